import { Indicator } from '#wire';
import type { Claim, Floor, FloorRequest, Talker } from '../state/floor.js';
import { floorIdle, floorTaken } from '../messages/messages.js';
import {
  exceptClients,
  fanOutDualNotice,
  fanOutRemainingTalker,
  HEARS_OVERRIDDEN,
  sendTaken,
} from '../messages/notices.js';
import { newTalker, retireTalker, sendPermission } from '../general/talker.js';
import type { Turn } from '../state/turn.js';

// The dual floor machine (6.3.6). A plain Floor Idle or Floor Taken ends a client's permission, so neither
// goes to a talker that carries on, nor to the constituent group that would pass it to that talker.

/** Floor Idle would make these give up their places (6.2.4.9.8), although the queue waits. */
function queuedClients({ queue }: Floor): Claim[] {
  return queue.map(({ claim }) => claim).filter((claim) => claim.queueing);
}

const queuedRadios = (floor: Floor) => queuedClients(floor).filter((claim) => !claim.constituentGroup);
const idsOf = (claims: Claim[]) => claims.map(({ participantId }) => participantId);

/** 6.3.6.2.2, 6.3.6.3.2 */
export function enterDualFloorTaken(turn: Turn, request: FloorRequest): void {
  const { floor } = turn;
  const overriding = newTalker(turn, request, true);
  floor.overriding = overriding;
  sendPermission(turn, overriding);
  const talkers = [...floor.talkers, overriding].map(({ claim }) => claim.participantId);
  turn.fanOut(floorIdle(floor), [...talkers, ...idsOf(queuedClients(floor))], ['overriding']);
  fanOutDualNotice(turn, floorTaken(floor, overriding), overriding.claim);
}

/** 6.3.6.3.3, 6.3.6.3.4, 6.3.6.3.6, 6.3.6.3.8: the overriding talker stops first. */
export function endDualFloor(turn: Turn, overriding: Talker): void {
  const { floor } = turn;
  const { claim } = overriding;
  delete floor.overriding;
  retireTalker(turn, overriding);
  // A client may take even this Floor Idle for the end of its wait, and would then drop the grant that follows.
  const queued = queuedRadios(floor).filter(({ urgency }) => urgency !== 'normal');
  fanOutDualNotice(turn, floorIdle(floor, Indicator.dualFloor), claim, ...queued);
  for (const overridden of floor.talkers) {
    const except = [overridden.claim.participantId, ...exceptClients(claim, ...queued)];
    turn.fanOut(floorTaken(floor, overridden), except, ['overriding']);
  }
  fanOutRemainingTalker(turn, [claim, ...queued], ['both']);
  for (const client of [claim, ...queued]) sendTaken(turn, client);
}

/** 6.3.4.3.2, 6.3.6.3.9: the overridden talker stops first, and the general machine takes the other over. */
export function handOverDualFloor(turn: Turn, overriding: Talker, overridden: Claim): void {
  const { floor, now } = turn;
  const { claim, permission, t1EndOfMedia = now } = overriding;
  delete floor.overriding;
  floor.talkers = [overriding];
  overriding.handedOverAt = now;
  if (permission.state === 'permitted') {
    // T11 and T12 run on as T1 and T2, and the grace of T3 now applies.
    const { t2StopTalking, t3StopTalkingGrace } = floor.rules.timers;
    const stopBy = permission.t2StopTalking ?? Math.max(t1EndOfMedia, now) + t2StopTalking;
    overriding.permission = { ...permission, until: stopBy + t3StopTalkingGrace };
  }
  const queued = queuedRadios(floor);
  const ownGroup = claim.constituentGroup ? [claim.participantId] : [];
  // A client that is marked as overriding only clears the mark on this Floor Idle (6.2.4.5.7).
  turn.fanOut(floorIdle(floor), [...ownGroup, ...idsOf(queuedClients(floor))], HEARS_OVERRIDDEN);
  turn.fanOut(
    floorTaken(floor, overriding),
    [claim.participantId, ...exceptClients(overridden, ...queued)],
    ['overridden'],
  );
  for (const client of [overridden, ...queued]) sendTaken(turn, client);
}
