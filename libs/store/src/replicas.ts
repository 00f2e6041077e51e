import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';
import { keysOf } from './keys.js';
import { addressOf } from './redis-client.js';
import { ReplicaBarrier } from './replica-barrier.js';

const unconfirmed = (why: string) =>
  new StoreUnavailableError(new Error(`${why} (FLOOR_REDIS_MIN_REPLICAS); repeat the request`));

/** FLOOR_REDIS_MIN_REPLICAS. */
export class Replicas {
  /** By their master's address. */
  private readonly barriers = new Map<string, ReplicaBarrier>();

  constructor(private readonly connection: Connection) {}

  /**
   * Resolves once enough replicas have all that `work` wrote or read in these shards. What it read counts because it
   * may be the repeat of a request that was never confirmed.
   */
  confirming<T>(shards: readonly number[], work: () => Promise<T>): Promise<T> {
    return this.connection.settings.redisMinReplicas === 0 ? work() : this.onOneMaster(shards, work);
  }

  close(): void {
    for (const barrier of this.barriers.values()) barrier.close();
  }

  /** A master that took over meanwhile would vouch for writes that it never had. */
  private async onOneMaster<T>(shards: readonly number[], work: () => Promise<T>): Promise<T> {
    const { connection } = this;
    const masters = await Promise.all(
      connection.groupsOf(shards).map(async ([shard = 0]) => {
        const key = keysOf(shard).touched;
        return { key, id: await connection.script<string>(shard, 'touch-master', [key], []) };
      }),
    );
    const result = await work();
    await Promise.all(masters.map(({ key, id }) => this.confirm(key, id)));
    return result;
  }

  private async confirm(key: string, expectedId: string): Promise<void> {
    const wanted = this.connection.settings.redisMinReplicas;
    const [id, replicas] = await this.barrierOf(key)
      .pass(key)
      .catch((error: unknown) => {
        throw unconfirmed(`the replicas could not be asked: ${(error as Error).message}`);
      });
    if (id !== expectedId) throw unconfirmed('its master changed before the replicas had the change');
    if (replicas < wanted) throw unconfirmed(`only ${replicas} of ${wanted} replicas have the change`);
  }

  private barrierOf(key: string): ReplicaBarrier {
    const master = this.connection.masterOf(key);
    if (!master) throw unconfirmed('its master is out of reach');
    let barrier = this.barriers.get(addressOf(master));
    if (!barrier || barrier.broken) {
      barrier?.close();
      this.barriers.set(addressOf(master), (barrier = new ReplicaBarrier(master, this.connection.settings)));
    }
    return barrier;
  }
}
