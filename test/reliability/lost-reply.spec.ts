import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { FloorState, Status } from '#api';
import { PortClaims, startRedis } from '#local';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { untilHeard, untilPortsInUse } from './testing/steps.js';

const claims = new PortClaims();
let redis, redisPort, swallowing;

/** Passes everything on, until it breaks a connection in place of a commit's reply. */
const proxy = createServer({ noDelay: true }, (worker) => {
  const server = connect({ port: redisPort, host: '127.0.0.1', noDelay: true });
  for (const [one, other] of [
    [worker, server],
    [server, worker],
  ])
    one.on('error', () => undefined).on('close', () => other.destroy());
  worker.pipe(server);
  server.on('data', (reply) => {
    if (!swallowing || !reply.includes('committed')) return void worker.write(reply);
    swallowing = false;
    worker.destroy();
  });
});

const stack = useDeployment(async () => {
  redis = await startRedis((redisPort = await claims.tcp()));
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return { env: { FLOOR_REDIS_URL: `redis://127.0.0.1:${proxy.address().port}` } };
});
afterAll(async () => {
  proxy.close();
  await redis?.kill();
  claims.release();
});

it('a grant whose commit got no reply still reaches the relay', async () => {
  const call = await TestCall.create(stack.api);
  const [alice, bob] = await call.joinAll('alice', 'bob');
  swallowing = true;
  await expect(stack.api.requestFloor({ callId: call.callId, participantId: 'alice' })).rejects.toMatchObject(
    {
      code: Status.UNAVAILABLE,
    },
  );
  await alice.next('granted');
  await untilHeard(alice, 'hello', bob);
});

it('an AddParticipant whose commit got no reply can be repeated, and holds one leg', async () => {
  const call = await TestCall.create(stack.api);
  const alice = await call.terminal('alice');
  const settings = { participantId: alice.id, mcpttId: alice.mcpttId };
  const add = () => stack.api.addParticipant({ callId: call.callId, settings, sdpOffer: alice.sdp() });
  swallowing = true;
  await expect(add()).rejects.toMatchObject({ code: Status.UNAVAILABLE });
  alice.connect((await eventually(add)).sdp);
  const bob = await call.join('bob');
  await alice.take();
  await untilHeard(alice, 'hello', bob);
  await untilPortsInUse(stack.deployment, 6);
});

it('a RevokeFloor whose commit got no reply can be repeated with its request_id, and spares the next talker', async () => {
  const call = await TestCall.create(stack.api);
  const { callId } = call;
  const [alice, bob] = await call.joinAll('alice', 'bob');
  for (const { id } of [alice, bob]) await stack.api.requestFloor({ callId, participantId: id });
  const revoke = () => stack.api.revokeFloor({ callId, requestId: 'revoke-1' });
  swallowing = true;
  await expect(revoke()).rejects.toMatchObject({ code: Status.UNAVAILABLE });
  await alice.next('revoke');
  alice.send('release');
  await bob.next('granted');

  await eventually(revoke);
  await call.settle();
  expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_TAKEN);
  expect(bob.inbox.map(({ type }) => type)).not.toContain('revoke');
});
