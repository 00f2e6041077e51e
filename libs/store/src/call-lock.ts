import { MOST_REPLAYED } from '#link';
import {
  decodeCall,
  decodeParticipants,
  encodeCall,
  encodeParticipant,
  type StoredCall,
} from './call-format.js';
import type { Argument, Connection } from './connection.js';
import { withoutRecordedEnd } from './endings.js';
import { StoreUnavailableError, UnconfirmedCommitError } from './errors.js';
import { EVENT_KEY_LIFETIME } from './event-log.js';
import { keysOf, shardOf } from './keys.js';
import { relayChannel } from './mailbox.js';
import type { CallRecord, Ending, EventBatch, ParticipantRecord } from './records.js';
import { microsecondsOf, type RedisTime } from './redis-clock.js';
import { needsRoster, searchWritesOf } from './search-writes.js';
import { uniqueToken } from './unique-token.js';

export interface CallChanges {
  call: CallRecord;
  lifecycle: 'created' | 'changed' | 'deleted';
  /** Enter every participant in the index of users, since an earlier release has changed the call. */
  reindex?: boolean;
  /** What the indexes were last told, unless the call is new. `participants` are the changed ones, as they were. */
  before?: { indexed: boolean; urgent: boolean; participants: Map<string, ParticipantRecord | undefined> };
  /** Undefined removes the participant. */
  participants: Map<string, ParticipantRecord | undefined>;
  /** When the call's job is due, for the index of deadlines; absent if that has not moved. */
  deadline?: number;
  events?: EventBatch;
  /** Relays that were told of this version, and whether each still has legs in the call. */
  relays: { id: string; remains: boolean }[];
}

export interface EncodedUpdate {
  relayId: string;
  message: Buffer;
  /** This worker has no link to the relay. */
  publish: boolean;
}

export type CommitOutcome = 'committed' | 'fenced' | 'regrouped';

/** Updates are kept for this many relay timeouts after a call's last, and so until its relays have them or are lost. */
const SENT_LIFETIME = 2;

export type Write = [command: string, key: string, ...args: Argument[]];
type Loaded = [RedisTime, StoredCall, (string | null)[]];

/** The lock on one call, with what was stored when it was taken. Only its holder can commit. */
export class CallLock {
  /** Resolves to undefined if another worker holds the lock. */
  static async acquire(
    connection: Connection,
    callId: string,
    participants: string[] | 'all',
    lifetime: number,
  ): Promise<CallLock | undefined> {
    const shard = shardOf(callId);
    const keys = keysOf(shard);
    const token = `${lifetime} ${uniqueToken()}`;
    const loaded = await connection.script<Loaded | null>(
      shard,
      'acquire',
      [keys.lock(callId), keys.call(callId), keys.roster(callId)],
      participants === 'all' ? [token, lifetime, 'all'] : [token, lifetime, 'named', ...participants],
    );
    return loaded ? new CallLock(connection, callId, shard, token, loaded) : undefined;
  }

  private constructor(
    private readonly connection: Connection,
    readonly callId: string,
    readonly shard: number,
    private readonly token: string,
    private readonly loaded: Loaded,
  ) {}

  /** Redis's time when the lock was taken. */
  get now(): number {
    return Math.floor(microsecondsOf(this.loaded[0]) / 1000);
  }

  /** A fresh copy each time. */
  read(): { call?: CallRecord; participants: ParticipantRecord[] } {
    return {
      call: decodeCall(this.callId, this.loaded[1]),
      participants: decodeParticipants(this.loaded[2]),
    };
  }

  /** Under the lock nobody can add to the call's events, so the answer holds until the commit. */
  withoutRecordedEnd(call: Ending, participants: Ending[]): Promise<Ending[]> {
    return withoutRecordedEnd(this.connection, this.callId, call, participants);
  }

  /** Without changes, only unlocks. */
  async commit(changes?: CallChanges, updates: EncodedUpdate[] = []): Promise<CommitOutcome> {
    if (!changes) return this.write([]);
    const roster = needsRoster(changes) ? await this.readRoster() : [];
    const writes = [
      ...this.writesOf(changes),
      ...searchWritesOf(keysOf(this.shard), this.callId, changes, roster),
      ...this.keeping(changes, updates),
    ];
    return this.write(writes, updates, changes.lifecycle === 'created' ? changes.call.groupId : '');
  }

  /** For a call that is not stored. */
  commitEvents(events: EventBatch): Promise<CommitOutcome> {
    return this.write([this.appending(events)]);
  }

  private async readRoster(): Promise<ParticipantRecord[]> {
    const { shard, callId } = this;
    return decodeParticipants(
      await this.connection.run(shard, (redis) => redis.hvals(keysOf(shard).roster(callId))),
    );
  }

  private async write(writes: Write[], updates: EncodedUpdate[] = [], groupId = ''): Promise<CommitOutcome> {
    const keys = keysOf(this.shard);
    const names = [keys.lock(this.callId), keys.regroups, keys.eventEpochs];
    const args: Argument[] = [this.token, groupId];
    for (const [command, key, ...values] of writes) {
      names.push(key);
      args.push(command, values.length, ...values);
    }
    for (const { relayId, message, publish } of updates)
      if (publish) args.push(relayChannel(this.connection.settings, relayId), message);
    try {
      return await this.connection.script(this.shard, 'commit', names, args);
    } catch (error) {
      throw error instanceof StoreUnavailableError ? new UnconfirmedCommitError(error.cause) : error;
    }
  }

  private appending(events: EventBatch): Write {
    return ['XADD', keysOf(this.shard).events, '*', 'call', this.callId, 'batch', JSON.stringify(events)];
  }

  /** Of a call that has ended, only a repeat of signalling's release has use for them. */
  private keeping({ lifecycle, events }: CallChanges, updates: EncodedUpdate[]): Write[] {
    const sent = keysOf(this.shard).sent(this.callId);
    const requested = events?.events.some(
      (one) => one.type === 'call-released' && one.reason === 'requested',
    );
    if (lifecycle === 'deleted' && !requested) return [['DEL', sent]];
    if (updates.length === 0) return [];
    return [
      ['RPUSH', sent, ...updates.map(({ message }) => message)],
      ['LTRIM', sent, -2 * MOST_REPLAYED * updates.length, -1],
      ['PEXPIRE', sent, SENT_LIFETIME * this.connection.settings.relayTimeout],
    ];
  }

  private writesOf({ call, lifecycle, participants, deadline, events, relays }: CallChanges): Write[] {
    const { callId } = this;
    const keys = keysOf(this.shard);
    const writes: Write[] = [];

    if (lifecycle === 'deleted') {
      writes.push(
        ['DEL', keys.call(callId)],
        ['UNLINK', keys.roster(callId)],
        ['ZREM', keys.deadlines, callId],
      );
    } else {
      writes.push(['HSET', keys.call(callId), ...encodeCall(call, this.loaded[1])]);
      if (deadline !== undefined) writes.push(['ZADD', keys.deadlines, deadline, callId]);
      for (const [id, record] of participants) {
        writes.push(
          record
            ? ['HSET', keys.roster(callId), id, encodeParticipant(record)]
            : ['HDEL', keys.roster(callId), id],
        );
      }
    }

    const list = call.session ? keys.sessions : keys.calls;
    if (lifecycle === 'deleted' || call.lingerUntil !== undefined) {
      writes.push(['ZREM', list, callId], ['SREM', keys.group(call.groupId), callId]);
    } else if (lifecycle === 'created') {
      writes.push(['ZADD', list, 0, callId]);
      if (call.groupId) writes.push(['SADD', keys.group(call.groupId), callId]);
    }

    for (const { id, remains } of relays) {
      writes.push(
        remains ? ['HSET', keys.relayCalls(id), callId, call.version] : ['HDEL', keys.relayCalls(id), callId],
      );
    }
    if (events) writes.push(this.appending(events));
    // Trimming renews it from then on.
    if (lifecycle === 'created') writes.push(['PEXPIRE', keys.events, EVENT_KEY_LIFETIME]);
    return writes;
  }
}
