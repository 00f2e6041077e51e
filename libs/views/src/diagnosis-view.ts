import {
  type GetParticipantResponse,
  type GetSessionResponse,
  LegState,
  Listening,
  Participant,
  type ParticipantSettings,
  PortState,
  Session,
  type SessionSettings,
  type SpeechFormat,
  type VoiceQuality,
  WireProfile,
} from '#api';
import { participantView } from './participant-view.js';
import { sessionView } from './session-view.js';
import type { DiagnosisView, LegDiagnosis, Row, SessionDiagnosis } from './shapes.js';

const PROFILES: Partial<Record<WireProfile, string>> = {
  [WireProfile.WIRE_PROFILE_AUDIO_SSRC_FIELDS]: 'audio-ssrc-fields',
  [WireProfile.WIRE_PROFILE_RELEASE_18]: 'release-18',
  [WireProfile.WIRE_PROFILE_MINIMAL]: 'minimal',
};

const count = (value: number) => value.toLocaleString('en');

function ago(time: Date, now: number): string {
  const seconds = Math.max(0, Math.floor((now - time.getTime()) / 1000));
  if (seconds < 120) return `${seconds} s ago`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min ago` : `${Math.floor(seconds / 3600)} h ago`;
}

function formatText(format?: SpeechFormat): string {
  if (!format) return 'none agreed yet';
  return [format.codec, format.parameters, format.encrypted && '(SRTP)'].filter(Boolean).join(' ');
}

function portRows({ live, rtp, rtcp, floor }: LegState, now: number): Row[] {
  // With rtcp-mux, a column for RTCP would show a port that has never heard anything.
  const muxed = Boolean(rtp?.relayAddress) && rtp?.relayAddress === rtcp?.relayAddress;
  const titles = muxed ? ['Voice (RTP and RTCP)'] : ['Voice (RTP)', 'Reports (RTCP)'];
  const ports = (muxed ? [rtp, floor] : [rtp, rtcp, floor]).map((port) => port ?? PortState.create());
  const row = (heading: string, cell: (port: PortState) => string): Row => [heading, ...ports.map(cell)];
  const signalled: Row[] = [
    ['Port', ...titles, 'Floor control'],
    row('On the relay', (port) => port.relayAddress),
    row('Declared in SDP', (port) => port.declaredAddress),
  ];
  // Zeros would say that nothing came, when nobody knows.
  if (!live) return signalled;
  return [
    ...signalled,
    row('Latched to', (port) => port.latchedAddress),
    row('Relay sends to', (port) => port.destinations.join(', ')),
    row('Last heard', ({ lastHeardAt }) => (lastHeardAt ? ago(lastHeardAt, now) : 'never')),
    row('Packets received', (port) => count(port.packetsReceived)),
    row('Packets sent', (port) => count(port.packetsSent)),
    row('Last stranger', (port) => port.strangerAddress),
  ];
}

function qualityRows({ uplink, downlink }: LegState, peer: string, now: number): Row[] {
  if (!uplink && !downlink) return [];
  const row = (heading: string, cell: (quality: VoiceQuality) => string): Row => [
    heading,
    ...[uplink, downlink].map((quality) => (quality ? cell(quality) : '')),
  ];
  return [
    ['Voice', `From the ${peer}`, `To the ${peer}`],
    row('Recent loss', ({ fractionLost }) => `${(100 * fractionLost).toFixed(1)}%`),
    row('Packets lost', ({ packetsLost }) => count(packetsLost)),
    row('Jitter', ({ jitter }) =>
      jitter ? `${(jitter.seconds * 1e3 + jitter.nanos / 1e6).toFixed(1)} ms` : '',
    ),
    row('Measured', ({ measuredAt }) => (measuredAt ? ago(measuredAt, now) : '')),
  ];
}

function dropRows({ drops }: LegState): Row[] {
  if (drops.length === 0) return [];
  const mostFirst = drops.toSorted((a, b) => b.packets - a.packets);
  return [
    ['Dropped as', 'Packets'],
    ...mostFirst.map(({ reason, packets }): Row => [reason, count(packets)]),
  ];
}

function legDiagnosis(
  { leg = LegState.create(), findings }: Pick<GetSessionResponse, 'leg' | 'findings'>,
  peer: LegDiagnosis['peer'],
  now: number,
): Omit<LegDiagnosis, 'facts'> {
  return {
    peer,
    findings,
    live: leg.live,
    ports: portRows(leg, now),
    quality: qualityRows(leg, peer, now),
    drops: dropRows(leg),
  };
}

const clientRows = (leg?: LegState, settings?: ParticipantSettings | SessionSettings): Row[] => [
  ['Speech format', formatText(leg?.format)],
  ['Wire profile', (settings && PROFILES[settings.wireProfile]) ?? ''],
  ['User agent', settings?.userAgent ?? ''],
];

export function diagnosisView(response: GetParticipantResponse, now: number): DiagnosisView {
  const { participant = Participant.create(), leg } = response;
  const { settings, listening } = participant;
  const view = participantView(participant);
  const facts: Row[] = [
    ['MCPTT ID', view.mcpttId],
    ['Participant ID', view.participantId],
    ['Relay', view.relayId],
    ...clientRows(leg, settings),
    ['Top priority', String(view.maxPriority)],
  ];
  if (listening === Listening.LISTENING_SUBCHANNEL)
    facts.push(['Voice by bearer', 'not counted in "Packets sent"']);
  const peer = settings?.controllingServer ? 'server' : 'radio';
  return { ...legDiagnosis(response, peer, now), participant: view, facts };
}

export function sessionDiagnosis(response: GetSessionResponse, now: number): SessionDiagnosis {
  const { session = Session.create(), leg } = response;
  const view = sessionView(session);
  const facts: Row[] = [
    ['MCPTT ID', view.mcpttId],
    ['Session ID', view.sessionId],
    ['Session URI', session.settings?.uri ?? ''],
    ['Relay', view.relayId],
    ...clientRows(leg, session.settings),
  ];
  return { ...legDiagnosis(response, 'radio', now), session: view, facts };
}
