import { compile, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { figure, type LoadPoint, type Result } from '../result.js';
import { Rig } from '../rig.js';

const P99_LIMIT = 50;

/** Adds calls, all with the same bursts, until p99 passes its limit. */
export function measureLoadLadder(plan: Plan): Promise<Result> {
  const { rates, relays: relayCount, window } = plan.ladder;
  return Rig.with({ relays: relayCount }, async ({ calls, processes, deployment }) => {
    const { workers, relays, redis } = deployment;
    const curve: LoadPoint[] = [];
    let highest = 0;
    for (const rate of rates) {
      const wanted = (rate * (plan.burst.talk + plan.burst.pause)) / 1000;
      await calls.add(wanted - calls.calls.length, TEN);
      if (curve.length === 0) await compile(calls.calls, plan, 50);
      const { pressToGrant, generatorLag, cpuPerBurst } = await meteredBursts(
        calls.calls,
        processes,
        plan.burst,
        window,
      );
      const cores = (of?: typeof processes) => (cpuPerBurst(of) * rate) / 1e6;
      const cpu = { worker: cores(workers), relays: cores(relays), Redis: cores(redis && [redis]) };
      curve.push({ rate, median: pressToGrant.median, p99: pressToGrant.p99, cpu });
      // A generator that fell behind did not offer this rate.
      if (pressToGrant.p99 >= P99_LIMIT || generatorLag.p99 >= P99_LIMIT) break;
      highest = rate;
    }
    return { curve, figures: [figure(`Highest step with p99 under ${P99_LIMIT} ms`, highest, 'bursts/s')] };
  });
}
