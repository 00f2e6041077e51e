import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { luaSource } from './lua-source.js';
import { discard, type RedisSettings } from './redis-client.js';

const TOUCH_MASTER = luaSource('touch-master');

/** Waits for one master's replicas. WAIT blocks its connection, so that is its own, and those who wait share a WAIT. */
export class ReplicaBarrier {
  private readonly redis: Redis;
  private inHand?: Promise<number>;
  private next?: Promise<number>;

  constructor(
    master: Redis,
    private readonly settings: RedisSettings,
  ) {
    const timeout = 2 * settings.redisTimeout;
    this.redis = master.duplicate({
      commandTimeout: timeout,
      socketTimeout: timeout,
      enableOfflineQueue: true,
      retryStrategy: null,
    });
    // The main connection logs the same failures.
    this.redis.on('error', () => undefined);
  }

  get broken(): boolean {
    return this.redis.status === 'end';
  }

  /** Resolves to the master's replication ID, and how many replicas have all that it had when this was called. */
  async pass(key: string): Promise<[master: unknown, replicas: number]> {
    await this.inHand?.catch(() => undefined);
    this.next ??= nextTurn().then(() => {
      this.next = undefined;
      return (this.inHand = this.redis.wait(this.settings.redisMinReplicas, this.settings.redisTimeout));
    });
    return Promise.all([this.redis.eval(TOUCH_MASTER, 1, key), this.next]);
  }

  close(): void {
    discard(this.redis);
  }
}
