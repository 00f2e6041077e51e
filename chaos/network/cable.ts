import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Bytes on their way through one connection, or its end. */
export interface Chunk {
  bytes: Buffer;
  toServer: boolean;
  connection: Connection;
}

export interface Connection {
  /** It has subscribed to a Redis channel. */
  subscriber: boolean;
}

/** Holds a chunk, and all that follows it in its direction, for as long as the promise that it returns. */
export type Hold = (chunk: Chunk) => Promise<unknown> | undefined;

const SUBSCRIBE = /\r\ns?subscribe\r\n/i;

/** A TCP proxy on loopback. It can hold bytes back, as a bad network does, and loses none. */
export class Cable {
  private readonly holds = new Set<Hold>();
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.accept(client));

  private constructor(private readonly targetPort: number) {}

  static async to(targetPort: number): Promise<Cable> {
    const cable = new Cable(targetPort);
    await once(cable.server.listen(0, '127.0.0.1'), 'listening');
    return cable;
  }

  get address(): string {
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** Returns the function that takes the hold off again. */
  add(hold: Hold): () => void {
    this.holds.add(hold);
    return () => this.holds.delete(hold);
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(client: Socket): void {
    const server = connect({ host: '127.0.0.1', port: this.targetPort, noDelay: true });
    const connection = { subscriber: false };
    client.on('data', (bytes) => (connection.subscriber ||= SUBSCRIBE.test(bytes.toString('latin1'))));
    this.carry(client, server, { connection, toServer: true });
    this.carry(server, client, { connection, toServer: false });
  }

  private carry(from: Socket, to: Socket, way: Omit<Chunk, 'bytes'>): void {
    let queue: Promise<unknown> = Promise.resolve();
    const pass = (bytes: Buffer, deliver: () => unknown) => {
      const held = [...this.holds].flatMap((hold) => hold({ ...way, bytes }) ?? []);
      queue = Promise.all([queue, ...held]).then(() => void deliver());
    };
    this.sockets.add(from);
    from.on('error', () => undefined);
    from.on('data', (bytes: Buffer) => pass(bytes, () => to.write(bytes)));
    from.on('close', () => {
      this.sockets.delete(from);
      pass(Buffer.alloc(0), () => to.destroySoon());
    });
  }
}
