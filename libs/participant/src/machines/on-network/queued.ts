import { type FloorMessage, Indicator, QueuePurpose } from '#wire';
import type { Notices } from '../effect.js';
import { hasBit } from '../indicator.js';
import { placeIn } from '../queue-place.js';
import type { OnNetworkEvent } from './input.js';
import {
  enterHasNoPermission,
  enterHasPermission,
  enterPendingRelease,
  floorRelease,
  noteGrant,
  obeyDeny,
  obeyRevoke,
  upgradeRequest,
} from './procedures.js';
import type { OnNetworkTurn, Queued } from './state.js';
import { noteIdle, noteTaken, play } from './talkers.js';

/** 6.2.4.9, 'U: queued' */
export function inQueued(turn: OnNetworkTurn, state: Queued, event: OnNetworkEvent): void {
  switch (event.kind) {
    case 'media':
      play(turn, event.ssrc);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      return;
    case 'granted':
      receiveGranted(turn, state, event.message);
      return;
    case 'pressed':
      state.buttonHeld = true;
      if (state.grant) enterHasPermission(turn, state.grant);
      else upgradeRequest(turn, event);
      return;
    case 't132':
      turn.send(floorRelease(turn.machine, state.grant?.dualFloor === 'overriding'));
      leaveQueue(turn, { reason: 'grant-lapsed' });
      return;
    case 'deny':
      obeyDeny(turn, event.message);
      return;
    case 'revoke':
      obeyRevoke(turn, event.message, state.grant);
      return;
    case 'idle':
      receiveIdle(turn, event.message);
      return;
    case 'released':
      state.buttonHeld = false;
      if (!event.keepPlace) enterPendingRelease(turn, state.grant);
      return;
    case 'queuePositionInfo':
      receivePosition(turn, state, event.message);
      return;
    case 'ask-position':
      askPosition(turn, state);
      return;
    case 't104':
      expireT104(turn, state);
      return;
    case 'queuedFloorRequests':
      if (event.message.purpose !== QueuePurpose.cancelNotification) return;
      leaveQueue(turn, { reason: 'cancelled', by: event.message.userId });
      return;
    default:
      return;
  }
}

function leaveQueue(turn: OnNetworkTurn, why: Notices['dequeued']): void {
  turn.tell('dequeued', why);
  enterHasNoPermission(turn);
}

/** 6.2.4.9.4. A button that is still held is the user's acceptance (6.2.4.9.12). */
function receiveGranted(turn: OnNetworkTurn, state: Queued, message: FloorMessage): void {
  if (state.buttonHeld) {
    enterHasPermission(turn, noteGrant(turn, message));
    return;
  }
  if (state.grant) return;
  state.grant = noteGrant(turn, message, { awaitsPress: true });
  state.t104QueuePosition = undefined;
  state.t132QueuedGrant = turn.now + turn.machine.settings.timers.t132QueuedGrant;
}

/** 6.2.4.9.8. The queue waits while either floor of a dual floor is still taken. */
function receiveIdle(turn: OnNetworkTurn, message: FloorMessage): void {
  const dualFloor =
    hasBit(message, Indicator.dualFloor) || turn.machine.talkers.some(({ talker }) => talker.overriding);
  noteIdle(turn, message);
  if (!dualFloor) leaveQueue(turn, { reason: 'idle' });
}

/** 6.2.4.9.7 */
function receivePosition(turn: OnNetworkTurn, state: Queued, message: FloorMessage): void {
  if (state.grant) return;
  const place = placeIn(message);
  if (!place) {
    leaveQueue(turn, { reason: 'not-queued' });
    return;
  }
  state.t104QueuePosition = undefined;
  turn.tell('queued', place);
}

/** 6.2.4.9.9 */
export function askPosition(turn: OnNetworkTurn, state: Queued): void {
  if (state.grant) return;
  const interval = turn.machine.settings.timers.t104QueuePosition;
  state.t104QueuePosition = turn.sendRepeated({ type: 'queuePositionRequest' }, interval);
}

/** 6.2.4.9.10 and 6.2.4.9.11 */
function expireT104(turn: OnNetworkTurn, state: Queued): void {
  const { t104QueuePosition, c104QueuePosition } = turn.machine.settings.timers;
  if (state.t104QueuePosition && state.t104QueuePosition.copies < c104QueuePosition) {
    state.t104QueuePosition = turn.repeat(state.t104QueuePosition, t104QueuePosition);
    return;
  }
  turn.tell('timeout', { of: 'queue-position' });
  enterPendingRelease(turn);
}
