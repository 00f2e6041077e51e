import { randomBytes } from 'node:crypto';
import type {
  BeforeApplicationShutdown,
  OnApplicationBootstrap,
  OnApplicationShutdown,
} from '@nestjs/common';
import {
  type CallUpdate,
  type Command,
  type Lease,
  Refusal,
  RELAY_TICK,
  RelayEnd,
  type RelayHost,
  type Reply,
} from '#link';
import { onEveryBeat, waitFor } from '#runtime';
import type { RelaySettings } from '#settings';
import { log, sampledGauge } from '#telemetry';
import { CallTable } from './calls/call-table.js';
import type { RelayContext } from './calls/relay-context.js';
import { createContext } from './create-context.js';
import { type Answer, reserve } from './legs/reservations.js';
import { WorkerLinks } from './link/worker-links.js';

const UPKEEP_INTERVAL = 250;

/** The relay as a whole: what it does with a worker's messages, its readiness, and its drain. */
export class Relay
  implements RelayHost, OnApplicationBootstrap, BeforeApplicationShutdown, OnApplicationShutdown
{
  readonly context: RelayContext;
  readonly hello: RelayHost['hello'];
  private readonly end = new RelayEnd(this);
  private readonly links: WorkerLinks;
  private readonly calls: CallTable;
  private chores: (() => void)[] = [];
  private drainingSince?: number;
  private stopping = false;

  constructor(settings: RelaySettings) {
    this.context = createContext(settings, this.end);
    this.links = new WorkerLinks(settings, this.end);
    this.calls = new CallTable(this.context);
    const { pool } = this.context;
    this.hello = {
      relayId: settings.relayId,
      origin: randomBytes(6).toString('base64url'),
      addresses: settings.interfaces.map(({ advertise }) => advertise),
      trunk: { host: settings.trunk.advertise, port: settings.relayPorts.first },
      capacity: pool.capacity,
    };
    sampledGauge('relay_calls', 'Calls with a leg on this relay', () => this.calls.size);
    sampledGauge('ports_in_use', 'UDP ports bound for legs', () => 3 * pool.legCount);
    sampledGauge('ports_capacity', 'UDP ports that legs can use', () => 3 * pool.capacity);
    sampledGauge('relay_served', '1 while this relay has a worker that reaches Redis', () =>
      Number(this.end.heartbeat !== undefined),
    );
  }

  whyNotReady(): string | undefined {
    if (this.drainingSince !== undefined) return 'draining';
    if (!this.end.heartbeat) return 'no worker can serve';
    if (!this.end.listed) return 'registering';
    return this.end.resumed ? undefined : 'resuming its legs';
  }

  onApplicationBootstrap(): void {
    this.chores = [
      onEveryBeat(RELAY_TICK, () => this.tick(performance.now())),
      onEveryBeat(UPKEEP_INTERVAL, () => this.upkeep(performance.now())),
    ];
  }

  async beforeApplicationShutdown(): Promise<void> {
    const { pool, settings } = this.context;
    this.stopping = true;
    this.setDraining(true);
    const empty = await waitFor(() => pool.legCount === 0, settings.relayDrainTimeout);
    if (!empty)
      log.info({ legs: pool.legCount }, 'stopping with legs, which a restart under the same ID resumes');
  }

  onApplicationShutdown(): void {
    for (const stop of this.chores) stop();
    this.links.close();
    this.context.trunk.close();
  }

  apply(update: CallUpdate): void {
    this.calls.apply(update);
  }

  onLease(lease: Lease): void {
    this.context.leases.grant(lease);
  }

  load() {
    return { legs: this.context.pool.legCount, calls: this.calls.size, drainingSince: this.drainingSince };
  }

  obey({ workerId, id, action }: Command, send: (reply: Reply) => void): void {
    const reply = (answer: Answer = {}) =>
      send({ workerId, id, refusal: Refusal.REFUSAL_UNSPECIFIED, detail: '', ports: undefined, ...answer });
    switch (action?.$case) {
      case 'reserve':
        // The worker asks again.
        if (this.end.resumed) reply(reserve(action.value, this.context, this.drainingSince !== undefined));
        break;
      case 'unreserve':
        this.context.pool.unreserve(action.value);
        reply();
        break;
      case 'confirm':
        this.end.expect(action.value.callId, action.value.version, performance.now(), reply);
        break;
      case 'drain':
        if (action.value.cancel && this.stopping) return reply({ detail: 'is stopping' });
        this.setDraining(!action.value.cancel);
        reply();
        break;
      case undefined:
    }
  }

  private setDraining(draining: boolean): void {
    this.drainingSince = draining ? (this.drainingSince ?? Date.now()) : undefined;
    log.info({ draining }, 'drain state set');
    this.end.reportLoad(performance.now());
  }

  private tick(now: number): void {
    this.context.stalls.beat(now);
    this.links.tick(now);
    this.end.tick(now);
    this.calls.visitSome(now);
  }

  private upkeep(now: number): void {
    this.context.pool.expire(now);
    this.context.leases.repeat(now);
  }
}
