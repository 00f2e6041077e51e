import { setTimeout as sleep } from 'node:timers/promises';
import { BurstRun, type LoadCall } from '#load';
import { CpuMeter } from '../cpu-meter.js';
import { allGranted, compile, COMPILE_CALLS, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';
import { Rig } from '../rig.js';

/** One call must give hundreds of samples, so its bursts are short. */
const QUICK_BURSTS = { talk: 25, pause: 35 };
/** The two sides take turns, so that a slow spell of the machine meets both. */
const ROUNDS = 10;
/** For the work that follows a reply. */
const SETTLE = 3;

async function pressToGrant(calls: LoadCall[], plan: Plan) {
  const runs = calls.map((call) => new BurstRun([call], QUICK_BURSTS));
  for (let round = 0; round < ROUNDS; round++)
    for (const run of runs) await run.run({ warmUp: 0, duration: plan.sparseWindow / ROUNDS });
  return runs.map(({ report }) => allGranted(report).pressToGrant);
}

/** Removes each call's last member and adds it again, many times. Only the adding is metered. */
async function cpuToAddLast(rig: Rig, calls: LoadCall[], { additions }: Plan) {
  const sides = calls.map((call) => ({ call, meter: new CpuMeter(rig.processes) }));
  for (let round = 0; round < additions; round++) {
    for (const { call, meter } of sides) {
      await rig.calls.leave(call);
      await sleep(SETTLE);
      meter.toggle();
      await rig.calls.join(call, TEN.direction);
      await sleep(SETTLE);
      meter.toggle();
    }
  }
  return sides.map(({ meter }) => meter.microseconds() / additions);
}

export function measureGroupSize(plan: Plan): Promise<Result> {
  return Rig.with({}, async (rig) => {
    await compile(await rig.calls.add(COMPILE_CALLS, { members: 2 }), plan);
    await rig.calls.release();
    await rig.calls.add(1, { ...TEN, members: plan.largeGroup });
    await rig.calls.add(1, TEN);
    const [large, small] = await pressToGrant(rig.calls.calls, plan);
    const [last = NaN, tenth = NaN] = await cpuToAddLast(rig, rig.calls.calls, plan);

    const latency = (['median', 'p99'] as const).map((statistic) => ({
      measure: `Press to grant in a group of ${plan.largeGroup}, ${statistic}`,
      unit: 'ms',
      value: large?.[statistic] ?? NaN,
      beside: 'a group of 10',
      baseline: small?.[statistic] ?? NaN,
      target: { atMost: 1.5 },
    }));
    const measure = `CPU to add participant ${plan.largeGroup}`;
    const adding = {
      measure,
      unit: 'µs',
      value: last,
      beside: 'the 10th',
      baseline: tenth,
      target: { atMost: 2 },
    };
    return { comparisons: [...latency, adding] };
  });
}
