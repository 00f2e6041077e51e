import type { FloorMessage } from '#wire';
import { placeIn } from '../queue-place.js';
import {
  adopt,
  finishBurst,
  forgetArbitrator,
  isKnown,
  isMine,
  noteGrantToOther,
  play,
  restartT203,
} from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import {
  enterHasNoPermission,
  enterHasPermission,
  enterPendingRequest,
  enterSilence,
  obeyDeny,
  sendRelease,
  tellGranted,
} from './procedures.js';
import { takeOverQueue } from './queue.js';
import type { OffNetworkTurn, Queued } from './state.js';

/** 7.2.3.8, 'O: queued' */
export function inQueued(turn: OffNetworkTurn, state: Queued, event: OffNetworkEvent): void {
  const { machine } = turn;
  if ('message' in event && !isKnown(machine, event.message.ssrc)) return;
  switch (event.kind) {
    case 'media':
      play(turn, event.ssrc);
      return;
    case 'queuePositionInfo':
      receivePosition(turn, state, event.message);
      return;
    case 'deny':
      if (isMine(machine, event.message)) obeyDeny(turn, event.message);
      return;
    case 'released':
      state.buttonHeld = false;
      if (event.keepPlace) return;
      sendRelease(turn);
      enterHasNoPermission(turn);
      return;
    case 'granted':
      if (isMine(machine, event.message)) receiveGrant(turn, state, event.message);
      else receiveGrantToOther(turn, state, event.message);
      return;
    case 't233':
      turn.tell('dequeued', { reason: 'grant-lapsed' });
      enterSilence(turn);
      return;
    case 'pressed':
      state.buttonHeld = true;
      if (state.grant) enterHasPermission(turn, state, state.grant.queue);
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

/** 7.2.3.8.3. An arbitrator that does not know the request is asked again. */
function receivePosition(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  if (!isMine(turn.machine, message) || state.grant) return;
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
  finishBurst(turn, adopt(turn, message.ssrc));
  if (!state.grant) tellGranted(turn, state, message);
  if (state.buttonHeld) {
    enterHasPermission(turn, state, queue);
    return;
  }
  // A grant answers a question about the position, and T203 must not cut the user's time short.
  state.t204QueuePosition = undefined;
  restartT203(turn);
  state.grant ??= { queue, t233PendingUserAction: turn.now + settings.timers.t233PendingUserAction };
}

/** 7.2.3.8.9 */
function receiveGrantToOther(turn: OffNetworkTurn, state: Queued, message: FloorMessage): void {
  const { machine } = turn;
  const repeated = machine.candidate !== undefined && machine.candidate.userId === message.userId;
  noteGrantToOther(turn, message);
  if (state.grant) {
    turn.tell('dequeued', { reason: 'grant-lapsed' });
    enterHasNoPermission(turn);
    return;
  }
  const mine = message.queue?.find(({ userId }) => userId === machine.settings.mcpttId);
  if (mine && !repeated) turn.tell('queued', { position: mine.position, priority: mine.priority });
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
