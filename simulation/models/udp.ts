import type { Address, PacketHandler, Udp, UdpSocket } from '#udp';
import type { Process, World } from '../engine/world.js';

/** What may befall the packets of a trunk. */
export interface Weather {
  /** The most that is added to a packet's time, so they also overtake each other. */
  jitter: number;
  losing: number;
  duplicating: number;
}

/** Datagrams between radios and relays. No socket is opened, and a port is an address by itself. */
export class UdpNetwork {
  readonly trunk: Weather = { jitter: 0, losing: 0, duplicating: 0 };
  private readonly bound = new Map<number, { process: Process; receive: PacketHandler }>();

  constructor(private readonly world: World) {}

  of(process: Process): Udp {
    return {
      name: 'simulated',
      open: (local, traffic, onPacket) => this.open(process, local, traffic === 'trunk', onPacket),
      fanOut: (routes) => ({
        size: routes.length,
        send(packet) {
          for (const { socket, to } of routes) socket.send(packet, to);
        },
      }),
    };
  }

  private open(process: Process, { host, port }: Address, trunk: boolean, onPacket: PacketHandler) {
    const receive: PacketHandler = (...datagram) => {
      if (this.bound.get(port) === binding && !socket.shortcut?.take(...datagram)) onPacket(...datagram);
    };
    const binding = { process, receive };
    const socket: UdpSocket = {
      port,
      send: (packet, to) => {
        const target = this.bound.get(to.port);
        if (!target || this.bound.get(port) !== binding) return;
        for (const delay of trunk ? this.trunkDelays() : [2])
          target.process.after(delay, () => target.receive(Buffer.from(packet), host, port));
      },
      close: () => this.bound.get(port) === binding && this.bound.delete(port),
    };
    this.bound.set(port, binding);
    return socket;
  }

  /** One for each copy that arrives. */
  private trunkDelays(): number[] {
    const { world, trunk } = this;
    if (trunk.losing > 0 && world.noise.oneIn(3)) return [];
    const delay = () => 0.5 + world.noise.between(0, trunk.jitter);
    return trunk.duplicating > 0 ? [delay(), delay()] : [delay()];
  }
}
