import { jest } from '@jest/globals';
import { log } from '#telemetry';
import { RedisClock } from './redis-clock.js';

const warn = jest.spyOn(log, 'warn').mockImplementation(() => undefined);
let clock: RedisClock;
beforeEach(() => {
  clock = new RedisClock();
  warn.mockClear();
});

/** One survey of masters, each this far ahead of the host and read half way through the round trip. */
function survey(roundTrip: number, ...aheads: number[]) {
  const askedAt = performance.now();
  const readings = aheads.map((ahead, shard) => {
    const time = performance.timeOrigin + askedAt + roundTrip / 2 + ahead;
    return { shards: [shard], time: ['0', String(Math.round(time * 1000))] };
  });
  clock.adjust(readings, askedAt, askedAt + roundTrip);
}

function aheadOfHost(shard?: number) {
  const frozen = jest.spyOn(performance, 'now').mockReturnValue(0);
  const ahead = Math.round(clock.now(shard) - performance.timeOrigin);
  frozen.mockRestore();
  return ahead;
}

it('follows a step of a distant Redis to within the way there, and warns of it once', () => {
  survey(120, 5000);
  expect([aheadOfHost(), warn.mock.calls]).toEqual([4940, []]);
  for (let count = 0; count < 3; count++) survey(120, 3000);
  expect(aheadOfHost()).toBe(3060);
  expect(warn.mock.calls).toEqual([[{ step_ms: -1880 }, "Redis's clock has stepped"]]);
});

it('is not misled by a slow reading', () => {
  survey(0, 700, 700);
  survey(3000, 1900, -500);
  expect([aheadOfHost(0), aheadOfHost(1), warn.mock.calls]).toEqual([700, 700, []]);
});

it("keeps each master's time, goes by the one in the middle, and warns of skew each time that it appears", () => {
  for (const roundTrip of [20, 3000, 20]) survey(roundTrip, 2000, 0, 0);
  expect([aheadOfHost(0), aheadOfHost(), Math.round(clock.skew)]).toEqual([1990, 0, 1980]);
  survey(20, 0, 0, 0);
  expect(Math.round(clock.skew)).toBe(20);
  survey(20, 0, -900, 0);
  expect(warn.mock.calls.flatMap(([{ skew_ms }]) => skew_ms ?? [])).toEqual([1980, 880]);
});
