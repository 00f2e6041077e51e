import { randomUUID } from 'node:crypto';
import { formerSrtcpKey } from './keys.js';
import { leaseSrtcpIndexes } from './srtcp-leases.js';
import { useConnection } from './testing/use-connection.js';

const store = useConnection();
const HALF = 2 ** 30;
const DAY = 86_400_000;
const call = (command: string, ...args) => store.connection.run(undefined, (r) => r.call(command, ...args));

/** A key whose leases see this clock, which is ahead of Redis's and starts `into` the lower half of the indexes. */
function keyAt(into: number) {
  const keyId = randomUUID();
  let now = (Math.floor(Date.now() / HALF) + 2) * HALF + into;
  // Each reading takes a while, as the worker's pause for a new key does.
  store.connection.clock.steadyNow = () => (now += 20);
  return {
    keyId,
    pass: (time: number) => (now += time),
    async lease(more = {}) {
      const request = { id: 0, keyId, atLeast: 0, ssrc: 99, wanted: 512, ...more };
      const { first, count, step, expired } = await leaseSrtcpIndexes(store.connection, request);
      return Object.assign(
        Array.from({ length: count }, (_, at) => first + at * step),
        { expired },
      );
    },
  };
}

const expectRising = (...leases: number[][]) => {
  expect(leases.map(({ length }) => length)).not.toContain(0);
  expect(leases.flat()).toEqual([...new Set(leases.flat())].sort((a, b) => a - b));
};

it('gives nothing twice when the counter is lost straight after many leases', async () => {
  const key = keyAt(DAY);
  const leases = [await key.lease()];
  key.pass(5000);
  for (let leg = 0; leg < 24; leg++) {
    if (leg === 12) await call('FLUSHALL');
    leases.push(await key.lease());
  }
  expectRising(...leases);
});

it('does not trust a counter that another master wrote', async () => {
  const key = keyAt(DAY);
  await key.lease();
  const [name] = await call('KEYS', `floor:srtcp:*${key.keyId}`);
  const stale = await call('DUMP', name);
  const replica = await store.connection.run(undefined, (redis) => redis.dumpBuffer(name));
  key.pass(5000);
  const lost = await key.lease();
  expect(await call('DUMP', name)).not.toBe(stale);
  await call('RESTORE', name, 0, replica, 'REPLACE');
  for (const master of [
    ['127.0.0.1', store.connection.settings.redisUrl.nodes[0].port],
    ['NO', 'ONE'],
  ])
    await call('REPLICAOF', ...master);
  expectRising(lost, await key.lease());
});

it('lets the calls under one key lease side by side, and saves up for a burst', async () => {
  const key = keyAt(DAY);
  await key.lease();
  key.pass(10_000);
  for (const ssrc of [1, 2, 3]) expect(await key.lease({ ssrc, wanted: 5000 })).toHaveLength(5000);
  expect((await key.lease({ ssrc: 1, wanted: 5000 })).length).toBeLessThan(100);
});

it.each([
  ['wraps', HALF - 1000, 5000],
  ['goes back', DAY, -30_000],
])('goes on upwards when the clock %s, with its counter and without', async (_, into, change) => {
  for (const lose of [false, true]) {
    const key = keyAt(into);
    const before = await key.lease();
    key.pass(change);
    if (lose) await call('FLUSHALL');
    expectRising(before, await key.lease({ atLeast: lose ? before.at(-1) + 1 : 0 }), await key.lease());
  }
});

it('gives none where it cannot tell which have been used', async () => {
  const key = keyAt(DAY);
  expect(await key.lease({ atLeast: HALF + 2 * DAY })).toHaveLength(0);
});

it('says when a key has expired, and serves it for as long as its counter lasts', async () => {
  const key = keyAt(DAY);
  const young = await key.lease();
  key.pass(29 * DAY);
  const old = await key.lease();
  expect([young.expired, old.expired]).toEqual([false, true]);
  expectRising(young, old);
});

it("goes on above the first release's counter", async () => {
  const key = keyAt(DAY);
  await call('SET', formerSrtcpKey(key.keyId), DAY + 12 * 1024);
  expectRising([DAY + 12 * 1024 - 1], await key.lease());
});
