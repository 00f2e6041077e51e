import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';

export interface Binding {
  address: string;
  /** Zero lets the system choose. */
  port: number;
  /** Other radios on this machine may bind the same port. */
  shared?: boolean;
}

async function bind({ address, port, shared }: Binding): Promise<Socket> {
  const family = isIPv6(address) ? 6 : 4;
  const socket = createSocket({
    type: `udp${family}`,
    reuseAddr: shared,
    // Without a look-up a send leaves at once, so a Floor Release just before close() is not lost.
    lookup: (host, _options, done) => done(null, host, family),
  });
  const listening = once(socket, 'listening');
  socket.bind({ address, port, exclusive: true });
  try {
    await listening;
  } catch (cause) {
    socket.close();
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(
      `Cannot open a UDP port on ${address}${port ? `, port ${port}` : ''}: ${code ?? 'refused'}`,
      {
        cause,
      },
    );
  }
  // To the machines a failed send is a lost packet, which they are built for.
  return socket.on('error', () => undefined);
}

/** Opens every socket, or none. */
export async function bindAll<Name extends string>(
  bindings: Record<Name, Binding>,
): Promise<Record<Name, Socket>> {
  const sockets: Record<string, Socket> = {};
  try {
    for (const [name, binding] of Object.entries<Binding>(bindings)) sockets[name] = await bind(binding);
  } catch (error) {
    closeAll(sockets);
    throw error;
  }
  return sockets;
}

export function closeAll(sockets: Record<string, Socket>): void {
  for (const socket of Object.values(sockets)) socket.close();
}
