import type { Connection } from './connection.js';
import { keysOf, shardOf, SHARDS } from './keys.js';
import { microsecondsOf, type RedisTime } from './redis-clock.js';
import { streamIdParts } from './stream-id.js';

const CANCELLATION_LIFETIME = 24 * 3_600_000;
const TIME_DIGITS = 15;

const stampOf = (time: number, sequence: number) =>
  String(Math.floor(time)).padStart(TIME_DIGITS, '0') + String(sequence).padStart(9, '0');

export interface MarkedShard {
  callIds: string[];
  /** Set if a later cancellation stands: calls made since then are not touched. */
  cancelledAt?: number;
}

/**
 * Every shard keeps its own copy of a group's mark. The commit that creates a call reads it, so a new call is
 * either refused or already in the list that marking returns. The latest stamp wins, whatever the order of arrival.
 */
export class RegroupMarks {
  constructor(private readonly connection: Connection) {}

  /** `busEntryId` dates a change that came over the bus; any other is dated now. */
  async mark(groupId: string, change: 'regroup' | 'cancel', busEntryId?: string): Promise<MarkedShard[]> {
    const stamp = busEntryId ? stampOf(...streamIdParts(busEntryId)) : await this.stampNow();
    return Promise.all(
      SHARDS.map(async (shard) => {
        const keys = keysOf(shard);
        const [mark, callIds] = await this.connection.script<[string, string[]]>(
          shard,
          'mark-group',
          [keys.regroups, keys.group(groupId)],
          [groupId, change === 'regroup' ? 'R' : 'C', stamp],
        );
        return {
          callIds,
          cancelledAt: mark.startsWith('C') ? Number(mark.slice(1, 1 + TIME_DIGITS)) : undefined,
        };
      }),
    );
  }

  /** As the shard of this call sees it. */
  async isRegrouped(groupId: string, callId: string): Promise<boolean> {
    const shard = shardOf(callId);
    const mark = await this.connection.run(shard, (redis) => redis.hget(keysOf(shard).regroups, groupId));
    return mark?.startsWith('R') ?? false;
  }

  async forgetOldCancellations(): Promise<void> {
    const oldest = stampOf(this.connection.clock.now() - CANCELLATION_LIFETIME, 0);
    await Promise.all(
      SHARDS.map((shard) =>
        this.connection.script(shard, 'forget-cancellations', [keysOf(shard).regroups], [oldest]),
      ),
    );
  }

  private async stampNow(): Promise<string> {
    const time = await this.connection.run(undefined, (redis) => redis.call('TIME'));
    const microseconds = microsecondsOf(time as RedisTime);
    return stampOf(microseconds / 1000, microseconds % 1000);
  }
}
