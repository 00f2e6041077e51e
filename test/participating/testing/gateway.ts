import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import {
  type BearerMessage,
  decodeBearerMessages,
  decodeDatagram,
  decodeRtp,
  type FloorMessage,
  unwrapDatagram,
} from '#wire';

export const GROUP = '239.10.0.2';
export const GENERAL_PURPOSE_PORT = 40_000;
/** The first subchannel's ports. */
export const [MEDIA, FLOOR] = [40_002, 40_004];

/** Plays an MBMS gateway on loopback, so that nothing is sent to the multicast address. */
export class Gateway {
  packets: { port: number; payload: Buffer }[] = [];
  onPacket?: (payload: Buffer, to: { address: string; port: number }) => void;
  private readonly socket = createSocket('udp4');

  /** Returns the value of FLOOR_BEARERS. */
  async open(): Promise<string> {
    this.socket.on('message', (datagram) => {
      const { to, payload } = unwrapDatagram(datagram);
      this.packets.push({ port: to.port, payload });
      this.onPacket?.(payload, { address: to.host, port: to.port });
    });
    await once(this.socket.bind(0, '127.0.0.1'), 'listening');
    return `north=${GROUP}:${GENERAL_PURPOSE_PORT}@127.0.0.1:${this.socket.address().port}`;
  }

  to(port: number): Buffer[] {
    return this.packets.filter((packet) => packet.port === port).map(({ payload }) => payload);
  }

  heardOn(port: number): string[] {
    return this.to(port).map((packet) => decodeRtp(packet).payload.toString());
  }

  floorOn(port: number): FloorMessage[] {
    return this.to(port).flatMap((packet) => decodeDatagram(packet).messages);
  }

  controlOn(port: number): BearerMessage[] {
    return this.to(port).flatMap((packet) => decodeBearerMessages(packet).messages);
  }

  close(): void {
    this.socket.close();
  }
}
