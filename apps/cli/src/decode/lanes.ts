import ipaddr from 'ipaddr.js';
import { formatHostPort, type HostPort } from '#settings';
import { audioSsrcOf, audioSsrcsOf, type ControlMessage, isBearerMessage, isFloorMessage } from '#wire';
import { userOf } from '../ladder/labels.js';
import type { VoiceRun } from './voice-runs.js';

/** On-network, only a participant sends these. */
const FROM_RADIO: ControlMessage['type'][] = [
  'request',
  'release',
  'revokeRequest',
  'queuePositionRequest',
  'mediaFlowControl',
  'acknowledge',
];
/** Either side sends these. */
const FROM_EITHER: ControlMessage['type'][] = ['ack', 'queuedFloorRequests'];

/** Of six ports, a relay gives two legs their RTP and RTCP, and then their floor ports. */
const RTP_TO_FLOOR_PORT = [4, 3];

export interface Path {
  from: HostPort;
  to: HostPort;
}

/** One radio of a capture, or one MBMS bearer. */
export interface Lane {
  /** The radio's floor port, or its voice port if nothing ties that to a floor port. */
  radio: HostPort;
  server: HostPort;
  hasFloor: boolean;
  isBearer?: true;
  voicePort?: number;
  ssrcs: Set<number>;
}

export interface Placed {
  lane: Lane;
  direction: 'sent' | 'received';
}

/** A way to read a voice path as a lane's. */
type Pairing = Placed & Pick<Lane, 'radio' | 'server'>;

export const isGroup = ({ host }: HostPort) => ipaddr.parse(host).range() === 'multicast';
const keyOf = (radio: HostPort, server: HostPort) => `${formatHostPort(radio)} ${formatHostPort(server)}`;

/** Works out who is who without the SDP: by the kinds of message, then by SSRC and address. */
export class Lanes {
  readonly all: Lane[] = [];
  private readonly byPorts = new Map<string, Lane>();
  /** By the address and port of each subchannel. */
  private readonly bearers = new Map<string, Lane>();
  private readonly users = new Map<number, string>();
  private readonly spoken = new Set<number>();

  /** All bearers are learnt first, or what is multicast on them would pass for off-network traffic. */
  learnBearer(message: ControlMessage, { from, to }: Path): void {
    if (!isBearerMessage(message)) return;
    const lane = this.bearers.get(formatHostPort(to)) ?? {
      radio: to,
      server: from,
      hasFloor: false,
      isBearer: true,
      ssrcs: new Set(),
    };
    this.bearers.set(formatHostPort(to), lane);
    if (message.type !== 'map') return;
    const { address: host, mediaPort, floorPort = mediaPort } = message.subchannel;
    for (const port of [mediaPort, floorPort]) this.bearers.set(formatHostPort({ host, port }), lane);
  }

  /** All messages are learnt next, then all voice. Only then is anything placed. */
  learnMessage(message: ControlMessage, path: Path): void {
    if (FROM_EITHER.includes(message.type)) return;
    const { lane, direction } = this.placeMessage(message, path);
    if (!isFloorMessage(message)) return;
    const { type, ssrc, userId, grantedParty, grantedUsers } = message;
    if (direction === 'sent') lane.ssrcs.add(ssrc);
    // An off-network Floor Granted or Floor Deny names the one that it answers.
    if (userId && (type === 'request' || type === 'release' || (type === 'taken' && isGroup(path.to))))
      this.users.set(ssrc, userId);
    if (direction === 'sent') return;

    const granted = type === 'granted' ? audioSsrcOf(message) : undefined;
    if (granted !== undefined) lane.ssrcs.add(granted);
    if (type !== 'taken') return;
    for (const [index, talker] of audioSsrcsOf(message).entries()) {
      const user = (grantedUsers ?? [grantedParty])[index];
      if (user) this.users.set(talker, user);
    }
  }

  placeMessage({ type }: ControlMessage, path: Path): Placed {
    const known = this.known(path);
    if (known) return known;
    const sent = isGroup(path.to) || FROM_RADIO.includes(type) || FROM_EITHER.includes(type);
    return this.add(path, sent ? 'sent' : 'received', true);
  }

  /** Takes runs in the order of the capture, where a talker's own packet comes before the relay's copies of it. */
  learnVoice(run: VoiceRun): void {
    if (!this.spoken.has(run.ssrc) && !this.known(run))
      this.tie(run, ({ lane, direction }) => direction === 'sent' && lane.ssrcs.has(run.ssrc));
    this.spoken.add(run.ssrc);
  }

  /** Undefined for what only looks like RTP. */
  placeVoice(run: VoiceRun): Placed | undefined {
    const known = this.known(run);
    if (known ?? !run.counts) return known;
    const isFree = ({ lane }: Placed) => lane.voicePort === undefined;
    const isSameLeg = (pair: Pairing) => RTP_TO_FLOOR_PORT.includes(pair.lane.server.port - pair.server.port);
    const toServer = this.isServer(run.to) && !this.isServer(run.from);
    return (
      this.tie(run, (pair) => isFree(pair) && isSameLeg(pair)) ??
      this.tie(run, isFree) ??
      this.add(run, toServer ? 'sent' : 'received', false)
    );
  }

  talkerOf(ssrc: number): string | undefined {
    const uri = this.users.get(ssrc);
    return uri && userOf(uri);
  }

  private known({ from, to }: Path): Placed | undefined {
    const bearer = this.bearers.get(formatHostPort(to));
    if (bearer) {
      if (!this.all.includes(bearer)) this.all.push(bearer);
      return { lane: bearer, direction: 'received' };
    }
    const [sender, receiver] = [keyOf(from, to), keyOf(to, from)].map((key) => this.byPorts.get(key));
    if (sender) return { lane: sender, direction: 'sent' };
    return receiver && { lane: receiver, direction: 'received' };
  }

  private add({ from, to }: Path, direction: Placed['direction'], hasFloor: boolean): Placed {
    const [radio, server] = direction === 'sent' ? [from, to] : [to, from];
    const lane = { radio, server, hasFloor, ssrcs: new Set<number>() };
    this.all.push(lane);
    this.byPorts.set(keyOf(radio, server), lane);
    return { lane, direction };
  }

  private isServer(address: HostPort): boolean {
    return isGroup(address) || this.all.some(({ server }) => server.host === address.host);
  }

  /** Gives the voice to a lane between the same two hosts, if exactly one fits. */
  private tie({ from, to }: Path, fits: (pairing: Pairing) => boolean): Placed | undefined {
    const [match, another] = this.all
      .filter(({ hasFloor }) => hasFloor)
      .flatMap((lane): Pairing[] => [
        { lane, direction: 'sent', radio: from, server: to },
        { lane, direction: 'received', radio: to, server: from },
      ])
      .filter(({ lane, radio, server }) => radio.host === lane.radio.host && server.host === lane.server.host)
      .filter(fits);
    if (!match || another) return undefined;
    const { lane, direction, radio, server } = match;
    lane.voicePort = radio.port;
    this.byPorts.set(keyOf(radio, server), lane);
    return { lane, direction };
  }
}
