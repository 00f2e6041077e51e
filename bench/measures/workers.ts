import { waitFor } from '#runtime';
import { allGranted, compile, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';
import { Rig } from '../rig.js';

/** A relay links to one worker, so four workers need four relays. One worker gets the same four. */
const RELAYS = 4;
const BALANCE_TIMEOUT = 60_000;

function cpuPerBurst(workers: number, plan: Plan): Promise<number> {
  return Rig.with({ workers, relays: RELAYS }, async ({ calls, processes, deployment }) => {
    const balanced = async () => {
      const links = await Promise.all(
        deployment.workers.map((worker) => worker.metric('floorkeeper_relay_links')),
      );
      return links.every((count) => count === RELAYS / workers);
    };
    await calls.add(plan.busyCalls, TEN);
    if (!(await waitFor(balanced, BALANCE_TIMEOUT)))
      throw new Error('The relays did not spread over the workers');
    // Each worker needs as many bursts as one alone does.
    await compile(calls.calls, { compile: plan.compile * workers }, 50);
    return allGranted(await meteredBursts(calls.calls, processes, plan.burst, plan.window)).cpuPerBurst();
  });
}

export async function measureWorkers(plan: Plan): Promise<Result> {
  const baseline = await cpuPerBurst(1, plan);
  const value = await cpuPerBurst(4, plan);
  const measure = 'CPU per talk burst with four workers';
  return { comparisons: [{ measure, unit: 'µs', value, beside: 'one worker', baseline, target: 1.25 }] };
}
