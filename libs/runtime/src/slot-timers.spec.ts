import { jest } from '@jest/globals';
import { SlotTimers } from './slot-timers.js';

describe('SlotTimers', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  it('runs tasks together, never early and at most a slot late', () => {
    const slots = new SlotTimers(10);
    const ranAt = [];
    for (let time = 1; time <= 100; time++) slots.at(time, () => ranAt.push(performance.now()));
    jest.runAllTimers();
    expect(ranAt.map((at, index) => at >= index + 1 && at <= index + 11)).toEqual(Array(100).fill(true));
    expect(new Set(ranAt).size).toBeLessThanOrEqual(11);
  });

  it('cancels one task, and keeps no timer for an empty slot', () => {
    const slots = new SlotTimers(10);
    const ran = [];
    const cancels = [5, 5, 50].map((time, index) => slots.at(time, () => ran.push(index)));
    cancels[0]();
    cancels[2]();
    expect(jest.getTimerCount()).toBe(1);
    jest.runAllTimers();
    expect(ran).toEqual([1]);
  });
});
