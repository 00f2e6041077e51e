import {
  type CallUpdate,
  type Command,
  Refusal,
  RELAY_TICK,
  RelayEnd,
  type RelayHost,
  type Reply,
  type Submission,
} from '#link';
import type { RelaySettings } from '#settings';
import { BearerSockets } from '../../apps/relay/src/bearers/bearer-sockets.js';
import { Loans } from '../../apps/relay/src/calls/loans.js';
import { CallTable } from '../../apps/relay/src/calls/call-table.js';
import { FanOutScheduler } from '../../apps/relay/src/calls/fan-out-scheduler.js';
import type { RelayContext } from '../../apps/relay/src/calls/relay-context.js';
import { StallWatch } from '../../apps/relay/src/foundation/stall-watch.js';
import { DestinationPolicy } from '../../apps/relay/src/legs/destination-policy.js';
import { PortPool } from '../../apps/relay/src/legs/port-pool.js';
import { IndexLeases } from '../../apps/relay/src/link/index-leases.js';
import { Reports } from '../../apps/relay/src/link/reports.js';
import { Trunk } from '../../apps/relay/src/trunk/trunk.js';
import { Process } from '../engine/world.js';
import type { Stage, WorkerHost } from '../stage.js';
import { type LinkPaths, SimulatedStream } from './link-stream.js';

/** As in the relay's links. */
const REDIAL_AFTER = 250;
const PROBE_INTERVAL = 250;

/** One process of a relay: its real end of the link, calls, gates, legs and trunk, over simulated sockets. */
export class Relay implements RelayHost {
  readonly process: Process;
  readonly hello: RelayHost['hello'];
  readonly end: RelayEnd;
  readonly context: RelayContext;
  readonly streams = new Map<WorkerHost, SimulatedStream>();
  /** The last that it applied, for each call that it has. */
  readonly versions = new Map<string, number>();
  private readonly calls: CallTable;
  private readonly restarted: boolean;
  private dialAt = 0;

  constructor(
    private readonly stage: Stage,
    name: string,
    settings: RelaySettings,
    private readonly workers: Map<WorkerHost, LinkPaths>,
  ) {
    const { world, ledger } = stage;
    const { relayId, trunk, relayPorts } = settings;
    this.process = new Process(world, name);
    this.restarted = world.now > 0;
    const origin = `${name}.${world.noise.below(1e6)}`;
    this.end = new RelayEnd(this, origin);
    const udp = stage.udp.of(this.process, () => ledger.noteSending(relayId, this.process));
    const pool = new PortPool(settings, udp);
    const stalls = new StallWatch(this.end);
    const policy = new DestinationPolicy(settings, (port) => pool.holds(port));
    const reports = new Reports(this.end);
    this.context = {
      settings,
      udp,
      pool,
      policy,
      stalls,
      reports,
      loans: new Loans(reports),
      bearerSockets: new BearerSockets({ settings, udp, policy, stalls }),
      leases: new IndexLeases(this.end),
      trunk: new Trunk(settings, udp, policy, this.end),
      scheduler: new FanOutScheduler(stalls),
    };
    this.calls = new CallTable(this.context);
    const address = { host: trunk.advertise, port: relayPorts.first };
    this.hello = {
      relayId,
      site: name,
      addresses: [address.host],
      trunk: address,
      capacity: pool.capacity,
    };

    let number = 0;
    const submit = this.end.submit.bind(this.end);
    this.end.submit = (callId: string, submission: Submission, now: number) =>
      submit(
        callId,
        !this.end['holding'] ? submission : ledger.watchDenial(origin, ++number, submission),
        now,
      );
    this.process.every(PROBE_INTERVAL, () => this.context.trunk.probe());
    this.process.every(RELAY_TICK, () => this.tick(this.process.now));
  }

  apply(update: CallUpdate): void {
    const { callId, version, gone } = update;
    this.process.note(() => `applies ${callId} ${version}`);
    // A new process owes nothing from before it had the call.
    if (update.snapshot && this.restarted && !this.versions.has(callId))
      this.stage.ledger.forgive(({ participantId: id }) =>
        update.legs.some((leg) => leg.participantId === id),
      );
    if (gone) this.versions.delete(callId);
    else this.versions.set(callId, version);
    this.calls.apply(update);
  }

  /** The pair shares its trunk address, so only workers carry its pulses. */
  pulse(): void {
    return undefined;
  }

  activate(missedFrom: number): void {
    this.process.note(() => 'serves');
    this.stage.ledger.noteServing(this.hello.relayId, this.process);
    this.calls.activate(missedFrom);
  }

  standBy(): void {
    this.process.note(() => 'stands by');
    this.calls.standBy();
  }

  obey({ workerId, id, action }: Command, send: (reply: Reply) => void): void {
    if (action?.$case !== 'confirm') throw new Error(`The simulated relay cannot ${String(action?.$case)}`);
    const reply = {
      workerId,
      id,
      refusal: Refusal.REFUSAL_UNSPECIFIED,
      detail: '',
      ports: undefined,
      leg: undefined,
    };
    const { callId, version } = action.value;
    this.end.expect(callId, version, this.process.now, () => this.end.active && send(reply));
  }

  onLease(): void {
    throw new Error('No simulated leg has SRTCP');
  }

  load() {
    return { legs: this.context.pool.legCount, calls: this.calls.size, unheard: this.context.trunk.unheard };
  }

  kill(): void {
    this.process.alive = false;
    for (const stream of this.streams.values()) stream.close('The relay died');
  }

  private tick(now: number): void {
    this.context.stalls.beat(now);
    if (now >= this.dialAt) this.dial(now);
    this.end.tick(now);
    this.calls.visitSome(now);
  }

  private dial(now: number): void {
    this.dialAt = now + REDIAL_AFTER;
    for (const [host, paths] of this.workers) {
      if (this.streams.get(host)?.closed === false || !host.worker.process.alive) continue;
      const stream = new SimulatedStream(this.stage, this, host.worker, paths);
      this.streams.set(host, stream);
      this.end.opened(stream, now);
    }
  }
}
