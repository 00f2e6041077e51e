import type { Finding } from '#api';
import { viewOf } from '#arbitration';
import type { DropReport, LegReport, PortReport, QualityReport } from '#link';
import { isHoldAddress } from '#sdp';
import type { CallRecord, MoveReason, ParticipantRecord } from '#store';
import { quote } from '../foundation/domain-error.js';
import { bearerOf, listensTo } from '../transaction/call-bearers.js';
import { addressText } from './describe-leg.js';
import { diagnosisOf } from './unread-grants.js';

// Why a radio may not hear or be heard. Each check gives a sentence if its fault is there.

export interface Evidence {
  call: CallRecord;
  participant: ParticipantRecord;
  /** In a forwarded call, its leg for the other hop. */
  partner?: ParticipantRecord;
  /** Absent if the relay did not answer, or does not have the leg. */
  report?: LegReport;
  trouble?: MoveReason;
  now: number;
}

/** What kind of leg it is, which decides what is normal for it. */
interface Case extends Evidence {
  peer: 'radio' | 'controlling server';
  /** The radio takes its voice from this bearer, so it needs none by unicast and has no cause to send. */
  bearerId?: string;
  /** A session that no call has. */
  betweenCalls: boolean;
}

type Check = (evidence: Case) => string | false | undefined;

/** What was last seen longer ago than this has passed. */
const RECENT = 30_000;
/** Twice the usual period of a NAT keep-alive, and twelve of an RTCP report. */
const LONG_SILENCE = 60_000;
/** A talker needs a moment to begin. */
const FIRST_WORD = 1000;
/** Speech codecs conceal less than this well enough. */
const HEAVY_LOSS = 0.05;

const moveOf = ({ call, participant }: Evidence) =>
  (call.session ?? participant.loan)
    ? 'Signalling should move the session, with UpdateSession and a re-INVITE.'
    : 'Signalling should move the participant, with UpdateParticipant and a re-INVITE.';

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
  explain: (peer: Case['peer']) => string,
  isTelling?: (drop: DropReport, report?: LegReport) => boolean,
): Check {
  return ({ report, peer }) => {
    const drop = recentDrops(report).find((one) => one.reason === reason);
    return (
      drop && isTelling?.(drop, report) !== false && `${explain(peer)} Packets dropped: ${drop.packets}.`
    );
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
function closedByNat({ participant, report, peer }: Case, name: 'rtp' | 'floor') {
  // A server may have several addresses, and sends no keep-alives.
  if (peer !== 'radio') return undefined;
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

function isBehindNat({ participant: { remote }, report }: Evidence): boolean {
  return (['rtp', 'floor'] as const).some((name) => {
    const latched = report?.[name]?.latched;
    return latched !== undefined && latched.host !== remote?.[name]?.host;
  });
}

/** What it would mean that nothing has come. */
function meaningOfSilence({ peer, bearerId, betweenCalls }: Case, report: LegReport): string {
  const at = (name: 'rtp' | 'floor') => addressText(report[name]?.destinations[0]) || 'no address';
  const causes = 'a firewall is blocking UDP to the relay, or it is behind a NAT and sends no keep-alives.';
  if (peer !== 'radio')
    return `The client's floor messages are sent to ${at('floor')}. If they get no answer, a firewall is blocking UDP between the relay and that server.`;
  if (betweenCalls)
    return `That can be normal between calls. Connect will be sent to ${at('floor')}. If it gets no answer, ${causes}`;
  if (bearerId !== undefined)
    return `That can be normal while it listens to bearer ${quote(bearerId)}. If its presses get no answer, ${causes}`;
  return `Its voice is sent to ${at('rtp')}. If it hears nothing, ${causes}`;
}

const causeOfLoss = ({ peer }: Case) =>
  peer === 'radio'
    ? 'Its coverage is poor, or the network is congested.'
    : "The network is congested, or the packets were lost before, on the talker's own way.";

/** The likeliest cause first. The keys are the API's codes. */
const CHECKS: Record<string, Check> = {
  'offer-waiting': ({ participant, partner, peer }) => {
    if (participant.hop?.heldOffer === undefined) return undefined;
    const next = partner
      ? `Signalling must pass an offer on to participant ${quote(partner.member.id)}, and its answer to UpdateParticipant.`
      : 'Signalling must add its partner with no offer, and pass the SDP that it gets on.';
    return `The ${peer}'s offer waits for the answer on the other hop. ${next}`;
  },

  'not-answered': ({ participant, peer }) =>
    participant.phase === 'invited' &&
    participant.hop?.heldOffer === undefined &&
    `The ${peer} has been invited, and no answer has come. Signalling must pass its SDP answer to UpdateParticipant.`,

  released: ({ participant, call }) =>
    (participant.phase === 'stopped' || viewOf(call.floor).state === 'releasing') &&
    'The participant or its call is being released, so its media has been stopped.',

  'relay-lost': (evidence) =>
    evidence.trouble === 'relay-lost' &&
    `Its relay, ${quote(evidence.participant.place.relayId)}, is lost. ${moveOf(evidence)}`,

  'leg-lost': (evidence) =>
    evidence.trouble === 'leg-lost' && `Its relay no longer has its ports. ${moveOf(evidence)}`,

  'relay-silent': ({ trouble, report, participant }) =>
    !report &&
    trouble !== 'relay-lost' &&
    trouble !== 'leg-lost' &&
    `Its relay, ${quote(participant.place.relayId)}, gave no report on it. The relay may have just failed, or may be starting.`,

  'trunk-cut': (evidence) =>
    evidence.trouble === 'trunk-cut' &&
    `Its relay cannot reach the call's other relays, so it hears only talkers on its own. ${moveOf(evidence)}`,

  'no-partner': ({ participant: { hop, phase }, partner }) =>
    hop !== undefined &&
    !partner &&
    phase !== 'stopped' &&
    `It has no partner, so nothing passes between it and ${hop.facesServer ? 'a client' : 'the controlling server'}. Signalling must add the leg for that hop, with partner_id, or remove this one.`,

  'partner-elsewhere': ({ participant, partner }) =>
    partner &&
    partner.place.relayId !== participant.place.relayId &&
    `Its partner, ${quote(partner.member.id)}, is on relay ${quote(partner.place.relayId)}, and nothing passes between two relays. Signalling must bring the two together, by moving the one that RELAY_UNAVAILABLE has named.`,

  'on-hold': ({ participant: { remote }, peer, bearerId, betweenCalls }) =>
    remote &&
    bearerId === undefined &&
    !betweenCalls &&
    (!remote.rtp || !remote.receivesVoice || isHoldAddress(remote.rtp.host)) &&
    `The ${peer}'s SDP asks for no voice: its audio line is on hold, send-only or disabled. It takes a re-INVITE to lift that.`,

  'media-stopped': ({ participant, bearerId }) =>
    participant.mediaStopped &&
    bearerId === undefined &&
    'The radio has turned its voice off with Unicast Media Flow Control, and has not turned it on again.',

  'forbidden-destination': ({ report, peer }) => {
    const objection = portsOf(report).find(
      (port) => port.objection && port.destinations.length === 0,
    )?.objection;
    return objection && `The relay does not send to the ${peer}'s address: ${objection}.`;
  },

  'unexpected-address': ({ report, peer }) => {
    const stranger = strangerAt(report);
    return (
      stranger &&
      `Packets come from ${addressText(stranger)}, which is not where the ${peer} is expected, and are dropped. If that is the ${peer}, behind a NAT or on a new network, signalling must name the address in signalling_source or media_sources.`
    );
  },

  'wrong-keys': dropped(
    'unauthenticated',
    (peer) =>
      `The ${peer}'s floor messages fail the SRTCP check. Its key or MKI probably differs from floor_keys, or it sends in clear.`,
    noneHasPassed,
  ),

  'nothing-heard': (evidence) => {
    const { participant, report, peer } = evidence;
    if (participant.phase !== 'live' || !report || !hasHeardNothing(report)) return undefined;
    return `Nothing has come from the ${peer} in ${seconds(report.age)}. ${meaningOfSilence(evidence, report)}`;
  },

  'voice-port-closed': (evidence) => {
    const symptom = closedByNat(evidence, 'rtp');
    const voice =
      evidence.bearerId === undefined ? 'Voice gets' : 'It hears the bearer now, but unicast voice gets';
    return (
      symptom && `${symptom}. ${voice} through a NAT only while the radio sends keep-alives from that port.`
    );
  },

  'floor-port-closed': (evidence) => {
    const symptom = closedByNat(evidence, 'floor');
    const messages = evidence.betweenCalls ? 'Connect and floor messages' : 'Floor messages';
    return (
      symptom &&
      `${symptom}. ${messages} get through a NAT only while the radio sends keep-alives from that port.`
    );
  },

  'gone-silent': (evidence) => {
    const { report, peer, bearerId, betweenCalls } = evidence;
    const silence = report ? silenceOf(report) : 0;
    if (silence <= LONG_SILENCE || silence === Infinity || peer !== 'radio') return undefined;
    const symptom = `The radio was last heard ${seconds(silence)} ago.`;
    if (!betweenCalls && bearerId === undefined)
      return `${symptom} It may be off or out of coverage, or its NAT may have forgotten it.`;
    return (
      isBehindNat(evidence) &&
      `${symptom} Its NAT may have forgotten it, and would then keep ${betweenCalls ? 'the next Connect' : 'all but the bearer'} from it.`
    );
  },

  'speech-mode': dropped(
    'speech_mode',
    (peer) =>
      `A talker sends an AMR mode that this ${peer}'s mode-set lacks, so that voice is kept from it. Signalling should send a new offer to those who have needs_offer.`,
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

  'downlink-loss': (evidence) => {
    const { report, peer, bearerId } = evidence;
    const loss = lossOf(report?.downlink);
    const cause =
      bearerId === undefined
        ? causeOfLoss(evidence)
        : `It listens to bearer ${quote(bearerId)}. Either it receives that poorly, or it counts only what comes by unicast.`;
    return loss && `The ${peer} reports losing ${loss} of the voice sent to it. ${cause}`;
  },

  'uplink-loss': (evidence) => {
    const loss = lossOf(evidence.report?.uplink);
    return (
      loss &&
      `${loss} of the ${evidence.peer}'s voice was lost on its way to the relay. ${causeOfLoss(evidence)}`
    );
  },

  'payload-type': dropped(
    'payload_type',
    (peer) =>
      `The ${peer} sends RTP with a payload type that was not agreed for speech. If that is its voice, nobody hears it.`,
    isSpeech,
  ),

  'no-permission': dropped(
    'no_permission',
    () =>
      'The radio sends voice while it does not have the floor. It may have missed Floor Revoke or Floor Idle.',
    isSpeech,
  ),

  'rate-limit': dropped(
    'rate_limit',
    (peer) => `The ${peer} sends more packets than FLOOR_MAX_RTP_RATE or FLOOR_MAX_FLOOR_RATE allows.`,
  ),

  malformed: dropped(
    'malformed',
    () => 'Packets that cannot be read come to its ports. A capture and "floorkeeper decode" will show why.',
  ),

  'unread-grants': ({ participant }) => diagnosisOf(participant)?.text,
};

function caseOf(evidence: Evidence): Case {
  const { call, participant } = evidence;
  const bearer = bearerOf(call, participant.bearer?.id);
  // One who takes voice in another form than the bearer's is still sent it by unicast.
  const hearsBearer =
    bearer && listensTo(bearer, participant) && bearer.form.payloadType === participant.remote?.payloadType;
  return {
    ...evidence,
    peer: participant.hop?.facesServer ? 'controlling server' : 'radio',
    bearerId: hearsBearer ? bearer.id : undefined,
    betweenCalls: call.session !== undefined && !call.session.loan,
  };
}

export function findingsOf(evidence: Evidence): Finding[] {
  const leg = caseOf(evidence);
  return Object.entries(CHECKS).flatMap(([code, check]) => {
    const text = check(leg);
    return text ? { code, text } : [];
  });
}
