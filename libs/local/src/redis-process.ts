import { spawn } from 'node:child_process';
import { tmpdir } from 'node:os';
import { waitFor } from '#runtime';
import { Child } from './child.js';
import { isListening } from './ports.js';
import { redisBinary } from './redis-binary.js';

const START_TIMEOUT = 20_000;

/** Starts redis-server with exactly these arguments, and waits until the port answers. */
export async function spawnRedis(port: number, args: string[]): Promise<Child> {
  const { command, env } = redisBinary();
  // In its own process group, so that Ctrl-C reaches it only after its clients have stopped.
  const child = new Child(
    spawn(command, args, { env, cwd: tmpdir(), detached: true, stdio: ['ignore', 'pipe', 'pipe'] }),
  );
  const listening = await waitFor(
    async () => !child.alive || (await isListening('127.0.0.1', port)),
    START_TIMEOUT,
  );
  if (listening && child.alive) return child;
  await child.kill();
  throw new Error(`Redis did not start:\n${child.output}`);
}

/** A Redis on loopback that stores nothing on disk. Later arguments override earlier ones. */
export function startRedis(port: number, ...args: string[]): Promise<Child> {
  const basics = [
    '--port',
    String(port),
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--dbfilename',
    `floorkeeper-${port}.rdb`,
  ];
  return spawnRedis(port, [...basics, ...args]);
}
