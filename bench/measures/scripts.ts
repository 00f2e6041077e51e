import { setTimeout as sleep } from 'node:timers/promises';
import { BurstRun } from '#load';
import { allGranted } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { RELEASED, releasedProgram } from '../released-build.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';

/** In a steady stream of bursts, less what the deployment runs in the same time when it has no calls. */
function scriptsPerBurst({ burst, scripts: plan }: Plan, pause: number, program?: string): Promise<number> {
  return Rig.with({ program }, async (rig) => {
    const atStart = await rig.redisScripts();
    await sleep(plan.idle);
    const idle = (((await rig.redisScripts()) - atStart) * plan.window) / plan.idle;

    await rig.resize((plan.rate * (burst.talk + pause)) / 1000);
    const edges: Promise<number>[] = [];
    const onEdge = () => void edges.push(rig.redisScripts());
    const run = new BurstRun(rig.calls.calls, { ...burst, pause });
    const { presses } = allGranted(await run.run({ warmUp: plan.warmUp, duration: plan.window, onEdge }));
    const [opening = NaN, closing = NaN] = await Promise.all(edges);
    return (closing - opening - idle) / presses;
  });
}

/** These are counts and not times, so the deployments run side by side. */
export async function measureScripts(plan: Plan): Promise<Result> {
  const released = await releasedProgram();
  const kinds = [
    { name: 'a burst in a conversation', pause: plan.burst.pause, atMost: 10 },
    { name: 'a lone burst', pause: plan.scripts.lonePause, atMost: 14 },
  ];
  const figures = kinds.map(async ({ name, pause, atMost }) => {
    const [now, then] = await Promise.all([
      scriptsPerBurst(plan, pause),
      scriptsPerBurst(plan, pause, released),
    ]);
    return [
      { ...figure(`Redis scripts for ${name}`, now, 'scripts'), target: { atMost } },
      figure(`Redis scripts for ${name}, ${RELEASED}`, then, 'scripts'),
    ];
  });
  return { figures: (await Promise.all(figures)).flat() };
}
