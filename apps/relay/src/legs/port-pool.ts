import type { Ports } from '#link';
import { isLoopback, type RelaySettings } from '#settings';
import type { Address, PacketHandler, Udp, UdpSocket } from '#udp';
import { type Channel, CHANNELS } from './latch/state.js';

export class NoPortsError extends Error {}

/** A leg's three sockets. They are bound before the leg exists, and hear nothing until it sets the handlers. */
export interface LegSockets {
  readonly legId: string;
  readonly ports: Ports;
  readonly sockets: Record<Channel, UdpSocket>;
  handlers?: Record<Channel, PacketHandler>;
}

/** Longer than a worker can take from reserving to committing. */
const RESERVATION_LIFETIME = 10_000;

const portOf = ({ rtp, floor }: Ports, channel: Channel) =>
  channel === 'floor' ? floor : channel === 'rtp' ? rtp : rtp + 1;

/** The relay's UDP ports. Six in a row serve two legs: RTP, RTCP, RTP, RTCP, floor, floor. */
export class PortPool {
  readonly capacity: number;
  private readonly base: number;
  private readonly held = new Set<number>();
  private readonly legs = new Map<string, LegSockets>();
  private readonly reservedUntil = new Map<string, number>();
  /** By leg: loopback ports of the range that it sends to. Binding one would aim the relay at itself. */
  private readonly spared = new Map<string, number[]>();
  /** Slots are taken in rotation, so that a departed client's late packets find no new leg. */
  private nextSlot = 0;

  constructor(
    private readonly settings: RelaySettings,
    private readonly udp: Udp,
  ) {
    const { first, last } = settings.relayPorts;
    this.base = first + 2 - (first % 2);
    this.capacity = 2 * Math.floor((last + 1 - this.base) / 6);
  }

  get legCount(): number {
    return this.legs.size;
  }

  holds(port: number): boolean {
    return this.held.has(port) || port === this.settings.relayPorts.first;
  }

  get(legId: string): LegSockets | undefined {
    return this.legs.get(legId);
  }

  spare(legId: string, destinations: Address[]): void {
    const { first, last } = this.settings.relayPorts;
    const ports = destinations.flatMap((to) =>
      to.port >= first && to.port <= last && isLoopback(to.host) ? to.port : [],
    );
    if (ports.length > 0) this.spared.set(legId, ports);
    else this.spared.delete(legId);
  }

  reserve(legId: string, ipv6: boolean): LegSockets {
    const spared = new Set([...this.spared.values()].flat());
    for (let tried = 0; tried < this.capacity && this.legs.size < this.capacity; tried++) {
      const slot = this.nextSlot;
      this.nextSlot = (slot + 1) % this.capacity;
      const block = this.base + 6 * Math.floor(slot / 2);
      const ports = { rtp: block + 2 * (slot % 2), floor: block + 4 + (slot % 2) };
      if (this.held.has(ports.rtp) || CHANNELS.some((channel) => spared.has(portOf(ports, channel))))
        continue;
      try {
        const leg = this.bind(legId, ports, ipv6);
        this.reservedUntil.set(legId, performance.now() + RESERVATION_LIFETIME);
        return leg;
      } catch (error) {
        const { code = 'unknown' } = error as NodeJS.ErrnoException;
        if (code !== 'EADDRINUSE') throw new NoPortsError(`cannot open a socket (${code})`, { cause: error });
      }
    }
    const { first, last } = this.settings.relayPorts;
    throw new NoPortsError(`has no free ports in ${first}-${last} (FLOOR_RELAY_PORTS)`);
  }

  /** The reserved sockets, or new ones on the same ports after a restart. Throws if those are taken. */
  claim(legId: string, ports: Ports, ipv6: boolean): LegSockets {
    this.reservedUntil.delete(legId);
    return this.legs.get(legId) ?? this.bind(legId, ports, ipv6);
  }

  unreserve(legId: string): void {
    if (this.reservedUntil.delete(legId)) this.free(legId);
  }

  expire(now: number): void {
    for (const [legId, until] of this.reservedUntil) if (now >= until) this.unreserve(legId);
  }

  free(legId: string): void {
    const leg = this.legs.get(legId);
    if (!leg) return;
    this.legs.delete(legId);
    this.spared.delete(legId);
    leg.handlers = undefined;
    for (const channel of CHANNELS) {
      leg.sockets[channel].close();
      this.held.delete(portOf(leg.ports, channel));
    }
  }

  private bind(legId: string, ports: Ports, ipv6: boolean): LegSockets {
    const host = this.settings.interfaces.find((local) => local.ipv6 === ipv6)?.bind;
    if (host === undefined) throw new Error(`The relay has no IPv${ipv6 ? 6 : 4} address`);
    const opened: UdpSocket[] = [];
    const open = (channel: Channel) => {
      const onPacket: PacketHandler = (packet, from, port) => leg.handlers?.[channel](packet, from, port);
      const socket = this.udp.open(
        { host, port: portOf(ports, channel) },
        channel === 'rtp' ? 'voice' : 'control',
        onPacket,
      );
      opened.push(socket);
      return socket;
    };
    let leg: LegSockets;
    try {
      leg = { legId, ports, sockets: { rtp: open('rtp'), rtcp: open('rtcp'), floor: open('floor') } };
    } catch (error) {
      for (const socket of opened) socket.close();
      throw error;
    }
    this.legs.set(legId, leg);
    for (const channel of CHANNELS) this.held.add(portOf(ports, channel));
    return leg;
  }
}
