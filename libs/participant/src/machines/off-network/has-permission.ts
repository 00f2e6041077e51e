import { DenyCause, type FloorMessage, Indicator, RevokeCause } from '#wire';
import { hasBit } from '../indicator.js';
import type { OffNetworkEvent } from './input.js';
import { enterPendingGranted, passFloorOn, sendDeny } from './procedures.js';
import { sendPosition, usesQueueing, without, withRequest } from './queue.js';
import { compareRanks, requesterOf } from './rank.js';
import type { HasPermission, OffNetworkTurn } from './state.js';

/** 7.2.3.5, 'O: has permission' */
export function inHasPermission(turn: OffNetworkTurn, state: HasPermission, event: OffNetworkEvent): void {
  const { ssrc, timers } = turn.machine.settings;
  switch (event.kind) {
    case 'voice':
      turn.effects.push({ kind: 'transmit', ssrc });
      state.t233PendingUserAction = undefined;
      if (state.t207StopTalking === undefined) {
        state.t206StopTalkingWarning ??= turn.now + timers.t206StopTalkingWarning;
      }
      return;
    case 'release':
      state.queue = without(state.queue, event.message.userId);
      return;
    case 'request':
      receiveRequest(turn, state, event.message);
      return;
    case 'queuePositionRequest':
      sendPosition(turn, state.queue, event.message);
      return;
    case 'released':
      passFloorOn(turn, state.queue);
      return;
    case 't206':
      turn.tell('warning', { remaining: timers.t207StopTalking });
      state.t206StopTalkingWarning = undefined;
      state.t207StopTalking = turn.now + timers.t207StopTalking;
      return;
    case 't207':
      turn.tell('revoked', { cause: RevokeCause.tooLong });
      passFloorOn(turn, state.queue);
      return;
    case 'pressed':
      state.t233PendingUserAction = undefined;
      return;
    case 't233':
      turn.tell('dequeued', { reason: 'grant-lapsed' });
      passFloorOn(turn, state.queue);
      return;
    default:
      return;
  }
}

/** 7.2.3.5.4 and 7.2.3.5.7 */
function receiveRequest(turn: OffNetworkTurn, state: HasPermission, request: FloorMessage): void {
  const { settings } = turn.machine;
  const requester = requesterOf(settings, request);
  if (!requester) return;
  if (settings.kind === 'broadcast') {
    sendDeny(turn, requester, DenyCause.receiveOnly);
    return;
  }

  const others = without(state.queue, requester.userId);
  if (compareRanks(requester, state.rank) > 0) {
    turn.tell('revoked', { cause: RevokeCause.preempted });
    enterPendingGranted(turn, requester, others);
    return;
  }
  if (!usesQueueing(settings) || !hasBit(request, Indicator.queueing)) {
    sendDeny(turn, requester, DenyCause.anotherHasPermission);
    return;
  }
  if (others.length === state.queue.length && others.length >= settings.queueCapacity) {
    sendDeny(turn, requester, DenyCause.queueFull);
    return;
  }
  state.queue = withRequest(state.queue, requester);
  sendPosition(turn, state.queue, request);
}
