import { isListening, type ServiceChild } from '#local';
import { waitFor } from '#runtime';
import { formatHostPort, type HostPort, isWildcard, redisUrl } from '#settings';
import { commandLine } from '../shell/command-line.js';
import { entryIn } from './readable-log.js';

/** Enough for a Redis that was started at the same moment. */
const REDIS_PATIENCE = 5000;

export const onLoopback = ({ host, port }: HostPort): HostPort => ({
  host: isWildcard(host) ? '127.0.0.1' : host,
  port,
});

/** Before anything is started, so that a second `up` gets one sentence and not a worker's complaints. */
export async function checkFree(...listeners: HostPort[]): Promise<void> {
  for (const listener of listeners) {
    const { host, port } = onLoopback(listener);
    if (!(await isListening(host, port))) continue;
    throw new Error(
      `Cannot listen on ${formatHostPort(listener)}: it is in use, perhaps by another "${commandLine('up')}". ` +
        'Use or stop that one, or give this one its own --grpc-listen, --http-listen and --relay-ports.',
    );
  }
}

/** A worker by itself waits for Redis for ever. Its log has the cause. */
export async function checkRedis(worker: ServiceChild, url: string): Promise<void> {
  let state = '';
  const isUsable = async () => !(state = await worker.readiness()).startsWith('Redis');
  if (await waitFor(isUsable, REDIS_PATIENCE)) return;

  const warnings = worker.output.split('\n').map(entryIn);
  const problem = warnings.findLast((entry) => entry?.msg.startsWith('Redis') && entry.problem)?.problem;
  const cause = typeof problem === 'string' ? ` (${problem})` : '';
  throw new Error(
    `${state} at ${redisUrl(url).nodes.map(formatHostPort).join(', ')}${cause}. ` +
      'Start it or correct FLOOR_REDIS_URL (--redis-url). Without that setting, "up" runs a Redis of its own.',
  );
}
