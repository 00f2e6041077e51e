import { EventEmitter } from 'node:events';
import { Cluster } from 'ioredis';
import type { WorkerSettings } from '#settings';
import { log } from '#telemetry';
import { StoreUnavailableError } from './errors.js';
import { SHARDS } from './keys.js';
import { luaSource } from './lua-source.js';
import { createRedisClient, discard, type RedisClient, type RedisSettings } from './redis-client.js';
import { RedisClock } from './redis-clock.js';

const SCRIPTS = [
  'acquire',
  'commit',
  'event-heads',
  'forget-cancellations',
  'lease-indexes',
  'mark-group',
  'next-stamp',
  'read-events',
  'survey',
  'swap-field',
  'tidy-bus',
  'trim-events',
] as const;

export type Argument = string | number | Buffer;
type ScriptName = (typeof SCRIPTS)[number];
type Scripts = Record<ScriptName, (keyCount: number, keys: string[], args: Argument[]) => Promise<unknown>>;

/** Redis refused the command itself, which waiting will not mend. */
const isRefusal = (error: unknown) =>
  error instanceof Error && /^(ERR|WRONGTYPE|NOPERM|NOGROUP|BUSYGROUP) /.test(error.message);

/**
 * The worker's main connection, and what is known of each shard's health. Emits 'recovered' when Redis is
 * first reached and after anything that could have lost a write or a message.
 */
export class Connection extends EventEmitter<{ recovered: [] }> {
  readonly clock = new RedisClock();
  private readonly redis: RedisClient;
  private readonly down = new Set(SHARDS);
  private readonly disturbed = new Set(SHARDS);
  private problem = '';

  constructor(readonly settings: RedisSettings & Pick<WorkerSettings, 'relayTimeout'>) {
    super();
    this.redis = createRedisClient(settings, settings.redisTimeout);
    for (const name of SCRIPTS) {
      this.redis.defineCommand(name, { lua: luaSource(name) });
    }
    this.redis.on('error', (error: Error) => this.report(error));
    for (const event of ['close', '-node'])
      this.redis.on(event, () => SHARDS.forEach((shard) => this.disturbed.add(shard)));
  }

  /** True while any shard answers: in a Cluster, the calls of the others go on. */
  get serving(): boolean {
    return this.down.size < SHARDS.length;
  }

  /** Fails at once while the shard is known to be down. Keys outside the shards pass no shard. */
  async run<T>(shard: number | undefined, command: (redis: RedisClient) => Promise<T>): Promise<T> {
    if (shard === undefined ? !this.serving : this.down.has(shard)) throw new StoreUnavailableError();
    try {
      return await command(this.redis);
    } catch (error) {
      if (isRefusal(error)) throw error;
      if (shard !== undefined) this.disturbed.add(shard);
      throw new StoreUnavailableError(error);
    }
  }

  script<T>(shard: number | undefined, name: ScriptName, keys: string[], args: Argument[]): Promise<T> {
    return this.run(shard, () => this.evaluate<T>(name, keys, args));
  }

  /** Shards whose keys one script may touch: each by itself in a Cluster, and otherwise all together. */
  groupsOf(shards: readonly number[]): (readonly number[])[] {
    if (this.redis instanceof Cluster) return shards.map((shard) => [shard]);
    return shards.length > 0 ? [shards] : [];
  }

  /** Runs a script over every group of shards, down or not. The answers decide which shards count as up. */
  async probe<T>(
    name: ScriptName,
    keysOf: (shard: number) => string[],
    args: Argument[],
  ): Promise<Map<readonly number[], T>> {
    const answers = new Map<readonly number[], T>();
    const groups = this.groupsOf(SHARDS);
    await Promise.all(
      groups.map(async (shards) => {
        try {
          answers.set(shards, await this.evaluate<T>(name, shards.flatMap(keysOf), args));
        } catch (error) {
          for (const shard of shards) {
            this.down.add(shard);
            this.disturbed.add(shard);
          }
          this.report(error as Error);
        }
      }),
    );
    if (answers.size < groups.length && this.redis instanceof Cluster) this.redis.refreshSlotsCache();
    return answers;
  }

  /** Follows a probe, once the clock has been set from it. */
  markUp(shards: number[]): void {
    const recovered = shards.filter((shard) => this.disturbed.delete(shard));
    if (recovered.length === 0) return;
    for (const shard of recovered) this.down.delete(shard);
    this.problem = '';
    log.info({ shards_down: this.down.size }, 'Redis is available');
    this.emit('recovered');
  }

  close(): void {
    discard(this.redis);
  }

  private evaluate<T>(name: ScriptName, keys: string[], args: Argument[]): Promise<T> {
    return (this.redis as unknown as Scripts)[name](keys.length, keys, args) as Promise<T>;
  }

  /** Logs each cause once. The refusal to queue a command only repeats that the connection is down. */
  private report({ message }: Error): void {
    if (message === this.problem || message.includes('enableOfflineQueue')) return;
    this.problem = message;
    log.warn({ problem: message }, 'Redis is unavailable');
  }
}
