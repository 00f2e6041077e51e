import type { RemoteInfo, Socket } from 'node:dgram';
import type { PreEstablishedSession, Radio } from '#participant';

/** Where a relay's two processes are bound. Both advertise the first. */
export const BINDS = ['127.0.0.1', '127.0.0.3'] as const;

/**
 * Makes a relay's two processes one address for radios. Moving a real address needs root, and would hide a process
 * that serves out of turn. Here both get every packet, and both can be heard, all the time.
 */
export class SharedAddress {
  private ports = { first: 0, last: 0 };

  /** `range` is as FLOOR_RELAY_PORTS takes it. */
  share(range: string): void {
    const [first = 0, last = 0] = range.split('-').map(Number);
    this.ports = { first, last };
  }

  /** `onVoice` is told where each voice packet really came from, just before the client takes it. */
  attach(client: Radio | PreEstablishedSession, onVoice: (from: string) => void): void {
    const { sockets } = (client as unknown as { leg: { sockets: Record<'rtp' | 'floor', Socket> } }).leg;
    const [advertised, second] = BINDS;
    const isShared = (port: number) => port >= this.ports.first && port <= this.ports.last;
    for (const socket of Object.values(sockets)) {
      const send = socket.send.bind(socket);
      socket.send = ((packet: Buffer, port: number, host: string) => {
        send(packet, port, host);
        if (isShared(port)) send(packet, port, second);
      }) as Socket['send'];
      socket.prependListener('message', (_: Buffer, sender: RemoteInfo) => {
        if (socket === sockets.rtp) onVoice(sender.address);
        if (sender.address === second) sender.address = advertised;
      });
    }
  }
}
