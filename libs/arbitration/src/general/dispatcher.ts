import { CancelResult, DenyCause, QueuePurpose, RevokeCause } from '#wire';
import type { FloorFields, FloorMessage } from '#wire';
import type { Member } from '../state/call.js';
import { allTalkers } from '../state/floor.js';
import type { Client, Claim } from '../state/floor.js';
import { enterPendingRevoke } from './general.js';
import { queuedFloorRequests } from '../messages/messages.js';
import { deny, dequeue } from './queue.js';
import { weighQueue } from './weigh-queue.js';
import type { Turn } from '../state/turn.js';

// What a dispatcher, or signalling on its behalf, may do to others.

/** 6.3.4.4.16 */
export function revokeTalkers(
  turn: Turn,
  matches: (claim: Claim) => boolean,
  cause: number = RevokeCause.revokedByAnother,
  reason?: 'operator',
): void {
  // The overriding talker goes first, so that the floor is not handed over to it on the way.
  for (const talker of allTalkers(turn.floor).toReversed()) {
    if (!matches(talker.claim) || !allTalkers(turn.floor).includes(talker)) continue;
    enterPendingRevoke(turn, talker, cause, reason);
    weighQueue(turn);
  }
}

/** 6.3.5.4.15. A talker whose identity is withheld can be named by either of its SSRCs. */
export function receiveRevokeRequest(turn: Turn, member: Member, message: FloorMessage): void {
  if (!member.dispatcher) return;
  const { revokeUserId, participantSsrc } = message;
  revokeTalkers(turn, ({ mcpttId, ssrc, audioSsrc }) =>
    revokeUserId ? mcpttId === revokeUserId : ssrc === participantSsrc || audioSsrc === participantSsrc,
  );
}

/** 6.3.4.4.13. Returns the requests that it removed. */
export function cancelQueued(turn: Turn, matches: (claim: Claim) => boolean, by?: Member): Claim[] {
  const cancelled = turn.floor.queue.map(({ claim }) => claim).filter(matches);
  const notification = queuedFloorRequests(turn.floor, {
    purpose: QueuePurpose.cancelNotification,
    ...(by && !by.privacy && { userId: by.mcpttId }),
  });
  for (const claim of cancelled) {
    if (claim.queueing) {
      dequeue(turn, claim);
      turn.reply(claim, notification);
    } else {
      // This client was never told that it is queued, and still waits for an answer to its request.
      deny(turn, claim, DenyCause.other);
    }
  }
  return cancelled;
}

/** 6.3.5.4.12 */
export function receiveCancelRequest(turn: Turn, member: Member, from: Client, users?: string[]): void {
  const result = cancelOnRequest(turn, member, users);
  turn.reply(from, queuedFloorRequests(turn.floor, { purpose: QueuePurpose.cancelResult, ...result }));
}

function cancelOnRequest(turn: Turn, member: Member, users?: string[]): FloorFields {
  if (!member.dispatcher) return { cancelResult: CancelResult.notAuthorised };
  if (turn.floor.queue.length === 0) return { cancelResult: CancelResult.queueEmpty };
  const cancelled = cancelQueued(turn, ({ mcpttId }) => users?.includes(mcpttId) ?? true, member);
  if (cancelled.length === 0) return { cancelResult: CancelResult.noneQueued };
  const missed = users?.filter((user) => !cancelled.some(({ mcpttId }) => mcpttId === user)) ?? [];
  return missed.length > 0
    ? { cancelResult: CancelResult.someNotQueued, queuedUsers: missed }
    : { cancelResult: CancelResult.removed };
}
