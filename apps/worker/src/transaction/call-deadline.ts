import { nextDeadline } from '#arbitration';
import { sessionDeadline } from '#participating';
import type { CallRecord } from '#store';
import { bearerDeadline } from './call-bearers.js';

/** Relays report that a call's radios are there this many times within FLOOR_ABANDON_AFTER. */
export const aliveIntervalOf = (abandonAfter: number): number => Math.ceil(abandonAfter / 4);

/** A job may come this early rather than be moved. */
const EARLY_ENOUGH = 250;

/** A call is put on notice before it counts as abandoned, so that an outage alone never makes it so. */
export const isOnNotice = ({ notice, activeAt }: CallRecord): boolean => notice?.activeAt === activeAt;

/** When a regrouped call's legs go, or any other call is put on notice or its notice runs out. */
export function expiryOf(call: CallRecord, abandonAfter: number): number {
  if (call.lingerUntil !== undefined) return call.lingerUntil;
  if (call.notice && isOnNotice(call)) return call.notice.until;
  return call.activeAt + abandonAfter - aliveIntervalOf(abandonAfter);
}

/** Every call has one, since every call can be abandoned. */
export function deadlineOf(call: CallRecord, abandonAfter: number): number {
  const timer = call.session ? sessionDeadline(call.session.state) : nextDeadline(call.floor);
  return Math.min(timer ?? Infinity, bearerDeadline(call), expiryOf(call, abandonAfter));
}

/**
 * What a commit must do to the call's job, which is due at `dueAt`. Workers reach BullMQ in any order, so a job
 * is only ever moved later: then a move that is overtaken or lost makes it early, which is harmless.
 */
export function jobChangeFor(
  deadline: number,
  dueAt: number | undefined,
  now: number,
): 'replace' | 'postpone' | undefined {
  // One that is due may be lost, or with a worker that has died.
  if (dueAt === undefined || deadline < dueAt || dueAt <= now) return 'replace';
  return deadline > dueAt + EARLY_ENOUGH ? 'postpone' : undefined;
}
