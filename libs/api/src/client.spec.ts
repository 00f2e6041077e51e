import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import {
  type ClientOptions,
  createClient,
  FloorControlServiceService,
  REPEATS_SERVICE,
  Status,
  WatchEventsResponse,
} from './index.js';

const cleanUps: (() => unknown)[] = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

const NO_REDIS = { code: Status.UNAVAILABLE, details: 'Redis is unavailable' };
const OVERLOADED = { code: Status.RESOURCE_EXHAUSTED, details: 'Too many inputs' };
const QUEUED = { queuePosition: 1 };

/** For answers that a real worker cannot be made to give on cue. The last is given again and again. */
async function scriptedWorker(answers: object[], { knowsRepeats = true, watchEvents = undefined } = {}) {
  const requests = [];
  const answer = async ({ request }, reply) => {
    const next = await answers[Math.min(requests.push(request), answers.length) - 1];
    reply('code' in next ? next : null, next);
  };
  const server = new Server();
  server.addService(FloorControlServiceService, { requestFloor: answer, releaseCall: answer, watchEvents });
  new HealthImplementation(knowsRepeats ? { [REPEATS_SERVICE]: 'NOT_SERVING' } : {}).addToServer(server);
  const port = await promisify(server.bindAsync).call(
    server,
    '127.0.0.1:0',
    ServerCredentials.createInsecure(),
  );
  cleanUps.push(() => server.forceShutdown());
  return { address: `127.0.0.1:${port}`, requests, server };
}

/** Takes connections and says nothing. Once closed, it is an address that refuses them. */
async function silentHost() {
  const server = createServer((socket) => cleanUps.push(() => socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close());
  return { address: `127.0.0.1:${server.address().port}`, close: () => server.close() };
}

/** Without a timeout, so that a test of what must fail by itself would hang. */
function clientOf(address: ClientOptions['address'], options: ClientOptions = {}) {
  const client = createClient({ address, timeout: Infinity, ...options });
  cleanUps.push(() => client.close());
  return client;
}

describe('a floor operation', () => {
  it("is repeated under one ID, which is the caller's if it gave one", async () => {
    const { address, requests } = await scriptedWorker([NO_REDIS, QUEUED, NO_REDIS, QUEUED]);
    const client = clientOf(address);
    for (const request of [{}, { requestId: 'mine' }, {}])
      expect(await client.requestFloor(request)).toMatchObject(QUEUED);
    const ids = requests.map(({ requestId }) => requestId);
    expect(ids).toEqual([ids[0], ids[0], 'mine', 'mine', expect.any(String)]);
    expect(new Set([...ids, '']).size).toBe(4);
  });

  it('meets overload as it would without the client: with deny cause 6, or an error if it has an ID', async () => {
    const client = clientOf((await scriptedWorker([OVERLOADED])).address);
    expect(await client.requestFloor({})).toEqual({ denyCause: 6 });
    await expect(client.requestFloor({ requestId: 'mine' })).rejects.toMatchObject(OVERLOADED);
  });

  it('is never said to be denied while an earlier attempt may have been granted', async () => {
    const recovering = await scriptedWorker([NO_REDIS, OVERLOADED, QUEUED]);
    expect(await clientOf(recovering.address).requestFloor({})).toMatchObject(QUEUED);
    const overloaded = await scriptedWorker([NO_REDIS, OVERLOADED]);
    await expect(clientOf(overloaded.address, { timeout: 1000 }).requestFloor({})).rejects.toMatchObject(
      NO_REDIS,
    );
  });

  it('is not repeated to a worker that would ignore its ID', async () => {
    const older = await scriptedWorker([QUEUED], { knowsRepeats: false });
    const newer = await scriptedWorker([NO_REDIS, NO_REDIS, NO_REDIS, QUEUED]);
    const client = clientOf([older.address, newer.address]);
    while (newer.requests.length === 0) await client.requestFloor({});
    const [{ requestId }] = newer.requests;
    expect(newer.requests.map((request) => request.requestId)).toEqual(Array(4).fill(requestId));
    expect(older.requests.map((request) => request.requestId)).not.toContain(requestId);
  });
});

describe('a request', () => {
  it.each([
    ['a refusal', { code: Status.NOT_FOUND }, {}],
    ['a limit', OVERLOADED, {}],
    ["a worker's own error", { code: Status.INTERNAL }, {}],
    ['an outage, if retries are off', NO_REDIS, { retry: false }],
  ])('is not repeated after %s', async (_, failure, options) => {
    const { address } = await scriptedWorker([failure, {}]);
    await expect(clientOf(address, options).releaseCall({})).rejects.toMatchObject(failure);
  });

  it('that has been sent gets its answer though the client is closed, and keep-alives fall due', async () => {
    let answer;
    const { address, requests } = await scriptedWorker([new Promise((resolve) => (answer = resolve))]);
    const client = clientOf(address, { maxSilence: 2000 });
    const released = client.releaseCall({});
    while (requests.length === 0) await new Promise(setImmediate);
    client.close();
    setTimeout(answer, 700, {});
    expect(await released).toEqual({});
    await expect(client.releaseCall({})).rejects.toThrow('The client is closed');
  });

  it('does not wait for a silent host while another answers', async () => {
    const addresses = [(await silentHost()).address, (await scriptedWorker([{}])).address];
    expect(await clientOf(addresses).releaseCall({})).toEqual({});
  });

  it("takes a target of grpc-js's that has commas of its own", async () => {
    const [absent, { address }] = [await silentHost(), await scriptedWorker([{}])];
    absent.close();
    expect(await clientOf(`ipv4:${absent.address},${address}`).releaseCall({})).toEqual({});
  });
});

describe.each([
  ['a request', (client) => client.releaseCall({})],
  ['a watch', (client) => client.watchEvents().next()],
])('with no worker to begin with, %s', (_, start) => {
  it('fails at once if every address refuses, with the cause at each', async () => {
    const hosts = [await silentHost(), await silentHost()];
    for (const host of hosts) host.close();
    const error = await start(clientOf(hosts.map(({ address }) => address))).catch((error) => error);
    expect(error.code).toBe(Status.UNAVAILABLE);
    for (const { address } of hosts) expect(error.details).toContain(`ECONNREFUSED ${address}`);
  });

  it('fails after the timeout if the host is silent', async () => {
    const { address } = await silentHost();
    await expect(start(clientOf(address, { timeout: 100 }))).rejects.toMatchObject({
      code: Status.DEADLINE_EXCEEDED,
      details: `No answer from ${address} within 100 ms`,
    });
  });
});

describe('a watch', () => {
  const watching = (watchEvents) => scriptedWorker([], { watchEvents });

  it('leaves a stream that reports no progress though keep-alives are answered, and goes on from its last report', async () => {
    const { address } = await watching((stream) => {
      const { cursor } = stream.request;
      stream.write(
        WatchEventsResponse.create(cursor ? { event: {}, cursor: `after ${cursor}` } : { cursor: 'start' }),
      );
    });
    const { value } = await clientOf(address, { maxSilence: 200 }).watchEvents().next();
    expect(value).toMatchObject({ cursor: 'after start' });
  });

  it('fails with the cause if no worker will start it', async () => {
    const { address } = await watching((stream) => stream.emit('error', NO_REDIS));
    await expect(clientOf(address, { timeout: 1000 }).watchEvents().next()).rejects.toMatchObject(NO_REDIS);
  });

  it('outlasts the timeout once it has started, and ends without an error on its signal', async () => {
    const { address, server } = await watching((stream) => stream.write({ cursor: 'start' }));
    const stop = new AbortController();
    const options = {
      signal: stop.signal,
      onStart: () => server.forceShutdown(),
      onBreak: () => setTimeout(() => stop.abort(), 1200),
    };
    expect(await clientOf(address, { timeout: 1000 }).watchEvents({}, options).next()).toEqual({
      done: true,
    });
    expect(stop.signal.aborted).toBe(true);
  });
});
