import { randomUUID } from 'node:crypto';
import { EventType, Status } from '#api';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { leftoverKeys } from './support/leftovers.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment({ workers: 2, env: { FLOOR_REGROUP_LINGER: '3s' } });

const publish = (event: object | string) =>
  stack.redis.xadd(
    'floor:signalling',
    '*',
    'event',
    typeof event === 'string' ? event : JSON.stringify(event),
  );

/** Waits until the consumer group has acknowledged everything written so far. */
async function drained(lastId: string) {
  await eventually(async () => {
    const [group] = (await stack.redis.xinfo('GROUPS', 'floor:signalling')) as unknown[][];
    expect([group[group.indexOf('last-delivered-id') + 1], group[group.indexOf('pending') + 1]]).toEqual([
      lastId,
      0,
    ]);
  });
}

const gone = (call: TestCall) => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND });

it('grants exactly one of the requests that reach both workers and the relay at the same moment', async () => {
  const workers = [stack.api, stack.deployment.client(1)];
  const call = await TestCall.create(stack.api, { policy: { queueCapacity: 0 } });
  const terminals = await call.joinAll('a', 'b', 'c', 'd', 'radio');
  const radio = terminals.at(-1);
  const { callId } = call;
  const winners = [];

  for (let round = 0; round < 60; round++) {
    const asking = terminals
      .slice(0, 4)
      .map(({ id }, index) => workers[(index + round) % 2].requestFloor({ callId, participantId: id }));
    if (round % 3 === 0) radio.send('request');
    const outcomes = await Promise.all(asking);
    // Its request may be waiting for the lock on the worker that `settle` does not pass through.
    if (round % 3 === 0)
      await eventually(() => expect(radio.inbox.map(({ type }) => type).join()).toMatch(/granted|deny/));
    await call.settle();

    const granted = terminals.filter(({ inbox }) => inbox.some(({ type }) => type === 'granted'));
    expect(granted).toHaveLength(1);
    const [{ id }] = granted;
    expect(outcomes.map((outcome) => outcome.granted?.participantId ?? outcome.denyCause)).toEqual(
      ['a', 'b', 'c', 'd'].map((asker) => (asker === id ? id : 1)),
    );
    winners.push(id);
    await workers[round % 2].releaseFloor({ callId, participantId: id });
    for (const terminal of terminals) terminal.clear();
  }

  for (const worker of stack.deployment.workers)
    expect(await worker.metric('floorkeeper_grants_total')).toBeGreaterThan(0);
  await stack.api.releaseCall({ callId });
  const events = await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
  expect(
    events
      .filter(({ type }) => type === EventType.EVENT_TYPE_FLOOR_GRANTED)
      .map((event) => event.participantId),
  ).toEqual(winners);
  expect(events.map(({ sequence }) => sequence)).toEqual(events.map((_, index) => index + 1));
}, 90_000);

describe('a floor operation with a request_id', () => {
  let other;
  beforeAll(() => (other = stack.deployment.client(1)));

  it('is answered as at first by any worker, and changes nothing again', async () => {
    const call = await TestCall.create(stack.api, { temporaryGroup: true });
    const { callId } = call;
    await call.joinAll('alice', 'bob');
    await call.join('north', { settings: { constituentGroup: true } });
    const operations = [
      ['reportConstituentTalker', { participantId: 'north', mcpttId: 'sip:n@x', ssrc: 7 }],
      ['startFloor', {}],
      ['requestFloor', { participantId: 'bob' }],
      ['cancelQueuedRequests', {}],
      ['revokeFloor', {}],
      ['removeParticipant', { participantId: 'north' }],
      ['requestFloor', { participantId: 'alice' }],
      ['releaseFloor', { participantId: 'alice' }],
    ].map(
      ([method, fields], index) =>
        (api) =>
          api[method]({ callId, requestId: `id-${index}`, ...fields }),
    );
    const answers = [];
    for (const operation of operations) answers.push(await operation(stack.api));
    expect(answers[1].call.talkers).toMatchObject([{ participantId: 'north' }]);
    expect([answers[2].queuePosition, answers[6].granted.participantId]).toEqual([1, 'alice']);

    for (const participantId of ['alice', 'bob']) await stack.api.requestFloor({ callId, participantId });
    const before = await call.get();
    for (const [index, operation] of operations.entries()) {
      expect(await operation(other)).toEqual(answers[index]);
      expect(await call.get()).toEqual(before);
    }
  });

  it('is refused if the ID is too long, or was used for another request', async () => {
    const call = await TestCall.create(stack.api);
    await call.joinAll('alice', 'bob');
    const request = { callId: call.callId, participantId: 'alice', requestId: 'once' };
    const clash = { code: Status.ALREADY_EXISTS, details: expect.stringContaining('request_id "once"') };
    await stack.api.requestFloor(request);
    await expect(other.requestFloor({ ...request, priority: 3 })).rejects.toMatchObject(clash);
    await other.releaseFloor({ ...request, requestId: 'twice' });
    await expect(other.revokeFloor({ ...request, requestId: 'twice' })).rejects.toMatchObject({
      code: clash.code,
    });
    await expect(other.releaseFloor({ ...request, requestId: 'x'.repeat(257) })).rejects.toMatchObject({
      code: Status.INVALID_ARGUMENT,
      details: expect.stringContaining('request_id has 257 octets'),
    });
  });

  it('is remembered until 32 more have come', async () => {
    const call = await TestCall.create(stack.api);
    const { callId } = call;
    const reuse = () => other.cancelQueuedRequests({ callId, requestId: 'id-0', participantIds: ['bob'] });
    for (let count = 0; count < 32; count++)
      await stack.api.cancelQueuedRequests({ callId, requestId: `id-${count}` });
    await expect(reuse()).rejects.toMatchObject({ code: Status.ALREADY_EXISTS });
    await stack.api.cancelQueuedRequests({ callId, requestId: 'id-32' });
    await reuse();
  });
});

describe('the signalling bus', () => {
  it('releases a participant and then a call, however often each is written', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    const { callId } = call;
    for (let copy = 0; copy < 2; copy++)
      await publish({ participantReleased: { callId, participantId: 'alice' } });
    await bob.next('idle');

    await drained(await publish({ call_released: { call_id: callId, stage: 'RELEASE_STAGE_STOP_MEDIA' } }));
    expect((await call.get()).participantCount).toBe(1);
    await publish({ callReleased: { callId, stage: 2 } });
    await drained(await publish({ callReleased: { callId } }));
    await gone(call);
    const types = (await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED)).map(({ type }) => type);
    expect(types.filter((type) => type === EventType.EVENT_TYPE_PARTICIPANT_LEFT)).toHaveLength(1);
  });

  it.each([
    ['{"callReleased":', 'not JSON'],
    ['{"somethingNew":{}}', 'must hold one of'],
    ['{"callReleased":{"callId":7}}', 'event.callReleased.callId'],
    ['{"callReleased":{"callId":""}}', 'call_id is required'],
    ['{"callReleased":{"callId":"a","stage":"LATER"}}', 'event.callReleased.stage'],
  ])('dead-letters %s whole, with the cause', async (event, cause) => {
    const id = await publish(event);
    await drained(id);
    const [[, fields]] = await stack.redis.xrevrange('floor:signalling:dead', '+', '-', 'COUNT', 1);
    expect(fields).toEqual(['event', event, 'error', expect.stringContaining(cause), 'id', id]);
  });
});

describe('6.3.4.1: regroup', () => {
  it.each([
    [
      'gRPC',
      (groupId) => stack.deployment.client(1).regroupGroup({ groupId }),
      (groupId) => stack.api.cancelRegroup({ groupId }),
    ],
    [
      'the bus',
      async (groupId) => drained(await publish({ groupRegrouped: { groupId } })),
      async (groupId) => drained(await publish({ regroupCancelled: { groupId } })),
    ],
  ])(
    "over %s ends all the group's calls, denies with cause 8, and lasts until cancelled",
    async (_way, regroup, cancel) => {
      const groupId = randomUUID();
      const calls = [
        await TestCall.create(stack.api, { groupId }),
        await TestCall.create(stack.deployment.client(1), { groupId }),
      ];
      const other = await TestCall.create(stack.api);
      const [alice, bob] = await calls[0].joinAll('alice', 'bob');
      await alice.take();

      await regroup(groupId);
      alice.say('cut off');
      for (const terminal of [alice, bob]) terminal.send('request');
      for (const terminal of [alice, bob]) expect((await terminal.next('deny')).rejectCause.cause).toBe(8);
      expect(bob.heard).toEqual([]);
      for (const call of calls) {
        await gone(call);
        await call.eventsUntil(EventType.EVENT_TYPE_CALL_REGROUPED);
      }
      expect((await stack.api.listCalls({})).calls.map(({ settings }) => settings.callId)).toEqual([
        other.callId,
      ]);
      for (const callId of [randomUUID(), calls[0].callId]) {
        await expect(TestCall.create(stack.api, { groupId, callId })).rejects.toMatchObject({
          code: Status.FAILED_PRECONDITION,
        });
      }

      await cancel(groupId);
      const again = await TestCall.create(stack.api, { groupId, callId: calls[0].callId });
      expect((await again.get()).participantCount).toBe(0);
    },
  );

  it('frees the legs after they have lingered, and keeps only the mark', async () => {
    const groupId = randomUUID();
    const call = await TestCall.create(stack.api, { groupId });
    await call.joinAll('alice', 'bob');
    await stack.api.regroupGroup({ groupId });
    expect((await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED)).at(-1).reason).toBe('regrouped');
    await eventually(async () => {
      expect(await stack.deployment.relays[0].metric('floorkeeper_ports_in_use')).toBe(0);
      expect((await leftoverKeys(stack.redis)).filter((key) => !key.endsWith(':regroups'))).toEqual([]);
    });
  });

  it('leaves no call that was created at the same moment', async () => {
    const second = stack.deployment.client(1);
    let made = 0;
    for (let round = 0; round < 15; round++) {
      const groupId = randomUUID();
      const create = (api) =>
        TestCall.create(api, { groupId }).then(
          () => 'made',
          ({ code }) => code,
        );
      const creator = async (api) => {
        while ((await create(api)) === 'made') made++;
      };
      await Promise.all([
        creator(stack.api),
        creator(stack.api),
        creator(second),
        second.regroupGroup({ groupId }),
      ]);
      expect((await stack.api.listCalls({ groupId })).totalSize).toBe(0);
    }
    expect(made).toBeGreaterThan(0);
  });

  it('is not brought back by a redelivery that comes after its cancellation', async () => {
    const groupId = randomUUID();
    // A consumer takes the entry in the same instant, and dies without acknowledging it.
    const [[, id]] = await stack.redis
      .multi()
      .xadd('floor:signalling', '*', 'event', JSON.stringify({ groupRegrouped: { groupId } }))
      .xreadgroup('GROUP', 'floorkeeper', 'dead-worker', 'STREAMS', 'floor:signalling', '>')
      .exec();
    await stack.api.regroupGroup({ groupId });
    await stack.api.cancelRegroup({ groupId });
    const call = await TestCall.create(stack.api, { groupId });
    expect(
      await stack.redis.xpending('floor:signalling', 'floorkeeper', '-', '+', 1, 'dead-worker'),
    ).toHaveLength(1);

    await drained(id as string);
    expect((await call.get()).settings.groupId).toBe(groupId);
    await TestCall.create(stack.api, { groupId });
  });
});
