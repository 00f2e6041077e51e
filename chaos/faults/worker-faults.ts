import { setTimeout as sleep } from 'node:timers/promises';
import { CUT_IN_CALL, TIMER_CALL } from '../cast.js';
import { PROBE_PREFIX } from '../checker/measure.js';
import { RELAYS, type Stage, WORKERS } from '../stage.js';
import { POINTS, trap } from '../trap.js';
import { until } from '../until.js';
import type { Fault } from './fault.js';

const WAYS = [
  { way: 'killed', signal: 'SIGKILL' },
  { way: 'frozen', signal: 'SIGSTOP' },
] as const;

/** Past the lock, the link and the Redis timeout. */
const LEAST_ABSENCE = 1200;

/** Service must resume while the worker is still away. */
async function bringBack(stage: Stage, index: number): Promise<void> {
  await sleep(LEAST_ABSENCE);
  await stage.traffic.untilServed();
  const worker = stage.worker(index);
  if (!worker.alive) await stage.deployment.startWorker(index);
  worker.signal('SIGCONT');
}

export const WORKER_FAULTS: Fault[] = [
  ...WAYS.flatMap(({ way, signal }): Fault[] => [
    {
      name: `worker ${way}`,
      losesOneWorker: true,
      async inject({ stage }) {
        const index = await stage.busiestWorker();
        stage.worker(index).signal(signal);
        await bringBack(stage, index);
      },
    },
    ...POINTS.map((point): Fault => ({
      name: `worker ${way} ${point}`,
      losesOneWorker: true,
      async inject({ stage, random }) {
        const callId = point === 'inside a timer job' ? TIMER_CALL : `${PROBE_PREFIX}${random.pick(RELAYS)}`;
        await bringBack(stage, await trap(stage.deployment.workers, { point, callId, signal }));
      },
    })),
  ]),
  {
    name: 'worker frozen after a cut-in',
    losesOneWorker: true,
    async inject({ stage }) {
      const order = { point: 'between commit and delivery', callId: CUT_IN_CALL, signal: 'SIGSTOP' } as const;
      await bringBack(stage, await trap(stage.deployment.workers, { ...order, event: 'revoked' }));
    },
  },
  {
    name: 'worker killed with a bus entry',
    losesOneWorker: true,
    async inject({ stage, time }) {
      const callId = await stage.traffic.briefCall();
      const bus = await stage.redis.masterOf('floor:signalling');
      const event = JSON.stringify({ callReleased: { callId } });
      // The call's own set-up also takes its lock.
      await sleep(500);
      const index = await trap(
        stage.deployment.workers,
        { point: 'holding a lock', callId, signal: 'SIGKILL' },
        () => bus.call('XADD', 'floor:signalling', '*', 'event', event),
      );
      await time(
        'entry done',
        until('the entry is taken over', async () => !(await stage.server.exists(callId))),
      );
      await bringBack(stage, index);
    },
  },
  {
    name: 'worker drained',
    async inject({ stage, time }) {
      const index = await stage.busiestWorker();
      await time('exit', stage.worker(index).stop());
      await stage.deployment.startWorker(index);
    },
  },
  {
    name: 'workers scaled down and up',
    async inject({ stage, random }) {
      const staying = random.pick(WORKERS);
      const others = WORKERS.filter((index) => index !== staying);
      await Promise.all(others.map((index) => stage.worker(index).stop()));
      await stage.traffic.untilServed();
      await Promise.all(others.map((index) => stage.deployment.startWorker(index)));
    },
  },
];
