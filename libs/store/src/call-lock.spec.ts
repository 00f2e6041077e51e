import { PortClaims, startRedis } from '#local';
import { waitFor } from '#runtime';
import { readWorkerSettings } from '#settings';
import { log } from '#telemetry';
import { CallIndex, CallLock, Connection, EventLog, shardOf } from './index.js';

const LONG = 60_000;
const ports = new PortClaims();
let redis, connection;

beforeAll(async () => {
  log.level = 'silent';
  const port = await ports.tcp();
  redis = await startRedis(port);
  connection = new Connection(readWorkerSettings({}, { FLOOR_REDIS_URL: `redis://127.0.0.1:${port}` }));
  await waitFor(() => new CallIndex(connection).survey(0).then(() => connection.serving), LONG);
});
afterAll(async () => {
  connection?.close();
  await redis?.kill();
  ports.release();
});

const changesBy = (groupId) => ({
  call: { groupId, floor: { rules: {} } },
  lifecycle: 'changed',
  participants: new Map(),
  events: { groupId, events: [] },
  relays: [],
  updates: [],
});

it('has one holder at a time', async () => {
  const lock = await CallLock.acquire(connection, 'held', [], LONG);
  expect(await CallLock.acquire(connection, 'held', [], LONG)).toBeUndefined();
  await lock.commit();
  expect(await CallLock.acquire(connection, 'held', [], LONG)).toBeDefined();
});

it("refuses the commit of a holder whose time ran out, and leaves its successor's lock and writes alone", async () => {
  const stale = await CallLock.acquire(connection, 'fenced', [], 20);
  let fresh;
  await waitFor(async () => Boolean((fresh = await CallLock.acquire(connection, 'fenced', [], LONG))), LONG);

  expect(await stale.commit(changesBy('stale'))).toBe('fenced');
  expect(await fresh.commit(changesBy('fresh'))).toBe('committed');
  expect(await stale.commit(changesBy('stale'))).toBe('fenced');
  expect((await new CallIndex(connection).call('fenced')).groupId).toBe('fresh');
  const { entries } = await new EventLog(connection).read(shardOf('fenced'));
  expect(entries.map((entry) => entry.batch().groupId)).toEqual(['fresh']);
});
