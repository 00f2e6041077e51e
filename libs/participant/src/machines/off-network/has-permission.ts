import { DenyCause, type FloorMessage, Indicator, RevokeCause } from '#wire';
import { hasBit } from '../indicator.js';
import { isMine } from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import { isMoreUrgent, outranks } from './preemption.js';
import { enterPendingGranted, passFloorOn, raiseRank, sendTaken } from './procedures.js';
import { enqueue, sendDeny, sendPosition, without } from './queue.js';
import { type Requester, requesterOf } from './rank.js';
import { usesQueueing } from './settings.js';
import type { HasPermission, OffNetworkTurn } from './state.js';
import { byUrgency } from './urgent-members.js';

/** 7.2.3.5, 'O: has permission' */
export function inHasPermission(turn: OffNetworkTurn, state: HasPermission, event: OffNetworkEvent): void {
  const { ssrc, timers } = turn.machine.settings;
  switch (event.kind) {
    case 'voice':
      turn.effects.push({ kind: 'transmit', ssrc });
      state.t233PendingUserAction = state.confirmBy = undefined;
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
      raiseRank(turn, state, event);
      return;
    case 'granted':
      if (isMine(turn.machine, event.message)) confirmGrant(turn, state);
      return;
    case 'confirm':
      confirmGrant(turn, state);
      return;
    case 't233':
      turn.tell('dequeued', { reason: 'grant-lapsed' });
      passFloorOn(turn, state.queue);
      return;
    default:
      return;
  }
}

/** The granter waits for RTP (7.2.3.7.2). A silent talker answers with Floor Taken before it is passed over. */
function confirmGrant(turn: OffNetworkTurn, state: HasPermission): void {
  if (state.confirmBy !== undefined) sendTaken(turn, state.rank);
  state.confirmBy = undefined;
}

/** 7.2.3.5.4 and 7.2.3.5.7 */
function receiveRequest(turn: OffNetworkTurn, state: HasPermission, request: FloorMessage): void {
  const { settings } = turn.machine;
  const requester = requesterOf(settings, request);
  if (!requester) return;
  if (settings.kind === 'broadcast') sendDeny(turn, requester, DenyCause.receiveOnly);
  else if (outranks(requester, state.rank)) yieldTo(turn, state, requester);
  else if (usesQueueing(settings) && hasBit(request, Indicator.queueing)) {
    state.queue = enqueue(turn, state.queue, requester);
  } else sendDeny(turn, requester, DenyCause.anotherHasPermission);
}

/** Follows every change, since a queue that was taken over can hold a request more urgent than the talker. */
export function weighQueue(turn: OffNetworkTurn, state: HasPermission): void {
  state.queue = byUrgency(turn.machine, state.queue);
  const [head] = state.queue;
  if (head && isMoreUrgent(head, state.rank)) yieldTo(turn, state, head);
}

function yieldTo(turn: OffNetworkTurn, state: HasPermission, preemptor: Requester): void {
  turn.tell('revoked', { cause: RevokeCause.preempted });
  enterPendingGranted(turn, preemptor, without(state.queue, preemptor.userId));
}
