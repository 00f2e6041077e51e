import { DenyCause, RevokeCause } from '#wire';
import { enterDualFloorTaken } from '../dual-floor/dual.js';
import { goesBefore, isPressing, mayAwaitPlace, overrides, victimOf } from '../policy/preemption.js';
import { isAlone } from '../state/floor.js';
import type { Claim, Floor, QueueEntry } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { endGrant, enterFloorTaken, enterPendingRevoke, hasPlaceFor } from './general.js';
import { contenders, deny, isPromised, moveToHead, replaceQueued } from './queue.js';

// Every request enters the queue, if only for the length of one step, and this alone decides what becomes of it.
//
// A talker that was revoked or has released is about to leave a place. Those places are promised to the requests at
// the head of the queue, one each, so that nobody else is revoked for them and they need no room in the queue.

/** Runs after every change, so a request moves on as soon as its obstacle goes. */
export function weighQueue(turn: Turn): void {
  const { floor } = turn;
  if (floor.queue.length === 0) return;
  let moved = floor.general.state !== 'initialising';
  while (moved) moved = grant(turn) || override(turn) || revoke(turn) || promise(turn) || hurry(turn);
  refuseRest(turn);
}

/** The talkers of the general machine that are about to stop, soonest first. */
function stopping({ talkers }: Floor) {
  return talkers
    .flatMap((talker) =>
      talker.permission.state === 'permitted' ? [] : { talker, permission: talker.permission },
    )
    .sort((a, b) => a.permission.until - b.permission.until);
}

/** Promises less places: above zero if a promised place has just come free, below if one is not yet promised. */
function promisesOver(floor: Floor): number {
  return floor.queue.filter(isPromised).length - stopping(floor).length;
}

function placeHasCome(floor: Floor, entry: QueueEntry): boolean {
  return isPromised(entry) && promisesOver(floor) > 0;
}

function promised({ floor, now }: Turn, entry: QueueEntry): QueueEntry {
  return { ...entry, placeDueBy: entry.placeDueBy ?? now + floor.rules.timers.t3StopTalkingGrace };
}

/**
 * Who gets a floor that is to be had: the first that may take it, unless the head of the queue goes before that one.
 * The head may not take it by itself if it is a joiner, or is not on the allowed list.
 */
function winnerOf(floor: Floor, mayTake: (entry: QueueEntry) => boolean): Claim | undefined {
  const waiting = contenders(floor);
  const [head, first] = [waiting[0], waiting.find(mayTake)];
  return (head && first && goesBefore(floor, head, first) ? head : first)?.claim;
}

/** 6.3.4.3.2, 6.3.4.3.3, 6.3.4.4.7a */
function grant(turn: Turn): boolean {
  const { floor } = turn;
  if (floor.talkers.length >= floor.rules.maxTalkers) return false;
  const winner = winnerOf(floor, (entry) =>
    entry.awaitsAnswer
      ? !isAlone(floor, entry.claim)
      : hasPlaceFor(floor, entry.claim) || placeHasCome(floor, entry),
  );
  if (winner) enterFloorTaken(turn, winner);
  return winner !== undefined;
}

/** 6.3.4.4.7, 6.3.6.2.2 */
function override(turn: Turn): boolean {
  const { floor } = turn;
  const [talker] = floor.talkers;
  if (floor.rules.mode !== 'dual-floor' || floor.overriding || !talker) return false;
  const winner = winnerOf(floor, (entry) => overrides(floor, entry, talker, placeHasCome(floor, entry)));
  if (winner) enterDualFloorTaken(turn, winner);
  return winner !== undefined;
}

/** 6.3.4.4.7, 6.3.4.4.7a, 6.3.4.4.12: a request for which no place is coming revokes a talker, if it may. */
function revoke(turn: Turn): boolean {
  const { floor } = turn;
  const places = stopping(floor).length;
  const allPromised = promisesOver(floor) >= 0;
  for (const [index, entry] of contenders(floor).entries()) {
    if (index < places && (isPromised(entry) || !allPromised)) continue;
    const victim = victimOf(floor, entry);
    if (!victim) continue;
    if (!isPromised(entry)) moveToHead(floor, promised(turn, entry));
    enterPendingRevoke(turn, victim, RevokeCause.preempted);
    return true;
  }
  return false;
}

/** The promises follow the order of the queue, so a request that is overtaken loses its own. */
function promise(turn: Turn): boolean {
  const { floor } = turn;
  const before = floor.queue;
  const places = stopping(floor).length;
  for (const [index, entry] of contenders(floor).entries()) {
    const entitled = index < places && mayAwaitPlace(floor, entry);
    if (entitled === isPromised(entry)) continue;
    replaceQueued(floor, entry, entitled ? promised(turn, entry) : { ...entry, placeDueBy: undefined });
  }
  return floor.queue !== before;
}

/** A pressing request that was overtaken now waits for a later place, which must come as early as the first would. */
function hurry(turn: Turn): boolean {
  const { floor, now } = turn;
  for (const [index, { talker, permission }] of stopping(floor).entries()) {
    const entry = contenders(floor)[index];
    if (entry?.placeDueBy === undefined || entry.placeDueBy >= permission.until || !isPressing(floor, entry))
      continue;
    talker.permission = { ...permission, until: entry.placeDueBy };
    if (entry.placeDueBy <= now) endGrant(turn, talker);
    return true;
  }
  return false;
}

/** Before the floor starts, its places are kept for the caller (6.3.2.2) and for urgent requests (6.3.5.10.5). */
function awaitingStart({ general, queue, rules }: Floor): QueueEntry[] {
  const initialising = general.state === 'initialising';
  return queue
    .filter(({ claim, awaitsAnswer }) => awaitsAnswer ?? (initialising && claim.urgency !== 'normal'))
    .slice(0, rules.maxTalkers);
}

/** The end of 6.3.5.4.4. A full queue turns a newcomer away, unless it is more urgent than the last. */
function refuseRest(turn: Turn): void {
  const { floor } = turn;
  const early = awaitingStart(floor);
  const waiting = () => floor.queue.filter((entry) => !isPromised(entry) && !early.includes(entry));
  for (const { claim } of waiting()) if (!claim.queueing) deny(turn, claim, DenyCause.anotherHasPermission);
  for (let rest = waiting(); rest.length > floor.rules.queueCapacity; rest = waiting()) {
    const loser = rest.reduceRight((last, entry) =>
      !entry.confirmed && entry.claim.urgency === last.claim.urgency ? entry : last,
    );
    deny(turn, loser.claim, DenyCause.queueFull);
  }
}
