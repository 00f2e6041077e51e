import { BurstRun } from '#load';
import { allGranted, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';
import { Rig } from '../rig.js';
import { medianOf } from '../rounds.js';

const GRANTS = 'floorkeeper_grants_total';

/** In percent, with one burst in each of some new calls. Every press is granted, so a worker's grants are its presses. */
async function smallestShare(rig: Rig, { burst, shareCalls }: Plan): Promise<number> {
  const run = new BurstRun(await rig.calls.add(shareCalls, { ...TEN, members: 2 }), burst);
  const before = await rig.ofEachWorker(GRANTS);
  const { presses } = allGranted(await run.run({ warmUp: 0, duration: burst.talk + burst.pause }));
  const served = (await rig.ofEachWorker(GRANTS)).map((grants, worker) => grants - (before[worker] ?? 0));
  await rig.calls.release();
  return (100 * Math.min(...served)) / presses;
}

export function measureShares(plan: Plan): Promise<Result> {
  return Rig.with({ workers: 3 }, async (rig) => {
    await rig.untilWorkersHave('floorkeeper_relay_links', 1);
    const rounds = [];
    while (rounds.length < plan.rounds) rounds.push({ value: await smallestShare(rig, plan) });
    const measure = 'Smallest share of presses, three workers and one relay';
    return {
      figures: [{ measure, unit: '%', ...medianOf(rounds, ({ value }) => value), target: { atLeast: 20 } }],
    };
  });
}
