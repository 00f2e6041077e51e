import { allGranted, compile, MeteredBursts, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';
import { withSkeleton } from '../skeleton/skeleton.js';

async function eventBytes({ redis }: Rig): Promise<number> {
  const streams = await redis.keys('floor:*:events');
  const sizes = await Promise.all(streams.map((key) => redis.memory('USAGE', key, 'SAMPLES', 0)));
  return sizes.reduce<number>((sum, size) => sum + (size ?? 0), 0);
}

function measureService(plan: Plan) {
  return Rig.with({}, async (rig) => {
    const { processes, calls, deployment } = rig;
    const before = { redis: await rig.redisMemory(), relay: await rig.memory('relays') };
    await compile(await calls.add(plan.busyCalls, TEN), plan, 50);
    const eventsBefore = await eventBytes(rig);
    const busy = allGranted(await meteredBursts(calls.calls, processes, plan.burst, plan.window));
    const events = await eventBytes(rig);
    const bursts = busy.presses + plan.busyCalls;
    const redisPerCall = ((await rig.redisMemory()) - events - before.redis) / plan.busyCalls;
    const relayPerLeg =
      ((await rig.memory('relays')).resident - before.relay.resident) / (plan.busyCalls * TEN.members);

    await calls.release();
    const light = [];
    for (const count of plan.lightCalls) {
      await calls.add(count - calls.calls.length, TEN);
      light.push(allGranted(await meteredBursts(calls.calls, processes, plan.burst, plan.longWindow)));
    }
    const { workers, relays, redis } = deployment;
    const figures = [
      figure('CPU per talk burst, worker', busy.cpuPerBurst(workers), 'µs'),
      figure('CPU per talk burst, relay', busy.cpuPerBurst(relays), 'µs'),
      figure('CPU per talk burst, Redis', busy.cpuPerBurst(redis && [redis]), 'µs'),
      figure('Timer lateness, median', busy.timerLateness.median, 'ms'),
      figure('Timer lateness, p99', busy.timerLateness.p99, 'ms'),
      figure('Redis memory per call of 10', redisPerCall, 'B'),
      figure('Redis memory per burst, for its events', (events - eventsBefore) / bursts, 'B'),
      figure('Relay resident memory per leg', relayPerLeg, 'B'),
    ];
    return { busy, light, figures };
  });
}

/** The skeleton, which does nothing while it waits, has half of each window before the service and half after. */
export function measureBursts(plan: Plan): Promise<Result> {
  return withSkeleton(plan.busyCalls, async ({ groups, processes }) => {
    const pattern = { ...plan.burst, voiceInterval: undefined };
    const busySkeleton = new MeteredBursts(groups, processes, pattern);
    const lightSkeletons = plan.lightCalls.map(
      (count) => new MeteredBursts(groups.slice(0, count), processes, pattern),
    );
    const runSkeleton = async () => {
      await compile(groups, plan);
      await busySkeleton.run(plan.window / 2);
      for (const light of lightSkeletons) await light.run(plan.longWindow / 2, plan.burst.talk);
    };
    await runSkeleton();
    const { busy, light, figures } = await measureService(plan);
    await runSkeleton();

    const latency = lightSkeletons.flatMap(({ rate, report }, index) =>
      (['median', 'p99'] as const).map((statistic) => ({
        measure: `Press to grant at ${Math.round(rate)} bursts/s, ${statistic}`,
        unit: 'ms',
        value: light[index]?.pressToGrant[statistic] ?? NaN,
        beside: 'skeleton',
        baseline: allGranted(report).pressToGrant[statistic],
        target: 2,
      })),
    );
    const cpu = {
      measure: 'CPU per talk burst',
      unit: 'µs',
      value: busy.cpuPerBurst(),
      beside: 'skeleton',
      baseline: allGranted(busySkeleton.report).cpuPerBurst(),
      target: 4,
    };
    return { comparisons: [...latency, cpu], figures };
  });
}
