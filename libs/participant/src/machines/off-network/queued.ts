import type { FloorMessage } from '#wire';
import { urgencyOf } from '../indicator.js';
import type { PressOptions } from '../input.js';
import { placeIn } from '../queue-place.js';
import {
  adopt,
  finishBurst,
  forgetArbitrator,
  isKnown,
  isMine,
  noteGrantToOther,
  noteTaken,
  play,
  restartT203,
} from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import { isMoreUrgent } from './preemption.js';
import {
  enterHasNoPermission,
  enterHasPermission,
  enterPendingRequest,
  enterSilence,
  obeyDeny,
  raiseRank,
  tellGranted,
  withdraw,
} from './procedures.js';
import { takeOverQueue } from './queue.js';
import type { OffNetworkTurn, Queued } from './state.js';

/** 7.2.3.8, 'O: queued' */
export function inQueued(turn: OffNetworkTurn, state: Queued, event: OffNetworkEvent): void {
  const { machine } = turn;
  const isAnswer = (message: FloorMessage) => isMine(machine, message) && isKnown(machine, message.ssrc);
  switch (event.kind) {
    case 'media':
      if (play(turn, event.ssrc) || !state.grant) return;
      forgetArbitrator(turn);
      play(turn, event.ssrc);
      losePlace(turn, state);
      return;
    case 'queuePositionInfo':
      if (isAnswer(event.message)) receivePosition(turn, state, event.message);
      return;
    case 'deny':
      if (isAnswer(event.message)) obeyDeny(turn, event.message);
      return;
    case 'released':
      state.buttonHeld = false;
      if (event.keepPlace) return;
      withdraw(turn);
      enterHasNoPermission(turn);
      return;
    case 'granted':
      if (isAnswer(event.message)) receiveGrant(turn, state, event.message);
      else if (isMine(machine, event.message)) enterPendingRequest(turn, state);
      else receiveGrantToOther(turn, state, event.message);
      return;
    case 'request':
      state.grant &&= { ...state.grant, contested: true };
      return;
    case 'taken':
      receiveTaken(turn, state, event.message);
      return;
    case 'release':
      if (event.message.ssrc !== machine.arbitrator?.audioSsrc || state.grant) return;
      finishBurst(turn, machine.arbitrator);
      forgetArbitrator(turn);
      enterPendingRequest(turn, state);
      return;
    case 't233':
      turn.tell('dequeued', { reason: 'grant-lapsed' });
      enterSilence(turn);
      return;
    case 'pressed':
      pressAgain(turn, state, event);
      return;
    case 't203':
      forgetArbitrator(turn);
      enterPendingRequest(turn, state);
      return;
    case 'ask-position':
      askPosition(turn, state);
      return;
    case 't204':
      expireT204(turn, state);
      return;
    default:
      return;
  }
}

/** 7.2.3.8.8. A contested grant may have gone to another by now, so it is asked for again. */
function pressAgain(turn: OffNetworkTurn, state: Queued, press: PressOptions): void {
  const { grant } = state;
  const raised = raiseRank(turn, state, press);
  state.buttonHeld = true;
  if (grant && !grant.contested) enterHasPermission(turn, state, grant.queue, grant.t233PendingUserAction);
  else if (grant || raised) enterPendingRequest(turn, state);
}

/** The floor has gone past this member: a waiting grant lapses, and a request is made again. */
function losePlace(turn: OffNetworkTurn, state: Queued): void {
  if (!state.grant) {
    enterPendingRequest(turn, state);
    return;
  }
  turn.tell('dequeued', { reason: 'grant-lapsed' });
  enterHasNoPermission(turn);
}

/** Whoever seizes the floor has no queue, unless it is the arbitrator or its grantee. */
function receiveTaken(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  const hasQueue = isKnown(turn.machine, message.ssrc);
  noteTaken(turn, message);
  if (state.grant || !hasQueue) losePlace(turn, state);
}

/** 7.2.3.8.3. An arbitrator that does not know the request is asked again. */
function receivePosition(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  if (state.grant) return;
  adopt(turn, message.ssrc);
  const place = placeIn(message);
  if (!place) {
    enterPendingRequest(turn, state);
    return;
  }
  state.t204QueuePosition = undefined;
  turn.tell('queued', place);
}

/** 7.2.3.8.6. A button that is still held is the user's acceptance (7.2.3.8.8). */
function receiveGrant(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  const { settings } = turn.machine;
  const queue = takeOverQueue(settings, message);
  const t233PendingUserAction = turn.now + settings.timers.t233PendingUserAction;
  finishBurst(turn, adopt(turn, message.ssrc));
  if (!state.grant) tellGranted(turn, state, message);
  if (state.buttonHeld) {
    enterHasPermission(turn, state, queue, t233PendingUserAction);
    return;
  }
  // A grant answers a question about the position, and T203 must not cut the user's time short.
  state.t204QueuePosition = undefined;
  restartT203(turn);
  state.grant ??= { queue, t233PendingUserAction };
}

/** 7.2.3.8.9 */
function receiveGrantToOther(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  const { machine } = turn;
  const repeated = machine.candidate !== undefined && machine.candidate.userId === message.userId;
  const heeded = isKnown(machine, message.ssrc);
  if (heeded) noteGrantToOther(turn, message);
  const mine = message.queue?.find(({ userId }) => userId === machine.settings.mcpttId);
  if (state.grant || !mine || isMoreUrgent(state.rank, { urgency: urgencyOf(message) }))
    losePlace(turn, state);
  else if (heeded && !repeated) turn.tell('queued', { position: mine.position, priority: mine.priority });
}

/** 7.2.3.8.11 */
function askPosition(turn: OffNetworkTurn, state: Queued): void {
  if (state.grant) return;
  const { mcpttId, timers } = turn.machine.settings;
  const question = { type: 'queuePositionRequest', userId: mcpttId } as const;
  state.t204QueuePosition = turn.sendRepeated(question, timers.t204QueuePosition);
}

/** 7.2.3.8.12 and 7.2.3.8.13 */
function expireT204(turn: OffNetworkTurn, state: Queued): void {
  const { t204QueuePosition, c204QueuePosition } = turn.machine.settings.timers;
  if (state.t204QueuePosition && state.t204QueuePosition.copies < c204QueuePosition) {
    state.t204QueuePosition = turn.repeat(state.t204QueuePosition, t204QueuePosition);
    return;
  }
  turn.tell('timeout', { of: 'queue-position' });
  enterSilence(turn);
}
