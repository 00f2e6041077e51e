import { nextDeadline } from '#arbitration';
import type { CallRecord } from '#store';

/** Every call has one, since every call can be abandoned. */
export function deadlineOf(call: CallRecord, abandonAfter: number): number {
  return Math.min(nextDeadline(call.floor) ?? Infinity, call.lingerUntil ?? call.activeAt + abandonAfter);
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
