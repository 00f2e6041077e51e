import type { AddParticipantRequest, ParticipantSettings, WireProfile } from '#api';
import type { Member } from '#arbitration';
import { originOf, parseChoices } from '#sdp';
import { addressRange, ipAddress, tidy } from '#settings';
import type { CallRecord, ParticipantRecord } from '#store';
import { invalid, quote } from '../foundation/domain-error.js';
import { entries, listenings, urgencies, wireProfiles } from '../foundation/enum-mappings.js';
import type { KeyKind } from '../foundation/floor-keys.js';
import { octet, optionalId, requiredId } from '../foundation/request-fields.js';
import { isArbitrated, randomSsrc } from '../transaction/call-transaction.js';
import type { Choices } from './negotiation.js';
import type { ClientSigns } from './wire-profile.js';

const MAX_SDP_OCTETS = 16_384;
const MAX_MEDIA_SOURCES = 16;
const MAX_USER_AGENT = 255;

/** Unset stays out of the stored JSON. */
const ifSet = (flag: boolean) => flag || undefined;

/**
 * Both directions of a hop share a key, so they must never share an SSRC. A server asks for an even one, and whoever
 * faces a server for an odd one. That holds for all the legs under one SPK at once.
 */
const floorSsrcFor = ({ controllingServer }: ParticipantSettings) =>
  ((randomSsrc() & ~1) | Number(controllingServer)) >>> 0;

/** The participant before anything is negotiated. */
export function memberOf(settings: ParticipantSettings): Member {
  const listening = listenings.read('dual_floor_listening', settings.dualFloorListening) ?? 'both';
  if (settings.observer && (settings.dispatcher || settings.constituentGroup || listening !== 'both'))
    throw invalid(
      'An observer hears every talker and does nothing else: it cannot have dispatcher, constituent_group or dual_floor_listening',
    );
  return {
    id: requiredId('participant_id', settings.participantId),
    mcpttId: requiredId('mcptt_id', settings.mcpttId),
    entry: entries.read('entry', settings.entry) ?? 'joining',
    ssrc: floorSsrcFor(settings),
    queueing: false,
    urgency: urgencies.read('urgency', settings.urgency) ?? 'normal',
    listening,
    functionalAlias: optionalId('functional_alias', settings.functionalAlias) || undefined,
    receiveOnly: ifSet(settings.receiveOnly),
    privacy: ifSet(settings.privacy),
    hideLocation: ifSet(settings.hideLocation),
    dispatcher: ifSet(settings.dispatcher),
    constituentGroup: ifSet(settings.constituentGroup),
    multiTalkerBarred: ifSet(settings.multiTalkerBarred),
    observer: ifSet(settings.observer),
  };
}

/** A client's offer or answer, once for each audio line that could be taken. */
export function choicesOf(field: string, sdp: string | undefined): Choices | undefined {
  if (!sdp) return undefined;
  const octets = Buffer.byteLength(sdp);
  if (octets > MAX_SDP_OCTETS) throw invalid(`${field} has ${octets} octets; the limit is ${MAX_SDP_OCTETS}`);
  return parseChoices(sdp);
}

/** For an SDP that `choicesOf` has taken. A long User-Agent is no reason to keep a user out. */
export function clientSignsOf(
  given: { wireProfile: WireProfile; userAgent: string },
  sdp?: string,
): ClientSigns {
  return {
    named: wireProfiles.read('wire_profile', given.wireProfile),
    userAgent:
      Array.from(given.userAgent.slice(0, 2 * MAX_USER_AGENT))
        .slice(0, MAX_USER_AGENT)
        .join('') || undefined,
    origin: sdp ? originOf(sdp) : undefined,
  };
}

/** As ranges. */
export function mediaSourcesOf(given: string[]): string[] | undefined {
  if (given.length > MAX_MEDIA_SOURCES)
    throw invalid(`media_sources has ${given.length} entries; the limit is ${MAX_MEDIA_SOURCES}`);
  if (given.length === 0) return undefined;
  return given.map((entry) => {
    const text = tidy(optionalId('media_sources', entry));
    try {
      const [address, bits] = addressRange(text.includes('/') ? text : ipAddress(text));
      return `${address.toString()}/${bits}`;
    } catch {
      throw invalid(
        `media_sources must hold IP addresses or ranges such as 192.0.2.0/24, not ${quote(entry)}`,
      );
    }
  });
}

export function signallingSourceOf(given: string): string | undefined {
  const text = tidy(optionalId('signalling_source', given));
  try {
    return text ? ipAddress(text) : undefined;
  } catch {
    throw invalid(`signalling_source must be an IP address without a port, not ${quote(given)}`);
  }
}

/** Which keys a leg may have. In a call of our own, a participating function may stand before the client. */
export function keyKindsFor(
  call: CallRecord,
  { member, hop }: Pick<ParticipantRecord, 'member' | 'hop'>,
): KeyKind[] {
  if (hop?.facesServer ?? member.constituentGroup) return ['spk'];
  return isArbitrated(call) ? ['csk', 'spk'] : ['csk'];
}

export function sourcesOf(
  request: Pick<AddParticipantRequest, 'signallingSource' | 'mediaSources' | 'asymmetricMedia'>,
) {
  return {
    signallingSource: signallingSourceOf(request.signallingSource),
    mediaSources: mediaSourcesOf(request.mediaSources),
    asymmetric: ifSet(request.asymmetricMedia),
  };
}

export const priorityCapOf = ({ maxPriority }: { maxPriority?: number }): number | undefined =>
  maxPriority === undefined ? undefined : octet('max_priority', maxPriority);
