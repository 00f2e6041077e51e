import type { FloorMessage, TrackInfo } from '#wire';
import type { Member, Urgency } from '../state/call.js';
import { allTalkers, findQueued } from '../state/floor.js';
import type { Client, Claim, Floor, FloorRequest } from '../state/floor.js';
import type { ReportedTalker } from '../input.js';
import { implicitPriority, indicatedUrgency, lowerUrgency, permittedPriority } from '../policy/priority.js';
import type { Turn } from '../state/turn.js';

/** Track Info is echoed to anyone, but only a constituent group's tells its clients apart. */
export function clientOf(member: Member, from?: { trackInfo?: TrackInfo; ssrc?: number }): Client {
  const reference = member.constituentGroup ? from?.trackInfo?.references.at(-1) : undefined;
  const senderSsrc = reference === undefined ? undefined : from?.ssrc;
  return { participantId: member.id, trackInfo: from?.trackInfo, reference, senderSsrc };
}

type Particulars = Pick<FloorMessage, 'ssrc' | 'userId' | 'functionalAlias' | 'location' | 'trackInfo'>;

/** What does not apply is undefined: every request has one shape in memory, and JSON leaves the rest out. */
function requestOf(
  floor: Floor,
  member: Member,
  { ssrc, userId, functionalAlias, location, trackInfo }: Particulars,
  priority: number,
  urgency: Urgency,
): FloorRequest {
  // Only a constituent group speaks for somebody else. Anyone else is who signalling says.
  const forClient = member.constituentGroup === true;
  const alias = (forClient ? undefined : member.functionalAlias) ?? functionalAlias;
  const clientQueues = !forClient || trackInfo?.queueing !== false;
  const { reference, senderSsrc } = clientOf(member, { trackInfo, ssrc });
  return {
    participantId: member.id,
    trackInfo,
    reference,
    senderSsrc,
    mcpttId: (forClient ? userId : undefined) ?? member.mcpttId,
    ssrc,
    priority,
    urgency,
    authorised: member.urgency,
    queueing: floor.rules.queueCapacity > 0 && member.queueing && clientQueues,
    functionalAlias: member.privacy || alias === '' ? undefined : alias,
    location: member.privacy || member.hideLocation ? undefined : location,
    privacy: member.privacy ? true : undefined,
    constituentGroup: forClient ? true : undefined,
    multiTalkerBarred: member.multiTalkerBarred ? true : undefined,
    earlyClient: member.earlyClient ? true : undefined,
  };
}

export function explicitRequest(floor: Floor, member: Member, message: FloorMessage): FloorRequest {
  const indicated = indicatedUrgency(message.indicator);
  const urgency = lowerUrgency(indicated, member.urgency);
  const request = requestOf(floor, member, message, permittedPriority(member, message.priority), urgency);
  return request.reference !== undefined && indicated !== urgency ? { ...request, indicated } : request;
}

export function implicitRequest(floor: Floor, member: Member, urgency: Urgency): FloorRequest {
  return requestOf(floor, member, { ssrc: member.ssrc }, implicitPriority(floor.rules, member), urgency);
}

export function reportedRequest(floor: Floor, member: Member, talker: ReportedTalker): FloorRequest {
  const { mcpttId, ssrc, trackInfo, priority, urgency } = talker;
  const request = requestOf(floor, member, { ssrc, userId: mcpttId, trackInfo }, priority, urgency);
  return { ...request, senderSsrc: undefined };
}

/** Gives a request its audio SSRC (6.3.4.4.2). One that was waiting keeps the SSRC reserved for it. */
export function claimFor(turn: Turn, request: FloorRequest): Claim {
  const audioSsrc = findQueued(turn.floor, request)?.claim.audioSsrc ?? nextAudioSsrc(turn, request);
  // A spread would give every claim a shape of its own in V8.
  return Object.assign({}, request, { audioSsrc });
}

const MAX_SSRC_STRIDE = 4096;

/**
 * Walks forward from a random start, so none comes twice within a million grants although no list is kept.
 * The strides are random so that a state restored from an older copy does not issue the same values again.
 */
function nextAudioSsrc({ floor, random }: Turn, request: FloorRequest): number {
  const taken = [0, floor.ssrc, request.ssrc, ...allTalkers(floor).map(({ claim }) => claim.ssrc)];
  do {
    floor.lastAudioSsrc = (floor.lastAudioSsrc + 1 + (random() % MAX_SSRC_STRIDE)) >>> 0;
  } while (taken.includes(floor.lastAudioSsrc));
  return floor.lastAudioSsrc;
}
