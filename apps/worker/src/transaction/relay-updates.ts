import { type DualFloorListening, gateOf, viewOf } from '#arbitration';
import {
  type CallFacts,
  type CallUpdate,
  type Delivery,
  Framing,
  type Gate,
  type Leg,
  Profile,
  type Remote,
  Stream,
} from '#link';
import { formatName, framingOf, isReadable, type SpeechFormat } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { type AmrFraming, encodeMessage, type WireProfile } from '#wire';
import { entryOf, formatOf, modeLimitOf } from './call-formats.js';
import type { CallTransaction, Send } from './call-transaction.js';

const STREAMS: Record<DualFloorListening, Stream> = {
  both: Stream.STREAM_BOTH,
  overriding: Stream.STREAM_OVERRIDING,
  overridden: Stream.STREAM_OVERRIDDEN,
};

const PROFILES: Record<WireProfile, Profile> = {
  'audio-ssrc-fields': Profile.PROFILE_AUDIO_SSRC_FIELDS,
  'release-18': Profile.PROFILE_RELEASE_18,
  minimal: Profile.PROFILE_MINIMAL,
};

const FRAMINGS: Record<AmrFraming, Framing> = {
  'bandwidth-efficient': Framing.FRAMING_BANDWIDTH_EFFICIENT,
  'octet-aligned': Framing.FRAMING_OCTET_ALIGNED,
};

/** What is left of T1 when a report is due must outlast a change of worker, so a short T1 gets more of them. */
const reportsIn = (endOfMedia: number) => (endOfMedia < 2000 ? 4 : 3);
const bytes = (base64: string) => Buffer.from(base64, 'base64');

/** A snapshot has thousands of legs, and few formats. */
const knownFramings = new WeakMap<SpeechFormat, Framing>();

function linkFramingOf(format: SpeechFormat): Framing {
  let known = knownFramings.get(format);
  if (known === undefined) {
    const framing = isReadable(format) && framingOf(format);
    knownFramings.set(format, (known = framing ? FRAMINGS[framing] : Framing.FRAMING_UNSPECIFIED));
  }
  return known;
}

function remoteOf(call: CallRecord, participant: ParticipantRecord): Remote | undefined {
  const { remote, phase, mediaStopped } = participant;
  if (phase !== 'live' || !remote) return undefined;
  const format = entryOf(call, participant)?.format;
  return {
    ...remote,
    rtp: remote.rtp,
    rtcp: remote.rtcp,
    floor: remote.floor,
    modes: remote.modes ?? 0,
    framing: format ? linkFramingOf(format) : Framing.FRAMING_UNSPECIFIED,
    receivesVoice: remote.receivesVoice && !mediaStopped,
  };
}

function legOf(call: CallRecord, participant: ParticipantRecord): Leg {
  const { member, place, remote, keys } = participant;
  return {
    participantId: member.id,
    legId: place.id,
    ipv6: place.address.includes(':'),
    ports: place.ports,
    remote: remoteOf(call, participant),
    generation: participant.generation,
    latches: participant.latches,
    signallingSource: participant.signallingSource ?? '',
    mediaSources: participant.mediaSources ?? [],
    asymmetric: participant.asymmetric ?? false,
    ssrcs: [member.ssrc, remote?.ssrc ?? [], participant.ssrcs ?? []].flat(),
    keys: keys && {
      masterKey: bytes(keys.masterKey),
      masterSalt: bytes(keys.masterSalt),
      mki: bytes(keys.mki),
    },
    profile: PROFILES[participant.profile],
    listening: member.constituentGroup ? Stream.STREAM_BOTH : STREAMS[member.listening],
    constituentGroup: member.constituentGroup ?? false,
    emergency: member.urgency !== 'normal',
  };
}

function factsOf(call: CallRecord): CallFacts {
  const { floor, trunkKey, relays } = call;
  const shared = formatOf(call);
  const { timers, earlyMedia, mode } = floor.rules;
  const endOfMedia = Math.min(
    timers.t1EndOfMedia,
    mode === 'dual-floor' ? timers.t11EndOfMediaDual : Infinity,
  );
  const { state } = viewOf(floor);
  return {
    ssrc: floor.ssrc,
    trunkKey: bytes(trunkKey),
    relays: relays.map(({ id, trunk }) => ({ relayId: id, trunk })),
    reportInterval: Math.ceil(endOfMedia / reportsIn(endOfMedia)),
    strayReportInterval: Math.ceil(timers.t8FloorRevoke / 2),
    earlyMedia,
    clockRate: shared?.clockRate ?? 0,
    format: shared ? `${formatName(shared).toLowerCase()} ${shared.encrypted ? 'SRTP' : 'RTP'}` : '',
    modes: modeLimitOf(shared) ?? 0,
    emergency: floor.urgency !== 'normal',
    regrouped: state === 'regrouped',
    stopped: state === 'releasing',
  };
}

function linkGateOf({ floor }: CallRecord): Gate {
  const { talkers, holdEarlyMedia } = gateOf(floor);
  return {
    holdEarlyMedia,
    talkers: talkers.map(({ participantId, audioSsrc, clientSsrc, until, stream }) => ({
      participantId,
      audioSsrc,
      clientSsrc,
      until,
      stream: STREAMS[stream ?? 'both'],
    })),
  };
}

function deliveryOf({ to, message }: Send): Delivery {
  const encoded = encodeMessage(message);
  return to.kind === 'one'
    ? {
        message: encoded,
        participantId: to.participantId,
        except: [],
        listening: [],
        earlyClientsOnly: false,
      }
    : {
        message: encoded,
        participantId: '',
        except: to.except,
        listening: to.listening?.map((way) => STREAMS[way]) ?? [],
        earlyClientsOnly: to.earlyClientsOnly ?? false,
      };
}

export function emptyUpdate(callId: string, previous: number, version: number): CallUpdate {
  return {
    callId,
    previous,
    version,
    snapshot: false,
    gone: false,
    released: false,
    facts: undefined,
    gate: undefined,
    legs: [],
    removedParticipants: [],
    movedParticipants: [],
    deliveries: [],
    traceparent: '',
  };
}

function concernsRelays(tx: CallTransaction, call: CallRecord): boolean {
  if (tx.sends.length > 0 || tx.factsChanged || tx.snapshots.size > 0) return true;
  return (
    tx.before !== undefined && JSON.stringify(gateOf(tx.before.floor)) !== JSON.stringify(gateOf(call.floor))
  );
}

function addRosterChanges(update: CallUpdate, tx: CallTransaction, call: CallRecord, relayId: string): void {
  for (const [id, formerRelay] of tx.changedParticipants) {
    const participant = tx.roster.get(id);
    if (participant?.place.relayId === relayId) {
      if (!update.snapshot) update.legs.push(legOf(call, participant));
    } else if (formerRelay === relayId) {
      update.removedParticipants.push(id);
      if (participant) update.movedParticipants.push(id);
    }
  }
}

/** Moves the call to its next version, and returns each relay's update. None if relays see no change. */
export function advanceVersion(tx: CallTransaction, call: CallRecord, traceparent: string) {
  const updates = new Map<string, CallUpdate>();
  if (call.relays.length === 0 || !concernsRelays(tx, call)) return updates;

  const previous = call.version;
  call.version = Math.max(
    tx.microseconds,
    previous + 1,
    ...[...tx.snapshots.values()].map((held) => held + 1),
  );
  const concerned = call.relays;
  call.relays = concerned.filter(({ legs }) => legs > 0);
  const released = tx.lifecycle === 'deleted';
  const shared = { gate: linkGateOf(call), deliveries: tx.sends.map(deliveryOf) };

  for (const { id, legs } of concerned) {
    const update = emptyUpdate(tx.callId, previous, call.version);
    updates.set(id, update);
    update.traceparent = traceparent;
    update.released = released;
    update.gone = released || legs === 0;
    // A relay that is new to the call has no legs but those of this transaction.
    update.snapshot = !update.gone && (tx.snapshots.has(id) || !tx.before?.relayIds.includes(id));
    addRosterChanges(update, tx, call, id);
    if (update.gone) continue;

    Object.assign(update, shared);
    if (update.snapshot || tx.factsChanged) update.facts = factsOf(call);
    if (update.snapshot)
      update.legs = [...tx.roster.values()]
        .filter(({ place }) => place.relayId === id)
        .map((one) => legOf(call, one));
  }
  return updates;
}
