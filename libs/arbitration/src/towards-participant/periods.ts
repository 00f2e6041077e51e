import { sameClient } from '../state/floor.js';
import type { Client, Floor, Period } from '../state/floor.js';
import type { Turn } from '../state/turn.js';

// Short periods that follow a grant. They need no timer: each is checked when it matters and dropped later.

/** Twice the most talkers that a call can have. Beyond it the oldest period ends early. */
const MAX_PERIODS = 64;

function started(periods: readonly Period[], period: Period): Period[] {
  return [...periods.filter((other) => !sameClient(other, period)), period].slice(-MAX_PERIODS);
}

/** Packets that were on their way are dropped in silence for one T8. */
export function startQuietPeriod({ floor, now }: Turn, participantId: string): void {
  floor.quiet = started(floor.quiet, { participantId, until: now + floor.rules.timers.t8FloorRevoke });
}

export function wasQuietAt(floor: Floor, participantId: string, time: number): boolean {
  return floor.quiet.some((period) => period.participantId === participantId && time <= period.until);
}

export function startRetryAfter(
  { floor, now }: Turn,
  { participantId, trackInfo, reference, senderSsrc }: Client,
): void {
  const { t9RetryAfter } = floor.rules.timers;
  if (t9RetryAfter === 0) return;
  floor.t9RetryAfter = started(floor.t9RetryAfter, {
    participantId,
    ...(reference !== undefined && { trackInfo, reference, senderSsrc }),
    until: now + t9RetryAfter,
  });
}

export function mustRetryLater({ floor, now }: Turn, client: Client): boolean {
  return floor.t9RetryAfter.some((period) => sameClient(period, client) && now < period.until);
}

export function dropPastPeriods({ floor, now, departed }: Turn): void {
  const current = (periods: readonly Period[], time: number) =>
    periods.filter(({ participantId, until }) => until > time && participantId !== departed);
  // Reports come later than their packets, so a quiet period is remembered for one more T8.
  floor.quiet = current(floor.quiet, now - floor.rules.timers.t8FloorRevoke);
  floor.t9RetryAfter = current(floor.t9RetryAfter, now);
  if (floor.heldSpeech && floor.heldSpeech.claim.participantId === departed) delete floor.heldSpeech;
}
