import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, milliseconds, Status } from '#api';
import { shardOf } from '#store';
import {
  type RedisTopology,
  type Security,
  TOPOLOGIES,
  type TopologyName,
} from '../../../chaos/redis/index.js';
import { useDeployment } from '../../support/deployment.js';
import { eventually } from '../../support/eventually.js';
import { TestCall } from '../../support/test-call.js';
import { migrating } from './slot-migration.js';
import { askUntil, floorOfCall, on, SLOW, speak, untilHeard, untilPortsInUse } from './steps.js';
import { watchAll } from './watcher.js';

const BUS = 'floor:signalling';
const T1 = 2000;

/** All that can happen to Redis, under one worker and two relays. */
export function itSurvivesRedisFaults(name: TopologyName, security?: () => Security) {
  let redis: RedisTopology;
  beforeAll(async () => {
    redis = await new TOPOLOGIES[name](security?.()).start();
  }, SLOW);
  const stack = useDeployment(async () => ({ relays: 2, env: redis.env }));
  afterAll(() => redis?.stop());
  beforeEach(async () => {
    await redis.settle();
    await stack.deployment.workers[0].ready();
  }, SLOW);

  const patiently = (check) => eventually(check, SLOW / 2);
  const keyOf = async ({ callId }) => (await redis.onMasters('KEYS', `floor:*:call:${callId}`)).flat()[0];
  const untilGone = (call) =>
    patiently(() => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND }));

  /** A request that failed may have been committed, so each attempt is the same request. */
  async function join(call, id, options = {}) {
    const terminal = await call.terminal(id);
    return patiently(() => call.admit(terminal, options));
  }

  async function spanningCall(timers = {}) {
    const policy = { timers: { t2StopTalking: milliseconds(SLOW), ...timers } };
    const settings = { callId: randomUUID(), groupId: randomUUID(), policy };
    const call = await patiently(() => TestCall.create(stack.api, settings));
    const terminals = [];
    for (const [index, id] of ['alice', 'bob', 'carol', 'dave'].entries())
      terminals.push(await join(call, id, on(index % 2)));
    const [alice, bob, carol, dave] = terminals;
    await patiently(() => call.clear());
    return { call, alice, bob, carol, dave };
  }

  /** A job is taken from BullMQ's queue and finished, and a bus entry is served and its events are watched. */
  async function expectEverythingResumed() {
    const { call } = await spanningCall({ t4Inactivity: milliseconds(300) });
    const events = `floor:{timers-${shardOf(call.callId) % 4}}:wake:events`;
    const queue = await redis.masterOf(events);
    const [now] = await queue.call('TIME');
    await patiently(async () => {
      const history = await queue.call('XRANGE', events, `${Number(now) + 1}000`, '+');
      expect(history.map(([, [, event]]) => event).join()).toMatch(/active.*completed/);
    });
    const event = JSON.stringify({ callReleased: { callId: call.callId } });
    await (await redis.masterOf(BUS)).call('XADD', BUS, '*', 'event', event);
    await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
  }

  it.each([
    ['restarted', (meanwhile) => redis.restart('kept', meanwhile)],
    ['cut off', (meanwhile) => redis.cutOff(meanwhile)],
  ])(
    '%s for longer than T1: the talker is heard, requests get cause 2 and UNAVAILABLE, and all resumes',
    async (_, outage) => {
      const { call, alice, bob, carol, dave } = await spanningCall({ t1EndOfMedia: milliseconds(T1) });
      await askUntil(alice, 'granted');
      const speech = speak(alice);
      await askUntil(carol, 'queuePositionInfo');
      await redis.settle();

      await outage(async () => {
        const [denial] = await Promise.all([
          askUntil(bob, 'deny'),
          expect(call.get()).rejects.toMatchObject({ code: Status.UNAVAILABLE }),
          sleep(T1 + 200),
        ]);
        expect(denial.rejectCause.cause).toBe(2);
        await eventually(async () =>
          expect((await stack.deployment.workers[0].get('/readyz')).status).toBe(503),
        );
      });

      await askUntil(bob, 'queuePositionInfo');
      expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['carol', 'bob'] });
      await redis.settle();
      await expectEverythingResumed();
      const said = speech.stop();
      await eventually(() => expect([carol.heard, dave.heard]).toEqual([said, said]));
    },
    SLOW,
  );

  it(
    'a release in an outage counts, also if a request follows it there',
    async () => {
      const { call, alice, carol } = await spanningCall();
      await askUntil(alice, 'granted');
      await askUntil(carol, 'queuePositionInfo');
      await redis.restart('kept', async () => {
        await askUntil(carol, 'deny');
        alice.send('release');
        await askUntil(alice, 'deny');
      });
      await carol.next('granted', SLOW / 2);
      const events = await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_RELEASED);
      expect(events.at(-1)).toMatchObject({ participantId: 'alice', reason: 'released' });
    },
    SLOW,
  );

  if (name === 'cluster') {
    it(
      "serves a call while its slot is being migrated, with the call's keys on both masters",
      async () => {
        const { call, alice, bob } = await spanningCall();
        const { moveKey, finish } = await migrating(redis, await keyOf(call));
        await moveKey();
        await alice.take();
        await untilHeard(alice, 'hello', bob, await call.join('erin'));
        await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_GRANTED);
        await finish();
        await askUntil(bob, 'queuePositionInfo');
        expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob'] });
        expect(bob.inbox.map(({ type }) => type)).not.toContain('deny');
      },
      SLOW,
    );
  }

  if (name !== 'standalone') {
    it.each(['killed', 'frozen'])(
      'failed over from a %s master: the talker is heard throughout, and all resumes on the new master',
      async (way) => {
        const { call, alice, bob, dave } = await spanningCall();
        await askUntil(alice, 'granted');
        const speech = speak(alice);
        await redis.failOver(await keyOf(call), {
          frozen: way === 'frozen',
          async onPromoted() {
            await askUntil(bob, 'queuePositionInfo');
            await join(call, 'erin');
          },
        });
        await redis.settle();
        await expectEverythingResumed();
        const said = speech.stop();
        await eventually(() => expect(dave.heard).toEqual(said));
      },
      SLOW,
    );
  }

  it(
    'rolled back past a change of talker: every relay goes back to the one that Redis knows',
    async () => {
      const { call, alice, bob, carol, dave } = await spanningCall();
      await askUntil(alice, 'granted');
      speak(alice);
      await redis.failOver(await keyOf(call), {
        async lostWrites() {
          alice.send('release');
          await askUntil(bob, 'granted');
          await untilHeard(bob, 'the floor is mine', carol, dave);
          speak(bob);
          for (const terminal of [bob, carol, dave]) terminal.clear();
        },
      });

      await patiently(() =>
        expect(bob.inbox).toContainEqual(expect.objectContaining({ grantedParty: alice.mcpttId })),
      );
      for (const listener of [carol, dave]) {
        await eventually(() => expect(listener.heard.slice(-20).join()).toMatch(/^(alice \d+,?){20}$/));
        const talkers = listener.heard.map((text) => text.split(' ')[0]).join();
        expect(talkers).not.toContain('alice,bob');
      }
      expect((await floorOfCall(call)).talkers).toEqual(['alice']);
    },
    SLOW,
  );

  it(
    'rolled back past releases: a participant and a call that it brings back are released again',
    async () => {
      const { call, dave } = await spanningCall();
      const { callId } = call;
      await redis.failOver(await keyOf(call), {
        lostWrites: () => stack.api.removeParticipant({ callId, participantId: dave.id }),
      });
      await patiently(async () => expect((await call.get()).participantCount).toBe(3));
      await redis.settle();

      await redis.failOver(await keyOf(call), { lostWrites: () => stack.api.releaseCall({ callId }) });
      await untilGone(call);
      await untilPortsInUse(stack.deployment, 0, 0);
    },
    SLOW,
  );

  it(
    'rolled back past a move and a re-INVITE: both are reported, and a new offer mends each',
    async () => {
      const { call, alice, bob, carol } = await spanningCall();
      const { callId } = call;
      const update = ({ id }, fields = {}) =>
        stack.api.updateParticipant({ callId, participantId: id, ...fields });
      const versionOf = (sdp) => Number(/^o=\S+ \S+ (\d+)/m.exec(sdp)[1]);
      const versions = new Map();
      async function take(terminal, { sdp }) {
        expect(versionOf(sdp)).toBeGreaterThan(versions.get(terminal) ?? -1);
        versions.set(terminal, versionOf(sdp));
        terminal.connect(sdp);
      }
      async function move(terminal, fields = {}) {
        await take(terminal, await patiently(() => update(terminal, fields)));
        await update(terminal, { sdpAnswer: terminal.sdp() });
      }
      const { events } = await watchAll(stack.api);
      await redis.settle();
      await redis.failOver(await keyOf(call), {
        async lostWrites() {
          await move(bob, on(0).request);
          await take(carol, await update(carol, { sdpOffer: `${carol.sdp()}a=sendonly\r\n` }));
        },
      });

      const reports = () =>
        events
          .filter((event) => event.callId === callId && event.reason === 'lost')
          .map(({ type, participantId }) => [type, participantId])
          .sort();
      const expected = ['bob', 'carol'].map((id) => [EventType.EVENT_TYPE_RELAY_UNAVAILABLE, id]);
      await patiently(() => expect(reports()).toEqual(expected));
      for (const terminal of [bob, carol]) await move(terminal);
      await askUntil(alice, 'granted');
      await untilHeard(alice, 'hello again', bob, carol);
      expect(reports()).toEqual(expected);
    },
    SLOW,
  );

  it(
    'back empty: the relays free their legs, and new calls work',
    async () => {
      const { call, alice } = await spanningCall();
      await askUntil(alice, 'granted');
      // Each start of a server empties its log of refusals.
      if (security) expect((await redis.onMasters('ACL', 'LOG')).flat()).toEqual([]);
      await redis.restart('lost');
      await untilPortsInUse(stack.deployment, 0, 0);
      await untilGone(call);
      await redis.settle();
      await expectEverythingResumed();
    },
    SLOW,
  );
}
