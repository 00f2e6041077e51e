import { once } from 'node:events';
import { promisify } from 'node:util';
import { credentials, Server, ServerCredentials } from '@grpc/grpc-js';
import { Status } from '#api';
import { LINK_VERSION, RelayLinkServiceClient, RelayLinkServiceService } from '#link';
import { FORMAT_VERSION } from '#store';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { askUntil, SLOW, untilHeard, untilLatchStored } from './testing/steps.js';

const stack = useDeployment();

it('refuses a call of a newer format by every way in, leaves it untouched, and keeps its voice going', async () => {
  const { api, redis } = stack;
  const call = await TestCall.create(api, { groupId: 'newer' });
  const { callId } = call;
  const [alice, bob] = await call.joinAll('alice', 'bob');
  await askUntil(alice, 'granted');
  await untilLatchStored(redis, call, alice);
  const [key] = await redis.keys(`floor:*:call:${callId}`);
  await redis.hset(key, 'format', FORMAT_VERSION + 1);
  const stored = () =>
    Promise.all([key, key.replace(':call:', ':roster:')].map((name) => redis.hgetall(name)));
  const before = await stored();

  const requests = [
    () => call.get(),
    () => call.join('carol'),
    () => api.createCall({ settings: { callId } }),
    () => api.listParticipants({ callId }),
    () => api.requestFloor({ callId, participantId: 'bob' }),
    () => api.removeParticipant({ callId, participantId: 'bob' }),
    () => api.releaseCall({ callId }),
    () => api.regroupGroup({ groupId: 'newer' }),
  ];
  for (const request of requests) {
    await expect(request()).rejects.toMatchObject({
      code: Status.FAILED_PRECONDITION,
      details: expect.stringContaining(`format ${FORMAT_VERSION + 1}`),
    });
  }
  expect((await askUntil(bob, 'deny')).rejectCause.cause).toBe(2);
  await untilHeard(alice, 'still heard', bob);

  const [worker] = stack.deployment.workers;
  await redis.xadd('floor:signalling', '*', 'event', JSON.stringify({ callReleased: { callId } }));
  await redis.zadd(key.replace(/call:.*/, 'deadlines'), 0, callId);
  await eventually(async () => {
    expect(await worker.metric('floorkeeper_bus_entries_total', 'retried')).toBeGreaterThan(0);
    expect(await worker.metric('floorkeeper_swept_timers_total')).toBeGreaterThan(1);
  });
  expect(await stored()).toEqual(before);
  expect((await api.listCalls({})).calls).toEqual([]);

  // The bus entry has waited for a worker that can read the call.
  await redis.hset(key, 'format', FORMAT_VERSION);
  await eventually(() => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND }));
});

it('a worker refuses a relay of another link version, and names both', async () => {
  const client = new RelayLinkServiceClient(stack.deployment.addressOf(), credentials.createInsecure());
  const link = client.link().resume();
  const value = { linkVersion: LINK_VERSION + 1, relayId: 'newer', trunk: { host: '127.0.0.1', port: 1 } };
  link.write({
    messages: [{ body: { $case: 'hello', value: { ...value, addresses: [], capacity: 0, origin: 'a' } } }],
  });
  const [error] = await once(link, 'error').finally(() => client.close());
  expect(error).toMatchObject({
    code: Status.FAILED_PRECONDITION,
    details: `The relay speaks link version ${LINK_VERSION + 1}, and this worker ${LINK_VERSION}`,
  });
  expect((await stack.api.listRelays({})).relays.map(({ relayId }) => relayId)).toEqual(['relay-0']);
});

it(
  'a relay passes over a worker of another link version, even an idle one',
  async () => {
    const newer = new Server();
    const seen = { links: 0, messages: new Set() };
    newer.addService(RelayLinkServiceService, {
      link(stream) {
        seen.links++;
        stream.on('data', ({ messages }) => messages.forEach(({ body }) => seen.messages.add(body.$case)));
        const heartbeat = {
          workerId: 'newer',
          now: 0,
          serving: true,
          leaving: false,
          listed: true,
          aliveInterval: 0,
        };
        const value = { ...heartbeat, linkVersion: LINK_VERSION + 1 };
        stream.write({ messages: [{ body: { $case: 'heartbeat', value } }] });
      },
    });
    try {
      const port = await promisify(newer.bindAsync.bind(newer))(
        '127.0.0.1:0',
        ServerCredentials.createInsecure(),
      );
      const { deployment } = stack;
      await deployment.startRelay(1, { FLOOR_WORKERS: `127.0.0.1:${port},${deployment.addressOf()}` });
      await deployment.workers[0].kill();
      const before = seen.links;
      await eventually(() => expect(seen.links).toBeGreaterThan(before + 2));
      expect([...seen.messages]).toEqual(['hello']);
      expect(deployment.relays[1].output).toContain(`The worker speaks link version ${LINK_VERSION + 1}`);
    } finally {
      newer.forceShutdown();
    }
  },
  SLOW,
);
