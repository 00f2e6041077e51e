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

/** 'repeat' is for a job that is in hand, which its worker puts back. */
export type JobChange = 'replace' | 'postpone' | 'repeat';

/**
 * What a commit must do to the call's job, which is due at `dueAt`. Workers reach BullMQ in any order, so a job
 * is only ever moved later: then a move that is overtaken or lost makes it early, which is harmless.
 */
export function jobChangeFor(
  deadline: number,
  dueAt: number | undefined,
  { now, woken, events }: { now: number; woken: boolean; events: CallEvent[] },
): JobChange | undefined {
  if (dueAt === undefined || deadline < dueAt) return 'replace';
  if (woken) return 'repeat';
  // It may be lost, or with a worker that has died.
  if (dueAt <= now) return 'replace';
  // A grant stops T7 and an idle floor stops T1. Voice moves T1 so often that letting the job come early costs less.
  const stopped = events.some(({ type }) => type === 'granted' || type === 'idle');
  return stopped && deadline > dueAt ? 'postpone' : undefined;
}
