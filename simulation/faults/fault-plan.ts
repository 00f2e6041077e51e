import { overlap, type Span } from '../../chaos/checker/spans.js';
import type { FaultLog, Waiver } from '../../chaos/history.js';
import type { Chance } from '../engine/chance.js';
import { WORKER_SETTINGS } from '../hosts/worker.js';
import type { RelayHost, Stage, WorkerHost } from '../stage.js';
import type { Faults } from './fault.js';
import { REDIS_FAULTS } from './redis-faults.js';
import { RELAY_FAULTS } from './relay-faults.js';
import { WORKER_FAULTS } from './worker-faults.js';

const FAULTS = Object.entries<Faults[string]>({ ...WORKER_FAULTS, ...RELAY_FAULTS, ...REDIS_FAULTS });

/** From the end of a fault to full service: a connection to Redis, a sweep, a link and a survey. */
const RECOVERY = 1000;
/** A relay's last report may be this much older than its cut. */
const REPORT_AGE = 1000;

/** What each fault may cost a relay that has a standby, if it comes alone. */
const TAKEOVER: Record<string, number> = {
  'relay killed': 1000,
  'relay frozen': 1000,
  'relay cut from all workers': 1500,
  'relay hands over': 100,
};

/** Half of the faults are of these kinds where there is a standby. */
const PAIR_FAULTS = FAULTS.filter(([name]) => name in TAKEOVER || name === 'Redis restarted');

interface Impairment extends Span {
  worker: WorkerHost;
  relays: RelayHost[];
}

function union(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const { from, to } of spans.toSorted((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else joined.push({ from, to });
  }
  return joined;
}

const intersection = (some: Span[], others: Span[]): Span[] =>
  some.flatMap((a) =>
    others
      .filter((b) => overlap(a, b))
      .map((b) => ({ from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) })),
  );

/** One to four faults, which mostly overlap. */
export class FaultPlan {
  /** When the last has ended. */
  readonly endsAt: number;
  private readonly faults: FaultLog[] = [];
  private readonly impairments: Impairment[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly random: Chance,
  ) {
    const { world } = stage;
    for (let count = 1 + random.below(4); count > 0; count--) {
      const [name, inject] = random.pick(stage.pair.length > 0 && random.oneIn(2) ? PAIR_FAULTS : FAULTS);
      const from = world.now + random.between(100, 1500);
      const to =
        from + (random.oneIn(16) ? random.between(4000, 9000) : random.between(50, random.pick([600, 2500])));
      const fault = { name, from, to, waivers: [], timings: {} };
      this.faults.push(fault);
      world.outside.after(from - world.now, () => this.inject(fault, inject));
    }
    this.endsAt = Math.max(...this.faults.map(({ to }) => to));
  }

  get logs(): FaultLog[] {
    const outages = this.stage.relays.flatMap((relay) => this.outagesOf(relay));
    const waivers = [...outages, ...this.restartsPutOff(outages)];
    return this.withStandby([
      ...this.faults,
      ...waivers.map((one) => ({ ...one, name: 'no worker', waivers: [one], timings: {} })),
    ]);
  }

  get recoveredAt(): number {
    return Math.max(this.endsAt, ...this.logs.flatMap(({ waivers }) => waivers.map(({ to }) => to)));
  }

  get rollbacks(): Waiver[] {
    return this.faults.flatMap(({ waivers }) => waivers.filter(({ excuse }) => excuse === 'writes'));
  }

  private inject({ name, from, to, waivers }: FaultLog, inject: Faults[string]): void {
    const { stage, random } = this;
    const { world } = stage;
    const worker = random.pick(stage.workers);
    const relay = random.pick(stage.relays);
    const span = { from, to: to + RECOVERY };
    world.outside.note(() => `FAULT until ${to.toFixed(1)}: ${name} (${worker.name}, ${relay.name})`);
    inject({
      stage,
      world,
      random,
      worker,
      relay,
      to,
      atEnd: (task) => world.outside.after(to - world.now, task),
      waive: (excuse, scope) => waivers.push({ excuse, ...span, ...scope }),
      impair: (worker, relays = stage.relays) => this.impairments.push({ ...span, worker, relays }),
    });
  }

  /**
   * A standby cuts a relay's fault short. In return, the holder falls silent when it can prove neither to Redis nor to
   * the standby that it lives: when it has no worker, or when faults come together.
   */
  private withStandby(logs: FaultLog[]): FaultLog[] {
    const relayId = this.stage.pair[0]?.settings.relayId;
    if (relayId === undefined) return logs;
    const isOwn = ({ relays }: Waiver) => relays?.length === 1 && relays[0] === relayId;
    const spells = union(this.faults.map(({ from, to }) => ({ from, to: to + RECOVERY })));
    return spells.flatMap((spell) => {
      const within = logs.filter((log) => overlap(log, spell));
      const [fault, ...others] = within.filter((log) => this.faults.includes(log));
      const legs = (to: number): FaultLog => {
        const waivers = [{ excuse: 'legs', from: spell.from, to, relays: [relayId] } satisfies Waiver];
        return { name: 'takeover', from: spell.from, to, waivers, timings: {} };
      };
      const struck = within.some(({ waivers }) => waivers.some(isOwn));
      const takeover = others.length === 0 && struck ? TAKEOVER[fault?.name ?? ''] : undefined;
      if (takeover === undefined)
        return struck || others.length > 0 || !this.shareWorker ? [...within, legs(spell.to)] : within;
      const rest = within.map((log) => ({ ...log, waivers: log.waivers.filter((one) => !isOwn(one)) }));
      return [...rest, legs(spell.from + takeover)];
    });
  }

  /** Without one, a standby's promises do not reach its holder. */
  private get shareWorker(): boolean {
    const { workers, pair } = this.stage;
    return workers.some((worker) => pair.every(({ links }) => links.has(worker)));
  }

  /** A restarted relay has no legs until it has reached a worker, and that worker Redis. */
  private restartsPutOff(ofRelays: Waiver[]): Waiver[] {
    const all = [...ofRelays, ...this.faults.flatMap(({ waivers }) => waivers)];
    const restarts = this.faults.flatMap(({ name, waivers }) =>
      ['relay killed', 'relay hands over'].includes(name) ? waivers : [],
    );
    return restarts.flatMap((restart) => {
      const outages = all.filter(
        ({ excuse, relays }) =>
          excuse === 'outage' && relays?.some((id) => restart.relays?.includes(id)) !== false,
      );
      return union(outages)
        .filter((outage) => overlap(outage, restart) && outage.to > restart.to)
        .map(({ to }) => ({ ...restart, to }));
    });
  }

  /** The times when none of a relay's workers was sound. After long enough, the relay counts as lost. */
  private outagesOf(relay: RelayHost): Waiver[] {
    const relays = [relay.settings.relayId];
    return [...relay.links.keys()]
      .map((worker) =>
        union(this.impairments.filter((one) => one.worker === worker && one.relays.includes(relay))),
      )
      .reduce(intersection)
      .flatMap(({ from, to }): Waiver[] => {
        const lostAt = from + WORKER_SETTINGS.relayTimeout - REPORT_AGE;
        const outage = { excuse: 'outage', from, to, relays } as const;
        return lostAt < to - RECOVERY ? [outage, { excuse: 'legs', from: lostAt, to, relays }] : [outage];
      });
  }
}
