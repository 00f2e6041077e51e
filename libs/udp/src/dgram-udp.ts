import { createSocket, type Socket } from 'node:dgram';
import type { Address, Udp, UdpSocket } from './udp.js';

class DgramSocket implements UdpSocket {
  private closed = false;

  constructor(private readonly socket: Socket) {}

  send(packet: Buffer, to: Address): void {
    if (!this.closed) this.socket.send(packet, to.port, to.host);
  }

  close(): void {
    if (!this.closed) this.socket.close();
    this.closed = true;
  }
}

export const dgramUdp: Udp = {
  name: 'dgram',

  open(local, _traffic, onPacket) {
    const ipv6 = local.host.includes(':');
    const socket = createSocket({
      type: ipv6 ? 'udp6' : 'udp4',
      ipv6Only: ipv6,
      // Every address is a literal. The default look-up would put each send off to the next tick.
      lookup: (host, _options, done) => done(null, host, ipv6 ? 6 : 4),
    });
    const wrapped = new DgramSocket(socket);
    socket.on('message', (packet, from) => onPacket(packet, from.address, from.port));
    return new Promise((resolve, reject) => {
      let bound = false;
      socket.on('error', (error) => {
        if (bound) return;
        wrapped.close();
        reject(error);
      });
      socket.bind({ address: local.host, port: local.port, exclusive: true }, () => {
        bound = true;
        resolve(wrapped);
      });
    });
  },

  fanOut: (routes) => (packet) => {
    for (const { socket, to } of routes) socket.send(packet, to);
  },
};
