import { setImmediate as nextTurn } from 'node:timers/promises';
import { StallWatch } from './stall-watch.js';

test('after a stall, packets are stale until the event loop has had turns to read them, however long that takes', async () => {
  const stalls = new StallWatch({ activeUntil: Infinity });
  stalls.beat(6000);
  await nextTurn();
  stalls.beat(6400);
  expect(stalls.isStale(6400)).toBe(true);
  // A socket's buffer holds about eight reads.
  for (let turn = 0; turn < 8; turn++) await nextTurn();
  expect(stalls.isStale(6400)).toBe(true);
  for (let turn = 0; turn < 8; turn++) await nextTurn();
  expect(stalls.isStale(6400)).toBe(false);
});
