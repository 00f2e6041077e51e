import { setTimeout as sleep } from 'node:timers/promises';
import { Status } from '#api';
import { codeOf } from '../application-server.js';
import { LOST_SCENES } from '../cast.js';
import { PROBE_PREFIX } from '../checker/measure.js';
import type { Stage } from '../stage.js';
import { until } from '../until.js';
import type { Fault, Injection } from './fault.js';

const OUTAGE = 3000;
const LOST_WRITES = 700;
const MORE_REPLICAS_THAN_EXIST = 9;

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

function untilNoneReady({ deployment }: Stage): Promise<void> {
  return until('no worker is ready', async () => {
    const probes = await Promise.all(deployment.workers.map((worker) => worker.get('/readyz')));
    return probes.every(({ ok }) => !ok);
  });
}

/** In a Cluster, the calls of the other masters are owed full service. */
async function waiveFailover({ stage, waive }: Injection, key: string): Promise<void> {
  const master = await stage.redis.masterOf(key);
  const calls = [];
  for (const callId of stage.traffic.callIds)
    if ((await stage.redis.masterOf(await keyOf(stage, callId))) === master) calls.push(callId);
  waive('outage', { calls });
  waive('writes', { calls });
}

export const REDIS_FAULTS: Fault[] = [
  {
    name: 'Redis restarted',
    async inject({ stage, waive, mended, time }) {
      waive('outage', { calls: stage.traffic.callIds });
      await stage.redis.restart('kept', () =>
        Promise.all([time('UNAVAILABLE', untilUnavailable(stage)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    name: 'Redis cut off',
    async inject({ stage, waive, mended, time }) {
      waive('outage', { calls: stage.traffic.callIds });
      await stage.redis.cutOff(() =>
        Promise.all([time('UNAVAILABLE', untilUnavailable(stage)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    // It waives nothing: only new calls and participants have to wait.
    name: 'Redis full',
    topologies: ['standalone'],
    async inject({ stage, mended }) {
      const callId = await stage.traffic.briefCall();
      await stage.redis.withLimit('maxmemory', 1, () =>
        Promise.all([untilNoneReady(stage).then(() => stage.server.release(callId)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    name: 'Redis read-only',
    topologies: ['standalone'],
    async inject({ stage, waive, mended, time }) {
      waive('outage', { calls: stage.traffic.callIds });
      await stage.redis.withLimit('min-replicas-to-write', MORE_REPLICAS_THAN_EXIST, () =>
        Promise.all([time('not ready', untilNoneReady(stage)), sleep(OUTAGE)]),
      );
      mended();
    },
  },
  {
    name: 'Redis failed over',
    topologies: ['sentinel', 'cluster'],
    async inject(injection) {
      const { stage, mended } = injection;
      const key = await keyOf(stage, `${PROBE_PREFIX}0`);
      await waiveFailover(injection, key);
      await stage.redis.failOver(key, { onPromoted: mended });
    },
  },
  {
    name: 'Redis rolled back',
    async inject(injection) {
      const { stage, mended, time } = injection;
      const { redis, server, traffic } = stage;
      const key = await keyOf(stage, 'group');
      const master = await redis.masterOf(key);
      let callId = await traffic.briefCall();
      while ((await redis.masterOf(await keyOf(stage, callId))) !== master) {
        await server.release(callId);
        callId = await traffic.briefCall();
      }
      const lostWrites = () => Promise.all([server.release(callId), sleep(LOST_WRITES)]);
      await waiveFailover(injection, key);
      await redis.failOver(key, { lostWrites, onPromoted: mended });
      await time(
        'released again',
        until('the released call is gone again', async () => !(await server.exists(callId))),
      );
    },
  },
];

/** It ends every call, so it comes last and has calls of its own. Their users go on until the relays have let go. */
export const EMPTY_REDIS: Fault = {
  name: 'Redis back empty',
  async inject({ stage, random, waive, time }) {
    const { redis, server, traffic } = stage;
    const released = traffic.sessions.length;
    const calls = await traffic.play(LOST_SCENES, random);
    await until('the calls are heard', () =>
      calls.every(({ radios }) => radios.some(({ heard }) => heard.length > 0)),
    );
    const scope = { calls: calls.map(({ id }) => id) };
    waive('outage', scope);
    waive('writes', scope);
    await redis.restart('lost');
    for (const call of calls) call.lostAt = performance.now();
    for (const { log } of traffic.sessions.slice(released)) log.lost = true;
    await time(
      'legs freed',
      until('the relays have freed their legs', async () => (await stage.portsInUse()) === 0),
    );
    await until('the calls are reported lost', () =>
      calls.every(({ events }) => events.some(({ type }) => type === 'lost')),
    );
    await traffic.quieten();
    await server.release(await traffic.briefCall());
  },
};
