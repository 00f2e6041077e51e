import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { waitFor } from '#runtime';
import { Random } from '../fuzz/random.js';
import type { Fault } from './faults/fault.js';
import { EMPTY_REDIS, REDIS_FAULTS } from './faults/redis-faults.js';
import { RELAY_FAULTS } from './faults/relay-faults.js';
import { WORKER_FAULTS } from './faults/worker-faults.js';
import type { FaultLog, History } from './history.js';
import type { TopologyName } from './redis/index.js';
import { ABANDON_AFTER, Stage } from './stage.js';

export interface RunOptions {
  topology: TopologyName;
  seed: number;
  /** Seconds. Whole rounds of the faults are injected until this has passed. */
  duration: number;
  /** Only the faults whose names hold this text. */
  only: string;
  sabotage: boolean;
}

/** Relays find a rollback, and workers let T1 run again, within this time. */
const AFTERMATH = 3000;
const CALM = 1000;

export function faultsFor({ topology, only }: Pick<RunOptions, 'topology' | 'only'>): Fault[] {
  return [...WORKER_FAULTS, ...RELAY_FAULTS, ...REDIS_FAULTS, EMPTY_REDIS].filter(
    ({ name, needsReplica }) => name.includes(only) && !(needsReplica && topology === 'standalone'),
  );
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
    this.history = { calls: stage.traffic.calls, faults: [], rollCallAt: 0, leftovers: [] };
  }

  static async of(options: RunOptions, onFault: (name: string) => void): Promise<Run> {
    const stage = await Stage.start(options.topology, options.sabotage);
    const run = new Run(stage, options, onFault);
    try {
      await run.play();
    } catch (error) {
      stage.traffic.failures.push(error);
    }
    run.failures.push(...stage.traffic.failures.map((failure) => inspect(failure)));
    await stage.stop();
    return run;
  }

  private async play(): Promise<void> {
    const { stage, history, options } = this;
    const { traffic } = stage;
    const faults = faultsFor(options);
    await stage.untilSpread();
    await traffic.start(this.random);
    // Its application server never comes back to it.
    await traffic.briefCall();

    const end = performance.now() + 1000 * options.duration;
    do {
      await sleep(CALM);
      for (const fault of shuffled(faults, this.random)) if (fault !== EMPTY_REDIS) await this.suffer(fault);
    } while (performance.now() < end);

    await traffic.quieten();
    history.rollCallAt = performance.now();
    await traffic.rollCall();
    await traffic.releaseAll();
    await this.findLeftovers();
    if (!faults.includes(EMPTY_REDIS)) return;
    await this.inject(EMPTY_REDIS);
    await this.findLeftovers();
  }

  private async suffer(fault: Fault): Promise<void> {
    const { redis, server, traffic, deployment } = this.stage;
    const log = await this.inject(fault);
    await Promise.all([...deployment.workers, ...deployment.relays].map((child) => child.ready()));
    await redis.settle();
    await server.sendHome();
    await traffic.untilServed();
    await sleep(REDIS_FAULTS.includes(fault) ? AFTERMATH : CALM);
    log.to = performance.now();
    await this.stage.untilSpread();
  }

  private async inject(fault: Fault): Promise<FaultLog> {
    const { name } = fault;
    const log: FaultLog = { name, waivers: [], from: performance.now(), to: Infinity, timings: {} };
    this.history.faults.push(log);
    this.onFault(name);
    await fault.inject({
      stage: this.stage,
      random: this.random,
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
