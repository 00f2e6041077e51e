import { setTimeout as sleep } from 'node:timers/promises';
import { BurstRun, LoadCalls } from '#load';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';

const MEGABYTE = 1e6;
const BURSTS = { talk: 1500, pause: 1200, voiceInterval: 100 };
const COHORTS = 2;
const READINGS_PER_SAMPLE = 20;
/** With the default of an hour, the events would not reach their steady size within the run. */
const env = { FLOOR_EVENT_RETENTION: '1m' };

async function readMemory(rig: Rig): Promise<Record<string, number>> {
  const [worker, relay] = [await rig.memory('workers'), await rig.memory('relays')];
  return {
    'worker heap MB': worker.heap / MEGABYTE,
    'worker resident MB': worker.resident / MEGABYTE,
    'relay heap MB': relay.heap / MEGABYTE,
    'relay resident MB': relay.resident / MEGABYTE,
    'Redis MB': (await rig.redisMemory()) / MEGABYTE,
  };
}

/** The lowest of several readings, since garbage comes and goes and a leak raises the floor. */
async function lowestMemory(rig: Rig, period: number): Promise<Record<string, number>> {
  const lowest: Record<string, number> = {};
  for (let reading = 0; reading < READINGS_PER_SAMPLE; reading++) {
    const [memory] = await Promise.all([readMemory(rig), sleep(period / READINGS_PER_SAMPLE)]);
    for (const [name, value] of Object.entries(memory)) lowest[name] = Math.min(lowest[name] ?? value, value);
  }
  return lowest;
}

/** Calls are set up, talk and are released, over and over. */
export function measureSoak({ soak: plan }: Plan): Promise<Result> {
  return Rig.with({ env }, async (rig) => {
    const start = performance.now();
    const soak: Record<string, number>[] = [];
    const totals = { calls: 0, presses: 0, granted: 0 };
    const watch = async () => {
      while (soak.length < plan.samples) {
        const memory = await lowestMemory(rig, plan.duration / plan.samples);
        soak.push({ minute: (performance.now() - start) / 60_000, ...memory });
      }
    };
    const churn = async (_: unknown, cohort: number) => {
      const calls = new LoadCalls(rig.deployment.client(), rig.bank);
      await sleep((cohort * plan.callLife) / COHORTS);
      while (soak.length < plan.samples) {
        const run = new BurstRun(await calls.add(plan.calls / COHORTS, { members: 10 }), BURSTS);
        const { presses, pressToGrant } = await run.run({ warmUp: 0, duration: plan.callLife });
        totals.calls += calls.calls.length;
        totals.presses += presses;
        totals.granted += pressToGrant.count;
        await calls.release();
      }
    };
    await Promise.all([watch(), ...Array.from({ length: COHORTS }, churn)]);
    return {
      soak,
      figures: Object.entries(totals).map(([name, count]) => figure(`Soak, ${name}`, count, '')),
    };
  });
}
