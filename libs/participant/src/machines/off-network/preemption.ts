import { compareUrgencies } from '../indicator.js';
import type { Rank, Requester } from './rank.js';

// Who gives way to whom (4.1.1.5, 7.2.1.2). The call type counts first, and then the level.

type Urgent = Pick<Rank, 'urgency'>;

/** Positive if the first outranks the second. */
export function compareRanks(a: Rank, b: Rank): number {
  return compareUrgencies(a.urgency, b.urgency) || a.priority - b.priority;
}

/** 7.2.3.5.7: a request takes the floor from a talker that it outranks. */
export function outranks(request: Rank, other: Rank): boolean {
  return compareRanks(request, other) > 0;
}

/** Nothing less urgent may hold a request up: no talker, no pending grant and no place in the queue. */
export function isMoreUrgent(request: Urgent, obstacle: Urgent): boolean {
  return compareUrgencies(request.urgency, obstacle.urgency) > 0;
}

/** Who is refused when a request meets a full queue: its last member, if that is less urgent. */
export function refusedByFullQueue(queue: readonly Requester[], newcomer: Requester): Requester {
  const last = queue.at(-1);
  return last && isMoreUrgent(newcomer, last) ? last : newcomer;
}

/** 7.2.3.6.10: of two members that ask for a silent floor, the one with the higher rank, then SSRC, wins. */
export function winsContention(rival: Requester, own: Rank, ownSsrc: number): boolean {
  return (compareRanks(rival, own) || rival.ssrc - ownSsrc) > 0;
}
