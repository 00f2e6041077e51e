import { type Inventory, INVENTORY_LAG } from '#link';
import { type CallIndex, SHARDS } from '#store';

const INTERVAL = 5000;
const RETRY = 500;
/** A floor request waits while Redis, the worker or the relay works through a part. */
const CALLS_IN_PART = 200;

/** Tells one relay which calls Redis lists for it: whole after a recovery, and otherwise in parts. */
export class Inventories {
  /** How many the relay last said that it has. */
  calls = 0;
  private dueAt = Infinity;
  private whole = false;
  private nextShard = 0;
  private reading = 0;

  constructor(
    private readonly relayId: string,
    private readonly index: CallIndex,
    private readonly send: (inventory: Inventory) => void,
  ) {}

  /** A second one follows, for the calls that had only just changed, which a rollback hits first. */
  sendAtOnce(): void {
    this.nextShard = 0;
    void this.sendShards(SHARDS.length);
    this.dueAt = performance.now() + INVENTORY_LAG;
    this.whole = true;
  }

  /** Called with each heartbeat. */
  tick(now: number): void {
    if (this.reading > 0 || (this.nextShard === 0 && now < this.dueAt)) return;
    if (this.nextShard === 0) this.dueAt = now + INTERVAL;
    const parts = this.whole ? 1 : Math.max(1, this.calls / CALLS_IN_PART);
    this.whole = false;
    void this.sendShards(Math.ceil(SHARDS.length / parts));
  }

  private async sendShards(count: number): Promise<void> {
    const first = this.nextShard;
    const shards = SHARDS.slice(first, first + count);
    this.nextShard = (first + shards.length) % SHARDS.length;
    const place = { continued: first > 0, continues: this.nextShard > 0 };
    this.reading++;
    try {
      const calls = await Promise.all(shards.map((shard) => this.index.callsOfRelay(this.relayId, shard)));
      this.send({ calls: calls.flat(), ...place });
    } catch {
      this.nextShard = 0;
      this.dueAt = performance.now() + RETRY;
      this.whole = true;
    }
    this.reading--;
  }
}
