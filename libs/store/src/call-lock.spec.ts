import { waitFor } from '#runtime';
import { CallIndex, CallLock, EventLog, shardOf } from './index.js';
import { useConnection } from './testing/use-connection.js';

const LONG = 60_000;
const store = useConnection();

const changesBy = (groupId) => ({
  call: { groupId, formats: [], floor: { queue: [], rules: {} } },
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
