import { waitFor } from '#runtime';
import { allGranted, compile, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';
import { Rig } from '../rig.js';

/** A relay links to one worker, so four workers need four relays. Each has a quarter of the calls. */
const RELAYS = 4;
const BALANCE_TIMEOUT = 60_000;

function cpuPerBurst(workers: number, relays: number, plan: Plan): Promise<number> {
  return Rig.with({ workers, relays }, async ({ calls, processes, deployment }) => {
    const balanced = async () => {
      const links = await Promise.all(
        deployment.workers.map((worker) => worker.metric('floorkeeper_relay_links')),
      );
      return links.every((count) => count === relays / workers);
    };
    await calls.add((plan.busyCalls * relays) / RELAYS, TEN);
    if (!(await waitFor(balanced, BALANCE_TIMEOUT)))
      throw new Error('The relays did not spread over the workers');
    // Each worker needs as many bursts as one alone does.
    await compile(calls.calls, { compile: plan.compile * workers }, 50);
    return allGranted(await meteredBursts(calls.calls, processes, plan.burst, plan.window)).cpuPerBurst();
  });
}

/** Beside one worker with the load of all four, and beside one with the load of each. */
export async function measureWorkers(plan: Plan): Promise<Result> {
  const withAll = await cpuPerBurst(1, RELAYS, plan);
  const value = await cpuPerBurst(4, RELAYS, plan);
  const withQuarter = await cpuPerBurst(1, 1, plan);
  const row = { measure: 'CPU per talk burst with four workers', unit: 'µs', value, target: 1.25 };
  return {
    comparisons: [
      { ...row, beside: 'one with all the load', baseline: withAll },
      { ...row, beside: 'one with a quarter', baseline: withQuarter },
    ],
  };
}
