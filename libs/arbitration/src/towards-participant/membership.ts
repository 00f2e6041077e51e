import { DenyCause, RevokeCause } from '#wire';
import type { Member } from '../state/call.js';
import { addresseeOf, implicitRequest } from './claim.js';
import { allTalkers, findQueued, findTalker, hasEnded } from '../state/floor.js';
import type { Claim, Floor } from '../state/floor.js';
import {
  endGrant,
  enterFloorTaken,
  enterPendingRevoke,
  grantEarly,
  hasPlaceFor,
  serveQueue,
} from '../general/general.js';
import { sendFloorState, sendTalkerLists } from '../messages/notices.js';
import { lowerUrgency, moreUrgent } from '../policy/priority.js';
import { confirmQueued, deny, dequeue, enqueue, replaceQueued } from '../general/queue.js';
import {
  confirmGrant,
  isAlone,
  isTalkingSide,
  mayTalk,
  queueOrDeny,
  receiveRequest,
  refusalOf,
} from './request.js';
import { forgetStraySender } from './stray-media.js';
import { forgetReported } from '../general/temporary-group.js';
import type { Turn } from '../state/turn.js';

// What signalling says about one participant: it joins, changes or leaves.

/** Whether `mc_implicit_request` counts as a floor request (14.3.5). It is the same before and after the step. */
export function acceptsImplicitRequest(floor: Floor, member: Member, occasion: 'join' | 'update'): boolean {
  if (hasEnded(floor)) return false;
  if (occasion === 'update') return member.urgency !== 'normal';
  return floor.rules.kind === 'ambient-remote' ? member.entry === 'invited' : member.entry === 'initiating';
}

/** 6.3.5.2.2 */
export function join(turn: Turn, member: Member, offeredRequest: boolean): void {
  const { floor } = turn;
  floor.participants += 1;
  if (member.entry === 'initiating') floor.initiator ??= member.id;
  const toldByFanOut = floor.participants > 1 && firstAnswer(turn);
  const { kind } = floor.rules;
  const requests =
    kind === 'ambient-local' || kind === 'ambient-remote'
      ? isTalkingSide(floor, member)
      : offeredRequest && acceptsImplicitRequest(floor, member, 'join');
  const startsCall = member.id === floor.initiator && floor.participants === 1;
  if (requests) requestOnJoining(turn, member, toldByFanOut);
  else if (!startsCall && !toldByFanOut) sendFloorState(turn, member, addresseeOf(member));
}

/** 6.3.2.2: somebody is there to listen. Returns whether that granted the caller's implicit request. */
function firstAnswer(turn: Turn): boolean {
  const { floor } = turn;
  delete floor.holdEarlyMedia;
  if (floor.general.state !== 'idle') return false;
  serveQueue(turn);
  return floor.talkers.length > 0;
}

function requestOnJoining(turn: Turn, member: Member, toldByFanOut: boolean): void {
  const { floor } = turn;
  const request = implicitRequest(floor, member, lowerUrgency(member.urgency, floor.urgency));
  const initialising = floor.general.state === 'initialising';
  // Nobody is invited to a chat call, so there is no answer to wait for.
  const invites =
    floor.rules.kind === 'ambient-remote' || (member.id === floor.initiator && floor.rules.kind !== 'chat');
  const awaitsAnswer = initialising ? member.id === floor.initiator : invites && isAlone(floor, request);
  if (awaitsAnswer && mayTalk(floor, member)) {
    enqueue(turn, request, { awaitsAnswer: true });
    if (!initialising) grantEarly(turn, request);
    confirmQueued(turn, request);
    return;
  }
  const refusal = awaitsAnswer ? DenyCause.receiveOnly : refusalOf(floor, member, request);
  if (refusal === undefined && !initialising && hasPlaceFor(floor, request)) {
    const talker = enterFloorTaken(turn, request);
    if (floor.talkers.length > 1) sendTalkerLists(turn, talker);
    return;
  }
  if (refusal !== undefined) deny(turn, request, refusal);
  // Joining never pre-empts.
  else if (request.queueing || initialising) queueOrDeny(turn, { ...request, urgency: 'normal' });
  if (floor.talkers.length > 0 && !findQueued(floor, request) && !toldByFanOut)
    sendFloorState(turn, member, request);
}

/** A re-INVITE or an update. With an upgrade it may carry a request (6.3.5.3.9, 6.3.5.4.8). */
export function update(turn: Turn, member: Member, offeredRequest: boolean): void {
  const { floor } = turn;
  const self = addresseeOf(member);
  const talker = findTalker(floor, self);
  const own = (talker ?? findQueued(floor, self))?.claim;
  renegotiate(turn, member);
  if (offeredRequest && acceptsImplicitRequest(floor, member, 'update')) {
    receiveRequest(turn, member, implicitRequest(floor, member, member.urgency), true);
  } else if (own && moreUrgent(member.urgency, own.authorised)) {
    // What the participant already holds or waits for becomes as urgent as it is.
    const raised = { ...renegotiated(own, member), urgency: member.urgency };
    if (!talker) receiveRequest(turn, member, raised);
    else if (talker.permission.state === 'permitted') confirmGrant(turn, talker, raised, true);
  }
}

function renegotiated(claim: Claim, member: Member): Claim {
  return {
    ...claim,
    urgency: lowerUrgency(claim.urgency, member.urgency),
    authorised: member.urgency,
    queueing: claim.queueing && member.queueing,
  };
}

/** A queued request that becomes less urgent is ranked again, and no longer pre-empts. */
function renegotiate(turn: Turn, member: Member): void {
  const { floor } = turn;
  for (const talker of allTalkers(floor)) {
    if (talker.claim.participantId === member.id) talker.claim = renegotiated(talker.claim, member);
  }
  for (const entry of floor.queue) {
    if (entry.claim.participantId !== member.id) continue;
    const claim = renegotiated(entry.claim, member);
    if (claim.urgency === entry.claim.urgency) replaceQueued(floor, entry, { ...entry, claim });
    else enqueue(turn, claim, { awaitsAnswer: entry.awaitsAnswer });
  }
}

/** 6.3.5.8.2, 6.3.4.4.11, 6.3.6.3.8 */
export function leave(turn: Turn, { id }: Member): void {
  const { floor } = turn;
  turn.departed = id;
  floor.participants -= 1;
  if (floor.participants === 0) delete floor.holdEarlyMedia;
  forgetStraySender(floor, id);
  forgetReported(floor, (client) => client.participantId === id);
  for (const { claim } of floor.queue) if (claim.participantId === id) dequeue(turn, claim);
  // The overriding talker goes first, so that the floor is not handed over to one who is leaving.
  for (const talker of allTalkers(floor).toReversed()) {
    if (talker.claim.participantId === id) endGrant(turn, talker);
  }
  const [last] = floor.talkers;
  if (floor.rules.revokeLoneTalker && last && isAlone(floor, last.claim)) {
    enterPendingRevoke(turn, last, RevokeCause.onlyOneClient);
  }
}
