import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { type LinkedRelay, type Report, type Seat, type Seating, seatingAfter, seatOf } from '#link';
import { Connection, type RelayRecord, RelayRegistry } from '#store';
import { WorkerConfig } from '../foundation/worker-config.js';

export type RelayState = 'ready' | 'draining' | 'lost';

/** This worker's copy of the relay registry, refreshed with each sweep. */
@Injectable()
export class RelayDirectory {
  private relays = new Map<string, RelayRecord>();
  /** When each last reported. Like the times below, on this worker's monotonic clock. */
  private heardAt = new Map<string, number>();
  private readAt = -Infinity;
  /** Since when this worker has read the registry without a break. */
  private watchedSince = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly registry: RelayRegistry,
  ) {
    connection.on('recovered', () => (this.watchedSince = performance.now()));
  }

  /** False just after an outage of Redis or a freeze of this worker, in which perhaps no relay could report. */
  get settled(): boolean {
    return !this.interrupted && performance.now() - this.watchedSince > this.config.settings.relayTimeout;
  }

  all(): RelayRecord[] {
    return [...this.relays.values()];
  }

  get(relayId: string): RelayRecord | undefined {
    return this.relays.get(relayId);
  }

  /** As of the last reading, so that joins go on while a Cluster's master of the registry is away. */
  silenceOf(relay: RelayRecord): number {
    return this.readAt - (this.heardAt.get(relay.id) ?? -Infinity);
  }

  stateOf(relay: RelayRecord): RelayState {
    if (this.silenceOf(relay) > this.config.settings.relayTimeout) return 'lost';
    return relay.drainingSince === undefined ? 'ready' : 'draining';
  }

  /** Lost, and not because of anything that has happened to Redis or to this worker. */
  isLost(relayId: string): boolean {
    const relay = this.get(relayId);
    return this.settled && (!relay || this.stateOf(relay) === 'lost');
  }

  async refresh(): Promise<RelayRecord[]> {
    const relays = await this.registry.all();
    const now = performance.now();
    if (this.interrupted) this.watchedSince = now;
    this.heardAt = new Map(relays.map((relay) => [relay.id, this.dateOf(relay, now)]));
    this.readAt = now;
    this.relays = new Map(relays.map((relay) => [relay.id, relay]));
    return relays;
  }

  async report(sender: LinkedRelay, report: Report): Promise<Seat> {
    const { relayId: id, addresses, trunk, capacity, origin } = sender;
    const { legs, calls, drainingSince, unheard, workerId, beat } = report;
    const now = Math.round(this.connection.clock.now());
    const own = { id, addresses, trunk, capacity, legs, calls, drainingSince, unheard, workerId };
    const isOwn = ({ holder }: Seating) => holder?.origin === origin && holder.beat === beat;
    const record = await this.registry.change(id, (stored) => {
      const seating = seatingAfter(stored, sender, report, now);
      const key = stored?.key ?? randomBytes(16).toString('base64');
      return seating && { ...(stored && !isOwn(seating) ? stored : own), ...seating, key };
    });
    if (record && isOwn(record)) {
      this.relays.set(id, record);
      this.heardAt.set(id, performance.now());
    }
    const elsewhere = this.all().some(
      (other) => other.id !== id && other.drainingSince === undefined && !this.isLost(other.id),
    );
    const trunks = record ? [record, ...(record.standbys ?? [])].map(({ trunk }) => trunk) : [];
    return {
      ...seatOf(record, sender, beat),
      elsewhere,
      trunks,
      key: Buffer.from(record?.key ?? '', 'base64'),
    };
  }

  /** A report that is new came since the last reading, whatever Redis's clock has done. */
  private dateOf({ id, seenAt }: RelayRecord, now: number): number {
    const known = this.relays.get(id);
    if (known?.seenAt === seenAt) return this.heardAt.get(id) ?? now;
    const byClock = now - Math.max(0, this.connection.clock.now() - seenAt);
    return known ? Math.max(byClock, this.readAt) : byClock;
  }

  private get interrupted(): boolean {
    return performance.now() - this.readAt > this.config.settings.relayTimeout / 2;
  }
}
