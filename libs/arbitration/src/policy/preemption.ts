import { DenyCause, RevokeCause } from '#wire';
import { enterDualFloorTaken } from '../dual-floor/dual.js';
import { sameClient } from '../state/floor.js';
import type { Floor, FloorRequest, Preemption, QueueEntry, Talker } from '../state/floor.js';
import { endGrant, enterPendingRevoke } from '../general/general.js';
import { isPreemptive, moreUrgent, rankOf } from './priority.js';
import { answerQueued, deny, enqueue, replaceQueued } from '../general/queue.js';
import type { Turn } from '../state/turn.js';

function displaces(
  floor: Floor,
  request: FloorRequest,
  preemption: Preemption,
  other: FloorRequest,
): boolean {
  switch (preemption) {
    case 'cut-in':
      return true;
    case 'priority':
      return !isPreemptive(floor.rules, other);
    case 'upgrade':
      return !moreUrgent(other.urgency, request.urgency);
  }
}

/** The talkers that a request could revoke: lowest priority first and, among equals, the longest talking. */
function victimsOf(floor: Floor, request: FloorRequest, preemption: Preemption): Talker[] {
  return floor.talkers
    .filter(
      ({ claim, permission }) =>
        permission.state === 'permitted' && displaces(floor, request, preemption, claim),
    )
    .sort((a, b) => rankOf(a.claim) - rankOf(b.claim));
}

/** How many talkers have been revoked or have released, and are about to leave a place. */
function placesComing(floor: Floor): number {
  return floor.talkers.filter(({ permission }) => permission.state !== 'permitted').length;
}

/** 6.3.5.4.4: there is a place to be had that no request of the same standing already waits for. */
export function canPreempt(floor: Floor, request: FloorRequest, preemption: Preemption): boolean {
  // There is one second floor, and only an upgrade ends a dual floor.
  const overriding = floor.overriding?.claim;
  if (overriding && !(preemption === 'upgrade' && displaces(floor, request, preemption, overriding)))
    return false;
  const rivals = floor.queue.filter(
    ({ claim }) => !sameClient(claim, request) && !displaces(floor, request, preemption, claim),
  );
  return rivals.length < placesComing(floor) + victimsOf(floor, request, preemption).length;
}

/** 6.3.4.4.7, 6.3.4.4.7a, 6.3.4.4.12 */
export function preempt(turn: Turn, request: FloorRequest, preemption: Preemption): void {
  const { floor } = turn;
  if (floor.rules.mode === 'dual-floor' && preemption === 'priority' && placesComing(floor) === 0) {
    enterDualFloorTaken(turn, request);
    return;
  }
  enqueue(turn, request, { preempts: preemption });
  const [talker] = floor.talkers;
  // Audio cut-in does not wait for the last talker's late packets either.
  if (preemption === 'cut-in' && talker?.permission.state === 'pending-release') endGrant(turn, talker);
  settleQueue(turn);
  answerQueued(turn, request);
}

/**
 * A request is in the queue by right only if its client can queue and there is room. Any other needs a place
 * that is about to come free. This revokes a talker for it if it may pre-empt one, and denies it otherwise.
 */
export function settleQueue(turn: Turn): void {
  const { floor } = turn;
  if (floor.queue.length === 0) return;
  for (let entry = firstUnsettled(floor); entry; entry = firstUnsettled(floor)) {
    const { preempts, ...ordinary } = entry;
    const [victim] = preempts ? victimsOf(floor, entry.claim, preempts) : [];
    if (victim) enterPendingRevoke(turn, victim, RevokeCause.preempted);
    else if (entry.claim.queueing) replaceQueued(floor, entry, ordinary);
    else deny(turn, entry.claim, DenyCause.anotherHasPermission);
  }
  const counted = floor.queue.filter((entry) => !entry.awaitsAnswer);
  for (const { claim } of counted.slice(floor.rules.queueCapacity + placesComing(floor))) {
    deny(turn, claim, DenyCause.queueFull);
  }
}

function firstUnsettled(floor: Floor): QueueEntry | undefined {
  const places = placesComing(floor);
  return floor.queue.find(
    ({ claim, preempts, awaitsAnswer }, index) =>
      index >= places && !awaitsAnswer && (preempts !== undefined || !claim.queueing),
  );
}
