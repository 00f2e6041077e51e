import { type CallUpdate, WorkerMessage } from '#link';
import { decodeCall, decodeParticipants, type StoredCall } from './call-format.js';
import type { Connection } from './connection.js';
import { keysOf, shardOf, SHARDS } from './keys.js';
import type { CallRecord, ParticipantRecord } from './records.js';
import type { RedisTime } from './redis-clock.js';
import { readUserEntry, userRangeOf } from './user-index.js';

export interface Page {
  ids: string[];
  more: boolean;
}

/** IDs are listed in the order of their UTF-8 bytes, as Redis sorts them. */
export function pageOf(ids: string[], after: string, size: number): Page {
  const start = Buffer.from(after);
  const sorted = ids
    .map((id) => Buffer.from(id))
    .filter((id) => id.compare(start) > 0)
    .sort((a, b) => a.compare(b));
  return { ids: sorted.slice(0, size).map(String), more: sorted.length > size };
}

/** A call must meet all that is given. */
export interface CallFilter {
  groupId?: string;
  mcpttId?: string;
  urgentOnly?: boolean;
}

type List = 'calls' | 'sessions';

const OVERDUE_PER_SHARD = 50;

/** What is done with calls without their lock. */
export class CallIndex {
  constructor(private readonly connection: Connection) {}

  async call(callId: string): Promise<CallRecord | undefined> {
    const shard = shardOf(callId);
    const stored = await this.connection.run(shard, (redis) =>
      redis.hmget(keysOf(shard).call(callId), 'format', 'rules', 'state'),
    );
    return decodeCall(callId, stored as StoredCall);
  }

  async participants(callId: string, ids: string[]): Promise<ParticipantRecord[]> {
    if (ids.length === 0) return [];
    const shard = shardOf(callId);
    return decodeParticipants(
      await this.connection.run(shard, (redis) => redis.hmget(keysOf(shard).roster(callId), ...ids)),
    );
  }

  /** Whether the call's master has reached its `maxmemory`. */
  isFull(callId: string): Promise<boolean> {
    return this.connection.isFull(shardOf(callId));
  }

  /** Resolves once FLOOR_REDIS_MIN_REPLICAS replicas have the call as `work` left it. */
  replicated<T>(callId: string, work: () => Promise<T>): Promise<T> {
    return this.connection.replicas.confirming([shardOf(callId)], work);
  }

  /** The latest updates for the call's relays, oldest first. They outlast the call for a while. */
  async sentUpdates(callId: string): Promise<CallUpdate[]> {
    const shard = shardOf(callId);
    const sent = await this.connection.run(shard, (redis) =>
      redis.lrangeBuffer(keysOf(shard).sent(callId), 0, -1),
    );
    return sent.flatMap((message) => {
      const { body } = WorkerMessage.decode(message);
      return body?.$case === 'update' ? body.value : [];
    });
  }

  async forgetUpdates(callId: string): Promise<void> {
    const shard = shardOf(callId);
    await this.connection.run(shard, (redis) => redis.del(keysOf(shard).sent(callId)));
  }

  participantIds(callId: string): Promise<string[]> {
    const shard = shardOf(callId);
    return this.connection.run(shard, (redis) => redis.hkeys(keysOf(shard).roster(callId)));
  }

  async callPage(
    filter: CallFilter,
    after: string,
    size: number,
    list: List = 'calls',
  ): Promise<Page & { total: number }> {
    const filtered = Object.values(filter).some(Boolean);
    const shards = await Promise.all(
      SHARDS.map((shard) =>
        filtered ? this.someCalls(shard, list, filter) : this.allCalls(shard, list, after, size),
      ),
    );
    const page = pageOf(
      shards.flatMap(([ids]) => ids),
      after,
      size,
    );
    return { ...page, total: shards.reduce((sum, [, count]) => sum + count, 0) };
  }

  /** The calls of one shard that have legs on a relay, each with the version that the relay should hold. */
  async callsOfRelay(relayId: string, shard: number): Promise<{ callId: string; version: number }[]> {
    // Not as an object: a call may be named __proto__.
    const fields = (await this.connection.run(shard, (redis) =>
      redis.call('HGETALL', keysOf(shard).relayCalls(relayId)),
    )) as string[];
    return fields.flatMap((callId, at) => (at % 2 === 0 ? { callId, version: Number(fields[at + 1]) } : []));
  }

  /** Also the health check and the clock's source. Counts only the shards that answer. */
  async survey(
    overdueBy: number,
  ): Promise<{ calls: number; sessions: number; urgent: number; overdue: string[] }> {
    const askedAt = performance.now();
    const answers = await this.connection.probe<[RedisTime, number, string[], number, number]>(
      'survey',
      (shard) => [keysOf(shard).deadlines, keysOf(shard).calls, keysOf(shard).urgent, keysOf(shard).sessions],
      [overdueBy, OVERDUE_PER_SHARD],
    );
    const shards = [...answers.values()];
    const readings = [...answers].map(([shards, [time]]) => ({ shards, time }));
    this.connection.clock.adjust(readings, askedAt, performance.now());
    await this.connection.markUp([...answers.keys()].flat());
    return {
      calls: shards.reduce((sum, [, count]) => sum + count, 0),
      urgent: shards.reduce((sum, [, , , count]) => sum + count, 0),
      sessions: shards.reduce((sum, [, , , , count]) => sum + count, 0),
      overdue: shards.flatMap(([, , ids]) => ids),
    };
  }

  /** A page of one shard's calls, and how many it has. */
  private allCalls(shard: number, list: List, after: string, size: number): Promise<[string[], number]> {
    const calls = keysOf(shard)[list];
    return this.connection.run(shard, (redis) =>
      Promise.all([redis.zrangebylex(calls, `(${after}`, '+', 'LIMIT', 0, size + 1), redis.zcard(calls)]),
    );
  }

  /** Each index gives few calls, and the shard's list says which of those are open. */
  private async someCalls(shard: number, list: List, filter: CallFilter): Promise<[string[], number]> {
    const { groupId, mcpttId, urgentOnly } = filter;
    const { [list]: calls, group, urgent } = keysOf(shard);
    const lists = await Promise.all([
      groupId ? this.connection.run(shard, (redis) => redis.smembers(group(groupId))) : undefined,
      urgentOnly ? this.connection.run(shard, (redis) => redis.zrange(urgent, '0', '-1')) : undefined,
      mcpttId ? this.callsOfUser(shard, mcpttId) : undefined,
    ]);
    const [first = [], ...others] = lists.filter((ids) => ids !== undefined).map((ids) => new Set(ids));
    const common = [...first].filter((id) => others.every((ids) => ids.has(id)));
    if (common.length === 0) return [[], 0];
    const scores = await this.connection.run(shard, (redis) => redis.zmscore(calls, common));
    const open = common.filter((_, at) => scores[at] !== null);
    return [open, open.length];
  }

  /** An earlier release leaves the entry of one whom it removes, so each is checked against the roster. */
  private async callsOfUser(shard: number, mcpttId: string): Promise<string[]> {
    const entries = await this.connection.run(shard, (redis) =>
      redis.zrangebylex(keysOf(shard).users, ...userRangeOf(mcpttId)),
    );
    const checked = entries.map(readUserEntry).map(async ([callId, participantId]) => {
      const [participant] = await this.participants(callId, [participantId]);
      return participant?.member.mcpttId === mcpttId ? [callId] : [];
    });
    return (await Promise.all(checked)).flat();
  }
}
