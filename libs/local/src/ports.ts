import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type Server } from 'node:net';

/** Above the relay's default range and below the ports that the system hands to clients. */
const FIRST = 30_100;
const LAST = 32_700;
const BLOCK = 20;

/** Below the relay's default range. */
const FIRST_UDP = 2000;
const LAST_UDP = 9999;
const UDP_BLOCK = 200;

async function listen(port: number): Promise<Server | undefined> {
  const server = createServer().unref();
  return once(server.listen(port, '127.0.0.1'), 'listening').then(
    () => server,
    () => undefined,
  );
}

export function isListening(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, timeout: 1000 });
    const answer = (listening: boolean) => () => {
      socket.destroy();
      resolve(listening);
    };
    socket.on('connect', answer(true)).on('error', answer(false)).on('timeout', answer(false));
  });
}

/**
 * Loopback ports that stay the owner's while its processes restart. A block is claimed by listening on its
 * first port, so deployments side by side never share one.
 */
export class PortClaims {
  private readonly claims: Server[] = [];
  private readonly spare: number[] = [];

  async tcp(): Promise<number> {
    for (;;) {
      const port = this.spare.shift();
      if (port === undefined) {
        const first = await this.claim(FIRST, LAST, BLOCK);
        this.spare.push(...Array.from({ length: BLOCK - 1 }, (_, index) => first + 1 + index));
        continue;
      }
      const server = await listen(port);
      if (!server) continue;
      await once(server.close(), 'close');
      return port;
    }
  }

  /** As FLOOR_RELAY_PORTS takes it. Room for 66 legs. */
  async udpRange(): Promise<string> {
    const first = await this.claim(FIRST_UDP, LAST_UDP, UDP_BLOCK);
    return `${first}-${first + UDP_BLOCK - 1}`;
  }

  release(): void {
    for (const claim of this.claims.splice(0)) claim.close();
  }

  private async claim(first: number, last: number, size: number): Promise<number> {
    const blocks = Math.floor((last + 1 - first) / size);
    const start = randomInt(blocks);
    for (let tried = 0; tried < blocks; tried++) {
      const port = first + ((start + tried) % blocks) * size;
      const claim = await listen(port);
      if (!claim) continue;
      this.claims.push(claim);
      return port;
    }
    throw new Error(`No block of loopback ports is free in ${first}-${last}`);
  }
}
