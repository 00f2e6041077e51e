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

function aheadOfHost() {
  const frozen = jest.spyOn(performance, 'now').mockReturnValue(0);
  // Adding 0 turns a rounded -0 into 0.
  const ahead = Math.round(clock.now() - performance.timeOrigin) + 0;
  frozen.mockRestore();
  return ahead;
}

it('follows a step of a distant Redis, and warns of it once', () => {
  survey(120, 5000);
  expect([aheadOfHost(), warn.mock.calls]).toEqual([5000, []]);
  for (let count = 0; count < 3; count++) survey(120, 3000);
  expect(aheadOfHost()).toBe(3000);
  expect(warn.mock.calls).toEqual([[{ step_ms: -1880 }, "Redis's clock has stepped"]]);
});

it('is not misled by a slow reading', () => {
  survey(0, 700, 700);
  survey(3000, 1900, -500);
  expect([aheadOfHost(), clock.skew, warn.mock.calls]).toEqual([700, 0, []]);
});

it('takes no step from a first reading that was slow', () => {
  survey(3000, 6400, 3600);
  survey(2, 5000, 5000);
  expect([aheadOfHost(), clock.skew, warn.mock.calls]).toEqual([5000, 0, []]);
});

it('follows a clock that drifts, and does not warn', () => {
  for (let ahead = 0; ahead <= 1000; ahead += 10) survey(2, ahead);
  expect([aheadOfHost(), warn.mock.calls]).toEqual([999, []]);
});

it('goes by the master in the middle, and warns of skew each time that it appears', () => {
  for (const roundTrip of [20, 3000, 20]) survey(roundTrip, 2000, 0, 0);
  expect([aheadOfHost(), Math.round(clock.skew)]).toEqual([0, 1980]);
  survey(20, 0, 0, 0);
  expect(clock.skew).toBe(0);
  survey(20, 0, -900, 0);
  expect(warn.mock.calls.flatMap(([{ skew_ms }]) => skew_ms ?? [])).toEqual([1980, 880]);
});
