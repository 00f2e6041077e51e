import { allGranted, compile, MeteredBursts } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';

const PAIR = { members: 2, direction: 'sendonly' } as const;
const RELAYS = 4;
/** Floor Idle is repeated for nine T7, so the load is steady only that long after the first release. */
const IDLE_REPEATS = 9000;

/** The same request rate, spread over few calls, over many, and over the few again. */
export function measureLiveCalls(plan: Plan): Promise<Result> {
  const { few, many, rate } = plan.liveCalls;
  return Rig.with({ relays: RELAYS }, async ({ calls, processes }) => {
    const { talk } = plan.burst;
    const warmUp = Math.min(talk + IDLE_REPEATS, plan.sparseWindow);
    const overAll = () =>
      new MeteredBursts([...calls.calls], processes, {
        ...plan.burst,
        pause: (1000 * calls.calls.length) / rate - talk,
      });
    await compile(await calls.add(few, PAIR), plan, 50);
    const overFew = overAll();
    await overFew.run(plan.sparseWindow / 2, warmUp);
    await calls.add(many - few, PAIR);
    const crowded = await overAll().run(plan.sparseWindow, warmUp);
    await calls.release({}, few);
    const baseline = allGranted(await overFew.run(plan.sparseWindow / 2, warmUp));

    const comparisons = (['median', 'p99'] as const).map((statistic) => ({
      measure: `Press to grant with ${many} live calls, ${statistic}`,
      unit: 'ms',
      value: crowded.pressToGrant[statistic],
      beside: `${few} calls`,
      baseline: baseline.pressToGrant[statistic],
      target: statistic === 'p99' ? { atMost: 1.5 } : undefined,
    }));
    const idleCall = ((crowded.cpuPerBurst() - baseline.cpuPerBurst()) * rate) / (many - few);
    return {
      comparisons,
      figures: [
        figure('CPU per lone burst, with nine repeats of Floor Idle', baseline.cpuPerBurst(), 'µs'),
        figure('CPU per idle call of 2', idleCall, 'µs/s'),
      ],
    };
  });
}
