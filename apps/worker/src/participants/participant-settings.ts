import type { FloorKeys, Participant, ParticipantSettings } from '#api';
import type { Member } from '#arbitration';
import { type Description, parseSdp } from '#sdp';
import { ipAddress, tidy } from '#settings';
import type { ParticipantRecord } from '#store';
import { invalid, quote } from '../api/api-error.js';
import { entries, listenings, urgencies, wireProfiles } from '../api/enum-mappings.js';
import { optionalId, requiredId } from '../api/request-fields.js';
import { randomSsrc } from '../calls/call-transaction.js';

const MAX_SDP_OCTETS = 16_384;
const MAX_MKI_OCTETS = 128;

/** Unset stays out of the stored JSON. */
const ifSet = (flag: boolean) => flag || undefined;

/** The participant before anything is negotiated. */
export function memberOf(settings: ParticipantSettings): Member {
  return {
    id: requiredId('participant_id', settings.participantId),
    mcpttId: requiredId('mcptt_id', settings.mcpttId),
    entry: entries.read('entry', settings.entry) ?? 'joining',
    ssrc: randomSsrc(),
    queueing: false,
    urgency: urgencies.read('urgency', settings.urgency) ?? 'normal',
    listening: listenings.read('dual_floor_listening', settings.dualFloorListening) ?? 'both',
    functionalAlias: optionalId('functional_alias', settings.functionalAlias) || undefined,
    receiveOnly: ifSet(settings.receiveOnly),
    privacy: ifSet(settings.privacy),
    hideLocation: ifSet(settings.hideLocation),
    dispatcher: ifSet(settings.dispatcher),
    constituentGroup: ifSet(settings.constituentGroup),
    multiTalkerBarred: ifSet(settings.multiTalkerBarred),
  };
}

export function describeParticipant({ member, priorityCap, profile, place }: ParticipantRecord): Participant {
  return {
    relayId: place.relayId,
    queueing: member.queueing,
    maxPriority: member.maxPriority ?? 0,
    settings: {
      participantId: member.id,
      mcpttId: member.mcpttId,
      entry: entries.write(member.entry),
      maxPriority: priorityCap,
      urgency: urgencies.write(member.urgency),
      dualFloorListening: listenings.write(member.listening),
      wireProfile: wireProfiles.write(profile),
      functionalAlias: member.functionalAlias ?? '',
      receiveOnly: member.receiveOnly ?? false,
      privacy: member.privacy ?? false,
      hideLocation: member.hideLocation ?? false,
      dispatcher: member.dispatcher ?? false,
      constituentGroup: member.constituentGroup ?? false,
      multiTalkerBarred: member.multiTalkerBarred ?? false,
    },
  };
}

export function descriptionOf(field: string, sdp: string | undefined): Description | undefined {
  if (!sdp) return undefined;
  const octets = Buffer.byteLength(sdp);
  if (octets > MAX_SDP_OCTETS) throw invalid(`${field} has ${octets} octets; the limit is ${MAX_SDP_OCTETS}`);
  return parseSdp(sdp);
}

export function signallingSourceOf(given: string): string | undefined {
  const text = tidy(optionalId('signalling_source', given));
  try {
    return text ? ipAddress(text) : undefined;
  } catch {
    throw invalid(`signalling_source must be an IP address without a port, not ${quote(given)}`);
  }
}

export function floorKeysOf(keys: FloorKeys | undefined): ParticipantRecord['keys'] {
  if (!keys) return undefined;
  const { masterKey, masterSalt, mki } = keys;
  if (masterKey.length + masterSalt.length + mki.length === 0) return undefined;
  if (masterKey.length !== 16)
    throw invalid(`floor_keys.master_key must have 16 octets, not ${masterKey.length}`);
  if (masterSalt.length !== 12)
    throw invalid(`floor_keys.master_salt must have 12 octets, not ${masterSalt.length}`);
  if (mki.length > MAX_MKI_OCTETS)
    throw invalid(`floor_keys.mki has ${mki.length} octets; the limit is ${MAX_MKI_OCTETS}`);
  return {
    masterKey: masterKey.toString('base64'),
    masterSalt: masterSalt.toString('base64'),
    mki: mki.toString('base64'),
  };
}
