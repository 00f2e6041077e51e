import { isDeepStrictEqual } from 'node:util';
import type { CallRules } from '#arbitration';
import type { Address } from '#link';
import {
  agreedFloorParameters,
  answerFloorParameters,
  type AudioFormat,
  audioOf,
  chooseFormat,
  createAnswer,
  createOffer,
  type Description,
  type Endpoint,
  floorOf,
  type FloorParameters,
  isHoldAddress,
  parseSdp,
  writeSdp,
} from '#sdp';
import type { CallRecord, LegPlace, ParticipantRecord } from '#store';
import { invalid } from '../api/api-error.js';

/** Offered to an invited client while the call has no format yet. AMR-WB is MCPTT's own codec. */
const FIRST_OFFER: AudioFormat[] = [
  { payloadType: 96, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 },
  { payloadType: 97, encoding: 'AMR-WB', clockRate: 16_000, channels: 1, fmtp: 'octet-align=1' },
  { payloadType: 0, encoding: 'PCMU', clockRate: 8000, channels: 1 },
  { payloadType: 8, encoding: 'PCMA', clockRate: 8000, channels: 1 },
];

/** The result of an offer and its answer. */
export interface Agreement {
  participant: ParticipantRecord;
  audio: NonNullable<CallRecord['audio']>;
  parameters: FloorParameters;
}

const addressOf = ({ address, port }: Endpoint): Address => ({ host: address, port });
const localEnd = ({ address, ports }: LegPlace) => ({ address, rtpPort: ports.rtp, floorPort: ports.floor });

/** Where a client's description asks for packets, and in which family. */
export function destinationsOf(description: Description): { destinations: Address[]; ipv6?: boolean } {
  const { rtp, rtcp } = audioOf(description);
  const floor = floorOf(description)?.endpoint;
  const endpoints = [rtp, rtcp, ...(floor ? [floor] : [])].filter(({ address }) => !isHoldAddress(address));
  const families = new Set(endpoints.map(({ address }) => address.includes(':')));
  if (families.size > 1)
    throw invalid("The SDP mixes IPv4 and IPv6 addresses; one participant's must be of one family");
  return { destinations: endpoints.map(addressOf), ipv6: [...families][0] };
}

/** 14.2.2, 14.3.2, 14.3.3: cut-in uses neither a queue nor priorities, and a listener needs no priority. */
function floorLimits(rules: CallRules, { member, priorityCap }: ParticipantRecord) {
  const ranked = rules.mode !== 'audio-cut-in' && !member.receiveOnly;
  return {
    queueing: rules.queueCapacity > 0,
    maxPriority: ranked ? priorityCap : undefined,
    floorSsrc: member.ssrc,
  };
}

/** The `o=` version rises only if the description has changed (RFC 3264, section 8). */
function withDescription(participant: ParticipantRecord, description: Description): ParticipantRecord {
  const { origin, sdp, added } = participant;
  if (writeSdp(description, origin) === sdp) return participant;
  const next = { ...origin, version: origin.version + 1 };
  return {
    ...participant,
    origin: next,
    sdp: writeSdp(description, next),
    added: { ...added, sdp: added.sdp ?? (sdp || undefined) },
  };
}

function agree(
  participant: ParticipantRecord,
  theirs: Description,
  format: AudioFormat,
  ours: Description,
  parameters: FloorParameters,
): Agreement {
  const { rtp, rtcp, rtcpMux, direction, protocol, ssrc } = audioOf(theirs);
  const floor = floorOf(theirs);
  const muxed = rtcpMux && audioOf(ours).rtcpMux;
  const ends = {
    rtp: addressOf(rtp),
    rtcp: addressOf(muxed ? rtp : rtcp),
    floor: floor && addressOf(floor.endpoint),
  };
  const { member, remote: before } = participant;
  const sameEnds = isDeepStrictEqual(ends, { rtp: before?.rtp, rtcp: before?.rtcp, floor: before?.floor });
  const floorSsrc = floor?.parameters.floorSsrc;
  return {
    parameters,
    audio: { format, protocol },
    participant: {
      ...participant,
      member: {
        ...member,
        queueing: parameters.queueing ?? false,
        maxPriority: parameters.priority,
        // With mc_floor_ssrc the client sends with the SSRC that we asked for.
        ssrc: floorSsrc === undefined ? (ssrc ?? member.ssrc) : member.ssrc,
      },
      generation: participant.generation + 1,
      latches: sameEnds ? participant.latches : undefined,
      remote: {
        ...ends,
        floorSsrc,
        rtcpMux: muxed,
        payloadType: format.payloadType,
        localPayloadType: chooseFormat(audioOf(ours).formats, format).payloadType,
        encrypted: protocol.toUpperCase().includes('SAVP'),
        sendsVoice: direction === 'sendrecv' || direction === 'sendonly',
        receivesVoice: direction === 'sendrecv' || direction === 'recvonly',
      },
    },
  };
}

/** Takes a client's offer. The answer is written later, when the outcome of an implicit request is known. */
export function acceptOffer(call: CallRecord, participant: ParticipantRecord, offer: Description): Agreement {
  const format = chooseFormat(audioOf(offer).formats, call.audio?.format);
  const parameters = answerFloorParameters(
    floorOf(offer)?.parameters ?? {},
    floorLimits(call.floor.rules, participant),
  );
  const answer = createAnswer(offer, { ...localEnd(participant.place), format, parameters });
  return agree(participant, offer, format, answer, parameters);
}

export function withAnswer(
  { participant, audio, parameters }: Agreement,
  offer: Description,
  outcome: FloorParameters,
) {
  const local = {
    ...localEnd(participant.place),
    format: audio.format,
    parameters: { ...parameters, ...outcome },
  };
  return withDescription(participant, createAnswer(offer, local));
}

/** Takes a client's answer to the last description that we wrote. */
export function acceptAnswer(
  call: CallRecord,
  participant: ParticipantRecord,
  answer: Description,
): Agreement {
  const offer = parseSdp(participant.sdp);
  const format = chooseFormat(audioOf(answer).formats, call.audio?.format);
  const parameters = agreedFloorParameters(
    floorOf(offer)?.parameters ?? {},
    floorOf(answer)?.parameters ?? {},
  );
  return agree(participant, answer, format, offer, parameters);
}

export function withInvitation(call: CallRecord, participant: ParticipantRecord): ParticipantRecord {
  const { queueing, maxPriority, floorSsrc } = floorLimits(call.floor.rules, participant);
  const local = {
    ...localEnd(participant.place),
    parameters: { queueing, priority: maxPriority, floorSsrc },
  };
  const formats = call.audio ? [call.audio.format] : FIRST_OFFER;
  return withDescription(participant, createOffer({ ...local, formats, protocol: call.audio?.protocol }));
}

/** Offers what was agreed before, at the leg's new place. */
export function withMovedOffer(participant: ParticipantRecord): ParticipantRecord {
  const previous = parseSdp(participant.sdp);
  const { formats, direction } = audioOf(previous);
  const floor = floorOf(previous);
  const { queueing, priority, floorSsrc } = floor?.parameters ?? {};
  const local = {
    ...localEnd(participant.place),
    formats,
    direction,
    parameters: { queueing, priority, floorSsrc },
  };
  return withDescription(
    participant,
    createOffer(floor ? local : { ...local, floorPort: undefined }, previous),
  );
}
