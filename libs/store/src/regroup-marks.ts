import type { Connection } from './connection.js';
import { keysOf, shardOf, SHARDS } from './keys.js';
import { SignallingOrder, type Stamp, stampAt } from './signalling-order.js';

const CANCELLATION_LIFETIME = 24 * 3_600_000;

export interface MarkedShard {
  callIds: string[];
  /** Set if a later cancellation stands: calls made since then are not touched. */
  cancellation?: Stamp;
}

/**
 * Every shard keeps its own copy of a group's mark. The commit that creates a call reads it, so a new call is
 * either refused or already in the list that marking returns. The latest stamp wins, whatever the order of arrival.
 */
export class RegroupMarks {
  private readonly order: SignallingOrder;

  constructor(private readonly connection: Connection) {
    this.order = new SignallingOrder(connection);
  }

  /** `entry` is the stamp of a change that came over the bus; any other takes the next. */
  async mark(groupId: string, change: 'regroup' | 'cancel', entry?: Stamp): Promise<MarkedShard[]> {
    const stamp = entry ?? (await this.order.next());
    const markShard = async (shard: number, voided = ''): Promise<MarkedShard> => {
      const keys = keysOf(shard);
      const [mark, callIds] = await this.connection.script<[string, string[]]>(
        shard,
        'mark-group',
        [keys.regroups, keys.group(groupId)],
        [groupId, change === 'regroup' ? 'R' : 'C', stamp, voided],
      );
      const standing = mark.slice(1);
      if (standing > stamp && (await this.order.isVoid(standing))) return markShard(shard, standing);
      return { callIds, cancellation: mark.startsWith('C') ? standing : undefined };
    };
    return this.connection.replicas.confirming(SHARDS, () =>
      Promise.all(SHARDS.map((shard) => markShard(shard))),
    );
  }

  /** As the shard of this call sees it. */
  async isRegrouped(groupId: string, callId: string): Promise<boolean> {
    const shard = shardOf(callId);
    const mark = await this.connection.run(shard, (redis) => redis.hget(keysOf(shard).regroups, groupId));
    return mark?.startsWith('R') ?? false;
  }

  async forgetOldCancellations(): Promise<void> {
    const oldest = stampAt(this.connection.clock.now() - CANCELLATION_LIFETIME);
    await Promise.all(
      SHARDS.map((shard) =>
        this.connection.script(shard, 'forget-cancellations', [keysOf(shard).regroups], [oldest]),
      ),
    );
  }
}
