import { type ClientOptions, EventType, type FloorClient, Status, type WatchEventsRequest } from '#api';
import { releasedProgram } from '../../bench/released-build.js';
import { Cable } from '../../chaos/network/cable.js';
import { useMountedSecret } from '../security/testing/mounted-secret.js';
import { type Deployment, useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { floorOfCall } from './testing/steps.js';

const RESILIENT = { retry: true, maxSilence: 400, timeout: 20_000 };
const never = new Promise(() => undefined);

const cleanUps: (() => unknown)[] = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

/** A way to a worker on which one can make the open connections silent, as when a host vanishes and is replaced. */
async function cableTo(deployment: Deployment, worker = 0) {
  const cable = await Cable.to(Number(deployment.addressOf(worker).split(':')[1]));
  cleanUps.push(() => cable.close());
  const [seen, silent] = [new Set(), new Set()];
  let loseReplyTo: string | undefined;
  cable.add(({ connection, toServer, bytes }) => {
    seen.add(connection);
    if (silent.has(connection)) return never;
    if (toServer && loseReplyTo && bytes.includes(loseReplyTo)) {
      loseReplyTo = undefined;
      silent.add(connection);
    }
  });
  return {
    address: cable.address,
    silence: () => seen.forEach((connection) => silent.add(connection)),
    /** The next request that holds this text arrives, and nothing passes after it. */
    loseReplyTo: (text: string) => (loseReplyTo = text),
  };
}

function watch(client: FloorClient, request: Partial<WatchEventsRequest> = {}) {
  const stop = new AbortController();
  cleanUps.push(() => stop.abort());
  const seen = { events: [] as string[], starts: 0, breaks: [] as Status[] };
  const options = {
    signal: stop.signal,
    onStart: () => seen.starts++,
    onBreak: ({ code }) => seen.breaks.push(code),
  };
  const collect = async () => {
    for await (const { event } of client.watchEvents(request, options))
      seen.events.push(`${event.callId} ${EventType[event.type].replace('EVENT_TYPE_', '')}`);
  };
  const started = eventually(() => expect(seen.starts).toBeGreaterThan(0));
  return { seen, started, ended: collect().catch((error) => error) };
}

describe('the client', () => {
  const tokens = useMountedSecret('first', 'lasting');
  const stack = useDeployment({ workers: 2, workerEnv: () => ({ FLOOR_API_TOKEN_FILE: tokens.path }) });
  const direct = () => stack.deployment.client(1, { token: 'lasting' });
  const clientOf = (address: ClientOptions['address'], options: ClientOptions = { token: 'lasting' }) =>
    stack.deployment.client(0, { ...RESILIENT, address, ...options });
  const requestsAt = (worker: number, method: string) =>
    stack.deployment.workers[worker].metric('floorkeeper_api_requests_total', `"${method}"`);

  async function createAndRelease(callId: string): Promise<string[]> {
    await (await TestCall.create(direct(), { callId })).dispose();
    return [`${callId} CALL_CREATED`, `${callId} CALL_RELEASED`];
  }

  it('misses and repeats no event when a host goes silent, before the first event or after it', async () => {
    const cable = await cableTo(stack.deployment);
    const { seen, started } = watch(clientOf(cable.address));
    await started;
    const expected = [];
    for (const callId of ['before', 'after']) {
      cable.silence();
      expected.push(...(await createAndRelease(callId)));
      await eventually(() => expect(seen.events).toEqual(expected));
    }
    expect(seen.breaks.length).toBeGreaterThanOrEqual(2);
  });

  it('revokes once when the reply is lost, though the floor has moved on by the time of the repeat', async () => {
    const cable = await cableTo(stack.deployment);
    const call = await TestCall.create(direct());
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    bob.send('request');
    await bob.next('queuePositionInfo');
    cable.loseReplyTo(call.callId);
    const revoked = clientOf(cable.address, { token: 'lasting', maxSilence: 1500 }).revokeFloor({
      callId: call.callId,
    });
    await alice.next('revoke');
    alice.send('release');
    await bob.next('granted');

    await revoked;
    expect(await requestsAt(0, 'RevokeFloor')).toBe(2);
    await call.settle();
    expect(await floorOfCall(call)).toEqual({ talkers: ['bob'], queue: [] });
    expect(bob.inbox.map(({ type }) => type)).not.toContain('revoke');
  });

  it('shares requests among its workers, and passes over a frozen one, which does not act on them later', async () => {
    const { deployment } = stack;
    const client = clientOf(`${deployment.addressOf(0)}, ${deployment.addressOf(1)}`);
    const untilBothServe = (method: 'listCalls' | 'listRelays', name: string) =>
      eventually(async () => {
        await client[method]({});
        for (const worker of [0, 1]) expect(await requestsAt(worker, name)).toBeGreaterThan(0);
      });
    await untilBothServe('listCalls', 'ListCalls');

    const [frozen] = deployment.workers;
    frozen.signal('SIGSTOP');
    cleanUps.push(() => frozen.signal('SIGCONT'));
    const callIds = ['a', 'b', 'c', 'd'];
    await Promise.all(callIds.map((callId) => client.createCall({ settings: { callId } })));
    for (const callId of callIds) await client.releaseCall({ callId });

    frozen.signal('SIGCONT');
    await untilBothServe('listRelays', 'ListRelays');
    expect((await deployment.client(0, { token: 'lasting' }).listCalls({})).calls).toEqual([]);
  });

  it('goes on with the new token of its file when the one that opened a watch is withdrawn', async () => {
    const { seen, started } = watch(clientOf(stack.deployment.addressOf(), { tokenFile: tokens.path }));
    await started;
    tokens.write('second', 'lasting');
    await eventually(() => expect(seen.breaks).toContain(Status.UNAUTHENTICATED));
    const expected = await createAndRelease('renewed');
    await eventually(() => expect(seen.events).toEqual(expected));
  });

  it('leaves a worker that has lost Redis, though it answers keep-alives', async () => {
    const { deployment } = stack;
    const toRedis = await Cable.to(deployment.redisPort);
    cleanUps.push(() => toRedis.close());
    await deployment.startWorker(2, { FLOOR_REDIS_URL: `redis://${toRedis.address}` });
    // The other worker is held back until the watch has started.
    const other = await Cable.to(Number(deployment.addressOf(1).split(':')[1]));
    cleanUps.push(() => other.close());
    other.add(() => started);
    const { seen, started } = watch(clientOf([deployment.addressOf(2), other.address]));
    await started;

    toRedis.close();
    const expected = await createAndRelease('elsewhere');
    await eventually(() => expect(seen.events).toEqual(expected));
  });

  it('fails with the cause for a wrong token', async () => {
    const client = clientOf(stack.deployment.addressOf(), { token: 'wrong', timeout: Infinity });
    const refusal = { code: Status.UNAUTHENTICATED, details: 'The bearer token is not FLOOR_API_TOKEN' };
    await expect(client.listCalls({})).rejects.toMatchObject(refusal);
    await expect(client.watchEvents().next()).rejects.toMatchObject(refusal);
  });
});

describe('with a worker of the first release, the client', () => {
  beforeAll(releasedProgram, 600_000);
  const stack = useDeployment(async () => ({ relays: 0, program: await releasedProgram() }));

  it('repeats what is safe and resumes what has a place, and reports the rest', async () => {
    const cable = await cableTo(stack.deployment);
    const client = stack.deployment.client(0, { ...RESILIENT, address: cable.address });
    cable.loseReplyTo('fire');
    await client.createCall({ settings: { callId: 'fire' } });

    const [one, all] = [watch(client, { callId: 'fire' }), watch(client)];
    await Promise.all([one.started, all.started, eventually(() => expect(one.seen.events).toHaveLength(1))]);
    cable.loseReplyTo('fire');
    await expect(client.revokeFloor({ callId: 'fire' })).rejects.toMatchObject({ code: Status.UNAVAILABLE });
    expect(await all.ended).toMatchObject({ code: Status.UNAVAILABLE });

    await client.releaseCall({ callId: 'fire' });
    await eventually(() => expect(one.seen.events).toEqual(['fire CALL_CREATED', 'fire CALL_RELEASED']));
    expect(await stack.deployment.workers[0].metric('floorkeeper_api_requests_total', 'RevokeFloor')).toBe(1);
  });
});
