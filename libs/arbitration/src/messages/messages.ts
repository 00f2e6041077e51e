import { Indicator, MESSAGE_TYPES, Source } from '#wire';
import type { FloorFields, FloorMessage, MessageType, QueueInfo } from '#wire';
import type { CallRules, Urgency } from '../state/call.js';
import { allTalkers } from '../state/floor.js';
import type { Claim, Floor, FloorRequest, Talker } from '../state/floor.js';
import { higherUrgency } from '../policy/priority.js';
import { heardSsrc, NO_LOCATION, talkerLists } from './talker-lists.js';

// The content of each message that the server sends. Building a Taken or an Idle uses up a sequence number.

/** A talker, or one whose held speech outlasts its grant. */
type Speaker = Pick<Talker, 'claim'>;

const MAX_UINT16 = 0xffff;

const URGENCY_BITS: Record<Urgency, number> = {
  normal: 0,
  'imminent-peril': Indicator.imminentPeril,
  emergency: Indicator.emergency,
};

/** 8.2.3.15. The call is as urgent as its most urgent talker, or as the request being answered. */
function indicatorOf(floor: Floor, answering?: FloorRequest): number {
  const { rules } = floor;
  let urgency = higherUrgency(floor.urgency, answering?.urgency ?? 'normal');
  for (const { claim } of allTalkers(floor)) urgency = higherUrgency(urgency, claim.urgency);
  const callType =
    URGENCY_BITS[urgency] |
    (rules.kind === 'broadcast' ? Indicator.broadcast : 0) |
    (rules.systemCall ? Indicator.system : 0);
  return (
    (callType || Indicator.normal) |
    (rules.queueCapacity > 0 ? Indicator.queueing : 0) |
    (rules.temporaryGroup ? Indicator.temporaryGroup : 0) |
    (rules.mode === 'multi-talker' ? Indicator.multiTalker : 0)
  );
}

function indicatorFor(floor: Floor, talker: Speaker): number {
  return indicatorOf(floor, talker.claim) | (talker === floor.overriding ? Indicator.dualFloor : 0);
}

function acknowledgeable(floor: Floor, type: MessageType, fields: FloorFields): FloorMessage {
  return { type, ssrc: floor.ssrc, ...(floor.rules.requestAcks && { ackRequired: true }), ...fields };
}

export const sequenceAfter = ({ sequence }: Floor, steps: number): number => (sequence + steps) & MAX_UINT16;

function nextSequence(floor: Floor): number {
  floor.sequence = sequenceAfter(floor, 1);
  return floor.sequence;
}

/** Broadcast and ambient listening calls have one side that may talk. */
export function isOneWay({ kind }: CallRules): boolean {
  return kind === 'broadcast' || kind === 'ambient-local' || kind === 'ambient-remote';
}

export function floorGranted(floor: Floor, talker: Talker, milliseconds: number): FloorMessage {
  return acknowledgeable(floor, 'granted', {
    duration: Math.min(Math.ceil(milliseconds / 1000), MAX_UINT16),
    priority: talker.claim.priority,
    participantSsrc: talker.claim.ssrc,
    audioSsrc: talker.claim.audioSsrc,
    indicator: indicatorFor(floor, talker),
  });
}

function takenNaming(floor: Floor, talker: Speaker, fields: FloorFields): FloorMessage {
  const { privacy, mcpttId, functionalAlias } = talker.claim;
  return acknowledgeable(floor, 'taken', {
    grantedParty: privacy ? undefined : mcpttId,
    functionalAlias,
    permissionToRequest: !isOneWay(floor.rules),
    sequence: nextSequence(floor),
    indicator: indicatorFor(floor, talker),
    ...fields,
  });
}

/** Names `talker`, and lists the talkers if there are several (6.3.4.4.2). */
export function floorTaken(floor: Floor, talker: Speaker, talkers: Speaker[] = floor.talkers): FloorMessage {
  const { ssrc, location = NO_LOCATION } = talker.claim;
  return takenNaming(
    floor,
    talker,
    talkers.length > 1
      ? talkerLists(talkers.map(({ claim }) => claim))
      : { participantSsrc: ssrc, audioSsrc: heardSsrc(talker.claim), location },
  );
}

export function floorIdle(floor: Floor, extraBits = 0): FloorMessage {
  return acknowledgeable(floor, 'idle', {
    sequence: nextSequence(floor),
    indicator: indicatorOf(floor) | extraBits,
  });
}

export function floorDeny(floor: Floor, request: FloorRequest, cause: number): FloorMessage {
  return acknowledgeable(floor, 'deny', { rejectCause: { cause }, indicator: indicatorOf(floor, request) });
}

export function floorRevoke(floor: Floor, cause: number, talker?: Talker): FloorMessage {
  const indicator = talker ? indicatorFor(floor, talker) : indicatorOf(floor);
  return { type: 'revoke', ssrc: floor.ssrc, rejectCause: { cause }, indicator };
}

export function queuePositionInfo(floor: Floor, queueInfo: QueueInfo, request?: FloorRequest): FloorMessage {
  return acknowledgeable(floor, 'queuePositionInfo', { queueInfo, indicator: indicatorOf(floor, request) });
}

export function releaseMultiTalker(floor: Floor, claim: Claim): FloorMessage {
  return {
    type: 'releaseMultiTalker',
    ssrc: floor.ssrc,
    ...(!claim.privacy && { userId: claim.mcpttId }),
    participantSsrc: claim.ssrc,
    audioSsrc: heardSsrc(claim),
    indicator: indicatorOf(floor),
  };
}

export function queuedFloorRequests(floor: Floor, fields: FloorFields): FloorMessage {
  return acknowledgeable(floor, 'queuedFloorRequests', { ...fields, indicator: indicatorOf(floor) });
}

export function floorAck(floor: Floor, type: MessageType): FloorMessage {
  return { type: 'ack', ssrc: floor.ssrc, source: Source.controlling, ackedType: MESSAGE_TYPES[type] };
}
