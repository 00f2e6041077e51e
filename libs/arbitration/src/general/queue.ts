import { QueuePosition } from '#wire';
import { claimFor } from '../towards-participant/claim.js';
import { findQueued } from '../state/floor.js';
import type { Client, Floor, FloorRequest, QueueEntry } from '../state/floor.js';
import { floorDeny, queuePositionInfo } from '../messages/messages.js';
import { moreUrgent, rankOf } from '../policy/priority.js';
import { requesterOf } from '../state/requester.js';
import type { Turn } from '../state/turn.js';

export const isPromised = (entry: QueueEntry): boolean => entry.placeDueBy !== undefined;

/** The requests that could be granted, in order. */
export const contenders = ({ queue }: Floor): QueueEntry[] => queue.filter(({ unreachable }) => !unreachable);

/** One that is out of reach gives up a place that it was promised. */
export function setReach(floor: Floor, participantIds: string[], reachable: boolean): void {
  for (const entry of floor.queue) {
    if (!entry.unreachable === reachable || !participantIds.includes(entry.claim.participantId)) continue;
    replaceQueued(floor, entry, {
      ...entry,
      unreachable: reachable ? undefined : true,
      placeDueBy: undefined,
    });
  }
}

/**
 * 6.3.5.4.4: inserts a request behind its equals. One that is queued already keeps its place while its rank stays.
 * One that cannot queue is in no position to overtake an equally urgent one that has been promised a place.
 */
export function enqueue(
  turn: Turn,
  request: FloorRequest,
  marks: Pick<QueueEntry, 'origin' | 'awaitsAnswer'>,
): void {
  const { floor } = turn;
  const waiting = findQueued(floor, request);
  const entry = { ...waiting, ...marks, claim: claimFor(turn, request) };
  const staysAhead = (other: QueueEntry) =>
    rankOf(other.claim) >= rankOf(request) ||
    (!request.queueing && isPromised(other) && other.claim.urgency === request.urgency);
  if (waiting && rankOf(waiting.claim) === rankOf(request)) replaceQueued(floor, waiting, entry);
  else insertBehind(floor, entry, staysAhead);
}

/** 6.3.4.4.7. Only a more urgent request stays ahead. */
export function moveToHead(floor: Floor, entry: QueueEntry): void {
  insertBehind(floor, entry, (other) => moreUrgent(other.claim.urgency, entry.claim.urgency));
}

function insertBehind(floor: Floor, entry: QueueEntry, staysAhead: (other: QueueEntry) => boolean): void {
  removeQueued(floor, entry.claim);
  floor.queue = floor.queue.toSpliced(floor.queue.findLastIndex(staysAhead) + 1, 0, entry);
}

export function removeQueued(floor: Floor, client: Client): QueueEntry | undefined {
  const entry = findQueued(floor, client);
  if (entry) floor.queue = floor.queue.filter((other) => other !== entry);
  return entry;
}

export function replaceQueued(floor: Floor, entry: QueueEntry, next: QueueEntry): void {
  floor.queue = floor.queue.with(floor.queue.indexOf(entry), next);
}

/** Takes a request out of the queue without a grant. */
export function dequeue(turn: Turn, client: Client): void {
  const entry = removeQueued(turn.floor, client);
  if (entry?.confirmed) turn.emit({ type: 'dequeued', ...requesterOf(entry.claim) });
}

/** A client that is denied stops waiting, so its queued request goes too. */
export function deny(turn: Turn, request: FloorRequest, cause: number): void {
  dequeue(turn, request);
  turn.reply(request, floorDeny(turn.floor, request, cause));
  turn.emit({ type: 'denied', ...requesterOf(request), cause });
}

/** The request stays in the queue beyond this step. */
export function confirmQueued(turn: Turn, client: Client): void {
  const entry = findQueued(turn.floor, client);
  if (!entry || entry.confirmed) return;
  replaceQueued(turn.floor, entry, { ...entry, confirmed: true });
  turn.emit({ type: 'queued', ...requesterOf(entry.claim) });
}

/** Answers a request that is in the queue. Only a client that negotiated queueing is told. */
export function answerQueued(turn: Turn, to: Client): void {
  if (findQueued(turn.floor, to)?.claim.queueing) sendPosition(turn, to);
  confirmQueued(turn, to);
}

function positionAt(index: number): number {
  return index + 1 < QueuePosition.notQueued ? index + 1 : QueuePosition.withheld;
}

/** Floor Queue Position Info. A client that has `asked` is told of every later move too (6.3.5.4.7). */
export function sendPosition(turn: Turn, to: Client, asked = false): void {
  const { floor } = turn;
  const entry = findQueued(floor, to);
  if (!entry) {
    turn.reply(to, queuePositionInfo(floor, { position: QueuePosition.notQueued, priority: 0 }));
    return;
  }
  const position = positionAt(floor.queue.indexOf(entry));
  turn.reply(to, queuePositionInfo(floor, { position, priority: entry.claim.priority }, entry.claim));
  if (asked || entry.knownPosition !== undefined) {
    replaceQueued(floor, entry, { ...entry, knownPosition: position });
  }
}

/** 6.3.5.2.2: tells those who have asked for their position, and have moved since they were last told. */
export function sendChangedPositions(turn: Turn): void {
  turn.floor.queue.forEach(({ claim, knownPosition }, index) => {
    if (claim.queueing && knownPosition !== undefined && knownPosition !== positionAt(index)) {
      sendPosition(turn, claim);
    }
  });
}
