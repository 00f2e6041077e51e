import { createSocket, type Socket } from 'node:dgram';
import {
  type Address,
  checkBuffers,
  LARGE_BUFFER,
  type Shortcut,
  type Troubles,
  type Udp,
  type UdpSocket,
} from './udp.js';

class DgramSocket implements UdpSocket {
  shortcut?: Shortcut;
  private closed = false;

  constructor(
    private readonly socket: Socket,
    private readonly troubles: Troubles,
  ) {}

  get port(): number {
    return this.socket.address().port;
  }

  send(packet: Buffer, to: Address, onUnsent?: () => void): void {
    if (!this.closed)
      this.socket.send(packet, to.port, to.host, onUnsent && ((error) => error && onUnsent()));
  }

  enlarge(size = LARGE_BUFFER): void {
    const { socket } = this;
    try {
      socket.setRecvBufferSize(size);
      socket.setSendBufferSize(size);
    } catch {
      // Where Linux grants less, other systems refuse. The sizes show both.
    }
    checkBuffers(size, socket.getRecvBufferSize(), socket.getSendBufferSize(), this.troubles);
  }

  sendMulticast(ttl: number, via?: { name: string; address: string }): void {
    this.socket.setMulticastTTL(ttl);
    if (via) this.socket.setMulticastInterface(via.address.includes(':') ? `::%${via.name}` : via.address);
  }

  close(): void {
    if (!this.closed) this.socket.close();
    this.closed = true;
  }
}

export const dgramUdp = (troubles: Troubles): Udp => ({
  name: 'dgram',

  open(local, traffic, onPacket) {
    const ipv6 = local.host.includes(':');
    const socket = createSocket({
      type: ipv6 ? 'udp6' : 'udp4',
      ipv6Only: ipv6,
      // Every address is a literal. The default look-up would put each send off to the next tick.
      lookup: (host, _options, done) => done(null, host, ipv6 ? 6 : 4),
    });
    const wrapped = new DgramSocket(socket, troubles);
    socket.on('message', (packet, { address, port }) => {
      if (!wrapped.shortcut?.take(packet, address, port)) onPacket(packet, address, port);
    });
    // With that look-up, binding succeeds or fails before it returns. Later errors are those of single sends.
    const errors: Error[] = [];
    socket.once('error', (error) => errors.push(error)).on('error', () => undefined);
    socket.bind({ address: local.host, port: local.port, exclusive: true });
    if (errors[0]) {
      wrapped.close();
      throw errors[0];
    }
    if (traffic === 'trunk') wrapped.enlarge();
    return wrapped;
  },

  fanOut: (routes) => ({
    size: routes.length,
    send(packet) {
      for (const { socket, to } of routes) socket.send(packet, to, () => troubles.onUnsent?.(1));
    },
  }),
});
