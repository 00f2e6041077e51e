import { type DualFloorListening, gateOf, idleCopiesOf, needsFirstPacket, viewOf } from '#arbitration';
import {
  type CallFacts,
  type CallUpdate,
  type Delivery,
  emptyUpdate,
  Framing,
  type Gate,
  type Leg,
  plainDelivery,
  type Remote,
  Role,
  Stream,
} from '#link';
import { formatName, type SpeechFormat } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { encodeMessage, encodeSessionMessage, type MessageType, type SessionMessage } from '#wire';
import { bearerUsesOf } from './bearer-uses.js';
import { entryOf, formatOf, modeLimitOf } from './call-formats.js';
import type { CallTransaction, Send } from './call-transaction.js';
import { bytes, linkFramingOf, linkKeysOf, PROFILES } from './link-values.js';
import { CLIENT } from './session-steps.js';

const STREAMS: Record<DualFloorListening, Stream> = {
  both: Stream.STREAM_BOTH,
  overriding: Stream.STREAM_OVERRIDING,
  overridden: Stream.STREAM_OVERRIDDEN,
};

const LASTING = new Set<MessageType>(['deny', 'ack', 'revoke', 'queuedFloorRequests']);

/**
 * A version is a counter that rises by a random step. So one that a rollback has undone is not made again, and the
 * packets of a talker, which the trunk counts from a version, do not reach the next.
 */
const VERSION_STEP = { least: 2 ** 16, spread: 2 ** 20 };

const formatKeyOf = (format: SpeechFormat) =>
  `${formatName(format).toLowerCase()} ${format.encrypted ? 'SRTP' : 'RTP'}`;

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
    observed: (remote.observed ?? []).map((one) => ({
      format: formatKeyOf(one),
      payloadType: one.payloadType,
      framing: linkFramingOf(one),
    })),
    framing: format ? linkFramingOf(format) : Framing.FRAMING_UNSPECIFIED,
    receivesVoice: remote.receivesVoice && !mediaStopped,
  };
}

function legOf(call: CallRecord, participant: ParticipantRecord): Leg {
  const { member, place, remote, keys, loan, hop, bearer } = participant;
  return {
    participantId: member.id,
    epoch: participant.addedAt,
    legId: place.id,
    ipv6: place.address.includes(':'),
    address: place.address,
    stranded: place.stranded ?? false,
    ports: place.ports,
    remote: remoteOf(call, participant),
    generation: participant.generation,
    revision: participant.revision ?? 0,
    latches: participant.latches,
    signallingSource: participant.signallingSource ?? '',
    mediaSources: participant.mediaSources ?? [],
    asymmetric: participant.asymmetric ?? false,
    ssrcs: [member.ssrc, remote?.ssrc ?? [], participant.ssrcs ?? []].flat(),
    keys: linkKeysOf(keys),
    profile: PROFILES[participant.profile],
    listening: member.constituentGroup ? Stream.STREAM_BOTH : STREAMS[member.listening],
    constituentGroup: member.constituentGroup ?? false,
    observer: member.observer ?? false,
    emergency: member.urgency !== 'normal',
    loan,
    hop: hop && {
      partnerId: hop.partnerId ?? '',
      facesServer: hop.facesServer ?? false,
      mcpttId: member.mcpttId,
    },
    conversationId: bearer?.conversationId,
    lacksMusik: bearer?.lacksMusik,
  };
}

function roleOf({ session, forwarded }: CallRecord): Role {
  if (session) return Role.ROLE_SESSION;
  return forwarded ? Role.ROLE_FORWARDED : Role.ROLE_UNSPECIFIED;
}

function factsOf(call: CallRecord): CallFacts {
  const { floor, trunkKey, relays } = call;
  const shared = formatOf(call);
  const { timers, earlyMedia } = floor.rules;
  const { state } = viewOf(floor);
  return {
    ssrc: floor.ssrc,
    groupId: call.groupId,
    trunkKey: bytes(trunkKey),
    relays: relays.filter(({ offTrunk }) => !offTrunk).map(({ id, trunk }) => ({ relayId: id, trunk })),
    strayReportInterval: Math.ceil(timers.t8FloorRevoke / 2),
    earlyMedia,
    clockRate: shared?.clockRate ?? 0,
    format: shared ? formatKeyOf(shared) : '',
    modes: modeLimitOf(shared) ?? 0,
    emergency: floor.urgency !== 'normal',
    regrouped: state === 'regrouped',
    stopped: state === 'releasing',
    role: roleOf(call),
    loan: call.session?.loan,
    bearers: bearerUsesOf(call),
  };
}

function linkGateOf({ floor }: CallRecord, now: number): Gate {
  const { talkers, holdEarlyMedia } = gateOf(floor);
  return {
    holdEarlyMedia,
    reportFirstPacket: needsFirstPacket(floor),
    talkers: talkers.map(({ participantId, audioSsrc, clientSsrc, until, stream }) => ({
      participantId,
      audioSsrc,
      clientSsrc,
      lasts: until === undefined ? undefined : until - now,
      stream: STREAMS[stream ?? 'both'],
    })),
  };
}

function deliveryOf({ to, message, served }: Send): Delivery {
  const all = to.kind === 'all' ? to : undefined;
  return {
    message: encodeMessage(message),
    participantId: to.kind === 'one' ? to.participantId : '',
    except: all?.except ?? [],
    listening: all?.listening?.map((way) => STREAMS[way]) ?? [],
    earlyClientsOnly: all?.earlyClientsOnly ?? false,
    lasting: LASTING.has(message.type),
    served: served && { through: Object.fromEntries(served) },
  };
}

const sessionDeliveryOf = (message: SessionMessage) => plainDelivery(encodeSessionMessage(message), CLIENT);

/** What every relay of the call is told alike. */
function directivesOf(tx: CallTransaction, call: CallRecord) {
  const copies = idleCopiesOf(call.floor, tx.now);
  return {
    gate: linkGateOf(call, tx.now),
    deliveries: call.session ? tx.sessionSends.map(sessionDeliveryOf) : tx.sends.map(deliveryOf),
    questions: tx.questions.map(({ audioSsrc }) => audioSsrc),
    idleCopies: copies && { ...copies, message: encodeMessage(copies.message) },
  };
}

function concernsRelays(tx: CallTransaction, call: CallRecord): boolean {
  if (tx.sends.length + tx.questions.length + tx.snapshots.size > 0 || tx.factsChanged) return true;
  return (
    tx.before !== undefined && JSON.stringify(gateOf(tx.before.floor)) !== JSON.stringify(gateOf(call.floor))
  );
}

function addRosterChanges(update: CallUpdate, tx: CallTransaction, call: CallRecord): void {
  for (const [id, former] of tx.changedParticipants) {
    const participant = tx.roster.get(id);
    if (participant?.place.relayId === update.relayId) {
      if (!update.snapshot) update.legs.push(legOf(call, participant));
    } else if (former?.place.relayId === update.relayId) {
      update.removedParticipants.push(id);
      if (!participant) update.tombstones.push({ participantId: id, epoch: former.addedAt });
    }
  }
}

const legsOn = (relayId: string, tx: CallTransaction, call: CallRecord): Leg[] =>
  [...tx.roster.values()].filter(({ place }) => place.relayId === relayId).map((one) => legOf(call, one));

/** The call as a commit has left it, with nothing for a radio. Needs the whole roster. */
export function snapshotOf(relayId: string, tx: CallTransaction, call: CallRecord): CallUpdate {
  const { version, createdAt: epoch, eventCount } = call;
  return Object.assign(emptyUpdate({ callId: tx.callId, relayId, epoch, previous: 0, version }), {
    snapshot: true,
    eventCount,
    facts: factsOf(call),
    gate: linkGateOf(call, tx.now),
    legs: legsOn(relayId, tx, call),
  });
}

/** Moves the call to its next version, and returns each relay's update. None if relays see no change. */
export function advanceVersion(tx: CallTransaction, call: CallRecord, traceparent: string): CallUpdate[] {
  if (call.relays.length === 0 || !concernsRelays(tx, call)) return [];

  const { version: previous, createdAt: epoch, relays: concerned } = call;
  const version =
    Math.max(previous, tx.lowestVersion) + VERSION_STEP.least + (tx.random() % VERSION_STEP.spread);
  call.version = version;
  call.relays = concerned.filter(({ legs }) => legs > 0);
  const released = tx.lifecycle === 'deleted';
  const directives = directivesOf(tx, call);

  return concerned.map(({ id: relayId, legs }) => {
    const update = emptyUpdate({ callId: tx.callId, relayId, epoch, previous, version });
    update.traceparent = traceparent;
    update.eventCount = call.eventCount + tx.events.length;
    update.gone = released || legs === 0;
    // A relay that is new to the call has no legs but those of this transaction.
    update.snapshot = !update.gone && (tx.snapshots.has(relayId) || !tx.before?.relayIds.includes(relayId));
    addRosterChanges(update, tx, call);
    if (released) update.tombstones.push({ participantId: '', epoch });
    if (update.gone) return update;

    Object.assign(update, directives);
    if (update.snapshot || tx.factsChanged) update.facts = factsOf(call);
    if (update.snapshot) update.legs = legsOn(relayId, tx, call);
    return update;
  });
}
