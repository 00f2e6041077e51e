import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { EventType, milliseconds, RelayState, Status } from '#api';
import { shardOf } from '#store';
import { Cable } from '../../chaos/network/cable.js';
import type { RedisTopology, TopologyName } from '../../chaos/redis/index.js';
import { keysOf, SHARDS, SIGNALLING } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { shiftClock, startWithClocks } from './testing/redis-clocks.js';
import { SLOW, untilHeard } from './testing/steps.js';

const { RELAY_STATE_READY: READY, RELAY_STATE_LOST: LOST } = RelayState;
const DAY = 24 * 3_600_000;
const STEPPED = "Redis's clock has stepped";
const SKEWED = "the clocks of Redis's masters differ";

const cables: Cable[] = [];
afterAll(() => cables.forEach((cable) => cable.close()));

/** An address through which a server is this much further away, there and back. */
async function distantAddress({ port }: { port: number }, roundTrip: number): Promise<string> {
  const cable = await Cable.to(port);
  cables.push(cable);
  cable.add(() => sleep(roundTrip / 2));
  return cable.address;
}

/** `prepare` may return other settings for the workers. */
function useClocks(
  name: TopologyName,
  processes: { workers?: number; relays: number },
  prepare?: (redis: RedisTopology) => Promise<object | void>,
) {
  let redis: RedisTopology, env;
  beforeAll(async () => {
    redis = await startWithClocks(name);
    env = (await prepare?.(redis)) ?? redis.env;
  }, SLOW);
  const stack = useDeployment(async () => ({ ...processes, env }));
  afterAll(() => redis?.stop());
  return {
    stack,
    redis: () => redis,
    warnings: (text) => stack.deployment.workers[0].output.split(text).length - 1,
    untilGauge: (name, seconds) =>
      eventually(async () =>
        expect(
          await stack.deployment.workers[0].metric(`floorkeeper_redis_clock_${name}_seconds`),
        ).toBeCloseTo(seconds, 0),
      ),
    /** Writes to the bus, and waits until the entry is done. */
    async publish(event: object, { redelivered = undefined } = {}) {
      const master = await redis.masterOf(SIGNALLING);
      const bus = new Redis({ host: '127.0.0.1', port: master.port, protocol: 2 });
      try {
        const write = bus.multi().xadd(SIGNALLING, '*', 'event', JSON.stringify(event));
        if (redelivered) write.xreadgroup('GROUP', 'floorkeeper', 'dead-worker', 'STREAMS', SIGNALLING, '>');
        const [[, id]] = await write.exec();
        await redelivered?.();
        await eventually(async () => {
          const [group] = await bus.xinfo('GROUPS', SIGNALLING);
          expect(group.join(' ')).toContain(`pending 0 last-delivered-id ${id}`);
        });
      } finally {
        bus.disconnect();
      }
    },
  };
}

function callIdIn(shard: number) {
  for (;;) {
    const callId = randomUUID();
    if (shardOf(callId) === shard) return callId;
  }
}

/** The first press is granted, and T1 ends the burst. */
async function expectBurst(call: TestCall, alice, bob) {
  await call.clear();
  await alice.take();
  await untilHeard(alice, randomUUID(), bob);
  await bob.next('idle');
  expect(alice.inbox.map(({ type }) => type)).not.toContain('deny');
}

const SHORT_T1 = { policy: { timers: { t1EndOfMedia: milliseconds(1000) } } };
const isGone = (call: TestCall) => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND });

describe('a Redis that is 60 ms away', () => {
  const { stack, redis, warnings, untilGauge } = useClocks('standalone', { relays: 1 }, async (redis) => ({
    FLOOR_REDIS_URL: `redis://${await distantAddress(await redis.masterOf('any'), 60)}`,
  }));

  it('grants after its clock has stepped 2 s either way, and warns of each step once', async () => {
    const call = await TestCall.create(stack.api, SHORT_T1);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    for (const [index, [shift, step]] of [
      [2000, 2],
      [0, -2],
    ].entries()) {
      await shiftClock(await redis().masterOf('any'), shift);
      await expectBurst(call, alice, bob);
      await untilGauge('step', step);
      expect([warnings(STEPPED), warnings(SKEWED)]).toEqual([index + 1, 0]);
    }
  });
});

describe('a Redis whose clock steps', () => {
  // Only one of the workers hears the relay's reports. The other goes by the registry.
  const { stack, redis, untilGauge, publish } = useClocks('standalone', { workers: 2, relays: 1 });
  let shift = 0;
  const step = async (by: number) => shiftClock(await redis().masterOf('any'), (shift += by));
  const stepBack = () => step(-30_000);
  // Steps between two readings of the clock show as one, so each test leaves none unread.
  afterEach(() =>
    eventually(() => {
      const steps = [...stack.deployment.workers[0].output.matchAll(/"step_ms":(-?\d+)/g)];
      expect(steps.reduce((sum, [, ms]) => sum + ms / 1000, 0)).toBeCloseTo(shift / 1000, 0);
    }),
  );

  it('serves a call that is made under an ID just released, 30 s earlier by that clock', async () => {
    const first = await TestCall.create(stack.api);
    await first.joinAll('alice', 'bob');
    await first.dispose();
    await stepBack();
    const call = await TestCall.create(stack.api, { callId: first.callId, ...SHORT_T1 });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await expectBurst(call, alice, bob);
    await untilGauge('step', -30);

    // A relay that starts again asks for the whole call.
    await stack.deployment.relays[0].kill();
    await stack.deployment.startRelay(0);
    await expectBurst(call, alice, bob);
    expect((await call.get()).participantCount).toBe(2);
  });

  it('cancels a regroup, and releases over the bus, what came before the step', async () => {
    const [groupId, call] = [randomUUID(), await TestCall.create(stack.api)];
    const { callId } = call;
    await call.joinAll('alice', 'bob');
    await stack.api.regroupGroup({ groupId });
    await stepBack();
    await stack.api.cancelRegroup({ groupId });
    await TestCall.create(stack.api, { groupId });
    await publish({ participantReleased: { callId, participantId: 'alice' } });
    expect((await call.get()).participantCount).toBe(1);
    await publish({ callReleased: { callId } });
    await isGone(call);
  });

  it('spares a participant who came after the step from a release that was written before it', async () => {
    const call = await TestCall.create(stack.api);
    const leaving = { callId: call.callId, participantId: 'alice' };
    await call.join('alice');
    await publish(
      { participantReleased: leaving },
      {
        async redelivered() {
          await stepBack();
          await stack.api.removeParticipant(leaving);
          await call.join('alice');
          // An entry is taken over after two seconds on Redis's clock.
          await step(32_000);
        },
      },
    );
    expect((await call.get()).participantCount).toBe(1);
  });

  it('abandons no call and loses no relay going forward, and notices a dead relay after going back', async () => {
    const call = await TestCall.create(stack.api, SHORT_T1);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    const states = () =>
      Promise.all(
        [0, 1].map(async (worker) => (await stack.deployment.client(worker).listRelays({})).relays[0].state),
      );
    await eventually(async () => expect(await states()).toEqual([READY, READY]));
    const swept = async () => {
      const counts = stack.deployment.workers.map((worker) =>
        worker.metric('floorkeeper_swept_timers_total'),
      );
      return (await Promise.all(counts)).reduce((sum, count) => sum + count);
    };
    const sweptBefore = await swept();

    await step(DAY);
    await eventually(async () => expect(await swept()).toBeGreaterThan(sweptBefore));
    expect(await states()).toEqual([READY, READY]);
    await expectBurst(call, alice, bob);
    await untilGauge('step', DAY / 1000);

    await stack.deployment.relays[0].kill();
    await step(-DAY);
    await eventually(async () => expect(await states()).toEqual([LOST, LOST]));
    const events = await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE);
    expect(events.at(-2).type).toBe(EventType.EVENT_TYPE_FLOOR_IDLE);
  });
});

describe('a Cluster in which one master is 2 s ahead and 10 ms further away', () => {
  let ahead: number, other: number;
  const { stack, warnings, untilGauge, publish } = useClocks('cluster', { relays: 1 }, async (redis) => {
    const masters = await Promise.all(SHARDS.map((shard) => redis.masterOf(keysOf(shard).calls)));
    const bus = await redis.masterOf(SIGNALLING);
    [ahead, other] = [masters.indexOf(bus), masters.findIndex((master) => master !== bus)];
    await shiftClock(bus, 2000);
    const [, port] = (await distantAddress(bus, 10)).split(':');
    await bus.call('CONFIG', 'SET', 'cluster-announce-port', port);
    await eventually(async () => {
      for (const view of await redis.onMasters('CLUSTER', 'NODES')) expect(view).toContain(`:${port}@`);
    });
    await redis.settle();
  });

  it('grants on either master, and warns once', async () => {
    for (const shard of [ahead, other]) {
      const call = await TestCall.create(stack.api, { callId: callIdIn(shard), ...SHORT_T1 });
      await expectBurst(call, ...(await call.joinAll('alice', 'bob')));
    }
    await untilGauge('skew', 2);
    expect([warnings(SKEWED), warnings(STEPPED)]).toEqual([1, 0]);
  });

  it('cancels every regroup, whichever way each comes', async () => {
    const regroups = [
      (groupId) => stack.api.regroupGroup({ groupId }),
      (groupId) => publish({ groupRegrouped: { groupId } }),
    ];
    const cancels = [
      (groupId) => stack.api.cancelRegroup({ groupId }),
      (groupId) => publish({ regroupCancelled: { groupId } }),
    ];
    for (let round = 0; round < 24; round++) {
      const groupId = randomUUID();
      await regroups[round % 2](groupId);
      await expect(TestCall.create(stack.api, { groupId })).rejects.toMatchObject({
        code: Status.FAILED_PRECONDITION,
      });
      await cancels[(round >> 1) % 2](groupId);
      for (const shard of [ahead, other])
        await TestCall.create(stack.api, { groupId, callId: callIdIn(shard) });
    }
  });

  it('lets a late regroup end the calls from before its cancellation, and no others', async () => {
    const groupId = randomUUID();
    const create = () => TestCall.create(stack.api, { groupId, callId: callIdIn(other) });
    const before = await create();
    let after;
    const redelivered = async () => {
      await stack.api.cancelRegroup({ groupId });
      after = await create();
    };
    await publish({ groupRegrouped: { groupId } }, { redelivered });
    await isGone(before);
    expect((await after.get()).settings.groupId).toBe(groupId);
  });
});

describe('a watch, when the next master is 20 s behind', () => {
  const { stack, redis } = useClocks('sentinel', { relays: 0 });
  const create = async () => {
    const settings = { callId: callIdIn(3) };
    await eventually(() => stack.api.createCall({ settings }), SLOW / 2);
    return settings.callId;
  };

  function watch(cursor: string) {
    const [responses, stop] = [[], new AbortController()];
    void (async () => {
      for await (const response of stack.api.watchEvents({ cursor }, { signal: stop.signal }))
        responses.push(response);
    })().catch(() => undefined);
    const created = () =>
      responses
        .filter(({ event }) => event.type === EventType.EVENT_TYPE_CALL_CREATED)
        .map(({ event }) => event.callId);
    return { responses, created, stop: () => stop.abort() };
  }

  it(
    'misses and repeats nothing after a failover that lost events, or when Redis is then emptied',
    async () => {
      const live = watch('');
      await eventually(async () => {
        const callId = await create();
        await eventually(() => expect(live.created()).toContain(callId), 500);
      });
      const made = live.created();
      const createSeen = async () => {
        made.push(await create());
        await eventually(() => expect(live.created()).toEqual(made));
      };

      const [, , [[, port]]] = await (await redis().masterOf('any')).call('ROLE');
      const replica = new Redis({ host: '127.0.0.1', port, protocol: 2 });
      await shiftClock(replica, -20_000).finally(() => replica.disconnect());
      let cursor;
      await redis().failOver('any', {
        async lostWrites() {
          await createSeen();
          ({ cursor } = live.responses.at(-1));
        },
      });
      await expect(eventually(() => stack.api.listCalls({}))).resolves.toMatchObject({
        totalSize: made.length - 1,
      });
      for (let count = 0; count < 2; count++) await createSeen();
      const resumed = watch(cursor);
      await eventually(() => expect(resumed.created()).toEqual(made.slice(-2)));

      await redis().onMasters('FLUSHALL');
      await shiftClock(await redis().masterOf('any'), -40_000);
      await createSeen();
      await eventually(() => expect(resumed.created()).toEqual(made.slice(-3)));
      for (const one of [live, resumed]) one.stop();
    },
    SLOW,
  );
});
