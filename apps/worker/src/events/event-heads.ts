import { EventEmitter, once } from 'node:events';
import { Injectable } from '@nestjs/common';
import { Repeater } from '#runtime';
import { EventLog, type EventPosition, isAfter } from '#store';

const POLL_INTERVAL = 40;

/** The newest entry of each shard that someone is watching. One poll serves all of a worker's watchers. */
@Injectable()
export class EventHeads {
  private readonly watchers = new Map<number, number>();
  private readonly heads = new Map<number, EventPosition>();
  private readonly polls = new EventEmitter().setMaxListeners(0);
  // A failure leaves the heads as they were, and watchers wait for Redis to return.
  private readonly poller = new Repeater(
    POLL_INTERVAL,
    () => this.poll(),
    () => undefined,
  );

  constructor(private readonly events: EventLog) {}

  /** Returns the function that ends the watch. */
  watch(shards: readonly number[]): () => void {
    this.count(shards, 1);
    this.poller.start();
    return () => this.count(shards, -1);
  }

  /** In another epoch the IDs say nothing, and only a read can tell. */
  mayBeAhead(shard: number, position: EventPosition | undefined): boolean {
    const head = this.heads.get(shard);
    return head !== undefined && (head.epoch !== position?.epoch || isAfter(head.id, position?.id ?? '0-0'));
  }

  async nextPoll(signal: AbortSignal): Promise<void> {
    await once(this.polls, 'poll', { signal });
  }

  stop(): Promise<void> {
    return this.poller.stop();
  }

  private count(shards: readonly number[], change: number): void {
    for (const shard of shards) {
      const count = (this.watchers.get(shard) ?? 0) + change;
      if (count > 0) this.watchers.set(shard, count);
      else this.watchers.delete(shard);
    }
  }

  private async poll(): Promise<void> {
    await Promise.allSettled(
      this.events.heads([...this.watchers.keys()]).map(async (group) => {
        for (const [shard, head] of await group) this.heads.set(shard, head);
      }),
    );
    this.polls.emit('poll');
  }
}
