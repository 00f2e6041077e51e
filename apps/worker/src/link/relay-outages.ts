import { Injectable } from '@nestjs/common';
import { CallIndex, Connection, type RelayRecord, RelayRegistry, SHARDS } from '#store';
import { CallRunner } from '../transaction/call-runner.js';
import { isOpen } from '../transaction/call-transaction.js';
import { metrics } from '../foundation/worker-metrics.js';
import { RelayDirectory } from '../relays/relay-directory.js';

/** A second look finds calls that a race, a failed attempt or a rollback left unreported. */
const LOOK_AGAIN_AFTER = 5000;
const FORGET_EMPTY_RELAY_AFTER = 600_000;

/** Emits RELAY_UNAVAILABLE, once for each participant and outage, however many workers notice it. */
@Injectable()
export class RelayOutages {
  private readonly looks = new Map<string, { outage: number; at: number }>();

  constructor(
    private readonly connection: Connection,
    private readonly directory: RelayDirectory,
    private readonly registry: RelayRegistry,
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
  ) {}

  async check(): Promise<void> {
    const relays = this.directory.all().map((relay) => ({ relay, state: this.directory.stateOf(relay) }));
    for (const state of ['ready', 'draining', 'lost']) {
      metrics.relays.set({ state }, relays.filter((entry) => entry.state === state).length);
    }
    for (const id of this.looks.keys()) if (!this.directory.get(id)) this.looks.delete(id);

    for (const { relay, state } of relays) {
      if (state === 'ready' || (state === 'lost' && !this.directory.settled)) continue;
      const outage = relay.drainingSince ?? relay.seenAt;
      const now = performance.now();
      const look = this.looks.get(relay.id);
      if (look?.outage === outage && now - look.at < LOOK_AGAIN_AFTER) continue;
      this.looks.set(relay.id, { outage, at: now });
      await this.report(relay, outage);
    }
  }

  private async report(relay: RelayRecord, outage: number): Promise<void> {
    let calls = 0;
    for (const shard of SHARDS) {
      const listed = await this.index.callsOfRelay(relay.id, shard);
      calls += listed.length;
      await Promise.allSettled(listed.map(({ callId }) => this.reportCall(callId, relay.id, outage)));
    }
    if (calls === 0 && this.connection.clock.now() - relay.seenAt > FORGET_EMPTY_RELAY_AFTER) {
      await this.registry.remove(relay.id);
    }
  }

  private async reportCall(callId: string, relayId: string, outage: number): Promise<void> {
    const unreported = (relay: { id: string; reportedOutage?: number }) =>
      relay.id === relayId && relay.reportedOutage !== outage;
    if (!(await this.index.call(callId))?.relays.some(unreported)) return;

    await this.runner.run(callId, { participants: 'all' }, (tx) => {
      const relay = isOpen(tx.stored) ? tx.edit().relays.find(unreported) : undefined;
      if (!relay) return;
      relay.reportedOutage = outage;
      for (const { place, phase, member } of tx.roster.values()) {
        if (place.relayId === relayId && phase !== 'stopped')
          tx.emit({ type: 'relay-unavailable', participantId: member.id });
      }
    });
  }
}
