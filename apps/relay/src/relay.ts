import type {
  BeforeApplicationShutdown,
  OnApplicationBootstrap,
  OnApplicationShutdown,
} from '@nestjs/common';
import { type Command, HEARTBEAT_INTERVAL, Refusal } from '#link';
import { onEveryBeat, waitFor } from '#runtime';
import { log, sampledGauge } from '#telemetry';
import { CallTable } from './calls/call-table.js';
import { type Answer, reserve } from './legs/reservations.js';
import type { Incoming } from './link/link-session.js';
import type { RelayContext } from './calls/relay-context.js';

const CHASE_INTERVAL = 25;
const UPKEEP_INTERVAL = 250;
/** A call that no worker can read must not keep a restarted relay out of service. */
const LONGEST_RESUME = 10_000;

/** The relay as a whole: what it does with a worker's messages, its readiness, and its drain. */
export class Relay implements OnApplicationBootstrap, BeforeApplicationShutdown, OnApplicationShutdown {
  private readonly calls: CallTable;
  private chores: (() => void)[] = [];
  private firstInventoryAt?: number;
  /** Until then, a free port may belong to a leg that has yet to be resumed. */
  private resumed = false;
  private listed = false;
  private drainingSince?: number;
  private stopping = false;

  constructor(private readonly context: RelayContext) {
    this.calls = new CallTable(context);
    const { pool, link } = context;
    link.on('message', (body) => this.receive(body));
    sampledGauge('relay_calls', 'Calls with a leg on this relay', () => this.calls.size);
    sampledGauge('ports_in_use', 'UDP ports bound for legs', () => 3 * pool.legCount);
    sampledGauge('ports_capacity', 'UDP ports that legs can use', () => 3 * pool.capacity);
    sampledGauge('relay_served', '1 while this relay has a worker that reaches Redis', () =>
      Number(link.serving),
    );
  }

  whyNotReady(): string | undefined {
    if (this.drainingSince !== undefined) return 'draining';
    if (!this.context.link.serving) return 'no worker can serve';
    if (!this.listed) return 'registering';
    return this.resumed ? undefined : 'resuming its legs';
  }

  onApplicationBootstrap(): void {
    this.context.link.start();
    this.chores = [
      onEveryBeat(CHASE_INTERVAL, () => this.chase(performance.now())),
      onEveryBeat(HEARTBEAT_INTERVAL, () => this.reportLoad()),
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
    this.context.link.close();
    this.context.trunk.close();
  }

  private receive(body: Exclude<Incoming, { $case: 'heartbeat' }>): void {
    const { inputs, leases } = this.context;
    switch (body.$case) {
      case 'update':
        return this.calls.receive(body.value);
      case 'settled':
        return inputs.settle(body.value);
      case 'lease':
        return leases.grant(body.value);
      case 'command':
        return this.obey(body.value);
      case 'inventory':
        this.firstInventoryAt ??= performance.now();
        return this.calls.compare(body.value);
      case 'recovered':
        // Workers place legs by this report, so it must not come after the relay says that it is ready.
        this.reportLoad();
        this.calls.recover();
        return inputs.resendReleases();
    }
  }

  private obey({ workerId, id, action }: Command): void {
    const { link, pool } = this.context;
    const reply = (answer: Answer = {}) => {
      const value = {
        workerId,
        id,
        refusal: Refusal.REFUSAL_UNSPECIFIED,
        detail: '',
        ports: undefined,
        ...answer,
      };
      link.send({ $case: 'reply', value });
    };
    switch (action?.$case) {
      case 'reserve':
        // The worker asks again.
        if (this.resumed) reply(reserve(action.value, this.context, this.drainingSince !== undefined));
        break;
      case 'unreserve':
        pool.unreserve(action.value);
        reply();
        break;
      case 'confirm':
        this.calls.whenApplied(action.value, reply);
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
    this.drainingSince = draining ? (this.drainingSince ?? Math.round(this.context.clock.now())) : undefined;
    log.info({ draining }, 'drain state set');
    this.reportLoad();
  }

  private reportLoad(): void {
    const value = {
      legs: this.context.pool.legCount,
      calls: this.calls.size,
      drainingSince: this.drainingSince,
    };
    this.context.link.send({ $case: 'load', value });
  }

  private chase(now: number): void {
    this.calls.chase(now);
    this.context.inputs.expire(now);
    this.listed ||= this.context.link.session?.heartbeat?.listed ?? false;
    if (this.firstInventoryAt === undefined) return;
    this.resumed ||= this.calls.inStep || now - this.firstInventoryAt > LONGEST_RESUME;
  }

  private upkeep(now: number): void {
    this.calls.upkeep(now);
    this.context.pool.expire(now);
    this.context.leases.repeat(now);
  }
}
