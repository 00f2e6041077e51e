import { log } from '#telemetry';
import { SHARDS } from './keys.js';

const WRITES_REFUSED = /^(READONLY|MISCONF|NOREPLICAS)\b/;
const FULL = 'OOM: it has reached maxmemory, so new calls and participants are refused';
/** A full Redis hovers about its limit, and readiness should not. */
const FULL_FOR_AT_LEAST = 2000;

/** Which shards can be used, and why the others cannot. Each cause is logged once, until all is well again. */
export class ShardHealth {
  /** The latest reason why a shard is down. */
  cause?: Error;
  private readonly down = new Set(SHARDS);
  /** Those that may have lost a write or a message since they last answered a probe. */
  private readonly disturbed = new Set(SHARDS);
  private readonly fullUntil = new Map<number, number>();
  private readonly logged = new Set<string>();
  private well = false;
  private evictingPolicy?: string;

  get upShards(): number[] {
    return SHARDS.filter((shard) => !this.down.has(shard));
  }

  /** Undefined while some shard can take a new call. */
  get whyNotReady(): string | undefined {
    if (this.upShards.some((shard) => !this.fullUntil.has(shard))) return undefined;
    if (!this.isDown()) return 'Redis is full';
    const [refusal] = WRITES_REFUSED.exec(this.cause?.message ?? '') ?? [];
    return refusal ? `Redis refuses writes (${refusal})` : 'Redis is unavailable';
  }

  get anyFull(): boolean {
    return this.fullUntil.size > 0;
  }

  /** Without a shard: whether all are. */
  isDown(shard?: number): boolean {
    return shard === undefined ? this.down.size === SHARDS.length : this.down.has(shard);
  }

  disturb(shards: readonly number[]): void {
    for (const shard of shards) this.disturbed.add(shard);
  }

  markDown(shards: readonly number[], error: Error): void {
    for (const shard of shards) this.down.add(shard);
    this.disturb(shards);
    this.well = false;
    this.report(error);
  }

  /** Takes the shards that answered a probe. Returns whether any of them had been disturbed. */
  markUp(shards: readonly number[], full: readonly number[], now: number): boolean {
    for (const shard of shards) {
      this.down.delete(shard);
      if (full.includes(shard)) this.fullUntil.set(shard, now + FULL_FOR_AT_LEAST);
      if (now > (this.fullUntil.get(shard) ?? now)) this.fullUntil.delete(shard);
    }
    if (this.anyFull) this.warn('Redis is full', FULL);
    if (!this.well && this.down.size === 0 && !this.anyFull) {
      log.info('Redis is available');
      this.well = true;
      this.logged.clear();
      this.cause = undefined;
    }
    return shards.filter((shard) => this.disturbed.delete(shard)).length > 0;
  }

  /** Takes the reply to `INFO memory`. */
  checkEviction(info: string): void {
    const [, policy] = /^maxmemory:[1-9][^]*^maxmemory_policy:(?!noeviction)(\S+)/m.exec(info) ?? [];
    if (policy && policy !== this.evictingPolicy)
      log.warn({ policy }, 'Redis may evict the keys of live calls: set maxmemory-policy noeviction');
    this.evictingPolicy = policy;
  }

  report(error: Error): void {
    // The refusal to queue a command only repeats that the connection is down.
    if (error.message.includes('enableOfflineQueue')) return;
    this.cause = error;
    const refused = WRITES_REFUSED.test(error.message);
    this.warn(refused ? 'Redis refuses writes' : 'Redis is unavailable', error.message);
  }

  private warn(message: string, problem: string): void {
    this.well = false;
    if (!this.logged.has(problem)) log.warn({ problem }, message);
    this.logged.add(problem);
  }
}
