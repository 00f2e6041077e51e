import { allTalkers } from '../state/floor.js';
import type { Floor, FloorRequest, QueueEntry, Talker } from '../state/floor.js';
import { moreUrgent, rankOf } from './priority.js';

// The local policy on which requests are pre-emptive, and against whom (4.1.1.4). It changes nothing by itself.

type Request = Pick<QueueEntry, 'claim' | 'origin'>;
type Holder = Pick<Talker, 'claim'>;

export function isPreemptive({ rules }: Floor, { urgency, priority }: FloorRequest): boolean {
  return rules.mode === 'audio-cut-in' || urgency !== 'normal' || priority >= rules.preemptivePriority;
}

function winsByUrgency({ rules }: Floor, { claim, origin }: Request, talker: Holder): boolean {
  const counts = !rules.protectPreemptiveTalkers || origin === 'upgrade';
  return counts && moreUrgent(claim.urgency, talker.claim.urgency);
}

/** 6.3.4.4.7 spares a pre-emptive talker, and 6.3.4.4.7a does not. Neither adds to a dual floor (6.3.5.4.4). */
function winsByPriority(floor: Floor, { claim }: Request, talker: Holder): boolean {
  const { mode, preemptivePriority, protectPreemptiveTalkers } = floor.rules;
  if (floor.overriding || !isPreemptive(floor, claim)) return false;
  if (!isPreemptive(floor, talker.claim)) return true;
  if (mode !== 'multi-talker' || protectPreemptiveTalkers) return false;
  return claim.priority >= preemptivePriority && rankOf(claim) > rankOf(talker.claim);
}

function preempts(floor: Floor, request: Request, talker: Holder): boolean {
  // 6.3.5.2.2
  if (request.origin === 'join') return false;
  if (floor.rules.mode === 'audio-cut-in') return true;
  return winsByUrgency(floor, request, talker) || winsByPriority(floor, request, talker);
}

/** Whether a request must not be passed over for another: it is more urgent, or would pre-empt that one at once. */
export function goesBefore(floor: Floor, request: Request, other: Holder): boolean {
  return moreUrgent(request.claim.urgency, other.claim.urgency) || preempts(floor, request, other);
}

/** The talker that a request may revoke: the lowest in rank and, among equals, the longest talking. */
export function victimOf(floor: Floor, request: Request): Talker | undefined {
  return allTalkers(floor)
    .filter((talker) => talker.permission.state === 'permitted' && preempts(floor, request, talker))
    .sort((a, b) => rankOf(a.claim) - rankOf(b.claim))[0];
}

/**
 * Whether a request may take the second floor beside `talker` (6.3.4.4.7). Only urgency does not wait for a talker
 * that is about to stop. Two equally urgent users talk together if the second has upgraded, or `madeRoom` for itself.
 */
export function overrides(floor: Floor, request: Request, talker: Talker, madeRoom: boolean): boolean {
  const { claim, origin } = request;
  if (origin === 'join' || moreUrgent(talker.claim.urgency, claim.urgency)) return false;
  const entitled = origin === 'upgrade' || (madeRoom && !floor.rules.protectPreemptiveTalkers);
  if (claim.urgency !== 'normal' && entitled) return true;
  if (winsByUrgency(floor, request, talker)) return true;
  return talker.permission.state === 'permitted' && winsByPriority(floor, request, talker);
}

/** Whether a request waits one grace at most for a place that is coming, even if that cuts a grace or a drain short. */
export function isPressing({ rules }: Floor, { claim }: Request): boolean {
  return claim.urgency !== 'normal' || rules.mode === 'audio-cut-in';
}

/** Whether a request may wait for a stopping talker's place although it cannot queue, or the queue is full. */
export function mayAwaitPlace(floor: Floor, request: Request): boolean {
  return floor.overriding ? isPressing(floor, request) : isPreemptive(floor, request.claim);
}
