import { createHash } from 'node:crypto';
import type { CallUpdate, LegReport } from '#link';
import { ackOnBehalf } from '#participating';
import {
  decodeDatagram,
  encodeMessage,
  type FloorMessage,
  rtcpPacketsIn,
  withoutSessionMessages,
} from '#wire';
import { CallBearers } from '../bearers/call-bearers.js';
import type { Subchannel } from '../bearers/subchannel.js';
import type { Coding } from '../legs/coding.js';
import { verbatim } from '../legs/floor-packet.js';
import type { Leg } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import { type Audience, audienceOfOne } from './audience.js';
import { HostedCall } from './hosted-call.js';
import { isWideband } from './talker-packets.js';
import { type Forward, forwardFor, inTurn } from './voice-plan.js';

const HEADER_WITH_SSRC = 8;

/**
 * For a protected hop whose other end has asked for no SSRC. The sender's own could be one that the other end uses
 * under the same key. It is even towards a server and odd towards a client, as they would have asked.
 */
function ownSsrcOn({ spec: { participantId, epoch, keys, hop } }: Leg): number | undefined {
  if (!keys) return undefined;
  const hash = createHash('sha256').update(`${epoch} ${participantId}`).digest().readUInt32BE(0);
  return ((hash & ~1) | Number(!hop?.facesServer)) >>> 0;
}

/** A call on another controlling server (6.4). Each leg's packets go to its partner, and no worker sees them. */
export class ForwardedCall extends HostedCall {
  private readonly bearers = new CallBearers(this.id, this.context);
  /** By the leg that they are sent on. */
  private readonly audiences = new Map<Leg, Audience>();

  override apply(update: CallUpdate): void {
    super.apply(update);
    for (const { participantId } of update.legs) this.legs.get(participantId)?.floor.receiveEarly();
  }

  override upkeep(now: number): void {
    super.upkeep(now);
    if (this.bearers.upkeep(now)) this.onFacts();
  }

  override inspect(participantId: string): LegReport | undefined {
    const leg = this.legs.get(participantId);
    if (leg) this.audiences.get(leg)?.settle();
    return super.inspect(participantId);
  }

  isGranted(): boolean {
    return false;
  }

  /** Permission is the controlling server's to check (6.4.3). */
  onVoice(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined {
    const partner = this.partnerOf(leg);
    if (!partner) {
      leg.traffic.drop('inactive');
      return undefined;
    }
    const forward = this.forwardTo(partner, coding);
    forward(packet);
    return { until: Infinity, forward, speech: { lastAt: now } };
  }

  /** 6.4.2 */
  onFloor(leg: Leg, datagram: Buffer, messages: FloorMessage[]): void {
    const partner = this.partnerOf(leg);
    if (this.context.stalls.isStale(performance.now()) && messages.some(({ type }) => type === 'request'))
      return leg.traffic.drop('stale');
    const all = rtcpPacketsIn(withoutSessionMessages(datagram)).filter(
      ({ length }) => length >= HEADER_WITH_SSRC,
    );
    if (all.length === 0) return;
    if (!partner) return leg.traffic.drop('inactive');
    if (messages.length > 0)
      this.bearers.noteTraffic(messages.some(({ type }) => type === 'request' || type === 'taken'));

    const subchannel = this.subchannelOf(partner);
    const packets = subchannel?.takesFloorOf(partner)
      ? all.filter((packet) => !this.foldFloor(subchannel, packet, leg, partner))
      : all;
    if (packets.length > 0) this.sendFloor(partner, packets);
  }

  onRerouted(leg: Leg): void {
    for (const one of [leg, this.legs.get(leg.spec.hop?.partnerId ?? '')]) if (one) this.forget(one);
  }

  protected override onFacts(snapshot = false): void {
    if (this.bearers.apply(this.facts, snapshot) || this.hasEnded)
      for (const leg of this.legs.values()) this.forget(leg);
  }

  protected override onAdmitted(leg: Leg): void {
    this.onRerouted(leg);
  }

  /** It may be about to name another partner. */
  protected override beforeChange(leg: Leg): void {
    this.onRerouted(leg);
  }

  protected override onClosed(released: boolean): void {
    this.bearers.close(released);
  }

  private partnerOf({ spec }: Leg): Leg | undefined {
    const partner = this.legs.get(spec.hop?.partnerId ?? '');
    return partner?.spec.hop?.partnerId === spec.participantId && !this.hasEnded ? partner : undefined;
  }

  /** Each relay sees only its own clients' copies, so only the listeners on the relay that sends are folded. */
  private subchannelOf(client: Leg): Subchannel | undefined {
    const subchannel = this.bearers.listenedToBy(client);
    return subchannel?.sendsHere ? subchannel : undefined;
  }

  private sendFloor(leg: Leg, packets: Buffer[]): void {
    leg.floor.send(verbatim(packets, leg.spec.remote?.floorSsrc ?? ownSsrcOn(leg)));
  }

  /** Returns whether the subchannel has taken the place of the client's own copy. */
  private foldFloor(subchannel: Subchannel, packet: Buffer, server: Leg, client: Leg): boolean {
    const [message] = decodeDatagram(packet).messages;
    const way = message && subchannel.fold.floor(message, client.spec.hop?.mcpttId ?? '', performance.now());
    if (!message || way === 'unicast') return false;
    if (way === 'multicast') subchannel.sendFloor(verbatim([packet]));
    client.floor.noteLast();
    const ack = ackOnBehalf(message, client.spec.ssrcs[0] ?? this.facts.ssrc);
    if (ack) this.sendFloor(server, [encodeMessage(ack)]);
    return true;
  }

  private forwardTo(leg: Leg, coding: Coding): Forward {
    const { bearers, facts } = this;
    const audience = this.audiences.get(leg) ?? audienceOfOne(this.context, leg, facts);
    this.audiences.set(leg, audience);
    const unicast = forwardFor(coding, [audience], isWideband(facts));
    if (facts.bearers.length === 0) return unicast;

    const subchannel = this.subchannelOf(leg);
    if (!subchannel?.takesVoiceOf(leg)) return inTurn([bearers.trafficMeter.send, unicast]);
    const multicast = forwardFor(coding, [subchannel], isWideband(facts));
    return (packet) => {
      bearers.noteTraffic(true);
      const way = subchannel.fold.voice(packet.readUInt32BE(8), packet.readUInt16BE(2));
      if (way !== 'drop') (way === 'unicast' ? unicast : multicast)(packet);
    };
  }

  private forget(leg: Leg): void {
    leg.closeShortcut();
    this.audiences.get(leg)?.settle();
    this.audiences.delete(leg);
  }
}
