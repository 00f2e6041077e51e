import { DenyCause, RevokeCause } from '#wire';
import { endGrant } from '../general/general.js';
import { answerQueued, deny, enqueue } from '../general/queue.js';
import { revokeCauseOf, sendPermission } from '../general/talker.js';
import { weighQueue } from '../general/weigh-queue.js';
import { fanOutChangedTalker } from '../messages/notices.js';
import { isPreemptive } from '../policy/preemption.js';
import { higherUrgency, moreUrgent } from '../policy/priority.js';
import type { Member } from '../state/call.js';
import { findQueued, findTalker, isAlone } from '../state/floor.js';
import type { Floor, FloorRequest, QueueEntry, Talker } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { mustRetryLater } from './periods.js';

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

/** The reasons for a Floor Deny that do not depend on who has the floor (6.3.5.3.4, 6.3.4.3.3). */
export function refusalOf(floor: Floor, member: Member, request: FloorRequest): number | undefined {
  if (!isTalkingSide(floor, member)) return DenyCause.receiveOnly;
  if (floor.general.state === 'idle' && isAlone(floor, request)) return DenyCause.onlyOneParticipant;
  return member.receiveOnly ? DenyCause.receiveOnly : undefined;
}

/** A Floor Request in any state, or the implicit request of an upgrade. It ends granted, queued or denied. */
export function receiveRequest(turn: Turn, member: Member, request: FloorRequest, origin?: 'upgrade'): void {
  const { floor } = turn;
  const talker = findTalker(floor, request);
  if (talker?.permission.state === 'permitted') {
    confirmGrant(turn, member, talker, request, origin);
    return;
  }
  if (talker?.permission.state === 'pending-revoke' && !endsGrace(talker, request)) {
    deny(turn, request, causeWhileRevoked(floor, talker.permission.cause));
    return;
  }
  // Its last burst is over if it asks for the next.
  if (talker) endGrant(turn, talker);

  const waiting = findQueued(floor, request);
  const refusal = waiting ? undefined : (refusalOf(floor, member, request) ?? penaltyOf(turn, request));
  if (refusal !== undefined) {
    deny(turn, request, refusal);
    return;
  }
  if (waiting) renew(turn, member, waiting, request, origin);
  else enqueue(turn, request, { origin });
  weighQueue(turn);
  answerQueued(turn, request);
}

/** An urgent request is served during the grace, but a mere repeat does not undo a dispatcher's revoke. */
function endsGrace(talker: Talker, { urgency }: FloorRequest): boolean {
  const byDispatcher = revokeCauseOf(talker) === RevokeCause.revokedByAnother;
  return moreUrgent(urgency, byDispatcher ? talker.claim.urgency : 'normal');
}

/** T9 holds up no urgent request. */
function penaltyOf(turn: Turn, request: FloorRequest): number | undefined {
  return request.urgency === 'normal' && mustRetryLater(turn, request) ? DenyCause.retryAfter : undefined;
}

/**
 * A client asks while it is queued. T101 repeats an implicit request as a Floor Request that may say less than SDP
 * did (6.2.4.4.5), so only signalling makes a request less urgent, and a plain repeat leaves a joiner a joiner.
 */
function renew(
  turn: Turn,
  member: Member,
  waiting: QueueEntry,
  request: FloorRequest,
  origin?: 'upgrade',
): void {
  const { claim, awaitsAnswer } = waiting;
  const pressed = waiting.origin === 'join' && isPreemptive(turn.floor, request);
  const keepsPriority = awaitsAnswer ?? waiting.origin === 'upgrade';
  const renewed = {
    ...request,
    ssrc: ownSsrc(member, claim, request),
    location: request.location ?? claim.location,
    urgency: higherUrgency(claim.urgency, request.urgency),
    priority: keepsPriority ? Math.max(claim.priority, request.priority) : request.priority,
  };
  enqueue(turn, renewed, { awaitsAnswer, origin: origin ?? (pressed ? undefined : waiting.origin) });
}

/** The SSRC from call set-up only stands in until a Floor Request brings the client's own. */
function ownSsrc(member: Member, earlier: FloorRequest, later: FloorRequest): number {
  return earlier.ssrc === member.ssrc ? later.ssrc : earlier.ssrc;
}

/** 6.3.4.4.8, 6.3.6.3.7. The timers are left alone. The listeners are told again if they were told otherwise. */
export function confirmGrant(
  turn: Turn,
  member: Member,
  talker: Talker,
  request: FloorRequest,
  origin?: 'upgrade',
): void {
  const { claim } = talker;
  const ssrc = ownSsrc(member, claim, request);
  talker.claim = {
    ...claim,
    ssrc,
    senderSsrc: claim.senderSsrc ?? request.senderSsrc,
    indicated: request.indicated ?? claim.indicated,
    urgency: higherUrgency(claim.urgency, request.urgency),
    ...(request.trackInfo && { trackInfo: request.trackInfo }),
  };
  sendPermission(turn, talker);
  if (origin || ssrc !== claim.ssrc || moreUrgent(request.urgency, claim.urgency))
    fanOutChangedTalker(turn, talker);
}

function causeWhileRevoked(floor: Floor, revokeCause: number): number {
  if (revokeCause === RevokeCause.preempted) return DenyCause.anotherHasPermission;
  if (revokeCause === RevokeCause.noPermission) return DenyCause.receiveOnly;
  const penalised = revokeCause === RevokeCause.tooLong && floor.rules.timers.t9RetryAfter > 0;
  return penalised ? DenyCause.retryAfter : DenyCause.other;
}
