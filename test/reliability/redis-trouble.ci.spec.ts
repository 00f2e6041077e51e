import { createHash } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { EventType, milliseconds, Status, Urgency } from '#api';
import { TOPOLOGIES } from '../../chaos/redis/index.js';
import { luaSource } from '../../libs/store/src/lua-source.js';
import { Sealer } from '../security/testing/keyed-terminal.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { askUntil, on, SLOW, untilHeard, untilPortsInUse } from './testing/steps.js';
import { watchAll } from './testing/watcher.js';

let redis;
let server;
beforeAll(async () => {
  redis = await new TOPOLOGIES.standalone().start();
  server = await redis.masterOf('any');
}, SLOW);
const stack = useDeployment(async () => ({
  relays: 2,
  env: { ...redis.env, FLOOR_LOG_LEVEL: 'info', FLOOR_RELAY_TIMEOUT: '2s' },
}));
afterAll(() => redis?.stop());

const mends = [];
afterEach(async () => {
  for (const mend of mends.splice(0)) await mend();
  await Promise.all([worker(), ...stack.deployment.relays].map((child) => child.ready()));
}, SLOW);

const worker = () => stack.deployment.workers[0];
const watch = () => watchAll(stack.api);
const configure = (...pairs) => server.call('CONFIG', 'SET', ...pairs);

async function untilNotReady(why) {
  await eventually(async () => {
    const response = await worker().get('/readyz');
    expect([response.status, await response.text()]).toEqual([503, expect.stringContaining(why)]);
  });
}

/** Returns what the worker has logged about Redis since. */
function redisLog() {
  const from = worker().output.length;
  return () =>
    worker()
      .output.slice(from)
      .split('\n')
      .filter((line) => line.includes('Redis') || line.includes('internal error'));
}

async function spanningCall(settings = {}) {
  const call = await TestCall.create(stack.api, settings);
  const [alice, bob] = [await call.join('alice', on(0)), await call.join('bob', on(1))];
  return { call, alice, bob };
}

const REFUSALS = {
  NOREPLICAS: [() => configure('min-replicas-to-write', 1), () => configure('min-replicas-to-write', 0)],
  READONLY: [
    () => server.call('REPLICAOF', '127.0.0.1', server.port),
    () => server.call('REPLICAOF', 'NO', 'ONE'),
  ],
  MISCONF: [
    async () => {
      // A folder in the snapshot's place keeps it from being saved.
      const [, folder] = await server.call('CONFIG', 'GET', 'dir');
      rmSync(join(folder, 'dump.rdb'), { force: true });
      mkdirSync(join(folder, 'dump.rdb'));
      await configure('save', '3600 1');
      await server.call('BGSAVE');
    },
    async () => {
      const [, folder] = await server.call('CONFIG', 'GET', 'dir');
      rmSync(join(folder, 'dump.rdb'), { recursive: true, force: true });
      await configure('save', '');
    },
  ],
};

it.each(Object.keys(REFUSALS))(
  'a Redis that answers %s makes the worker unready, and the cause is logged once',
  async (cause) => {
    const [refuse, mend] = REFUSALS[cause];
    const { call, alice, bob } = await spanningCall();
    await alice.take();
    const logged = redisLog();
    mends.push(mend);
    await refuse();
    await untilNotReady(cause);
    expect((await askUntil(bob, 'deny')).rejectCause.cause).toBe(2);
    await expect(TestCall.create(stack.api)).rejects.toMatchObject({
      code: Status.UNAVAILABLE,
      message: expect.stringContaining(cause),
    });
    const refusals = async () =>
      Number(new RegExp(`errorstat_${cause}:count=(\\d+)`).exec(await server.call('INFO', 'errorstats'))[1]);
    const before = await refusals();
    await eventually(async () => expect(await refusals()).toBeGreaterThan(before + 8));
    await untilHeard(alice, 'still heard', bob);
    expect(logged().filter((line) => line.includes(cause))).toHaveLength(1);
    expect(logged().join()).not.toMatch(/Redis is available|internal error/);

    await mend();
    await askUntil(bob, 'queuePositionInfo');
    await eventually(() => call.join('carol'));
    expect(logged().at(-1)).toContain('Redis is available');
  },
  SLOW,
);

it(
  'at maxmemory live calls go on and can be released, and only growth is refused',
  async () => {
    const sealer = new Sealer();
    const { call, alice, bob } = await spanningCall({
      policy: { timers: { t1EndOfMedia: milliseconds(300) } },
    });
    const byBus = await TestCall.create(stack.api);
    const { endingsOf } = await watch();
    const logged = redisLog();
    mends.push(() => configure('maxmemory', 0));
    await configure('maxmemory', 1);

    const full = { code: Status.RESOURCE_EXHAUSTED, message: expect.stringContaining('maxmemory') };
    await expect(TestCall.create(stack.api)).rejects.toMatchObject(full);
    await expect(call.join('carol')).rejects.toMatchObject(full);
    await untilNotReady('Redis is full');
    expect(await worker().metric('floorkeeper_redis_full')).toBe(1);
    await call.admit(alice, on(0));
    await call.join('mayday', { settings: { urgency: Urgency.URGENCY_EMERGENCY } });

    // A press, a timer, a lease, and the relays' reports for longer than their timeout.
    const { callId } = call;
    const [{ seenAt }] = (await stack.api.listRelays({})).relays;
    await alice.take();
    await untilHeard(alice, 'over', bob);
    await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_RELEASED);
    await stack.api.updateParticipant({ callId, participantId: 'bob', floorKeys: sealer.keys });
    await call.clear();
    bob.sendRaw('floor', sealer.seal('request'));
    await sealer.until(bob, 'granted');
    await eventually(async () =>
      expect((await stack.api.listRelays({})).relays[0].seenAt - seenAt).toBeGreaterThan(2000),
    );

    const event = JSON.stringify({ callReleased: { callId: byBus.callId } });
    const append = "#!lua flags=allow-oom\nreturn redis.call('XADD', KEYS[1], '*', 'event', ARGV[1])";
    await server.call('EVAL', append, 1, 'floor:signalling', event);
    await stack.api.removeParticipant({ callId, participantId: 'bob' });
    await stack.api.releaseCall({ callId });
    await eventually(() =>
      expect([endingsOf(call), endingsOf(byBus)]).toEqual([
        ['PARTICIPANT_LEFT bob', 'CALL_RELEASED requested'],
        ['CALL_RELEASED requested'],
      ]),
    );
    expect(logged()).toEqual([expect.stringContaining('OOM')]);

    await configure('maxmemory', 0);
    await worker().ready();
    // Timers come from their jobs again.
    await eventually(async () => {
      const swept = await worker().metric('floorkeeper_swept_timers_total');
      const idle = await TestCall.create(stack.api, {
        policy: { timers: { t4Inactivity: milliseconds(50) } },
      });
      await idle.joinAll('alice', 'bob');
      await idle.eventsUntil(EventType.EVENT_TYPE_CALL_INACTIVE);
      await idle.dispose();
      expect(await worker().metric('floorkeeper_swept_timers_total')).toBe(swept);
    });
  },
  SLOW,
);

it(
  'an emptied Redis: a call on two relays is reported lost once, with its group',
  async () => {
    const { events, endingsOf } = await watch();
    const { call } = await spanningCall({ groupId: 'fire' });
    const { call: madeAgain } = await spanningCall({ groupId: 'police' });
    // Events that the watch has not read would go with the rest.
    await eventually(() =>
      expect(events).toContainEqual(expect.objectContaining({ callId: call.callId, participantId: 'bob' })),
    );
    for (const relay of stack.deployment.relays) relay.signal('SIGSTOP');
    await server.call('FLUSHALL');
    await TestCall.create(stack.api, { callId: madeAgain.callId, groupId: 'police' });
    for (const relay of stack.deployment.relays) relay.signal('SIGCONT');

    await untilPortsInUse(stack.deployment, 0, 0);
    await eventually(() => expect(endingsOf(madeAgain)).toHaveLength(2));
    await (await spanningCall()).call.settle();
    await eventually(() => expect(endingsOf(call)).toEqual(['CALL_RELEASED lost']));
    expect(endingsOf(madeAgain).sort()).toEqual(['PARTICIPANT_LEFT alice lost', 'PARTICIPANT_LEFT bob lost']);
    const [before, last] = events.filter(({ callId }) => callId === call.callId).slice(-2);
    expect(last).toMatchObject({ groupId: 'fire', sequence: before.sequence + 1 });
    expect(await worker().metric('floorkeeper_lost_total', 'what="call"')).toBe(1);
  },
  SLOW,
);

it(
  'releases that a relay missed are not losses',
  async () => {
    const [released, shrunk] = [(await spanningCall()).call, (await spanningCall()).call];
    const [cut] = stack.deployment.relays;
    cut.signal('SIGSTOP');
    mends.push(() => cut.signal('SIGCONT'));
    // A new worker has no link on which the updates could wait for the relay.
    await worker().kill();
    await stack.deployment.startWorker(0);
    const { endingsOf } = await eventually(watch);
    await Promise.all([
      eventually(() => stack.api.releaseCall({ callId: released.callId })),
      eventually(() => stack.api.removeParticipant({ callId: shrunk.callId, participantId: 'alice' })),
    ]);
    await server.call('DEL', ...(await server.call('KEYS', 'floor:*:sent:*')));
    await server.call('SCRIPT', 'FLUSH');
    cut.signal('SIGCONT');
    await untilPortsInUse(stack.deployment, 0, 3);
    const search = createHash('sha1').update(luaSource('find-endings')).digest('hex');
    await eventually(async () => expect(await server.call('SCRIPT', 'EXISTS', search)).toEqual([1]));
    await cut.ready();
    await (await spanningCall()).call.settle();
    expect([endingsOf(released), endingsOf(shrunk)]).toEqual([
      ['CALL_RELEASED requested'],
      ['PARTICIPANT_LEFT alice'],
    ]);
  },
  SLOW,
);

describe('twelve legs under one SRTCP key and one SSRC', () => {
  const sealer = new Sealer();
  const indexes = [];

  async function talk(relayOf) {
    const call = await eventually(() => TestCall.create(stack.api));
    const terminals = [];
    for (let leg = 0; leg < 12; leg++) {
      const request = { floorKeys: sealer.keys, relayId: `relay-${relayOf(leg)}` };
      const terminal = await call.terminal(`user-${leg}`);
      terminals.push(await eventually(() => call.admit(terminal, { floor: 'mc_floor_ssrc=99', request })));
    }
    const ids = { callId: call.callId, participantId: 'user-0' };
    for (let turn = 0; turn < 10; turn++) {
      await stack.api.requestFloor(ids);
      await stack.api.releaseFloor(ids);
    }
    const packets = () => terminals.map(({ received }) => received.floor);
    await eventually(() => expect(Math.min(...packets().map(({ length }) => length))).toBeGreaterThan(20));
    indexes.push(...packets().flatMap((each) => each.map((packet) => sealer.open(packet).index)));
    return call;
  }

  it(
    'repeat no nonce when Redis loses their leases and they are added again, on any relay',
    async () => {
      for (const relayOf of [() => 0, () => 1, (leg) => leg % 2]) {
        await talk(relayOf);
        await server.call('DEL', ...(await server.call('KEYS', 'floor:srtcp:*')));
      }
      expect(new Set(indexes).size).toBe(indexes.length);
    },
    SLOW,
  );

  it('a key that has expired is reported once, and goes on working', async () => {
    const { endingsOf } = await watch();
    const own = new Sealer();
    const call = await TestCall.create(stack.api);
    const join = async (id) =>
      own.until(await call.join(id, { request: { ...on(0).request, floorKeys: own.keys } }), 'idle');
    await call.join('bob');
    await join('alice');
    for (const key of await server.call('KEYS', 'floor:srtcp:*')) await server.call('HSET', key, 'born', 1);
    await join('carol');
    await join('dave');
    await eventually(() =>
      expect(endingsOf(call).sort()).toEqual(
        ['alice', 'carol', 'dave'].map((id) => `KEY_NEEDED ${id} expired`),
      ),
    );
  });
});
