import type { Connection } from './connection.js';
import { EventsTrimmedError } from './errors.js';
import { type EventPosition, forkOf, presentEpoch } from './event-position.js';
import { keysOf, SHARDS } from './keys.js';
import type { EventBatch } from './records.js';
import { isAfter } from './stream-id.js';

/** Workers trim long before this. It only clears up after the last of them has gone. */
export const EVENT_KEY_LIFETIME = 7 * 24 * 3_600_000;

const MOST_ENTRIES_PER_SHARD = 10_000;
const ENTRIES_PER_READ = 200;
const SHARDS_PER_TRIM = 4;

export interface EventEntry {
  id: string;
  callId: string;
  /** Parsed on demand: a watcher of one call skips most entries. */
  batch(): EventBatch;
}

interface EventPage {
  from: EventPosition;
  /** The entries that followed the reader's position have been lost, if there were any. These are others. */
  forked: boolean;
  entries: readonly EventEntry[];
}

type Read = [epochs: string[], trimmed: string, entries: [string, string[]][]];

const streamKeys = (shard: number) => [
  keysOf(shard).events,
  keysOf(shard).eventsTrimmed,
  keysOf(shard).eventEpochs,
];

/** One stream for each shard. */
export class EventLog {
  private nextToTrim = 0;
  private readonly pendingPages = new Map<string, Promise<EventPage>>();
  private readonly lastReads = new Map<number, Promise<unknown>>();

  constructor(private readonly connection: Connection) {}

  /** The position after every event so far, by shard. One promise for each group of shards that can fail by itself. */
  heads(shards: readonly number[]): Promise<[shard: number, head: EventPosition][]>[] {
    return this.connection.groupsOf(shards).map(async (group) => {
      const heads = await this.connection.script<[id: string, epochs: string[]][]>(
        group[0],
        'event-heads',
        group.flatMap(streamKeys),
        [],
      );
      return group.map((shard, index): [number, EventPosition] => {
        const [id, epochs] = heads[index] ?? ['0-0', []];
        return [shard, { id, epoch: presentEpoch(epochs) }];
      });
    });
  }

  /**
   * Without a position, starts at the oldest entry that is retained. Readers at one position share a page, and a
   * shard's pages are read one at a time, so that floor control does not wait behind a crowd of watchers.
   */
  read(shard: number, position?: EventPosition): Promise<EventPage> {
    const key = [shard, position?.id, position?.epoch].join();
    const pending = this.pendingPages.get(key);
    if (pending) return pending;
    const page = Promise.resolve(this.lastReads.get(shard))
      .then(() => this.fetch(shard, position))
      .finally(() => this.pendingPages.delete(key));
    this.pendingPages.set(key, page);
    const ignore = () => undefined;
    this.lastReads.set(shard, page.then(ignore, ignore));
    return page;
  }

  /** Takes the next few shards in turn, so that Redis is never held for long. */
  async trimSome(retention: number): Promise<void> {
    const shards = SHARDS.slice(this.nextToTrim, this.nextToTrim + SHARDS_PER_TRIM);
    this.nextToTrim = (this.nextToTrim + shards.length) % SHARDS.length;
    const args = [retention, MOST_ENTRIES_PER_SHARD, EVENT_KEY_LIFETIME];
    await Promise.all(
      this.connection
        .groupsOf(shards)
        .map((group) => this.connection.script(group[0], 'trim-events', group.flatMap(streamKeys), args)),
    );
  }

  private async fetch(shard: number, position?: EventPosition): Promise<EventPage> {
    const [epochs, trimmed, entries] = await this.connection.script<Read>(
      shard,
      'read-events',
      streamKeys(shard),
      [position?.id ?? '0-0', ENTRIES_PER_READ],
    );
    const epoch = presentEpoch(epochs);
    const fork = position && forkOf(position, epochs);
    if (fork) return { ...(await this.fetch(shard, { id: fork, epoch })), forked: true };
    if (position && isAfter(trimmed, position.id)) throw new EventsTrimmedError();
    return {
      from: { id: position?.id ?? trimmed, epoch },
      forked: false,
      entries: entries.map(([id, [, callId = '', , json = '']]) => ({
        id,
        callId,
        batch: () => JSON.parse(json) as EventBatch,
      })),
    };
  }
}
