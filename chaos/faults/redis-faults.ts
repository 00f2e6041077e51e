import { setTimeout as sleep } from 'node:timers/promises';
import { Status } from '#api';
import { codeOf } from '../application-server.js';
import { PROBE_PREFIX } from '../checker/measure.js';
import type { Stage } from '../stage.js';
import { until } from '../until.js';
import type { Fault } from './fault.js';

const OUTAGE = 3000;
const LOST_WRITES = 700;

/** Finds a call's key, so that in a Cluster the right master fails. */
async function keyOf({ redis }: Stage, callId: string): Promise<string> {
  const [key] = (await redis.onMasters<string[]>('KEYS', `floor:*:call:${callId}`)).flat();
  if (!key) throw new Error(`Redis has no call ${callId}`);
  return key;
}

async function untilUnavailable({ deployment }: Stage): Promise<void> {
  const api = deployment.client();
  const refused = () => api.getCall({ callId: 'any' }).catch(codeOf);
  await until('the API says UNAVAILABLE', async () => (await refused()) === Status.UNAVAILABLE);
}

export const REDIS_FAULTS: Fault[] = [
  {
    name: 'Redis restarted',
    async inject({ stage, mended, time }) {
      await stage.redis.restart('kept', () =>
        Promise.all([time('UNAVAILABLE', untilUnavailable(stage)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    name: 'Redis cut off',
    async inject({ stage, mended, time }) {
      await stage.redis.cutOff(() =>
        Promise.all([time('UNAVAILABLE', untilUnavailable(stage)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    name: 'Redis failed over',
    excuse: 'writes',
    needsReplica: true,
    async inject({ stage, mended }) {
      await stage.redis.failOver(await keyOf(stage, `${PROBE_PREFIX}0`), { onPromoted: mended });
    },
  },
  {
    name: 'Redis rolled back',
    excuse: 'writes',
    async inject({ stage, mended, time }) {
      const { redis, server, traffic } = stage;
      const key = await keyOf(stage, 'group');
      const master = await redis.masterOf(key);
      let callId = await traffic.briefCall();
      while ((await redis.masterOf(await keyOf(stage, callId))) !== master) {
        await server.release(callId);
        callId = await traffic.briefCall();
      }
      const lostWrites = () => Promise.all([server.release(callId), sleep(LOST_WRITES)]);
      await redis.failOver(key, { lostWrites, onPromoted: mended });
      await time(
        'released again',
        until('the released call is gone again', async () => !(await server.exists(callId))),
      );
    },
  },
];

/** It ends every call, so it comes last and has a call of its own. */
export const EMPTY_REDIS: Fault = {
  name: 'Redis back empty',
  async inject({ stage, time }) {
    await stage.traffic.briefCall();
    await stage.redis.restart('lost');
    await time(
      'legs freed',
      until('the relays have freed their legs', async () => (await stage.portsInUse()) === 0),
    );
    await stage.server.release(await stage.traffic.briefCall());
  },
};
