import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, Status } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { leftoverKeys } from '../support/leftovers.js';
import { TestCall } from '../support/test-call.js';
import { SLOW, speak, untilPortsInUse } from './testing/steps.js';

const ABANDON_AFTER = 3000;
const BUS = 'floor:signalling';
const stack = useDeployment({
  env: { FLOOR_ABANDON_AFTER: `${ABANDON_AFTER}ms`, FLOOR_EVENT_RETENTION: '1s' },
});

it(
  'reclaims a call that neither signalling nor a radio has touched, but not for an outage of Redis',
  async () => {
    const [abandoned, live] = [await TestCall.create(stack.api), await TestCall.create(stack.api)];
    const alice = await live.join('alice');
    const keepAlive = setInterval(
      () => alice.sendRaw('floor', Buffer.from([0x80, 20, ...Buffer.alloc(10)])),
      100,
    );
    try {
      await abandoned.joinAll('alice', 'bob');
      expect((await abandoned.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED)).at(-1).reason).toBe(
        'abandoned',
      );
      await untilPortsInUse(stack.deployment, 3);

      stack.deployment.redis.signal('SIGSTOP');
      await sleep(ABANDON_AFTER + 200);
      stack.deployment.redis.signal('SIGCONT');
      await eventually(() => live.get());
      // The wake-up has come once no deadline is overdue.
      await eventually(async () => {
        for (const key of await stack.redis.keys('floor:*:deadlines'))
          expect(await stack.redis.zcount(key, 0, Date.now())).toBe(0);
      });
      expect((await eventually(() => live.get())).participantCount).toBe(1);
    } finally {
      clearInterval(keepAlive);
    }
    await live.dispose();
    await eventually(async () => expect(await leftoverKeys(stack.redis)).toEqual([]));
  },
  SLOW,
);

it('reclaims a call in which only a recorder is still heard', async () => {
  const call = await TestCall.create(stack.api);
  const recorder = await call.join('recorder', { settings: { observer: true } });
  const pestering = setInterval(() => recorder.send('request'), 100);
  try {
    expect((await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED)).at(-1).reason).toBe('abandoned');
    await recorder.next('deny');
  } finally {
    clearInterval(pestering);
  }
});

describe('with less time for that than T1', () => {
  const hasty = useDeployment({ env: { FLOOR_ABANDON_AFTER: '1800ms' } });

  it('keeps a call in which somebody talks', async () => {
    const call = await TestCall.create(hasty.api);
    const [alice] = await call.joinAll('alice', 'bob');
    await alice.take();
    speak(alice);
    await sleep(6000);
    expect((await call.get()).talkers).toHaveLength(1);
  });
});

it('trims events, and a cursor from before them is OUT_OF_RANGE', async () => {
  const call = await TestCall.create(stack.api);
  const watch = stack.api.watchEvents({ callId: call.callId });
  const { cursor } = (await watch.next()).value;
  await watch.return();
  await call.dispose();
  await eventually(async () => {
    for (const key of await stack.redis.keys('floor:{[0-9]*}:events'))
      expect(await stack.redis.xlen(key)).toBe(0);
  });
  await expect(stack.api.watchEvents({ callId: call.callId, cursor }).next()).rejects.toMatchObject({
    code: Status.OUT_OF_RANGE,
  });
});

it('trims the bus behind the entries that are done, but not those that another group has yet to read', async () => {
  const write = () => stack.redis.xadd(BUS, '*', 'event', '{"callReleased":{"callId":"gone"}}');
  for (let count = 0; count < 20; count++) await write();
  await sleep(2);
  const last = await write();
  await stack.redis.xgroup('CREATE', BUS, 'audit', last);
  await sleep(2);
  const unread = [await write(), await sleep(2).then(write)];
  await eventually(async () => {
    expect((await stack.redis.xrange(BUS, '-', '+')).map(([id]) => id)).toEqual([last, ...unread]);
  });
});
