import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, type Redis } from 'ioredis';
import type { WorkerSettings } from '#settings';
import { StoreUnavailableError } from './errors.js';
import { keysOf, SHARDS } from './keys.js';
import { luaSource } from './lua-source.js';
import {
  addressOf,
  createRedisClient,
  discard,
  ownerOf,
  type RedisClient,
  type RedisSettings,
} from './redis-client.js';
import { RedisClock } from './redis-clock.js';
import { Replicas } from './replicas.js';
import { ShardHealth } from './shard-health.js';
import { isInMigration, sendAhead, withKeysAsArguments } from './slot-migration.js';

const SCRIPTS = [
  'acquire',
  'check-room',
  'commit',
  'event-heads',
  'find-endings',
  'forget-cancellations',
  'lease-indexes',
  'mark-group',
  'next-stamp',
  'read-events',
  'survey',
  'swap-field',
  'tidy-bus',
  'touch-master',
  'trim-events',
] as const;

const MIGRATION_PAUSE = 20;

export type Argument = string | number | Buffer;
type ScriptName = (typeof SCRIPTS)[number];
type Scripts = Record<ScriptName, (keyCount: number, keys: string[], args: Argument[]) => Promise<unknown>>;

/** Redis refused the command itself, which waiting will not mend. */
const isRefusal = (error: unknown) =>
  error instanceof Error && /^(ERR|WRONGTYPE|NOPERM|NOGROUP|BUSYGROUP) /.test(error.message);
const isOutOfMemory = (error: unknown) => error instanceof Error && error.message.startsWith('OOM ');

/**
 * The worker's main connection. Emits 'recovered' when Redis is first reached and after anything that could have
 * lost a write or a message.
 */
export class Connection extends EventEmitter<{ recovered: [] }> {
  readonly clock = new RedisClock();
  readonly health = new ShardHealth();
  readonly replicas = new Replicas(this);
  private readonly redis: RedisClient;

  constructor(readonly settings: RedisSettings & Pick<WorkerSettings, 'relayTimeout'>) {
    super();
    this.redis = createRedisClient(settings, settings.redisTimeout);
    for (const name of SCRIPTS) {
      this.redis.defineCommand(name, { lua: luaSource(name) });
    }
    // A Cluster says only that it could not refresh its slots, and keeps the cause beside that.
    this.redis.on('error', (error: Error & { lastNodeError?: Error }) =>
      this.health.report(error.lastNodeError ?? error),
    );
    this.on('recovered', () => {
      const ignore = () => undefined;
      this.anyLiveMaster()
        ?.info('memory')
        .then((info) => this.health.checkEviction(info), ignore);
    });
    this.redis.on('close', () => this.health.disturb(SHARDS));
    this.redis.on('-node', (node: Redis) => this.health.disturb(this.shardsAt(addressOf(node))));
  }

  /** True while any shard takes writes: in a Cluster, the calls of the others go on. */
  get serving(): boolean {
    return !this.health.isDown();
  }

  /** Fails at once while the shard is known to be down. Keys outside the shards pass no shard. */
  async run<T>(shard: number | undefined, command: (redis: RedisClient) => Promise<T>): Promise<T> {
    if (this.health.isDown(shard)) throw new StoreUnavailableError(this.health.cause);
    try {
      return await command(this.redis);
    } catch (error) {
      if (isRefusal(error)) throw error;
      if (shard !== undefined) this.health.disturb([shard]);
      throw new StoreUnavailableError(error);
    }
  }

  script<T>(shard: number | undefined, name: ScriptName, keys: string[], args: Argument[]): Promise<T> {
    return this.run(shard, () => this.evaluate<T>(name, keys, args));
  }

  /** Whether the shard's master has reached its `maxmemory`. */
  isFull(shard: number): Promise<boolean> {
    return this.run(shard, () => this.lacksRoom(shard));
  }

  /** For a key outside the shards: whether its master is known to be down. */
  isAway(key: string): boolean {
    return this.shardsAt(ownerOf(this.redis, key)).some((shard) => this.health.isDown(shard));
  }

  /** The connection to one server, which follows no redirection. */
  masterOf(key: string): Redis | undefined {
    const { redis } = this;
    if (!(redis instanceof Cluster)) return redis;
    const owner = ownerOf(redis, key);
    return redis.nodes().find((node) => addressOf(node) === owner);
  }

  /** For pub/sub, which any server of a Cluster can carry. */
  anyLiveMaster(): Redis | undefined {
    for (const shard of this.health.upShards) {
      const master = this.masterOf(keysOf(shard).calls);
      if (master?.status === 'ready') return master;
    }
    return undefined;
  }

  /** Shards whose keys one script may touch: each by itself in a Cluster, and otherwise all together. */
  groupsOf(shards: readonly number[]): (readonly number[])[] {
    if (this.redis instanceof Cluster) return shards.map((shard) => [shard]);
    return shards.length > 0 ? [shards] : [];
  }

  /** Runs a script over every group of shards, down or not. Those that do not answer count as down. */
  async probe<T>(
    name: ScriptName,
    keysOf: (shard: number) => string[],
    args: Argument[],
  ): Promise<Map<readonly number[], T>> {
    const answers = new Map<readonly number[], T>();
    const groups = this.groupsOf(SHARDS);
    await Promise.all(
      groups.map(async (shards) => {
        const keys = shards.flatMap(keysOf);
        try {
          answers.set(shards, await this.evaluate<T>(name, keys, args));
        } catch (error) {
          const lost = /^Too many Cluster redirections(?!.*CLUSTERDOWN)/.test((error as Error).message);
          const owner = ownerOf(this.redis, keys[0] ?? '');
          this.health.markDown(shards, lost ? new Error(`the master ${owner} is silent`) : (error as Error));
        }
      }),
    );
    if (answers.size < groups.length && this.redis instanceof Cluster) this.redis.refreshSlotsCache();
    return answers;
  }

  /** Follows a probe, once the clock has been set from it. */
  async markUp(shards: number[]): Promise<void> {
    const byMaster = new Map(shards.map((shard) => [ownerOf(this.redis, keysOf(shard).calls), shard]));
    const full = await Promise.all(
      [...byMaster].map(async ([master, shard]) =>
        (await this.lacksRoom(shard).catch(() => false)) ? this.shardsAt(master) : [],
      ),
    );
    if (this.health.markUp(shards, full.flat(), performance.now())) this.emit('recovered');
  }

  close(): void {
    this.replicas.close();
    discard(this.redis);
  }

  private shardsAt(address: string): number[] {
    return SHARDS.filter((shard) => ownerOf(this.redis, keysOf(shard).calls) === address);
  }

  private async lacksRoom(shard: number): Promise<boolean> {
    try {
      await this.evaluate('check-room', [keysOf(shard).calls], []);
      return false;
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      return true;
    }
  }

  private async evaluate<T>(name: ScriptName, keys: string[], args: Argument[]): Promise<T> {
    const { redisTimeout } = this.settings;
    const giveUpAt = performance.now() + redisTimeout;
    for (;;) {
      try {
        return (await (this.redis as unknown as Scripts)[name](keys.length, keys, args)) as T;
      } catch (error) {
        if (!isInMigration(error) || performance.now() > giveUpAt) throw error;
      }
      const [first = ''] = keys;
      const source = this.masterOf(first);
      if (source && (await sendAhead(source, keys, redisTimeout))) {
        const script = withKeysAsArguments(luaSource(name));
        return (await this.redis.call('eval', [script, 1, first, keys.length, ...keys, ...args])) as T;
      }
      await sleep(MIGRATION_PAUSE);
    }
  }
}
