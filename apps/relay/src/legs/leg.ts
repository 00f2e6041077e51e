import type { CallFacts, Latches, Leg as LegSpec } from '#link';
import type { Address, Route } from '#udp';
import {
  classifyPacket,
  decodeDatagram,
  decodeRtcp,
  type FloorMessage,
  payloadTypeOf,
  QueuePurpose,
  Source,
} from '#wire';
import type { RelayContext } from '../relay-context.js';
import { drop, forwarded } from '../relay-metrics.js';
import { FloorCipher } from './floor-cipher.js';
import type { FloorPacket } from './floor-packet.js';
import { Latch, sameAddress } from './latch.js';
import { type Channel, CHANNELS, type LegSockets } from './port-pool.js';
import { RateLimit } from './rate-limit.js';
import { RtcpSession } from './rtcp-session.js';
import { type Passage, VoiceShortcut } from './voice-shortcut.js';

/** What a leg needs of its call. */
export interface LegOwner {
  readonly facts: CallFacts;
  /** Set by any packet that is the participant's. */
  heard: boolean;
  /** Returns a passage if packets like this one may follow it without being offered. */
  onVoice(leg: Leg, packet: Buffer, now: number): Passage | undefined;
  onFloorMessage(leg: Leg, message: FloorMessage, datagram: Buffer, index: number): void;
  onLatch(leg: Leg): void;
}

const MAX_DATAGRAM = 4096;
/** TS 24.229, K.5.2.1. Under SRTP such a keep-alive has a tag, and so looks like a packet with a payload. */
const KEEP_ALIVE_PAYLOAD_TYPE = 20;
/** A constituent group speaks for many clients. */
const GROUP_RATE_FACTOR = 10;

function isFromClient({ type, source, purpose }: FloorMessage): boolean {
  if (type === 'ack') return source !== Source.controlling;
  if (type === 'queuedFloorRequests') return purpose === QueuePurpose.cancelRequest;
  return ['request', 'release', 'revokeRequest', 'queuePositionRequest', 'mediaFlowControl'].includes(type);
}

/** One participant's RTP, RTCP and floor ports. It passes on only what is valid and comes from the participant. */
export class Leg {
  closed = false;
  /** The number of the call's last broadcast that this leg has been offered. */
  broadcastsSeen = 0;
  private readonly latches: Record<Channel, Latch>;
  private readonly rtcp = new RtcpSession();
  private readonly mediaRate: RateLimit;
  private readonly floorRate: RateLimit;
  /** Apart, so that a stranger cannot use up the participant's allowance. */
  private readonly strangerRate: RateLimit;
  /** Whether the participant was in the call before this relay process had its leg. */
  private readonly inherited: boolean;
  private cipher?: FloorCipher;
  private lastSent?: FloorPacket;

  constructor(
    public spec: LegSpec,
    private readonly sockets: LegSockets,
    private readonly call: LegOwner,
    private readonly context: RelayContext,
  ) {
    const { maxFloorRate, maxRtpRate } = context.settings;
    const factor = spec.constituentGroup ? GROUP_RATE_FACTOR : 1;
    this.mediaRate = new RateLimit(maxRtpRate * factor);
    this.floorRate = new RateLimit(maxFloorRate * factor);
    this.strangerRate = new RateLimit(maxFloorRate);
    this.inherited = spec.generation > 1 || spec.latches !== undefined;
    const latch = (channel: Channel) =>
      new Latch(context.policy, () => call.onLatch(this), spec.latches?.[channel]);
    this.latches = { rtp: latch('rtp'), rtcp: latch('rtcp'), floor: latch('floor') };
    sockets.handlers = {
      rtp: (packet, host, port) => this.onMedia('rtp', packet, host, port),
      rtcp: (packet, host, port) => this.onMedia('rtcp', packet, host, port),
      floor: (packet, host, port) => this.onFloor(packet, host, port),
    };
    this.update(spec);
  }

  /** Undefined if the participant is not to be sent voice. */
  get voiceRoute(): Route | undefined {
    const to = this.latches.rtp.target;
    return to && this.spec.remote?.receivesVoice ? { socket: this.sockets.sockets.rtp, to } : undefined;
  }

  /** What has been learnt, unless the worker has stored just that. */
  get unsavedLatches(): Latches | undefined {
    const { latches, spec } = this;
    if (
      !spec.remote ||
      CHANNELS.every((channel) => sameAddress(latches[channel].learnt, spec.latches?.[channel]))
    )
      return undefined;
    return { rtp: latches.rtp.learnt, rtcp: latches.rtcp.learnt, floor: latches.floor.learnt };
  }

  update(spec: LegSpec): void {
    const reinvited = spec.generation !== this.spec.generation;
    this.spec = spec;
    for (const channel of CHANNELS)
      this.latches[channel].declare(spec.remote?.[channel], spec.signallingSource, reinvited);
    this.context.pool.spare(
      spec.legId,
      CHANNELS.map((channel) => this.latches[channel].target),
    );
    if (!spec.keys) return;
    if (this.cipher) this.cipher.rekey(spec.keys);
    else
      this.cipher = new FloorCipher(spec.keys, this.inherited, this.context.leases, (packet) =>
        this.transmit('floor', packet),
      );
  }

  sendFloor(packet: FloorPacket): void {
    const { remote, profile } = this.spec;
    if (!remote?.floor || this.call.facts.stopped) return;
    const bytes = packet.bytesFor(profile, remote.floorSsrc);
    this.lastSent = packet;
    forwarded.floor++;
    if (this.cipher) this.cipher.send(bytes);
    else this.transmit('floor', bytes);
  }

  /** Its next voice packet goes through every check again. */
  closeShortcut(): void {
    this.sockets.sockets.rtp.shortcut = undefined;
  }

  /** Returns when the next is due, unless the leg or its call changes first. */
  sendReportIfDue(now: number): number {
    if (now < this.rtcp.dueAt) return this.rtcp.dueAt;
    if (!this.speaksRtcp) return Infinity;
    this.sendRtcp(this.rtcp.nextReport(this.call.facts.ssrc, now));
    return this.rtcp.dueAt;
  }

  close(): void {
    if (this.closed) return;
    if (this.speaksRtcp) this.sendRtcp(this.rtcp.farewell(this.call.facts.ssrc));
    this.closed = true;
    this.cipher?.close();
    this.context.pool.free(this.sockets.legId);
  }

  /** Under end-to-end SRTP the relay has no key for RTCP either. */
  private get speaksRtcp(): boolean {
    const { stopped, regrouped } = this.call.facts;
    return this.spec.remote?.encrypted === false && !stopped && !regrouped;
  }

  private sendRtcp(packet: Buffer | undefined): void {
    if (packet) this.transmit(this.spec.remote?.rtcpMux ? 'rtp' : 'rtcp', packet);
  }

  private transmit(channel: Channel, packet: Buffer): void {
    const { target } = this.latches[channel];
    if (target) this.sockets.sockets[channel].send(packet, target);
  }

  private onMedia(channel: 'rtp' | 'rtcp', packet: Buffer, host: string, port: number): void {
    const kind = classifyPacket(packet);
    if (kind === 'invalid' || packet.length > MAX_DATAGRAM) return drop('malformed');
    const keepAlive = kind === 'keep-alive' || (kind === 'rtp' && this.hasKeepAliveType(packet));
    if (kind === 'rtp' && !keepAlive && channel === 'rtcp') return drop('malformed');
    const { remote } = this.spec;
    const readable = kind === 'rtcp' && remote?.encrypted === false;
    const report = readable ? decodeRtcp(packet) : undefined;
    if (readable && !report) return drop('malformed');

    if (!this.latches[channel].admits(host, port)) return drop('stranger');
    const now = performance.now();
    if (!this.mediaRate.allows(now)) return drop('rate_limit');
    this.call.heard = true;
    if (keepAlive) return;

    if (!remote || (kind === 'rtp' && !remote.sendsVoice)) return drop('inactive');
    if (kind === 'rtp') this.onVoice(packet, { host, port }, now);
    if (report) this.rtcp.noteReport(report, this.call.facts.clockRate, now);
  }

  private onVoice(packet: Buffer, from: Address, now: number): void {
    const passage = this.call.onVoice(this, packet, now);
    const stats = this.spec.remote?.encrypted ? undefined : this.rtcp.reception(this.call.facts.clockRate);
    stats?.record(packet, now);
    if (!passage || !this.latches.rtp.closed) return;
    this.sockets.sockets.rtp.shortcut = new VoiceShortcut(
      packet,
      from,
      passage,
      this.call,
      this.context.clock,
      this.mediaRate,
      stats,
    );
  }

  private hasKeepAliveType(packet: Buffer): boolean {
    const { remote } = this.spec;
    const type = payloadTypeOf(packet);
    return (
      type === KEEP_ALIVE_PAYLOAD_TYPE && type !== remote?.payloadType && type !== remote?.localPayloadType
    );
  }

  private onFloor(packet: Buffer, host: string, port: number): void {
    const now = performance.now();
    const known = this.latches.floor.isLatchedTo(host, port);
    if (!known && !this.cipher && !this.latches.floor.couldAdmit(host, port)) return drop('stranger');
    if (!(known ? this.floorRate : this.strangerRate).allows(now)) return drop('rate_limit');
    const kind = classifyPacket(packet);
    if (kind === 'keep-alive') {
      this.admitFloor(host, port, []);
      return;
    }
    if (kind !== 'rtcp' || packet.length > MAX_DATAGRAM) return drop('malformed');

    const datagram = this.cipher ? this.cipher.open(packet) : Buffer.from(packet);
    if (!datagram) return drop('unauthenticated');
    const { messages, problems } = decodeDatagram(datagram);
    if (messages.length === 0 && problems.length > 0) return drop('malformed');
    // Both directions share a key, so our own packet, sent back by a stranger, is authentic too.
    const proof = this.cipher && messages.some(isFromClient) ? packet : undefined;
    if (!this.admitFloor(host, port, messages, proof)) return;
    if (proof) this.cipher?.noteAdmitted(proof);
    if (!this.spec.remote?.floor || this.call.facts.stopped) return drop('inactive');

    messages.forEach((message, index) => {
      // No procedure waits for an acknowledgement, and some clients send them as keep-alives.
      if (message.type === 'ack' || !isFromClient(message)) return;
      if (index > 0 && !this.floorRate.allows(now)) drop('rate_limit');
      else this.call.onFloorMessage(this, message, datagram, index);
    });
  }

  /** `proof` is the packet, if it is authentic SRTCP from a client. */
  private admitFloor(host: string, port: number, messages: FloorMessage[], proof?: Buffer): boolean {
    const { floor, rtp, rtcp } = this.latches;
    const before = floor.target;
    if (!floor.admits(host, port)) {
      const proven = proof && this.cipher?.mayMoveLatch(proof, host === before?.host || floor.expects(host));
      if (!proven || !floor.moveTo(host, port)) {
        drop('stranger');
        return false;
      }
      rtp.reopenFor(host);
      rtcp.reopenFor(host);
    }
    this.call.heard = true;
    if (!this.lastSent || sameAddress(before, floor.target)) return true;
    // What was sent before never reached the client. One who requests would take the repeat for the answer.
    if (!messages.some(({ type }) => type === 'request')) this.sendFloor(this.lastSent);
    return true;
  }
}
