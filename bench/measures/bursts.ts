import type { Child } from '#local';
import { allGranted, compile, COMPILE_CALLS, meteredBursts, TEN } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { type Comparison, figure, type Result } from '../result.js';
import { Rig } from '../rig.js';
import { medianOf, medianRatio } from '../rounds.js';
import { type Skeleton, withSkeleton } from '../skeleton/skeleton.js';
import { timerLateness } from '../timer-lateness.js';

type Load = Plan['busy'];

async function readMemory(rig: Rig) {
  const streams = await rig.redis.keys('floor:*:events');
  const sizes = await Promise.all(streams.map((key) => rig.redis.memory('USAGE', key, 'SAMPLES', 0)));
  const events = sizes.reduce<number>((sum, size) => sum + (size ?? 0), 0);
  return { events, calls: (await rig.redisMemory()) - events, relay: (await rig.memory('relays')).resident };
}

/** It ends with no calls, so that their timers and RTCP do not slow the skeleton. */
async function serviceTurn(rig: Rig, plan: Plan) {
  const run = async ({ calls, window }: Load) => {
    await rig.resize(calls);
    return allGranted(await meteredBursts(rig.calls.calls, rig.processes, plan.burst, window));
  };
  const light = [];
  for (const load of plan.light) light.push(await run(load));
  await rig.resize(plan.busy.calls);
  const before = await readMemory(rig);
  const busy = await run(plan.busy);
  const memory = await readMemory(rig);
  await rig.calls.release();
  return {
    light,
    busy,
    memory,
    eventBytes: (memory.events - before.events) / (busy.presses + plan.busy.calls),
  };
}

async function skeletonTurn({ groups, processes }: Skeleton, plan: Plan) {
  const pattern = { ...plan.burst, voiceInterval: undefined };
  const run = async ({ calls, window }: Load) =>
    allGranted(await meteredBursts(groups.slice(0, calls), processes, pattern, window, pattern.talk));
  const light = [];
  for (const load of plan.light) light.push(await run(load));
  return { light, busy: await run(plan.busy) };
}

interface Round {
  service: Awaited<ReturnType<typeof serviceTurn>>;
  skeleton: Awaited<ReturnType<typeof skeletonTurn>>;
}

function compare(rounds: Round[], plan: Plan): Comparison[] {
  const beside = (read: (turn: Round['skeleton']) => number) => ({
    beside: 'skeleton',
    ...medianRatio(
      rounds.map(({ service, skeleton }) => ({ value: read(service), baseline: read(skeleton) })),
    ),
  });
  const latency = plan.light.flatMap(({ calls }, index) =>
    (['median', 'p99'] as const).map((statistic) => ({
      measure: `Press to grant at ${(1000 * calls) / (plan.burst.talk + plan.burst.pause)} bursts/s, ${statistic}`,
      unit: 'ms',
      ...beside(({ light }) => light[index]?.pressToGrant[statistic] ?? NaN),
      target: { atMost: statistic === 'median' ? 1.5 : 2 },
    })),
  );
  const cpu = beside(({ busy }) => busy.cpuPerBurst());
  return [...latency, { measure: 'CPU per talk burst', unit: 'µs', ...cpu, target: { atMost: 2 } }];
}

async function takeTurns(rig: Rig, skeleton: Skeleton, plan: Plan): Promise<Result> {
  const empty = await readMemory(rig);
  await Promise.all([
    compile(await rig.calls.add(COMPILE_CALLS, TEN), plan, 50),
    compile(skeleton.groups, plan),
  ]);
  const rounds: Round[] = [];
  while (rounds.length < plan.rounds)
    rounds.push({ service: await serviceTurn(rig, plan), skeleton: await skeletonTurn(skeleton, plan) });
  const lateness = await timerLateness(rig, plan);

  const { workers, relays, redis } = rig.deployment;
  const { service } = medianOf(
    rounds,
    (round) => round.service.busy.cpuPerBurst() / round.skeleton.busy.cpuPerBurst(),
  );
  const cpu = (name: string, of?: Child[]) =>
    figure(`CPU per talk burst, ${name}`, service.busy.cpuPerBurst(of), 'µs');
  const grown = (part: 'calls' | 'relay') => (service.memory[part] - empty[part]) / plan.busy.calls;
  return {
    comparisons: compare(rounds, plan),
    figures: [
      cpu('worker', workers),
      cpu('relay', relays),
      cpu('Redis', redis && [redis]),
      figure('Timer lateness, median', lateness.median, 'ms'),
      figure('Timer lateness, p99', lateness.p99, 'ms'),
      figure('Redis memory per call of 10', grown('calls'), 'B'),
      figure('Redis memory per burst, for its events', service.eventBytes, 'B'),
      figure('Relay resident memory per leg', grown('relay') / TEN.members, 'B'),
    ],
  };
}

/** The service and the skeleton take turns, so that a slow spell of the machine meets both. */
export function measureBursts(plan: Plan): Promise<Result> {
  return withSkeleton(plan.busy.calls, (skeleton) => Rig.with({}, (rig) => takeTurns(rig, skeleton, plan)));
}
