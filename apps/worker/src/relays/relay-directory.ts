import { Injectable } from '@nestjs/common';
import { Connection, type RelayRecord, RelayRegistry } from '#store';
import { WorkerConfig } from '../worker-config.js';

export type RelayState = 'ready' | 'draining' | 'lost';

/** This worker's copy of the relay registry, refreshed with each sweep. */
@Injectable()
export class RelayDirectory {
  private relays = new Map<string, RelayRecord>();
  private recoveredAt = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly registry: RelayRegistry,
  ) {
    connection.on('recovered', () => (this.recoveredAt = connection.clock.now()));
  }

  /** False just after an outage of Redis, in which no relay could report. */
  get settled(): boolean {
    return this.connection.clock.now() - this.recoveredAt > this.config.settings.relayTimeout;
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
    this.relays = new Map(relays.map((relay) => [relay.id, relay]));
    return relays;
  }

  async report(relay: RelayRecord): Promise<void> {
    await this.registry.put(relay);
    this.relays.set(relay.id, relay);
  }
}
