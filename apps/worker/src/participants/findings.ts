import type { Finding } from '#api';
import { viewOf } from '#arbitration';
import type { DropReport, LegReport, PortReport, QualityReport } from '#link';
import { isHoldAddress } from '#sdp';
import type { CallRecord, MoveReason, ParticipantRecord } from '#store';
import { quote } from '../foundation/domain-error.js';
import { addressText } from './describe-leg.js';
import { diagnosisOf } from './unread-grants.js';

// Why a radio may not hear or be heard. Each check gives a sentence if its fault is there.

export interface Evidence {
  call: CallRecord;
  participant: ParticipantRecord;
  /** Absent if the relay did not answer, or does not have the leg. */
  report?: LegReport;
  trouble?: MoveReason;
  now: number;
}

type Check = (evidence: Evidence) => string | false | undefined;

/** What was last seen longer ago than this has passed. */
const RECENT = 30_000;
/** Twice the usual period of a NAT keep-alive, and twelve of an RTCP report. */
const LONG_SILENCE = 60_000;
/** A talker needs a moment to begin. */
const FIRST_WORD = 1000;
/** Speech codecs conceal less than this well enough. */
const HEAVY_LOSS = 0.05;

const MOVE = 'Signalling should move the participant, with UpdateParticipant and a re-INVITE.';

const seconds = (milliseconds: number) => `${Math.round(milliseconds / 1000)} s`;

const portsOf = (report?: LegReport): PortReport[] =>
  [report?.rtp, report?.rtcp, report?.floor].filter((port) => port !== undefined);

/** Infinity if no port has heard the radio. */
const silenceOf = (report: LegReport) =>
  Math.min(...portsOf(report).map(({ heardAgo }) => heardAgo ?? Infinity));

/** A port that has heard the radio since then was only being probed. */
const strangerAt = (report?: LegReport) =>
  portsOf(report).find(
    ({ stranger, strangerAgo, heardAgo = Infinity }) => stranger && strangerAgo < Math.min(heardAgo, RECENT),
  )?.stranger;

const recentDrops = (report?: LegReport) => report?.drops.filter(({ ago }) => ago < RECENT) ?? [];

function dropped(
  reason: string,
  explanation: string,
  isTelling?: (drop: DropReport, report?: LegReport) => boolean,
): Check {
  return ({ report }) => {
    const drop = recentDrops(report).find((one) => one.reason === reason);
    return drop && isTelling?.(drop, report) !== false && `${explanation} Packets dropped: ${drop.packets}.`;
  };
}

/** Half a second of speech. Late packets, keep-alives and tones come a few at a time. */
const isSpeech = ({ spell }: DropReport) => spell >= 25;

/** A network's duplicate fails the check too, but follows a packet that passed. */
const noneHasPassed = ({ ago }: DropReport, report?: LegReport) =>
  (report?.floor?.heardAgo ?? Infinity) > ago + 1000;

/** A relay that has just taken over a latch has had no time to hear the radio. */
function hasHeardNothing(report: LegReport): boolean {
  const inherited = report.age < LONG_SILENCE && portsOf(report).some(({ latched }) => latched);
  const refused = recentDrops(report).some(({ reason }) => reason !== 'speech_mode');
  return silenceOf(report) === Infinity && !inherited && !refused;
}

function lossOf(quality?: QualityReport): string | undefined {
  if (!quality || quality.ago > RECENT || quality.fractionLost < HEAVY_LOSS) return undefined;
  return `${Math.round(100 * quality.fractionLost)}%`;
}

/** The radio is heard from a host that its SDP does not name, but not on this port, whose way in a NAT will have closed. */
function closedByNat({ participant, report }: Evidence, name: 'rtp' | 'floor') {
  const { remote, asymmetric } = participant;
  const [declared, port] = [remote?.[name], report?.[name]];
  const real = portsOf(report).find((other) => other !== port && other.latched)?.latched;
  if (asymmetric || !report || !declared || !real || real.host === declared.host) return undefined;
  const behind = `The radio seems to be behind a NAT, at ${real.host}, but has sent nothing from ${addressText(declared)}`;
  if (!port?.latched) return behind;
  const silence = port.heardAgo ?? report.age;
  return silence > LONG_SILENCE && silenceOf(report) < LONG_SILENCE
    ? `${behind} for ${seconds(silence)}`
    : undefined;
}

/** The likeliest cause first. The keys are the API's codes. */
const CHECKS: Record<string, Check> = {
  'not-answered': ({ participant }) =>
    participant.phase === 'invited' &&
    'The radio has been invited, and no answer has come. Signalling must pass its SDP answer to UpdateParticipant.',

  released: ({ participant, call }) =>
    (participant.phase === 'stopped' || viewOf(call.floor).state === 'releasing') &&
    'The participant or its call is being released, so its media has been stopped.',

  'relay-lost': ({ trouble, participant }) =>
    trouble === 'relay-lost' && `Its relay, ${quote(participant.place.relayId)}, is lost. ${MOVE}`,

  'leg-lost': ({ trouble }) => trouble === 'leg-lost' && `Its relay no longer has its ports. ${MOVE}`,

  'relay-silent': ({ trouble, report, participant }) =>
    !report &&
    trouble !== 'relay-lost' &&
    trouble !== 'leg-lost' &&
    `Its relay, ${quote(participant.place.relayId)}, gave no report on it. The relay may have just failed, or may be starting.`,

  'trunk-cut': ({ trouble }) =>
    trouble === 'trunk-cut' &&
    `Its relay cannot reach the call's other relays, so it hears only talkers on its own. ${MOVE}`,

  'on-hold': ({ participant: { remote } }) =>
    remote &&
    (!remote.rtp || !remote.receivesVoice || isHoldAddress(remote.rtp.host)) &&
    "The radio's SDP asks for no voice: its audio line is on hold, send-only or disabled. It takes a re-INVITE to lift that.",

  'media-stopped': ({ participant }) =>
    participant.mediaStopped &&
    'The radio has turned its voice off with Unicast Media Flow Control, and has not turned it on again.',

  'forbidden-destination': ({ report }) => {
    const objection = portsOf(report).find(
      (port) => port.objection && port.destinations.length === 0,
    )?.objection;
    return objection && `The relay does not send to the radio's address: ${objection}.`;
  },

  'unexpected-address': ({ report }) => {
    const stranger = strangerAt(report);
    return (
      stranger &&
      `Packets come from ${addressText(stranger)}, which is not where the radio is expected, and are dropped. If that is the radio, behind a NAT or on a new network, signalling must name the address in signalling_source or media_sources.`
    );
  },

  'wrong-keys': dropped(
    'unauthenticated',
    "The radio's floor messages fail the SRTCP check. Its key or MKI probably differs from floor_keys, or it sends in clear.",
    noneHasPassed,
  ),

  'nothing-heard': ({ participant, report }) =>
    participant.phase === 'live' &&
    report &&
    hasHeardNothing(report) &&
    `Nothing has come from the radio in ${seconds(report.age)}. Its voice is sent to ${addressText(report.rtp?.destinations[0]) || 'no address'}. If it hears nothing, a firewall is blocking UDP to the relay, or it is behind a NAT and sends no keep-alives.`,

  'voice-port-closed': (evidence) => {
    const symptom = closedByNat(evidence, 'rtp');
    return (
      symptom && `${symptom}. Voice gets through a NAT only while the radio sends keep-alives from that port.`
    );
  },

  'floor-port-closed': (evidence) => {
    const symptom = closedByNat(evidence, 'floor');
    return (
      symptom &&
      `${symptom}. Floor messages get through a NAT only while the radio sends keep-alives from that port.`
    );
  },

  'gone-silent': ({ report }) => {
    const silence = report ? silenceOf(report) : 0;
    return (
      silence > LONG_SILENCE &&
      silence < Infinity &&
      `The radio was last heard ${seconds(silence)} ago. It may be off or out of coverage, or its NAT may have forgotten it.`
    );
  },

  'speech-mode': dropped(
    'speech_mode',
    "A talker sends an AMR mode that this radio's mode-set lacks, so that voice is kept from it. Signalling should send a new offer to those who have needs_offer.",
  ),

  'silent-talker': ({ call, participant, report, now }) => {
    const talker = viewOf(call.floor).talkers.find(
      ({ participantId, grantedAt }) =>
        report?.unheardTalkers.includes(participantId) && now - grantedAt > FIRST_WORD,
    );
    if (!talker) return undefined;
    return talker.participantId === participant.member.id
      ? 'The radio has the floor, but none of its voice has been let through.'
      : `${quote(talker.mcpttId)} has the floor, but no voice has come from there. Look at participant ${quote(talker.participantId)}.`;
  },

  'other-stream': ({ call, participant: { member } }) =>
    call.floor.overriding &&
    member.listening !== 'both' &&
    !member.constituentGroup &&
    `Two are talking, and its dual_floor_listening lets it hear only the ${member.listening} talker.`,

  'downlink-loss': ({ report }) => {
    const loss = lossOf(report?.downlink);
    return (
      loss &&
      `The radio reports losing ${loss} of the voice sent to it. Its coverage is poor, or the network is congested.`
    );
  },

  'uplink-loss': ({ report }) => {
    const loss = lossOf(report?.uplink);
    return (
      loss &&
      `${loss} of the radio's voice was lost on its way to the relay. Its coverage is poor, or the network is congested.`
    );
  },

  'payload-type': dropped(
    'payload_type',
    'The radio sends RTP with a payload type that was not agreed for speech. If that is its voice, nobody hears it.',
    isSpeech,
  ),

  'no-permission': dropped(
    'no_permission',
    'The radio sends voice while it does not have the floor. It may have missed Floor Revoke or Floor Idle.',
    isSpeech,
  ),

  'rate-limit': dropped(
    'rate_limit',
    'The radio sends more packets than FLOOR_MAX_RTP_RATE or FLOOR_MAX_FLOOR_RATE allows.',
  ),

  malformed: dropped(
    'malformed',
    'Packets that cannot be read come to its ports. A capture and "floorkeeper decode" will show why.',
  ),

  'unread-grants': ({ participant }) => diagnosisOf(participant)?.text,
};

export function findingsOf(evidence: Evidence): Finding[] {
  return Object.entries(CHECKS).flatMap(([code, check]) => {
    const text = check(evidence);
    return text ? { code, text } : [];
  });
}
