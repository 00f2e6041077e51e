import { log } from '#telemetry';
import type { Violation } from '../chaos/checker/check.js';
import { Patches } from './engine/patches.js';
import { simulatePlatform } from './engine/platform.js';
import { type Trace, World } from './engine/world.js';
import { Schedule } from './schedule.js';

export interface Result {
  seed: number;
  violations: Violation[];
  /** In simulated milliseconds. */
  duration: number;
}

/** Runs one schedule for each seed. Nothing else in the process may use a clock or a timer meanwhile. */
export async function* simulate(seeds: number[], trace?: Trace): AsyncGenerator<Result> {
  let world: World;
  let schedule: Schedule;
  const restore = simulatePlatform(() => world);
  const patches = new Patches();
  // The product logs as errors only what it did not foresee.
  for (const level of ['debug', 'info', 'warn']) patches.set(log, level, () => undefined);
  patches.set(log, 'error', ({ err }: { err?: Error }) =>
    schedule.stage.ledger.fail('nothing throws', String(err)),
  );
  try {
    for (const seed of seeds) {
      world = new World(seed, trace);
      schedule = new Schedule(world);
      yield { seed, violations: await schedule.run(), duration: world.now };
    }
  } finally {
    patches.undo();
    restore();
  }
}
