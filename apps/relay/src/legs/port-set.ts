import type { Ports } from '#link';
import type { Address, PacketHandler, Udp, UdpSocket } from '#udp';
import { RTP_HEADER_LENGTH } from '#wire';
import { drop } from '../foundation/relay-metrics.js';
import { type Claim, senderAt } from './claim.js';
import { ClaimRegister } from './claim-register.js';
import { type Channel, CHANNELS } from './latch/state.js';
import type { Stranger } from './leg-traffic.js';
import type { VoiceShortcut } from './voice-shortcut.js';

export type Sockets = Record<Channel, UdpSocket>;

export const portOf = ({ rtp, floor }: Ports, channel: Channel): number =>
  channel === 'floor' ? floor : channel === 'rtp' ? rtp : rtp + 1;

/** A leg's place on a set of ports. It is taken before the leg exists, and hears nothing until it has a receiver. */
export class Seat {
  receive?: (channel: Channel, packet: Buffer, host: string, port: number) => void;
  private shortcut?: VoiceShortcut;

  constructor(
    readonly legId: string,
    readonly set: PortSet,
    readonly sockets: Sockets,
  ) {}

  stake(claim: Claim): void {
    this.set.claims.put(this, claim, performance.now());
  }

  openShortcut(shortcut: VoiceShortcut): void {
    this.closeShortcut();
    this.shortcut = this.sockets.rtp.shortcut = shortcut;
    this.set.shortcuts.set(shortcut.ssrc, shortcut);
  }

  closeShortcut(): void {
    const { shortcut, set, sockets } = this;
    if (!shortcut) return;
    if (sockets.rtp.shortcut === shortcut) sockets.rtp.shortcut = undefined;
    if (set.shortcuts.get(shortcut.ssrc) === shortcut) set.shortcuts.delete(shortcut.ssrc);
    this.shortcut = undefined;
  }
}

/** An RTP, an RTCP and a floor port of one address family, bound while any leg has a seat on them. */
export class PortSet {
  readonly claims = new ClaimRegister<Seat>();
  /** Of all its talkers, by SSRC. The socket itself holds only the latest. */
  readonly shortcuts = new Map<number, VoiceShortcut>();
  /** The last packet on each port that fitted no leg. */
  readonly strangers: Partial<Record<Channel, Stranger>> = {};
  seats = 0;
  private sockets?: Sockets;

  /** `isComplete` is false while a leg may have a claim that has yet to be resumed. */
  constructor(
    readonly host: string,
    readonly ports: Ports,
    private readonly udp: Udp,
    private readonly isComplete: () => boolean,
  ) {}

  /** Throws the system's error if the ports cannot be bound. */
  seat(legId: string): Seat {
    const sockets = (this.sockets ??= this.bind());
    if (++this.seats === 2) for (const channel of CHANNELS) sockets[channel].enlarge?.();
    return new Seat(legId, this, sockets);
  }

  unseat(seat: Seat): void {
    seat.receive = undefined;
    seat.closeShortcut();
    this.claims.remove(seat, performance.now());
    if (--this.seats > 0) return;
    for (const channel of CHANNELS) this.sockets?.[channel].close();
    this.sockets = undefined;
  }

  private bind(): Sockets {
    const opened: UdpSocket[] = [];
    const open = (channel: Channel) => {
      const local = { host: this.host, port: portOf(this.ports, channel) };
      const onPacket: PacketHandler = (packet, host, port) => this.receive(channel, packet, host, port);
      const socket = this.udp.open(local, channel === 'rtp' ? 'voice' : 'control', onPacket);
      opened.push(socket);
      return socket;
    };
    try {
      return { rtp: open('rtp'), rtcp: open('rtcp'), floor: open('floor') };
    } catch (error) {
      for (const socket of opened) socket.close();
      throw error;
    }
  }

  private receive(channel: Channel, packet: Buffer, host: string, port: number): void {
    const mayBeVoice = channel === 'rtp' && packet.length > RTP_HEADER_LENGTH;
    if (mayBeVoice && this.shortcuts.get(packet.readInt32BE(8))?.take(packet, host, port)) return;
    const from = senderAt(host, port);
    const seat = this.seatOf(packet, from);
    if (seat?.receive) return seat.receive(channel, packet, host, port);
    if (!seat) this.strangers[channel] = { from, at: performance.now() };
    drop('stranger');
  }

  private seatOf(packet: Buffer, from: Address): Seat | undefined {
    const { claims } = this;
    return this.isComplete() ? claims.holderOf(packet, from, performance.now()) : claims.holderAt(from);
  }
}
