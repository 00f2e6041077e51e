import { Timings } from './timings.js';

describe('Timings', () => {
  const oneToHundred = new Timings();
  for (let time = 100; time >= 1; time--) oneToHundred.add(time);

  it('gives percentiles by rank', () => {
    const { count, median, p99 } = oneToHundred.summary();
    expect([count, Math.round(median), Math.round(p99)]).toEqual([100, 50, 99]);
  });

  it('ranks samples that never came above all others', () => {
    const { median, p99 } = oneToHundred.summary(20);
    expect([Math.round(median), p99]).toEqual([60, Infinity]);
    expect(new Timings().summary(1).median).toBe(Infinity);
  });

  it('has no percentiles without samples', () => {
    expect(new Timings().summary()).toEqual({ count: 0, median: NaN, p99: NaN });
  });
});
