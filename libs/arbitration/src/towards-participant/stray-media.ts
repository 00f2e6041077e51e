import { RevokeCause } from '#wire';
import type { Member } from '../state/call.js';
import { findTalker } from '../state/floor.js';
import type { Floor, StraySender } from '../state/floor.js';
import { floorRevoke } from '../messages/messages.js';
import { startQuietPeriod, wasQuietAt } from './periods.js';
import type { Turn } from '../state/turn.js';

// 'U: not permitted but sends media' (6.3.5.7).

/** Further senders are not remembered, and get a Floor Revoke for each report instead of each T8. */
const MAX_STRAY_SENDERS = 32;

/** 6.3.5.3.8, 6.3.5.4.6, 6.3.5.7.2 */
export function receiveDroppedMedia(turn: Turn, member: Member, lastAt: number): void {
  const { floor } = turn;
  const participantId = member.id;
  // A non-controlling function polices its own clients.
  if (member.constituentGroup || findTalker(floor, { participantId })) return;
  if (floor.straySenders.some((sender) => sender.participantId === participantId)) {
    floor.straySenders = floor.straySenders.map((sender) =>
      sender.participantId === participantId ? { ...sender, heardSinceRevoke: true } : sender,
    );
    return;
  }
  const { general } = floor;
  // An early client talks on through Floor Idle.
  const policed =
    general.state === 'taken' ||
    (general.state === 'idle' && (general.releasedBy === participantId || member.earlyClient));
  if (!policed || wasQuietAt(floor, participantId, lastAt)) return;
  revokeStraySender(turn, participantId);
  turn.emit({ type: 'revoked', participantId, cause: RevokeCause.noPermission });
}

function revokeStraySender(turn: Turn, participantId: string): void {
  const { floor, now } = turn;
  turn.send(participantId, floorRevoke(floor, RevokeCause.noPermission));
  if (floor.straySenders.length >= MAX_STRAY_SENDERS) return;
  const t8FloorRevoke = now + floor.rules.timers.t8FloorRevoke;
  floor.straySenders = [...floor.straySenders, { participantId, t8FloorRevoke, heardSinceRevoke: false }];
}

/** 6.3.5.7.3. A client without permission ignores Floor Revoke, so a T8 of silence ends the state too. */
export function expireStrayT8(turn: Turn, { participantId, heardSinceRevoke }: StraySender): void {
  forgetStraySender(turn.floor, participantId);
  if (heardSinceRevoke) revokeStraySender(turn, participantId);
}

/** 6.3.5.7.4 */
export function releaseStraySender(turn: Turn, participantId: string): void {
  if (forgetStraySender(turn.floor, participantId)) startQuietPeriod(turn, participantId);
}

/** Returns whether the participant was one. */
export function forgetStraySender(floor: Floor, participantId: string): boolean {
  const before = floor.straySenders.length;
  floor.straySenders = floor.straySenders.filter((sender) => sender.participantId !== participantId);
  return floor.straySenders.length < before;
}
