import { spawn, type StdioOptions } from 'node:child_process';
import { tmpdir } from 'node:os';
import type { Writable } from 'node:stream';
import { waitFor } from '#runtime';
import { Child } from './child.js';
import { isListening } from './ports.js';
import { redisBinary } from './redis-binary.js';

const START_TIMEOUT = 20_000;

/** The shell becomes Redis. A subshell ends it if descriptor 3 closes unannounced, as when this process is killed. */
const TETHERED = '(read -r _ <&3 || kill -9 $$) >/dev/null 2>&1 & exec "$@" 3<&-';

/** Starts redis-server with exactly these arguments, and waits until the port answers. */
export async function spawnRedis(port: number, args: string[]): Promise<Child> {
  const { command, env } = redisBinary();
  // In its own process group, so that Ctrl-C reaches it only after its clients have stopped.
  const stdio: StdioOptions = ['ignore', 'pipe', 'pipe', 'pipe'];
  const redis = spawn('/bin/sh', ['-c', TETHERED, 'sh', command, ...args], {
    env,
    cwd: tmpdir(),
    detached: true,
    stdio,
  });
  const tether = redis.stdio[3] as Writable;
  tether.on('error', () => undefined);
  redis.once('exit', () => tether.end('\n'));
  const child = new Child(redis);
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
