import { nextDeadline } from '#arbitration';
import type { CallEvent, CallRecord } from '#store';

/** When a regrouped call's legs go, or any other call counts as abandoned. */
export function expiryOf(call: CallRecord, abandonAfter: number): number {
  return call.lingerUntil ?? call.activeAt + abandonAfter;
}

/** Every call has one, since every call can be abandoned. */
export function deadlineOf(call: CallRecord, abandonAfter: number): number {
  return Math.min(nextDeadline(call.floor) ?? Infinity, expiryOf(call, abandonAfter));
}

/**
 * A grant stops T7 and an idle floor stops T1, which leaves their job with nothing to do but add the next one.
 * Removing it costs less. Forgets such jobs and returns their times.
 */
export function dropNeedlessWakes(call: CallRecord, events: CallEvent[], deadline: number): number[] {
  if (!events.some(({ type }) => type === 'granted' || type === 'idle')) return [];
  const needless = call.wakes.filter((at) => at < deadline);
  call.wakes = call.wakes.slice(needless.length);
  return needless;
}

/** Notes and returns the time of a new job, unless a pending one comes soon enough. */
export function planWake(
  call: CallRecord,
  deadline: number,
  now: number,
  wokenFor?: number,
): number | undefined {
  call.wakes = call.wakes.filter((at) => at > now && at !== wokenFor);
  if ((call.wakes[0] ?? Infinity) <= deadline) return undefined;
  // A job that came early still holds its ID, which follows from its time.
  const at = wokenFor !== undefined && wokenFor >= deadline ? wokenFor + 1 : deadline;
  call.wakes.unshift(at);
  return at;
}
