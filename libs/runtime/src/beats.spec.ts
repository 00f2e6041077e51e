import { jest } from '@jest/globals';
import { onEveryBeat, Repeater } from './index.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

it('runs chores that began at different times on the same beats, until they are stopped', () => {
  const [quick, slow] = [[], []];
  const stopQuick = onEveryBeat(100, () => quick.push(performance.now()));
  jest.advanceTimersByTime(37);
  const stopSlow = onEveryBeat(250, () => slow.push(performance.now()));
  jest.advanceTimersByTime(1000);
  stopQuick();
  stopSlow();
  jest.advanceTimersByTime(1000);
  expect([quick.length, slow.length]).toEqual([10, 4]);
  expect([slow[1], slow[3]]).toEqual([quick[4], quick[9]]);
});

it('repeats a task that fails, skips the beats that it outlasts, and waits for it on stopping', async () => {
  const [starts, errors] = [[], []];
  const task = async () => {
    starts.push(Math.floor(performance.now() / 100));
    await new Promise((resolve) => setTimeout(resolve, 150));
    throw new Error('failed');
  };
  const repeater = new Repeater(100, task, (error) => errors.push(error));
  repeater.start();
  repeater.start();
  await jest.advanceTimersByTimeAsync(450);
  const stopped = repeater.stop().then(() => errors.length);
  await jest.advanceTimersByTimeAsync(1000);
  expect(await stopped).toBe(3);
  expect(starts).toEqual([0, 2, 4]);
});
