import { QueuePurpose } from '#wire';
import type { FloorMessage } from '#wire';
import type { Member } from '../state/call.js';
import { clientOf, explicitRequest } from './claim.js';
import { receiveCancelRequest, receiveRevokeRequest } from '../general/dispatcher.js';
import { findTalker, sameClient } from '../state/floor.js';
import type { Client } from '../state/floor.js';
import { enterPendingRelease } from '../general/general.js';
import { floorAck } from '../messages/messages.js';
import { sendFloorState } from '../messages/notices.js';
import { dequeue, sendPosition } from '../general/queue.js';
import { receiveRequest } from './request.js';
import { releaseStraySender } from './stray-media.js';
import { forgetReported } from '../general/temporary-group.js';
import type { Turn } from '../state/turn.js';

/**
 * The machine towards one participant (6.3.5). Its state is not stored but follows from the floor: a talker
 * has its permission, a stray sender its record, and everyone else is in the state of the general machine.
 */
export function receiveMessage(turn: Turn, member: Member, message: FloorMessage): void {
  const { floor } = turn;
  const from = clientOf(member, message);
  const acknowledge = () => {
    if (message.ackRequired) turn.reply(from, floorAck(floor, message.type));
  };
  switch (message.type) {
    case 'request':
      receiveRequest(turn, member, explicitRequest(floor, member, message));
      return;
    case 'release':
      acknowledge();
      receiveRelease(turn, member, from);
      return;
    case 'queuePositionRequest':
      // 6.3.5.4.7. Audio cut-in never sends Floor Queue Position Info (6.2.4.9.1).
      if (floor.rules.mode !== 'audio-cut-in' && !findTalker(floor, from)) sendPosition(turn, from, true);
      return;
    case 'queuedFloorRequests':
      if (message.purpose !== QueuePurpose.cancelRequest) return;
      acknowledge();
      receiveCancelRequest(turn, member, from, message.queuedUsers);
      return;
    case 'revokeRequest':
      receiveRevokeRequest(turn, member, message);
      return;
    case 'mediaFlowControl':
      if (message.mediaFlow === undefined) return;
      acknowledge();
      // 6.3.4.4.14, 6.3.4.4.15. One client of a constituent group cannot stop the stream that they all share.
      if (from.reference !== undefined) return;
      turn.effects.push({ kind: 'media-flow', participantId: member.id, enabled: message.mediaFlow });
      return;
    default:
      // 6.3.5.1: Floor Ack has no consequence, and the other messages only a server sends.
      return;
  }
}

/** 6.3.5.3.7, 6.3.5.4.5, 6.3.5.5.3, 6.3.5.6.5, 6.3.5.7.4 */
function receiveRelease(turn: Turn, member: Member, from: Client): void {
  const talker = findTalker(turn.floor, from);
  if (talker) {
    enterPendingRelease(turn, talker);
    return;
  }
  dequeue(turn, from);
  forgetReported(turn.floor, (client) => sameClient(client, from));
  releaseStraySender(turn, member.id);
  sendFloorState(turn, member, from);
}
