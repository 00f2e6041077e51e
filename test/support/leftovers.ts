import type { Redis } from 'ioredis';

/** Keys that belong to the deployment and not to any call. */
const STANDING =
  /^floor:(relays|signalling(:dead)?|\{timers(-\d)?\}:wake:(meta|id|events|marker|stalled-check))$/;
const EVENTS = /^floor:\{\d+\}:events(-trimmed|-epochs)?$/;

/** Every key but the standing ones and the event streams, which must expire. Pending jobs are keys too. */
export async function leftoverKeys(redis: Redis): Promise<string[]> {
  const left = [];
  for (const key of await redis.keys('*')) {
    if (!STANDING.test(key) && !(EVENTS.test(key) && (await redis.pttl(key)) > 0)) left.push(key);
  }
  return left.sort();
}
