import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { waitFor } from '#runtime';
import { Random } from '../fuzz/random.js';
import type { Fault } from './faults/fault.js';
import { FAULTS } from './faults/index.js';
import { EMPTY_REDIS } from './faults/redis-faults.js';
import type { FaultLog, History } from './history.js';
import type { TopologyName } from './redis/index.js';
import { ABANDON_AFTER, Stage } from './stage.js';

export interface RunOptions {
  topology: TopologyName;
  seed: number;
  /** Seconds. Whole rounds of the faults are injected until this has passed. */
  duration: number;
  /** Only the faults whose names hold one of these texts, if any is given. */
  only: string[];
  sabotage: boolean;
}

/** A waiver ends this long after service has come back, and at the latest RECOVERY after its fault was mended. */
const CALM = 1000;
const RECOVERY = 8000;

export function faultsFor({ topology, only }: Pick<RunOptions, 'topology' | 'only'>): Fault[] {
  return [...FAULTS, EMPTY_REDIS]
    .filter(({ topologies }) => topologies?.includes(topology) ?? true)
    .filter(({ name }) => only.length === 0 || only.some((text) => name.includes(text)));
}

function shuffled<Item>(items: Item[], random: Random): Item[] {
  const left = [...items];
  return items.flatMap(() => left.splice(random.below(left.length), 1));
}

/** One deployment, from its start to its last fault. */
export class Run {
  readonly history: History;
  /** Why the run could not go on. */
  readonly failures: string[] = [];
  private readonly random: Random;

  private constructor(
    private readonly stage: Stage,
    private readonly options: RunOptions,
    private readonly onFault: (name: string) => void,
  ) {
    this.random = new Random(options.seed);
    this.history = { calls: [], carried: stage.gateway.carried, faults: [], rollCallAt: 0, leftovers: [] };
  }

  static async of(options: RunOptions, onFault: (name: string) => void): Promise<Run> {
    const stage = await Stage.start(options.topology, options.sabotage);
    const run = new Run(stage, options, onFault);
    try {
      await run.play();
    } catch (error) {
      stage.traffic.failures.push(error);
    }
    const { calls, sessionCalls, sessions } = stage.traffic;
    run.history.calls = [...calls, ...sessionCalls.values()];
    run.history.sessions = sessions.map(({ log }) => log);
    run.failures.push(...stage.traffic.failures.map((failure) => inspect(failure)));
    await stage.stop();
    return run;
  }

  private async play(): Promise<void> {
    const { stage, history, options } = this;
    const { traffic } = stage;
    const faults = faultsFor(options);
    await stage.untilLinked();
    await traffic.start(this.random);
    // Its application server never comes back to these.
    await traffic.briefCall();
    await traffic.forgottenSession();

    const repeated = faults.filter((fault) => fault !== EMPTY_REDIS);
    const paired = repeated.filter(({ withStandby }) => withStandby);
    const timeForEach = (1000 * options.duration) / repeated.length;
    await this.rounds(
      repeated.filter(({ withStandby }) => !withStandby),
      timeForEach,
    );
    if (paired.length > 0) await stage.addStandby();
    await this.rounds(paired, timeForEach);

    await traffic.quieten();
    history.rollCallAt = performance.now();
    await traffic.rollCall();
    await traffic.releaseAll();
    await this.findLeftovers();
    if (!faults.includes(EMPTY_REDIS)) return;
    await this.inject(EMPTY_REDIS);
    await this.findLeftovers();
  }

  private async rounds(faults: Fault[], timeForEach: number): Promise<void> {
    if (faults.length === 0) return;
    const end = performance.now() + timeForEach * faults.length;
    do {
      await sleep(CALM);
      for (const fault of shuffled(faults, this.random)) await this.suffer(fault);
    } while (performance.now() < end);
  }

  private async suffer(fault: Fault): Promise<void> {
    const { redis, server, traffic, deployment } = this.stage;
    const log = await this.inject(fault);
    await Promise.all([...deployment.workers, ...deployment.relays].map((child) => child.ready()));
    await redis.settle();
    await this.stage.untilLinked();
    await server.sendHome();
    const mendedAt = performance.now();
    await traffic.untilServed();
    await sleep(CALM);
    log.to = performance.now();
    for (const waiver of log.waivers) waiver.to = Math.min(waiver.to, log.to, mendedAt + RECOVERY);
  }

  private async inject(fault: Fault): Promise<FaultLog> {
    const { name } = fault;
    const log: FaultLog = { name, waivers: [], from: performance.now(), to: Infinity, timings: {} };
    this.history.faults.push(log);
    this.onFault(name);
    await fault.inject({
      stage: this.stage,
      random: this.random,
      waive(excuse, scope, longest = Infinity) {
        const from = performance.now();
        log.waivers.push({ excuse, ...scope, from, to: from + longest });
      },
      mended: () => (log.mendedAt = performance.now()),
      async time(what, work) {
        const start = performance.now();
        await work;
        log.timings[what] = Math.round(performance.now() - start);
      },
    });
    return log;
  }

  /** Calls that nobody released, and jobs that a dead worker left, go by themselves within the time of abandonment. */
  private async findLeftovers(): Promise<void> {
    let found: string[] = [];
    let foundAt = performance.now();
    await waitFor(async () => {
      found = await this.stage.leftovers();
      if (found.length > 0) foundAt = performance.now();
      // The job of a brief call can be added, and removed, after the call has gone.
      return performance.now() - foundAt > CALM;
    }, 3 * ABANDON_AFTER);
    this.history.leftovers.push(...found);
  }
}
