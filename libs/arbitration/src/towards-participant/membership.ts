import { DenyCause, RevokeCause } from '#wire';
import { endGrant, enterPendingRevoke, grantEarly, hasPlaceFor } from '../general/general.js';
import { playHeldSpeech } from '../general/held-speech.js';
import { answerQueued, confirmQueued, deny, dequeue, enqueue } from '../general/queue.js';
import { forgetReported } from '../general/temporary-group.js';
import { weighQueue } from '../general/weigh-queue.js';
import { sendFloorState, sendTalkerLists } from '../messages/notices.js';
import { lowerUrgency } from '../policy/priority.js';
import type { Member } from '../state/call.js';
import { allTalkers, findQueued, findTalker, hasEnded, isAlone } from '../state/floor.js';
import type { Floor } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { clientOf, implicitRequest } from './claim.js';
import { isTalkingSide, mayTalk, refusalOf } from './request.js';
import { forgetStraySender } from './stray-media.js';

// What signalling says about one participant: it joins or leaves.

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
  else if (!startsCall && !toldByFanOut) sendFloorState(turn, member, clientOf(member));
}

/** 6.3.2.2: somebody is there to listen. Returns whether that granted the caller's implicit request. */
function firstAnswer(turn: Turn): boolean {
  const { floor } = turn;
  playHeldSpeech(turn);
  if (floor.general.state !== 'idle') return false;
  weighQueue(turn);
  return floor.talkers.length > 0;
}

function requestOnJoining(turn: Turn, member: Member, toldByFanOut: boolean): void {
  const { floor } = turn;
  // The call's urgency is that of the INVITE that started it. Any later INVITE has an urgency of its own.
  const urgency =
    member.id === floor.initiator && floor.participants === 1
      ? lowerUrgency(member.urgency, floor.urgency)
      : member.urgency;
  const request = implicitRequest(floor, member, urgency);
  const initialising = floor.general.state === 'initialising';
  // Nobody is invited to a chat call, so there is no answer to wait for.
  const invites =
    floor.rules.kind === 'ambient-remote' || (member.id === floor.initiator && floor.rules.kind !== 'chat');
  const awaitsAnswer = initialising ? member.id === floor.initiator : invites && isAlone(floor, request);
  if (awaitsAnswer && mayTalk(floor, member)) {
    enqueue(turn, request, { origin: 'join', awaitsAnswer: true });
    if (!initialising) grantEarly(turn, request);
    confirmQueued(turn, request);
    return;
  }
  const refusal = awaitsAnswer ? DenyCause.receiveOnly : refusalOf(floor, member, request);
  if (refusal !== undefined) {
    deny(turn, request, refusal);
  } else if (request.queueing || initialising || hasPlaceFor(floor, request)) {
    enqueue(turn, request, { origin: 'join' });
    weighQueue(turn);
    answerQueued(turn, request);
  }
  const talker = findTalker(floor, request);
  if (talker && floor.talkers.length > 1) sendTalkerLists(turn, talker);
  if (!talker && floor.talkers.length > 0 && !findQueued(floor, request) && !toldByFanOut)
    sendFloorState(turn, member, request);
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
  weighQueue(turn);
  const [last] = floor.talkers;
  if (floor.rules.revokeLoneTalker && last && isAlone(floor, last.claim)) {
    enterPendingRevoke(turn, last, RevokeCause.onlyOneClient);
  }
}
