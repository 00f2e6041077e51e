import { Injectable } from '@nestjs/common';
import { PROGRESS_INTERVAL, type WatchEventsRequest, type WatchEventsResponse } from '#api';
import { Connection, EventLog, shardOf, SHARDS, StoreUnavailableError } from '#store';
import { exhausted, unavailable } from '../foundation/domain-error.js';
import { optionalId } from '../foundation/request-fields.js';
import { type Cursor, decodeCursor, encodeCursor } from './cursor.js';
import { describeEvents } from './describe-events.js';
import { EventHeads } from './event-heads.js';

const MAX_WATCHERS = 1000;

const stopping = () => unavailable('The worker is stopping; resume from the last cursor');

/** WatchEvents. A watcher pulls from Redis at its own pace, so a slow one holds a single page. */
@Injectable()
export class EventService {
  private readonly watchers = new Set<AbortController>();
  private stopped = false;

  constructor(
    private readonly connection: Connection,
    private readonly log: EventLog,
    private readonly heads: EventHeads,
  ) {}

  /**
   * Calls `deliver` for each event and waits for it. Ends only by an error, or when `cancelled` aborts. With `progress`,
   * it also delivers the cursor alone: at once, and then each second while Redis is in reach.
   */
  async watch(
    request: WatchEventsRequest & { progress?: boolean },
    cancelled: AbortSignal,
    deliver: (response: WatchEventsResponse, signal: AbortSignal) => Promise<void> | void,
  ): Promise<void> {
    if (this.stopped) throw stopping();
    if (this.watchers.size >= MAX_WATCHERS)
      throw exhausted(`The worker has ${MAX_WATCHERS} watchers already, which is the limit`);
    const callId = optionalId('call_id', request.callId);
    const shards = callId ? [shardOf(callId)] : SHARDS;
    const watcher = new AbortController();
    const { signal } = watcher;
    cancelled.addEventListener('abort', () => watcher.abort());
    this.watchers.add(watcher);
    const unwatch = this.heads.watch(shards);
    try {
      const cursor = await this.startOf(request, shards);
      // Every shard is read once whatever its head, to find out if the cursor is too old.
      let behind = shards;
      let progressAt = request.progress ? 0 : Infinity;
      for (;;) {
        if (performance.now() >= progressAt && cursor.positions.size > 0 && this.connection.serving) {
          progressAt = performance.now() + PROGRESS_INTERVAL;
          await deliver(
            { event: undefined, cursor: encodeCursor(cursor, this.connection.clock.now()) },
            signal,
          );
        }
        let moved = false;
        for (const shard of this.inOrder(behind, cursor)) {
          moved =
            (await this.readPage(shard, cursor, callId, (response) => deliver(response, signal))) || moved;
          signal.throwIfAborted();
        }
        if (!moved) await this.heads.nextPoll(signal);
        behind = shards.filter((shard) => this.heads.mayBeAhead(shard, cursor.positions.get(shard)));
      }
    } catch (error) {
      if (!cancelled.aborted) throw signal.aborted ? signal.reason : error;
    } finally {
      unwatch();
      this.watchers.delete(watcher);
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const watcher of this.watchers) watcher.abort(stopping());
    await this.heads.stop();
  }

  private async startOf({ callId, cursor }: WatchEventsRequest, shards: readonly number[]): Promise<Cursor> {
    if (!this.connection.serving) throw new StoreUnavailableError();
    if (cursor) return decodeCursor(cursor, shards, this.connection.clock.now());
    if (callId) return { positions: new Map() };
    return { positions: new Map((await Promise.all(this.log.heads(shards))).flat()) };
  }

  /** A cursor can hold only one half-read entry, so that entry is finished before any other shard is read. */
  private inOrder(shards: readonly number[], { partial, positions }: Cursor): readonly number[] {
    return partial?.events && positions.has(partial.shard) ? [partial.shard] : shards;
  }

  /** False if there was nothing to read, or Redis is away. */
  private async readPage(
    shard: number,
    cursor: Cursor,
    callId: string,
    deliver: (response: WatchEventsResponse) => Promise<void> | void,
  ) {
    const page = await this.log.read(shard, cursor.positions.get(shard)).catch((error: unknown) => {
      if (!(error instanceof StoreUnavailableError)) throw error;
      return undefined;
    });
    if (!page) return false;
    let skip = cursor.partial?.shard === shard && !page.forked ? cursor.partial.events : 0;
    cursor.partial = undefined;
    cursor.positions.set(shard, page.from);

    for (const entry of page.entries) {
      const position = { id: entry.id, epoch: page.from.epoch };
      const events =
        callId === '' || entry.callId === callId ? describeEvents(entry.callId, entry.batch()) : [];
      for (const [index, event] of events.entries()) {
        if (index < skip) continue;
        const last = index === events.length - 1;
        if (last) cursor.positions.set(shard, position);
        const partial = last ? undefined : { shard, events: index + 1 };
        await deliver({ event, cursor: encodeCursor({ ...cursor, partial }, this.connection.clock.now()) });
      }
      cursor.positions.set(shard, position);
      skip = 0;
    }
    return page.entries.length > 0;
  }
}
