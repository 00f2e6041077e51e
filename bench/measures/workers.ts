import { allGranted, compile, meteredBursts } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';
import { Rig } from '../rig.js';

const WORKERS = 4;

function cpuPerBurst(workers: number, callCount: number, plan: Plan): Promise<number> {
  return Rig.with({ workers }, async (rig) => {
    const { calls } = rig.calls;
    await rig.untilWorkersHave('floorkeeper_relay_links', 1);
    await rig.resize(callCount);
    // Each worker needs as many bursts as one alone does.
    await compile(calls, { compile: plan.compile * workers }, 50);
    return allGranted(await meteredBursts(calls, rig.processes, plan.burst, plan.window)).cpuPerBurst();
  });
}

/** Beside one worker with the load of all four, and beside one with the load of each. */
export async function measureWorkers(plan: Plan): Promise<Result> {
  const withAll = await cpuPerBurst(1, plan.busy.calls, plan);
  const value = await cpuPerBurst(WORKERS, plan.busy.calls, plan);
  const withQuarter = await cpuPerBurst(1, plan.busy.calls / WORKERS, plan);
  const row = {
    measure: 'CPU per talk burst with four workers',
    unit: 'µs',
    value,
    target: { atMost: 1.25 },
  };
  return {
    comparisons: [
      { ...row, beside: 'one with all the load', baseline: withAll },
      { ...row, beside: 'one with a quarter', baseline: withQuarter },
    ],
  };
}
