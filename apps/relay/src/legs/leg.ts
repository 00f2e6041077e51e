import { isDeepStrictEqual } from 'node:util';
import type { CallFacts, KeyNeeded, Leg as LegSpec, LegReport, PortReport } from '#link';
import type { Address, Route } from '#udp';
import { classifyPacket, decodeRtcp, type FloorMessage, payloadTypeOf } from '#wire';
import type { LegContext } from './leg-context.js';
import { unsent } from '../foundation/relay-metrics.js';
import { borrowedSpec } from './borrowed-spec.js';
import { claimOf, senderAt } from './claim.js';
import { type Coding, speechCodingOf } from './coding.js';
import { MAX_DATAGRAM, rateFactorOf, ssrcIn } from './datagrams.js';
import { FloorPort, type FloorPortOwner } from './floor-port.js';
import type { Arrival } from './latch/evidence.js';
import { type Channel, CHANNELS } from './latch/state.js';
import { LegAddresses } from './leg-addresses.js';
import { LegTraffic } from './leg-traffic.js';
import { ModeRequests } from './mode-requests.js';
import type { Seat } from './port-set.js';
import { RateLimit } from './rate-limit.js';
import { RtcpSession } from './rtcp-session.js';
import { type Passage, VoiceShortcut } from './voice-shortcut.js';

/** What a leg needs of the call that it serves. */
export interface LegCall {
  readonly facts: CallFacts;
  /** Set by any packet that is the participant's. */
  heard: boolean;
  isGranted(leg: Leg, audioSsrc: number): boolean;
  /** Returns a passage if packets like this one may follow it without being offered. It may change the SSRC. */
  onVoice(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined;
  /** A datagram in clear, with the floor messages in it. */
  onFloor(leg: Leg, datagram: Buffer, messages: FloorMessage[]): void;
  onRerouted(leg: Leg): void;
}

/** The call or the session that has the leg's ports, latch and keys. A session lends its leg to one call after another. */
export interface LegOwner extends LegCall {
  readonly id: string;
  onLatch(leg: Leg): void;
  onKeyNeeded(leg: Leg, need: KeyNeeded): void;
  /** Only a session has it. */
  onAcknowledge?(leg: Leg, reasonCode: number): void;
}

/** TS 24.229, K.5.2.1. Under SRTP such a keep-alive has a tag, and so looks like a packet with a payload. */
const KEEP_ALIVE_PAYLOAD_TYPE = 20;

/** A talker's packet goes the long way this often, so that its latch knows that it is still there. */
const SHORTCUT_LIFETIME = 10_000;

const whereaboutsIn = ({
  generation,
  remote,
  signallingSource,
  mediaSources,
  asymmetric,
  ssrcs,
  keys,
}: LegSpec) => [generation, remote, signallingSource, mediaSources, asymmetric, ssrcs, keys];

/** One participant's RTP, RTCP and floor ports. It passes on only what is valid and comes from the participant. */
export class Leg implements FloorPortOwner {
  closed = false;
  /** The number of the call's last broadcast that this leg has been offered. */
  broadcastsSeen = 0;
  readonly addresses: LegAddresses;
  readonly floor: FloorPort;
  readonly traffic = new LegTraffic();
  private readonly rtcp = new RtcpSession();
  private readonly mediaRate: RateLimit;
  private modeRequests?: ModeRequests;
  /** The latest, open or not. */
  private shortcut?: VoiceShortcut;
  /** As the call that it serves has it. */
  spec: LegSpec;
  private call: LegCall;
  private borrowed?: LegSpec;

  constructor(
    public own: LegSpec,
    private readonly seat: Seat,
    private readonly owner: LegOwner,
    private readonly context: LegContext,
  ) {
    this.spec = own;
    this.call = owner;
    this.mediaRate = new RateLimit(context.settings.maxRtpRate * rateFactorOf(own));
    this.addresses = new LegAddresses(own, context, {
      onLatch: () => this.noteLatch(),
      onNewMarks: () => this.stake(),
    });
    this.floor = new FloorPort(this, context);
    seat.receive = (channel, packet, host, port) =>
      channel === 'floor'
        ? this.floor.receive(packet, senderAt(host, port))
        : this.onMedia(channel, packet, host, port);
    this.settle(false);
  }

  /** Empty if the participant is not to be sent voice. */
  get voiceRoutes(): Route[] {
    const socket = this.seat.sockets.rtp;
    return this.spec.remote?.receivesVoice ? this.addresses.targets.rtp.map((to) => ({ socket, to })) : [];
  }

  get hasFloor(): boolean {
    return this.spec.remote?.floor !== undefined && !this.call.facts.stopped;
  }

  /** What has been learnt, unless the worker has stored just that. */
  get unsavedLatches() {
    return this.own.remote && this.addresses.unsaved(this.own.latches);
  }

  update(spec: LegSpec): void {
    const before = this.own;
    this.own = spec;
    this.spec = this.borrowed ? borrowedSpec(spec, this.borrowed) : spec;
    // One report of listening can update a thousand legs, and change the addresses of none.
    if (!isDeepStrictEqual(whereaboutsIn(spec), whereaboutsIn(before)))
      this.settle(spec.generation !== before.generation);
  }

  /** Serves a call other than its owner. Without one, it serves the owner again. */
  lend(borrower?: { call: LegCall; spec: LegSpec }): void {
    this.closeShortcut();
    if (!borrower) this.floor.dropCallMessages();
    this.call = borrower?.call ?? this.owner;
    this.borrowed = borrower?.spec;
    this.spec = borrower ? borrowedSpec(this.own, borrower.spec) : this.own;
  }

  /** Its addresses may have changed. */
  noteLatch(): void {
    this.call.onRerouted(this);
    this.owner.onLatch(this);
  }

  get isSessions(): boolean {
    return this.owner.onAcknowledge !== undefined;
  }

  /** Its next voice packet goes through every check again. */
  closeShortcut(): void {
    this.seat.closeShortcut();
  }

  /** The participant has sent an AMR mode that some listener does not take. */
  requestSharedMode(): void {
    const { remote } = this.spec;
    const request =
      remote && (this.modeRequests ??= new ModeRequests()).next(remote, this.call.facts, performance.now());
    if (request) this.transmit('rtp', request);
  }

  /** Returns when the next is due, unless the leg or its call changes first. */
  sendReportIfDue(now: number): number {
    if (now < this.rtcp.dueAt) return this.rtcp.dueAt;
    if (!this.speaksRtcp) return Infinity;
    this.sendRtcp(this.rtcp.nextReport(this.call.facts.ssrc, now, this.spec.remote?.reportBandwidth));
    return this.rtcp.dueAt;
  }

  report(now: number): Omit<LegReport, 'unheardTalkers'> {
    const { traffic } = this;
    this.shortcut?.settle(traffic.rtp);
    // On shared ports, a packet that fits no leg may be from one that has never been found.
    const unfound = CHANNELS.every((channel) => traffic[channel].received === 0);
    const reportOf = (channel: Channel): PortReport => ({
      ...this.addresses.report(channel),
      ...traffic[channel].report(now, unfound ? this.seat.set.strangers[channel] : undefined),
    });
    return {
      legId: this.spec.legId,
      age: now - traffic.since,
      rtp: reportOf('rtp'),
      rtcp: reportOf('rtcp'),
      floor: reportOf('floor'),
      drops: traffic.reportDrops(now),
      ...this.rtcp.quality(now),
    };
  }

  close(): void {
    if (this.closed) return;
    if (this.speaksRtcp) this.sendRtcp(this.rtcp.farewell(this.call.facts.ssrc));
    this.closed = true;
    this.floor.close();
    this.context.pool.free(this.seat.legId);
  }

  transmit(channel: Channel, packet: Buffer, onUnsent = unsent.report): void {
    // The sockets may be other legs' too, and outlast this one. Once fenced, another process may be serving it.
    if (this.closed || this.context.stalls.isFenced(performance.now())) return;
    const targets = this.addresses.targets[channel];
    for (const to of targets) this.seat.sockets[channel].send(packet, to, onUnsent);
    if (targets.length > 0) this.traffic[channel].sent++;
  }

  admits(arrival: Arrival, now: number): boolean {
    arrival.granted = arrival.ssrc !== undefined && this.call.isGranted(this, arrival.ssrc);
    const port = this.traffic[arrival.channel];
    if (!this.addresses.admits(arrival, now)) {
      this.traffic.dropStranger(port, arrival.from);
      return false;
    }
    port.received++;
    port.heardAt = now;
    // A recorder must not keep alive a call that everybody has left.
    if (!this.spec.observer) this.call.heard = true;
    return true;
  }

  onFloor(datagram: Buffer, messages: FloorMessage[]): void {
    this.call.onFloor(this, datagram, messages);
  }

  onAcknowledge(reasonCode: number): void {
    this.owner.onAcknowledge?.(this, reasonCode);
  }

  onKeyNeeded(need: KeyNeeded): void {
    this.owner.onKeyNeeded(this, need);
  }

  /** Under end-to-end SRTP the relay has no key for RTCP either. `b=RR:0` turns reports off (RFC 3556). */
  private get speaksRtcp(): boolean {
    const { stopped, regrouped } = this.call.facts;
    const { rtcp, encrypted, reportBandwidth } = this.spec.remote ?? {};
    return rtcp !== undefined && !encrypted && reportBandwidth !== 0 && !stopped && !regrouped;
  }

  private settle(reinvited: boolean): void {
    const { own } = this;
    this.addresses.update(own, reinvited);
    this.context.pool.spare(own.legId, Object.values(this.addresses.targets).flat());
    this.stake();
    this.floor.update(own);
  }

  private stake(): void {
    const { remote, keys } = this.own;
    const declared = CHANNELS.flatMap((channel) => remote?.[channel] ?? []);
    const marks = { ...this.addresses.marks, mki: keys?.mki };
    this.seat.stake(claimOf(this.owner.id, { ...this.own, declared }, marks));
  }

  private sendRtcp(packet: Buffer | undefined): void {
    if (packet) this.transmit(this.spec.remote?.rtcpMux ? 'rtp' : 'rtcp', packet);
  }

  private onMedia(channel: 'rtp' | 'rtcp', packet: Buffer, host: string, port: number): void {
    const { remote } = this.spec;
    const form = classifyPacket(packet);
    const coding = form === 'rtp' && remote ? speechCodingOf(remote, payloadTypeOf(packet)) : undefined;
    const readable = form === 'rtcp' && remote?.encrypted === false;
    const report = readable ? decodeRtcp(packet) : undefined;
    const misplaced = coding && channel === 'rtcp';
    if (form === 'invalid' || packet.length > MAX_DATAGRAM || misplaced || (readable && !report))
      return this.traffic.drop('malformed');

    const now = performance.now();
    // RTP of a type that was not agreed holds a NAT open as well as any keep-alive (RFC 6263, section 4.6).
    const kind = coding ? 'content' : form === 'rtcp' ? 'report' : 'keep-alive';
    if (!this.admits({ channel, from: senderAt(host, port), kind, ssrc: ssrcIn(packet) }, now)) return;
    if (!this.mediaRate.allows(now)) return this.traffic.drop('rate_limit');
    if (
      form === 'keep-alive' ||
      (form === 'rtp' && !coding && payloadTypeOf(packet) === KEEP_ALIVE_PAYLOAD_TYPE)
    )
      return;

    if (!remote || (coding && !remote.sendsVoice)) return this.traffic.drop('inactive');
    if (coding) this.onVoice(packet, coding, { host, port }, now);
    else if (form === 'rtp') this.traffic.drop('payload_type');
    else if (report) this.rtcp.noteReport(report, this.call.facts.clockRate, now);
  }

  private onVoice(packet: Buffer, coding: Coding, from: Address, now: number): void {
    const { stalls } = this.context;
    if (stalls.isStale(now)) return this.traffic.drop('stale');
    const model = {
      host: from.host,
      port: from.port,
      ssrc: packet.readInt32BE(8),
      payloadType: payloadTypeOf(packet),
      length: packet.length,
    };
    const stats = coding === 'encrypted' ? undefined : this.rtcp.reception(this.call.facts.clockRate);
    stats?.record(packet, now);
    const passage = this.call.onVoice(this, packet, coding, now);
    if (!passage || !this.addresses.voiceIsLatched) return;
    passage.until = Math.min(passage.until, now + SHORTCUT_LIFETIME);
    this.shortcut?.settle(this.traffic.rtp);
    this.shortcut = new VoiceShortcut(model, passage, this.call, stalls, this.mediaRate, stats);
    this.seat.openShortcut(this.shortcut);
  }
}
