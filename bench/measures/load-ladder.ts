import type { Child } from '#local';
import { compile, COMPILE_CALLS, MeteredBursts } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { estimateRate, highestRate } from '../rate-search.js';
import { RELEASED, releasedProgram } from '../released-build.js';
import type { LoadPoint, Result } from '../result.js';
import { Rig } from '../rig.js';
import { medianRatio } from '../rounds.js';

const P99_LIMIT = 50;

interface Side {
  name: string;
  program?: string;
  /** The latest trial of each rate. */
  points: Map<number, LoadPoint>;
  /** What its last turn found. */
  highest?: number;
}

const callsFor = (rate: number, { burst }: Plan) => (rate * (burst.talk + burst.pause)) / 1000;

/** It ends early once so many presses were slow that its p99 cannot be under the limit. */
async function trial(rig: Rig, plan: Plan, rate: number, duration: number) {
  await rig.untilWorkersHave('floorkeeper_backlog', 0);
  await rig.resize(callsFor(rate, plan));
  const metered = new MeteredBursts(rig.calls.calls, rig.processes, plan.burst);
  const failure = new AbortController();
  let slowAllowed = (0.01 * rate * duration) / 1000;
  metered.bursts.onAnswer = (waited) => {
    if (waited >= P99_LIMIT && --slowAllowed < 0) failure.abort();
  };
  const { pressToGrant, generatorLag, cpuPerBurst } = await metered.run(duration, undefined, failure.signal);

  const { workers, relays, redis } = rig.deployment;
  const cores = (of?: Child[]) => (cpuPerBurst(of) * rate) / 1e6;
  const cpu = { worker: cores(workers), relays: cores(relays), Redis: cores(redis && [redis]) };
  // A generator that fell behind did not offer this rate.
  const passed = !failure.signal.aborted && Math.max(pressToGrant.p99, generatorLag.p99) < P99_LIMIT;
  return {
    passed,
    lag: generatorLag.p99,
    point: { rate, median: pressToGrant.median, p99: pressToGrant.p99, cpu },
  };
}

/** On a deployment of its own, since even the idle calls of the other side would take CPU. */
function turn(side: Side, plan: Plan): Promise<number> {
  const { rates, stride, relays, step, hold } = plan.ladder;
  return Rig.with({ relays, program: side.program }, async (rig) => {
    const lasting = (duration: number) => async (rate: number) => {
      const { passed, lag, point } = await trial(rig, plan, rate, duration);
      side.points.set(rate, point);
      const times = `p99 ${point.p99.toFixed(1)} ms, generator's lag ${lag.toFixed(1)} ms`;
      console.error(
        `  ${side.name}, ${rate} bursts/s for ${duration / 1000} s: ${passed ? 'held' : 'failed'}, ${times}`,
      );
      return passed;
    };
    await rig.resize(COMPILE_CALLS);
    await Promise.all([
      compile(rig.calls.calls, plan, 50),
      rig.resize(Math.max(COMPILE_CALLS, callsFor(side.highest ?? 0, plan))),
    ]);
    const first = side.highest ?? (await estimateRate(rates, stride, lasting(step)));
    return (side.highest = await highestRate(rates, first, lasting(hold)));
  });
}

/** This build and the released one take turns. Short steps find where the first turn's holds begin. */
export async function measureLoadLadder(plan: Plan): Promise<Result> {
  const current: Side = { name: 'this build', points: new Map() };
  const released: Side = { name: RELEASED, program: await releasedProgram(), points: new Map() };
  const rounds = [];
  while (rounds.length < plan.rounds)
    rounds.push({ value: await turn(current, plan), baseline: await turn(released, plan) });
  const measure = `Highest rate with p99 under ${P99_LIMIT} ms, held for ${plan.ladder.hold / 1000} s`;
  return {
    comparisons: [
      { measure, unit: 'bursts/s', beside: RELEASED, ...medianRatio(rounds), target: { atLeast: 2 } },
    ],
    curve: [...current.points.values()].sort((a, b) => a.rate - b.rate),
  };
}
