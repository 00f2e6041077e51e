import { Injectable } from '@nestjs/common';
import { Connection, type RelayRecord, RelayRegistry } from '#store';
import { WorkerConfig } from '../foundation/worker-config.js';

export type RelayState = 'ready' | 'draining' | 'lost';

/** This worker's copy of the relay registry, refreshed with each sweep. */
@Injectable()
export class RelayDirectory {
  private relays = new Map<string, RelayRecord>();
  private readAt = 0;
  /** Since when this worker has read the registry without a break. */
  private watchedSince = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly registry: RelayRegistry,
  ) {
    connection.on('recovered', () => (this.watchedSince = connection.clock.now()));
  }

  /** False just after an outage of Redis or a freeze of this worker, in which perhaps no relay could report. */
  get settled(): boolean {
    return (
      !this.interrupted && this.connection.clock.now() - this.watchedSince > this.config.settings.relayTimeout
    );
  }

  all(): RelayRecord[] {
    return [...this.relays.values()];
  }

  get(relayId: string): RelayRecord | undefined {
    return this.relays.get(relayId);
  }

  stateOf(relay: RelayRecord): RelayState {
    if (this.connection.clock.now() - relay.seenAt > this.config.settings.relayTimeout) return 'lost';
    return relay.drainingSince === undefined ? 'ready' : 'draining';
  }

  /** Reads the registry afresh: another worker may have just reported the relay's loss. */
  async isReady(relayId: string): Promise<boolean> {
    await this.refresh();
    const relay = this.get(relayId);
    return relay !== undefined && this.stateOf(relay) === 'ready';
  }

  async refresh(): Promise<RelayRecord[]> {
    const relays = await this.registry.all();
    if (this.interrupted) this.watchedSince = this.connection.clock.now();
    this.readAt = this.connection.clock.now();
    this.relays = new Map(relays.map((relay) => [relay.id, relay]));
    return relays;
  }

  async report(relay: RelayRecord): Promise<void> {
    await this.registry.put(relay);
    this.relays.set(relay.id, relay);
  }

  private get interrupted(): boolean {
    return this.connection.clock.now() - this.readAt > this.config.settings.relayTimeout / 2;
  }
}
