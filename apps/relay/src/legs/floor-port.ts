import type { KeyNeeded, Leg as LegSpec } from '#link';
import type { Address } from '#udp';
import {
  classifyPacket,
  decodeDatagram,
  decodeSessionMessages,
  type FloorMessage,
  QueuePurpose,
  Source,
} from '#wire';
import type { LegContext } from './leg-context.js';
import { forwarded, unsent } from '../foundation/relay-metrics.js';
import { MAX_DATAGRAM, rateFactorOf, ssrcIn } from './datagrams.js';
import { FloorCipher } from './floor-cipher.js';
import type { Sendable } from './floor-packet.js';
import type { Arrival } from './latch/evidence.js';
import { sameAddress } from './latch/state.js';
import type { LegAddresses } from './leg-addresses.js';
import type { LegTraffic } from './leg-traffic.js';
import { RateLimit } from './rate-limit.js';

/** What a floor port needs of its leg. */
export interface FloorPortOwner {
  readonly spec: LegSpec;
  readonly addresses: LegAddresses;
  readonly traffic: LegTraffic;
  /** False before the client's answer, without a floor channel, and after release step 1. */
  readonly hasFloor: boolean;
  readonly isSessions: boolean;
  admits(arrival: Arrival, now: number): boolean;
  transmit(channel: 'floor', packet: Buffer, onUnsent: () => void): void;
  onFloor(datagram: Buffer, messages: FloorMessage[]): void;
  onAcknowledge(reasonCode: number): void;
  onKeyNeeded(need: KeyNeeded): void;
}

/** A server's answer to an implicit request, or its word on how the floor stands, can overtake its SDP. */
const EARLY = { datagrams: 8, milliseconds: 5000 };

export function isFromClient({ type, source, purpose }: FloorMessage): boolean {
  if (type === 'ack') return source !== Source.controlling;
  if (type === 'queuedFloorRequests') return purpose === QueuePurpose.cancelRequest;
  return ['request', 'release', 'revokeRequest', 'queuePositionRequest', 'mediaFlowControl'].includes(type);
}

/** A peer that has asked for an SSRC itself sends with the one that it was asked for. */
const bearsOtherSsrc = ({ remote, ssrcs, constituentGroup }: LegSpec, packet: Buffer) =>
  remote?.floorSsrc !== undefined && !constituentGroup && ssrcIn(packet) !== ssrcs[0];

/** One participant's floor channel. It passes on only what is valid and comes from the participant. */
export class FloorPort {
  private readonly rate: RateLimit;
  /** Apart, so that a stranger cannot use up the participant's allowance. */
  private readonly strangerRate: RateLimit;
  /** Whether the participant was in the call before this relay process had its leg. */
  private readonly inherited: boolean;
  private cipher?: FloorCipher;
  private lastSent?: Sendable;
  private early?: { packet: Buffer; from: Address; at: number }[];

  constructor(
    private readonly leg: FloorPortOwner,
    private readonly context: LegContext,
  ) {
    const { spec } = leg;
    this.rate = new RateLimit(context.settings.maxFloorRate * rateFactorOf(spec));
    this.strangerRate = new RateLimit(context.settings.maxFloorRate);
    this.inherited = spec.generation > 1 || spec.latches !== undefined;
  }

  update({ keys }: LegSpec): void {
    if (!keys) return;
    if (this.cipher) this.cipher.rekey(keys);
    else
      this.cipher = new FloorCipher(
        keys,
        this.inherited,
        this.context.leases,
        (packet) => this.transmit(packet),
        (need) => this.leg.onKeyNeeded(need),
      );
  }

  send(packet: Sendable): void {
    if (!this.leg.hasFloor) return;
    const { remote, profile } = this.leg.spec;
    const bytes = packet.bytesFor(profile, remote?.floorSsrc);
    this.lastSent = packet;
    if (this.cipher) this.cipher.send(bytes);
    else this.transmit(bytes);
  }

  /** Sets what is repeated if the client turns out to be elsewhere: a message that went by a bearer, or none. */
  noteLast(packet?: Sendable): void {
    this.lastSent = packet;
  }

  /** A session's leg has left its call. Only Connect and Disconnect may still go out. */
  dropCallMessages(): void {
    this.cipher?.keepOnly((message) => decodeSessionMessages(message).messages.length > 0);
  }

  /** For a further message in one datagram. */
  allowsAnother(): boolean {
    return this.rate.allows(performance.now());
  }

  /** Once the server's SDP has said where it is, takes up what it sent before that. */
  receiveEarly(): void {
    const { early } = this;
    if (!early || !this.leg.spec.remote) return;
    this.early = undefined;
    for (const { packet, from, at } of early)
      if (performance.now() - at < EARLY.milliseconds) this.receive(packet, from);
  }

  close(): void {
    this.cipher?.close();
  }

  receive(packet: Buffer, from: Address): void {
    const { addresses, traffic, spec } = this.leg;
    const now = performance.now();
    const fromServer = spec.hop?.facesServer === true;
    if (fromServer && !spec.remote && packet.length <= MAX_DATAGRAM) {
      this.early = [
        ...(this.early?.slice(1 - EARLY.datagrams) ?? []),
        { packet: Buffer.from(packet), from, at: now },
      ];
      return;
    }
    const known = addresses.isLatchedTo('floor', from);
    const plausible = known || addresses.isPlausible('floor', from);
    if (!plausible && (!this.cipher || spec.keys?.spk)) return traffic.dropStranger(traffic.floor, from);
    if (!(known ? this.rate : this.strangerRate).allows(now)) return traffic.drop('rate_limit');
    const kind = classifyPacket(packet);
    if (kind === 'invalid' || packet.length > MAX_DATAGRAM) return traffic.drop('malformed');
    // No speech is agreed on this port, so any RTP is a keep-alive (RFC 6263, section 4.6).
    if (kind !== 'rtcp') return void this.admits({ from, kind: 'keep-alive', ssrc: ssrcIn(packet) }, [], now);

    if (spec.keys?.spk && bearsOtherSsrc(spec, packet)) return traffic.drop('unauthenticated');
    const datagram = this.cipher ? this.cipher.open(packet) : Buffer.from(packet);
    if (!datagram) return traffic.drop('unauthenticated');
    const { messages, problems } = decodeDatagram(datagram);
    // A forwarded call passes on what it cannot read.
    if (messages.length === 0 && problems.length > 0 && !spec.hop) return traffic.drop('malformed');
    const acknowledges = this.leg.isSessions
      ? decodeSessionMessages(datagram).messages.filter((message) => message.type === 'acknowledge')
      : [];
    // Both directions share a key, so our own packet, sent back by a stranger, is authentic too.
    const own = messages.find((message) => isFromClient(message) !== fromServer) ?? acknowledges[0];
    const authentic = own !== undefined && this.cipher?.mayMoveLatch(packet, plausible) === true;
    // An SSRC in SRTCP that may be a recording proves no more than the recording does.
    const ssrc = this.cipher && !authentic ? undefined : own?.ssrc;
    const content = messages.length + acknowledges.length > 0;
    if (!this.admits({ from, kind: content ? 'content' : 'report', ssrc, authentic }, messages, now)) return;
    if (own) this.cipher?.noteAdmitted(packet);
    if (!this.leg.hasFloor) return traffic.drop('inactive');

    if (acknowledges[0]) this.leg.onAcknowledge(acknowledges[0].reasonCode);
    this.leg.onFloor(datagram, messages);
  }

  private transmit(packet: Buffer): void {
    forwarded.floor += this.leg.addresses.targets.floor.length;
    this.leg.transmit('floor', packet, unsent.floor);
  }

  private admits(arrival: Omit<Arrival, 'channel'>, messages: FloorMessage[], now: number): boolean {
    const { targets } = this.leg.addresses;
    const [before] = targets.floor;
    if (!this.leg.admits({ ...arrival, channel: 'floor' }, now)) return false;
    // What was sent before never reached the client. One who requests would take the repeat for the answer.
    const moved = !sameAddress(before, targets.floor[0]);
    if (moved && this.lastSent && !messages.some(({ type }) => type === 'request')) this.send(this.lastSent);
    return true;
  }
}
