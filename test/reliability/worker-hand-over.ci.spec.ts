import { randomUUID } from 'node:crypto';
import { Status } from '#api';
import { trap } from '../../chaos/trap.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { SLOW, untilLinked } from './testing/steps.js';
import { useTwoWorkers } from './testing/workers.js';

const two = useTwoWorkers();
const BUS = 'floor:signalling';

it(
  'on SIGTERM a worker hands over with no failed request, and the relays link to it again when it returns',
  async () => {
    const { deployment } = two.stack;
    const { alice, bob } = await two.spanningCall();
    const other = await two.spanningCall();
    let going = true;
    const repeat = async (round) => {
      while (going) await round();
    };
    const burst = (terminal) => async () => {
      await terminal.take();
      terminal.send('release');
      await terminal.next('idle');
      // Under the rate limit of a floor port.
      await new Promise((resolve) => setTimeout(resolve, 25));
    };
    const briefCall = async () => {
      const call = await TestCall.create(two.api);
      await call.join('alice');
      await two.api.releaseCall({ callId: call.callId });
      await call.dispose();
    };
    const rounds = Promise.all([burst(alice), burst(other.bob), briefCall, briefCall].map(repeat));

    const served = (index) => deployment.workers[index].metric('floorkeeper_api_requests_total');
    const victim = (await served(0)) > (await served(1)) ? 0 : 1;
    const handedOver = async () => {
      expect(await deployment.workers[victim].stop()).toBe(0);
      const before = await served(1 - victim);
      await eventually(async () => expect(await served(1 - victim)).toBeGreaterThan(before));
    };
    await Promise.all([rounds, handedOver().finally(() => (going = false))]);
    expect(bob.inbox.length).toBeGreaterThan(0);

    await untilLinked(deployment, two.api);
    await deployment.startWorker(victim);
    await untilLinked(deployment, two.api);
  },
  SLOW,
);

it(
  'a watch resumes on another worker from any of its cursors, with no gap and no repeat',
  async () => {
    const { deployment } = two.stack;
    const api = two.survivor(0);
    const calls = [await TestCall.create(api), await TestCall.create(api), await TestCall.create(api)];
    for (const call of calls) await call.joinAll('alice', 'bob');
    const act = (method, participantId) =>
      Promise.all(calls.map(({ callId }) => api[method]({ callId, participantId })));

    const watch = deployment.client(0).watchEvents();
    const started = watch.next();
    const markers = [];
    const marking = setInterval(() => markers.push(TestCall.create(api)), 50);
    const responses = [(await started).value];
    clearInterval(marking);
    await Promise.all(markers);
    const ofCalls = (list) => list.filter(({ event }) => calls.some(({ callId }) => callId === event.callId));
    const readUntil = async (stream, list, count) => {
      while (ofCalls(list).length < count) list.push((await stream.next()).value);
      await stream.return();
      return list;
    };

    // Granted, queued, and in one commit released and granted.
    await act('requestFloor', 'alice');
    await act('requestFloor', 'bob');
    await act('releaseFloor', 'alice');
    await readUntil(watch, responses, 12);
    await deployment.workers[0].kill();
    // Released and idle.
    await act('releaseFloor', 'bob');

    for (const [at, { cursor }] of responses.entries()) {
      const whole = ofCalls(await readUntil(api.watchEvents({ cursor }), responses.slice(0, at + 1), 18));
      for (const { callId } of calls) {
        const sequences = whole
          .filter(({ event }) => event.callId === callId)
          .map(({ event }) => event.sequence);
        expect(sequences).toEqual([4, 5, 6, 7, 8, 9]);
      }
    }
  },
  SLOW,
);

it(
  'a bus entry is taken over from a frozen worker, which on waking spares a new call of the same ID',
  async () => {
    const { deployment, redis } = two.stack;
    const callId = randomUUID();
    const call = await TestCall.create(two.api, { callId });
    const victim = await trap(
      deployment.workers,
      { point: 'holding a lock', callId, signal: 'SIGSTOP' },
      () => redis.xadd(BUS, '*', 'event', JSON.stringify({ callReleased: { callId } })),
    );
    call.api = two.survivor(victim);
    await eventually(() => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND }));
    await eventually(async () => expect((await redis.xpending(BUS, 'floorkeeper'))[0]).toBe(0));

    const again = await TestCall.create(call.api, { callId });
    deployment.workers[victim].signal('SIGCONT');
    again.api = deployment.client(victim);
    await eventually(() => again.settle());
    expect((await again.get()).settings.callId).toBe(callId);
  },
  SLOW,
);
