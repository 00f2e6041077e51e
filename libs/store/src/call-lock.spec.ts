import { waitFor } from '#runtime';
import { CallIndex, CallLock, EventLog, shardOf } from './index.js';
import { keysOf } from './keys.js';
import { useConnection } from './testing/use-connection.js';

const LONG = 60_000;
const store = useConnection();

const changesBy = (groupId) => ({
  call: { groupId, formats: [], floor: { urgency: 'normal', talkers: [], queue: [], rules: {} } },
  lifecycle: 'changed',
  participants: new Map(),
  events: { groupId, events: [] },
  relays: [],
});

it('has one holder at a time', async () => {
  const lock = await CallLock.acquire(store.connection, 'held', [], LONG);
  expect(await CallLock.acquire(store.connection, 'held', [], LONG)).toBeUndefined();
  await lock.commit();
  expect(await CallLock.acquire(store.connection, 'held', [], LONG)).toBeDefined();
});

it("cuts a lock back to its holder's lifetime when the clock has stepped back under it", async () => {
  const shard = shardOf('stepped');
  const key = keysOf(shard).lock('stepped');
  await CallLock.acquire(store.connection, 'stepped', [], LONG);
  await store.connection.run(shard, (redis) => redis.pexpire(key, 2 * LONG));
  expect(await CallLock.acquire(store.connection, 'stepped', [], 20)).toBeUndefined();
  const left = await store.connection.run(shard, (redis) => redis.pttl(key));
  expect(left).toBeLessThanOrEqual(LONG);
  expect(left).toBeGreaterThan(20);
});

it("refuses the commit of a holder whose time ran out, and leaves its successor's lock and writes alone", async () => {
  const stale = await CallLock.acquire(store.connection, 'fenced', [], 20);
  let fresh;
  await waitFor(
    async () => Boolean((fresh = await CallLock.acquire(store.connection, 'fenced', [], LONG))),
    LONG,
  );

  expect(await stale.commit(changesBy('stale'))).toBe('fenced');
  expect(await fresh.commit(changesBy('fresh'))).toBe('committed');
  expect(await stale.commit(changesBy('stale'))).toBe('fenced');
  expect((await new CallIndex(store.connection).call('fenced')).groupId).toBe('fresh');
  const { entries } = await new EventLog(store.connection).read(shardOf('fenced'));
  expect(entries.map((entry) => entry.batch().groupId)).toEqual(['fresh']);
});

it("begins an epoch with a master's first event, and with no other", async () => {
  const { connection } = store;
  const [shard, log] = [shardOf('epochs'), new EventLog(connection)];
  const commit = async () => (await CallLock.acquire(connection, 'epochs', [], LONG)).commit(changesBy(''));
  const head = async () => (await log.heads([shard])[0])[0][1];
  await commit();
  const before = await head();
  await commit();
  const last = await head();
  expect(last.epoch).toBe(before.epoch);

  const present = await connection.run(shard, (redis) => redis.lindex(keysOf(shard).eventEpochs, 0));
  const ofAnother = present.replace(/\S+$/, 'f'.repeat(40));
  await connection.run(shard, (redis) => redis.lset(keysOf(shard).eventEpochs, 0, ofAnother));
  await commit();
  expect((await head()).epoch).not.toBe(before.epoch);
  expect(await log.read(shard, last)).toMatchObject({ forked: true, entries: [{ callId: 'epochs' }] });
});
