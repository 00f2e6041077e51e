import type { Socket } from 'node:dgram';
import { bindAll } from '#participant';
import { type AddressedDatagram, unwrapDatagram } from '#wire';

const LOOPBACK = '127.0.0.1';

/** Stands in for an MBMS gateway: the relay sends it a bearer's packets whole, inside UDP, and so no multicast. */
export class Gateway {
  static async open(): Promise<Gateway> {
    return new Gateway((await bindAll({ socket: { address: LOOPBACK, port: 0 } })).socket);
  }

  private constructor(private readonly socket: Socket) {}

  /** As FLOOR_BEARERS names it. */
  get address(): string {
    return `${LOOPBACK}:${this.socket.address().port}`;
  }

  onPacket(listener: (packet: AddressedDatagram) => void): void {
    this.socket.on('message', (datagram) => {
      const packet = unwrapDatagram(datagram);
      if (packet) listener(packet);
    });
  }

  close(): void {
    this.socket.close();
  }
}
