import { CancelResult, type FloorMessage, Indicator, MESSAGE_TYPES, QueuePurpose, Source } from '#wire';
import { hasBit } from '../indicator.js';
import type { SideRequest } from './input.js';
import type { OnNetworkTurn } from './state.js';
import { noteTalkerStopped, restartEveryT103 } from './talkers.js';

/** 6.2.4.7: what every active state does with a message. Returns false if the message is stale. */
export function receiveInAnyState(turn: OnNetworkTurn, message: FloorMessage): boolean {
  const { machine } = turn;
  if (message.ackRequired) {
    turn.send({ type: 'ack', source: Source.participant, ackedType: MESSAGE_TYPES[message.type] });
  }
  if (isStale(turn, message)) return false;
  if (message.sequence !== undefined) machine.lastSequence = { value: message.sequence, at: turn.now };
  if (hasBit(message, Indicator.multiTalker)) machine.multiTalker = true;
  if (message.type === 'releaseMultiTalker') noteTalkerStopped(turn, message);
  if (message.purpose === QueuePurpose.cancelResult && machine.t134QueueCancel !== undefined) {
    machine.t134QueueCancel = undefined;
    turn.tell('cancelResult', { result: message.cancelResult, users: message.queuedUsers });
  }
  return true;
}

/**
 * A number that is not newer marks a copy or a straggler only within the reorder window. After that the
 * server's count has gone back, as it does when its store fails over, and the radio follows it.
 */
function isStale({ machine, now }: OnNetworkTurn, { sequence }: FloorMessage): boolean {
  const last = machine.lastSequence;
  if (sequence === undefined || !last || now - last.at >= machine.settings.timers.reorderWindow) return false;
  return !isNewer(sequence, last.value);
}

export function isNewer(sequence: number, than: number): boolean {
  const ahead = (sequence - than) & 0xffff;
  return ahead !== 0 && ahead < 0x8000;
}

export function sendSideRequest(turn: OnNetworkTurn, request: SideRequest): void {
  const { machine } = turn;
  const { mcpttId, audioCutIn, timers } = machine.settings;
  switch (request.kind) {
    // 6.2.4.3.8 and 6.2.4.3.9
    case 'set-media-flow':
      machine.mediaStopped = !request.enabled;
      restartEveryT103(turn);
      turn.send({ type: 'mediaFlowControl', userId: mcpttId, mediaFlow: request.enabled });
      return;
    // 6.2.4.3.10
    case 'revoke-talker':
      turn.send({ type: 'revokeRequest', revokeUserId: request.userId });
      return;
    // 6.2.4.7.4
    case 'cancel-queued':
      if (audioCutIn) {
        turn.tell('cancelResult', { result: CancelResult.queueEmpty });
        return;
      }
      machine.t134QueueCancel = turn.now + timers.t134QueueCancel;
      turn.send({
        type: 'queuedFloorRequests',
        purpose: QueuePurpose.cancelRequest,
        queuedUsers: request.userIds,
      });
      return;
  }
}

/** 6.2.4.7.6 */
export function expireT134(turn: OnNetworkTurn): void {
  turn.machine.t134QueueCancel = undefined;
  turn.tell('timeout', { of: 'queue-cancel' });
}
