import type { CallRules } from '#arbitration';
import {
  type AudioMedium,
  bandwidthOf,
  createAnswer,
  createOffer,
  type Description,
  enabledAudioOf,
  floorOf,
  type FloorParameters,
  formatsToOffer,
  heldTo,
  type KeyManagement,
  lowerPriority,
  parseChoices,
  type SpeechFormat,
  writeSdp,
} from '#sdp';
import type { CallRecord, LegPlace, ParticipantRecord } from '#store';
import { entryOf, groupOf } from '../transaction/call-formats.js';

// The offers and answers that the service writes.

/** An early client reads only the first digit of `mc_priority`. */
export const EARLY_MAX_PRIORITY = 9;

/** In bit/s. Ample for a report every five seconds, and within the limits of TS 26.114, 7.3.1. */
const RTCP_SHARES = { rs: 600, rr: 2000 };

const localEnd = ({ address, ports }: LegPlace) => ({ address, rtpPort: ports.rtp, floorPort: ports.floor });

/** 14.2.2, 14.3.2, 14.3.3: cut-in uses neither a queue nor priorities, and a listener needs no priority. In a forwarded call, another server sees to that. */
export function floorLimits(rules: CallRules, { member, priorityCap, hop }: ParticipantRecord) {
  if (hop) return { queueing: true, maxPriority: priorityCap, floorSsrc: member.ssrc };
  const ranked = rules.mode !== 'audio-cut-in' && !member.receiveOnly && !member.observer;
  return {
    queueing: rules.queueCapacity > 0 && !member.observer,
    maxPriority: ranked ? priorityCap : undefined,
    floorSsrc: member.ssrc,
  };
}

function bandwidthFor(formats: readonly SpeechFormat[], { address }: LegPlace) {
  const needs = formats.flatMap((format) => bandwidthOf(format, address.includes(':')) ?? []);
  return needs.length > 0 ? { as: Math.max(...needs) } : {};
}

/** The `o=` version rises only if the description has changed (RFC 3264, section 8). */
function withDescription(participant: ParticipantRecord, description: Description): ParticipantRecord {
  const { origin, sdp, added, place } = participant;
  if (writeSdp(description, origin, place.address) === sdp) return participant;
  const next = { ...origin, version: origin.version + 1 };
  return {
    ...participant,
    origin: next,
    sdp: writeSdp(description, next, place.address),
    added: { ...added, sdp: added.sdp ?? (sdp || undefined) },
  };
}

export function withAnswer(
  participant: ParticipantRecord,
  offer: Description,
  format: SpeechFormat,
  parameters: FloorParameters,
): ParticipantRecord {
  const { place, remote } = participant;
  const formats = remote?.observed ?? [format];
  const terms = { formats, packetTime: format.packetTime, bandwidth: bandwidthFor(formats, place) };
  return withDescription(participant, createAnswer(offer, { ...localEnd(place), ...terms, parameters }));
}

/** A live participant keeps its codec, framing and payload type, and is held to what the others take by now. */
function formatsFor(
  call: CallRecord,
  participant: ParticipantRecord,
  before?: AudioMedium,
): [SpeechFormat, ...SpeechFormat[]] {
  const [first, ...others] = participant.remote?.observed ?? [];
  if (first) return [first, ...others];
  const group = groupOf(call, participant);
  const own = entryOf(call, participant)?.format;
  if (!own || !participant.remote) return formatsToOffer(group);
  const { formatId, localPayloadType: payloadType, encrypted } = participant.remote;
  if (formatId !== undefined) return [{ ...heldTo(own, group.shared ?? own), payloadType }];
  // An earlier release admitted it, and kept its parameters only in our last SDP.
  const listed = before?.formats.find((format) => format.payloadType === payloadType) ?? own;
  return [{ ...listed, payloadType, encrypted }];
}

function floorParametersFor(
  { floor }: CallRecord,
  participant: ParticipantRecord,
  previous?: Description,
  occasion?: 'move',
): FloorParameters {
  const { member } = participant;
  const { maxPriority, ...limits } = floorLimits(floor.rules, participant);
  const before = previous && floorOf(previous)?.parameters;
  const { queueing, floorSsrc } = before ?? limits;
  const priority = occasion === 'move' && before?.priority === undefined ? undefined : maxPriority;
  const readable = member.earlyClient ? lowerPriority(priority, EARLY_MAX_PRIORITY) : priority;
  // What a client has agreed to, it can read.
  return { queueing, priority: member.maxPriority ?? readable, floorSsrc };
}

/** What an offer on one hop of a forwarded call takes over from the other. */
export interface PassedOn {
  formats: SpeechFormat[];
  /** Undefined if that has no floor channel. */
  parameters?: FloorParameters;
  keyManagement?: KeyManagement;
}

/**
 * An invitation or a later offer. One for a `move` keeps a hold, and adds no floor channel. Any other offers all
 * that a new call would, so that the client can lift a hold or restore a medium (RFC 3261, section 14.2).
 */
export function withOffer(
  call: CallRecord,
  participant: ParticipantRecord,
  occasion?: 'move',
  passedOn?: PassedOn,
): ParticipantRecord {
  const { sdp, place, member } = participant;
  const previous = sdp ? parseChoices(sdp)[0] : undefined;
  const kept = occasion === 'move' ? previous : undefined;
  const before = previous && enabledAudioOf(previous);
  const [first, ...others] = participant.remote ? [] : (passedOn?.formats ?? []);
  const formats = first ? ([first, ...others] as const) : formatsFor(call, participant, before);
  const parameters = floorParametersFor(call, participant, previous, occasion);
  const [{ encrypted, packetTime }] = formats;
  const keys = call.keyManagement;
  const offer = createOffer(
    {
      ...localEnd(place),
      ...((passedOn ? !passedOn.parameters : kept && !floorOf(kept)) && { floorPort: undefined }),
      parameters: { ...parameters, ...passedOn?.parameters },
      formats: [...formats],
      packetTime,
      protocol: (participant.remote && before?.protocol) ?? (encrypted ? 'RTP/SAVP' : 'RTP/AVP'),
      direction: (kept && before?.direction) ?? (member.observer ? 'sendonly' : undefined),
      bandwidth: { ...RTCP_SHARES, ...before?.bandwidth, ...bandwidthFor(formats, place) },
      keyManagement:
        passedOn?.keyManagement ?? (keys?.from === member.id || member.observer ? undefined : keys?.lines),
    },
    previous,
  );
  return withDescription(participant, offer);
}
