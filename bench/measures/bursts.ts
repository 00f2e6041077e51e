import { allGranted, compile, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';
import { withSkeleton } from '../skeleton/skeleton.js';

function measureSkeleton(plan: Plan) {
  return withSkeleton(plan.busyCalls, async ({ groups, processes }) => {
    const pattern = { ...plan.burst, voiceInterval: undefined };
    await compile(groups, plan);
    const busy = await meteredBursts(groups, processes, pattern, plan.window);
    const light = await meteredBursts(
      groups.slice(0, plan.lightCalls),
      processes,
      pattern,
      plan.longWindow,
      0,
    );
    return { busy: allGranted(busy), light: allGranted(light) };
  });
}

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
    await calls.add(plan.lightCalls, TEN);
    const light = allGranted(await meteredBursts(calls.calls, processes, plan.burst, plan.longWindow));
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

/** The service beside the skeleton, on the same schedule. */
export async function measureBursts(plan: Plan): Promise<Result> {
  const skeleton = await measureSkeleton(plan);
  const { busy, light, figures } = await measureService(plan);
  const latency = (['median', 'p99'] as const).map((statistic) => ({
    measure: `Press to grant, ${statistic}`,
    unit: 'ms',
    value: light.pressToGrant[statistic],
    beside: 'skeleton',
    baseline: skeleton.light.pressToGrant[statistic],
    target: 2,
  }));
  const cpu = {
    measure: 'CPU per talk burst',
    unit: 'µs',
    value: busy.cpuPerBurst(),
    beside: 'skeleton',
    baseline: skeleton.busy.cpuPerBurst(),
    target: 4,
  };
  return { comparisons: [...latency, cpu], figures };
}
