import { DenyCause, RevokeCause } from '#wire';
import type { Member } from '../state/call.js';
import { findQueued, findTalker } from '../state/floor.js';
import type { Floor, FloorRequest, Preemption, Talker } from '../state/floor.js';
import { endGrant, enterFloorTaken, hasPlaceFor } from '../general/general.js';
import { fanOutChangedTalker } from '../messages/notices.js';
import { mustRetryLater } from './periods.js';
import { canPreempt, preempt } from '../policy/preemption.js';
import { higherUrgency, isPreemptive, moreUrgent, rankOf } from '../policy/priority.js';
import { answerQueued, deny, enqueue } from '../general/queue.js';
import { sendPermission } from '../general/talker.js';
import type { Turn } from '../state/turn.js';

/** In a broadcast or ambient listening call, whether this is the one side that talks. Otherwise true. */
export function isTalkingSide(floor: Floor, member: Member): boolean {
  switch (floor.rules.kind) {
    case 'broadcast':
    case 'ambient-local':
      return member.id === floor.initiator;
    case 'ambient-remote':
      return (
        member.entry === 'invited' && floor.talkers.every(({ claim }) => claim.participantId === member.id)
      );
    default:
      return true;
  }
}

export function mayTalk(floor: Floor, member: Member): boolean {
  return isTalkingSide(floor, member) && !member.receiveOnly;
}

/** A constituent group has clients of its own to talk to. */
export function isAlone(floor: Floor, request: FloorRequest): boolean {
  return floor.participants < 2 && !request.constituentGroup;
}

/** The reasons for a Floor Deny that do not depend on who has the floor (6.3.5.3.4, 6.3.4.3.3). */
export function refusalOf(floor: Floor, member: Member, request: FloorRequest): number | undefined {
  if (!isTalkingSide(floor, member)) return DenyCause.receiveOnly;
  if (floor.general.state === 'idle' && isAlone(floor, request)) return DenyCause.onlyOneParticipant;
  return member.receiveOnly ? DenyCause.receiveOnly : undefined;
}

/** A Floor Request in any state, or the implicit request of an `upgrade`. It ends granted, queued or denied. */
export function receiveRequest(turn: Turn, member: Member, request: FloorRequest, upgrade = false): void {
  const { floor } = turn;
  const talker = findTalker(floor, request);
  if (talker?.permission.state === 'permitted') {
    confirmGrant(turn, talker, request, upgrade);
    return;
  }
  if (talker?.permission.state === 'pending-revoke' && !upgrade) {
    deny(turn, request, causeWhileRevoked(floor, talker.permission.cause));
    return;
  }
  // Its last burst is over if it asks for the next.
  if (talker) endGrant(turn, talker);

  const waiting = findQueued(floor, request);
  if (waiting?.awaitsAnswer) {
    const urgency = higherUrgency(waiting.claim.urgency, request.urgency);
    const priority = Math.max(waiting.claim.priority, request.priority);
    enqueue(turn, { ...request, urgency, priority }, { awaitsAnswer: true });
    answerQueued(turn, request);
    return;
  }
  // T101 repeats an implicit request as a Floor Request, which on its own could pre-empt fewer talkers.
  if (waiting?.preempts === 'upgrade' && !upgrade && !moreUrgent(request.urgency, waiting.claim.urgency)) {
    answerQueued(turn, request);
    return;
  }
  const refusal = refusalOf(floor, member, request);
  if (refusal !== undefined) deny(turn, request, refusal);
  else if (!upgrade && mustRetryLater(turn, request)) deny(turn, request, DenyCause.retryAfter);
  else if (floor.general.state === 'initialising') queueOrDeny(turn, request);
  else if (hasPlaceFor(floor, request)) enterFloorTaken(turn, request);
  else contend(turn, request, upgrade);
}

/** 6.3.4.4.8, 6.3.6.3.7. The timers are left alone. A talker that became more urgent is announced again. */
export function confirmGrant(turn: Turn, talker: Talker, request: FloorRequest, upgrade: boolean): void {
  const { claim } = talker;
  talker.claim = {
    ...claim,
    urgency: higherUrgency(claim.urgency, request.urgency),
    ...(request.trackInfo && { trackInfo: request.trackInfo }),
  };
  sendPermission(turn, talker);
  if (upgrade || moreUrgent(request.urgency, claim.urgency)) fanOutChangedTalker(turn, talker);
}

function causeWhileRevoked(floor: Floor, revokeCause: number): number {
  if (revokeCause === RevokeCause.preempted) return DenyCause.anotherHasPermission;
  const penalised = revokeCause === RevokeCause.tooLong && floor.rules.timers.t9RetryAfter > 0;
  return penalised ? DenyCause.retryAfter : DenyCause.other;
}

function preemptionBy(floor: Floor, request: FloorRequest, upgrade: boolean): Preemption | undefined {
  if (floor.rules.mode === 'audio-cut-in') return 'cut-in';
  if (upgrade) return 'upgrade';
  return isPreemptive(floor.rules, request) && !isRepeat(floor, request) ? 'priority' : undefined;
}

function isRepeat(floor: Floor, request: FloorRequest): boolean {
  const queued = findQueued(floor, request);
  return queued !== undefined && rankOf(queued.claim) === rankOf(request);
}

/** 6.3.5.4.4: somebody else has the floor. */
function contend(turn: Turn, request: FloorRequest, upgrade: boolean): void {
  const preemption = preemptionBy(turn.floor, request, upgrade);
  if (preemption && canPreempt(turn.floor, request, preemption)) preempt(turn, request, preemption);
  else queueOrDeny(turn, request);
}

/** The end of 6.3.5.4.4, and 6.3.5.10.5. A repeated request keeps its place. */
export function queueOrDeny(turn: Turn, request: FloorRequest): void {
  const { floor } = turn;
  if (isRepeat(floor, request)) {
    answerQueued(turn, request);
  } else if (!request.queueing) {
    deny(turn, request, DenyCause.anotherHasPermission);
  } else if (floor.queue.length >= floor.rules.queueCapacity && !findQueued(floor, request)) {
    deny(turn, request, DenyCause.queueFull);
  } else {
    enqueue(turn, request);
    answerQueued(turn, request);
  }
}
