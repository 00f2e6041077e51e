import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Child, CLI_PATH, PortClaims } from '#local';

it('a relay exits if its parent, which reads its log, goes while it starts', async () => {
  const ports = new PortClaims();
  const env = {
    FLOOR_HTTP_LISTEN: '127.0.0.1:0',
    FLOOR_WORKERS: `127.0.0.1:${await ports.tcp()}`,
    FLOOR_RELAY_PORTS: await ports.udpRange(),
  };
  const relay = new Child(fork(CLI_PATH, ['relay'], { env, execArgv: [], silent: true }));
  try {
    relay.process.stdout.destroy();
    relay.process.disconnect();
    const [, signal] = await once(relay.process, 'exit', { signal: AbortSignal.timeout(20_000) });
    expect(signal).toBeNull();
  } finally {
    relay.signal('SIGKILL');
    ports.release();
  }
});
