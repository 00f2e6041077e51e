// A beat is a multiple of an interval on the process's clock. Chores that keep to beats share their wake-ups and
// their writes, where timers of their own would drift apart.
import { SlotTimers } from './slot-timers.js';

const slots = new SlotTimers(1);

/** Returns what cancels it. It keeps no process alive. */
export function onNextBeat(interval: number, task: () => void): () => void {
  // A timer can fire a moment early, and the beat that it was for must not come twice.
  const soonest = performance.now() + interval / 10;
  return slots.at(Math.ceil(soonest / interval) * interval, task);
}

/** Returns what stops it. Beats that were missed are not made up. */
export function onEveryBeat(interval: number, task: () => void): () => void {
  const beat = () => {
    cancel = onNextBeat(interval, beat);
    task();
  };
  let cancel = onNextBeat(interval, beat);
  return () => cancel();
}
