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
  LEASE,
  type Pulse,
  Refusal,
  RELAY_TICK,
  RelayEnd,
  type RelayHost,
  type Reply,
  type Seat,
} from '#link';
import { onEveryBeat, waitFor } from '#runtime';
import type { RelaySettings } from '#settings';
import { counter, log, sampledGauge } from '#telemetry';
import { CallTable } from './calls/call-table.js';
import type { RelayContext } from './calls/relay-context.js';
import { createContext } from './create-context.js';
import { siteOf } from './foundation/site.js';
import { type Answer, reserve } from './legs/reservations.js';
import { WorkerLinks } from './link/worker-links.js';

const UPKEEP_INTERVAL = 250;
/** After this, a standby takes over by itself. */
const RESIGN_PATIENCE = LEASE;

const takeovers = counter(
  'relay_takeovers_total',
  "Times that this process took its relay's ID from another",
);

/** The relay as a whole: what it does with a worker's messages, its readiness, and its drain. */
export class Relay
  implements RelayHost, OnApplicationBootstrap, BeforeApplicationShutdown, OnApplicationShutdown
{
  readonly context: RelayContext;
  readonly hello: RelayHost['hello'];
  private readonly end = new RelayEnd(this, randomBytes(6).toString('base64url'));
  private readonly links: WorkerLinks;
  private readonly calls: CallTable;
  private chores: (() => void)[] = [];
  private drainingSince?: number;
  private stopping = false;
  private standingBy = false;

  constructor(settings: RelaySettings) {
    this.context = createContext(settings, this.end, () => this.hasAllLegs);
    this.links = new WorkerLinks(settings, this.end);
    this.calls = new CallTable(this.context);
    const { pool } = this.context;
    this.hello = {
      relayId: settings.relayId,
      site: siteOf(this.context.trunk.local),
      addresses: settings.interfaces.map(({ advertise }) => advertise),
      trunk: { host: settings.trunk.advertise, port: settings.relayPorts.first },
      capacity: pool.capacity,
    };
    sampledGauge('relay_calls', 'Calls with a leg on this relay', () => this.calls.size);
    sampledGauge('ports_in_use', 'UDP ports bound for legs', () => pool.portsInUse);
    sampledGauge('ports_capacity', 'UDP ports that legs can use', () => pool.portCapacity);
    sampledGauge('relay_legs', 'Participants on this relay', () => pool.legCount);
    sampledGauge('relay_legs_capacity', 'Participants that it can hold', () => pool.capacity);
    sampledGauge(
      'trunk_peers_unheard',
      'Relays that share a call with this one and do not answer on the trunk',
      () => this.context.trunk.unheard.length,
    );
    sampledGauge('relay_served', '1 while this relay has a worker that reaches Redis', () =>
      Number(this.end.heartbeat !== undefined),
    );
    sampledGauge('relay_active', "1 while this process serves its relay's ID", () => Number(this.end.active));
    sampledGauge(
      'relay_standbys',
      'Processes that are ready to take over from this one',
      () => this.standbys,
    );
  }

  whyNotReady(): string | undefined {
    // Its address may follow this, and must stay while only the workers or Redis are away.
    if (this.end.tenure.paired) return this.whyNotActive();
    if (this.drainingSince !== undefined) return 'draining';
    return this.end.heartbeat ? this.whyNotActive() : 'no worker can serve';
  }

  whyNotActive(): string | undefined {
    const { tenure, activeUntil, resumed } = this.end;
    if (tenure.name === 'new') return 'registering';
    if (tenure.name === 'standby') return resumed ? 'standing by' : 'fetching the calls, to stand by';
    if (tenure.name !== 'holder') return 'handing over';
    if (performance.now() > activeUntil) return 'its lease has run out';
    return resumed ? undefined : 'resuming its legs';
  }

  onApplicationBootstrap(): void {
    this.chores = [
      onEveryBeat(RELAY_TICK, () => this.tick(performance.now())),
      onEveryBeat(UPKEEP_INTERVAL, () => this.upkeep(performance.now())),
    ];
  }

  /** Hands over to a standby, or else drains for as long as there is a relay to move to. */
  async beforeApplicationShutdown(): Promise<void> {
    const { end, context } = this;
    const { pool, settings } = context;
    const { tenure } = end;
    const canMove = () => this.standbys === 0 && tenure.seat?.elsewhere === true;
    // Without Redis a standby cannot take over.
    const standbyMustWait = () => this.standbys > 0 && !tenure.isServed(performance.now());
    const mustStay = () => pool.legCount > 0 && (canMove() || standbyMustWait());
    this.stopping = true;
    if (mustStay() && canMove()) this.setDraining(true);
    await waitFor(() => !mustStay(), settings.relayDrainTimeout);
    if (this.standbys > 0) log.info({ legs: pool.legCount }, 'handing over to a standby');
    else if (pool.legCount > 0)
      log.info({ legs: pool.legCount }, 'stopping with legs, which a restart under the same ID resumes');
    end.resign(performance.now());
    await waitFor(() => tenure.name === 'resigned' || !end.heartbeat, RESIGN_PATIENCE);
  }

  onApplicationShutdown(): void {
    for (const stop of this.chores) stop();
    this.links.close();
    this.context.trunk.close();
    this.context.bearerSockets.close();
  }

  apply(update: CallUpdate): void {
    this.calls.apply(update);
  }

  pulse(pulse: Pulse, seat: Seat): void {
    this.context.trunk.pulse(pulse, seat);
  }

  activate(missedFrom: number): void {
    this.calls.activate(missedFrom);
    if (this.standingBy) takeovers.inc();
    log.info({ calls: this.calls.size }, this.standingBy ? 'took over' : 'serving');
    this.standingBy = false;
  }

  standBy(): void {
    log.warn({ calls: this.calls.size }, 'another process has taken over');
    this.calls.standBy();
  }

  onSeat(): void {
    const { name, seat } = this.end.tenure;
    if (this.standingBy || name !== 'standby' || !seat?.holder) return;
    this.standingBy = true;
    log.info('standing by, since another process has its ID');
  }

  onLease(lease: Lease): void {
    this.context.leases.grant(lease);
  }

  load() {
    const { pool, trunk } = this.context;
    const { drainingSince } = this;
    return { legs: pool.legCount, calls: this.calls.size, drainingSince, unheard: trunk.unheard };
  }

  obey({ workerId, id, action }: Command, send: (reply: Reply) => void): void {
    // A standby follows, and leaves the answer to the holder.
    const reply = (answer: Answer = {}) => {
      if (this.end.active)
        send({
          workerId,
          id,
          refusal: Refusal.REFUSAL_UNSPECIFIED,
          detail: '',
          ports: undefined,
          leg: undefined,
          ...answer,
        });
    };
    switch (action?.$case) {
      case 'reserve':
        // The worker asks again.
        if (this.hasAllLegs) reply(reserve(action.value, this.context, this.drainingSince !== undefined));
        break;
      case 'unreserve':
        this.context.pool.unreserve(action.value);
        reply();
        break;
      case 'confirm':
        this.end.expect(action.value.callId, action.value.version, performance.now(), reply);
        break;
      case 'inspect':
        if (this.hasAllLegs) reply({ leg: this.calls.inspect(action.value) });
        break;
      case 'drain':
        if (action.value.cancel && this.stopping) return reply({ detail: 'is stopping' });
        this.setDraining(!action.value.cancel);
        reply();
        break;
      case undefined:
    }
  }

  private get hasAllLegs(): boolean {
    return this.end.resumed && this.calls.allBuilt;
  }

  private get standbys(): number {
    return this.end.tenure.readyStandbys;
  }

  private setDraining(draining: boolean): void {
    this.drainingSince = draining ? (this.drainingSince ?? Date.now()) : undefined;
    log.info({ draining }, 'drain state set');
    this.end.report(performance.now());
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
    this.context.trunk.probe();
  }
}
