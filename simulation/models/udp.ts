import type { Address, PacketHandler, Udp, UdpSocket } from '#udp';
import type { Process, World } from '../engine/world.js';

/** What may befall the packets of a trunk. */
export interface Weather {
  /** The most that is added to a packet's time, so they also overtake each other. */
  jitter: number;
  cut: number;
  losing: number;
  duplicating: number;
}

interface Binding {
  process: Process;
  receive: PacketHandler;
}

/**
 * Datagrams between radios and relays. No socket is opened, and a port is an address by itself. A relay and its standby
 * both get every packet, which is the worst that a network can do with an address that moves.
 */
export class UdpNetwork {
  readonly trunk: Weather = { jitter: 0, cut: 0, losing: 0, duplicating: 0 };
  /** The process that sent the datagram being delivered, which its address does not tell. */
  sender = '';
  private readonly bound = new Map<number, Set<Binding>>();

  constructor(private readonly world: World) {}

  of(process: Process, onSend?: () => void): Udp {
    return {
      name: 'simulated',
      open: (local, traffic, onPacket) => this.open(process, local, traffic === 'trunk', onPacket, onSend),
      fanOut: (routes) => ({
        size: routes.length,
        send(packet) {
          for (const { socket, to } of routes) socket.send(packet, to);
        },
      }),
    };
  }

  private open(
    process: Process,
    { host, port }: Address,
    trunk: boolean,
    onPacket: PacketHandler,
    onSend?: () => void,
  ) {
    const bindings = this.bound.get(port) ?? new Set();
    const receive: PacketHandler = (...datagram) => {
      if (bindings.has(binding) && !socket.shortcut?.take(...datagram)) onPacket(...datagram);
    };
    const binding = { process, receive };
    const socket: UdpSocket = {
      port,
      send: (packet, to) => {
        if (!bindings.has(binding)) return;
        onSend?.();
        for (const target of this.bound.get(to.port) ?? [])
          for (const delay of trunk ? this.trunkDelays() : [2])
            target.process.after(delay, () => {
              this.sender = process.name;
              target.receive(Buffer.from(packet), host, port);
            });
      },
      close: () => bindings.delete(binding),
    };
    this.bound.set(port, bindings.add(binding));
    return socket;
  }

  /** One for each copy that arrives. */
  private trunkDelays(): number[] {
    const { world, trunk } = this;
    if (trunk.cut > 0 || (trunk.losing > 0 && world.noise.oneIn(3))) return [];
    const delay = () => 0.5 + world.noise.between(0, trunk.jitter);
    return trunk.duplicating > 0 ? [delay(), delay()] : [delay()];
  }
}
