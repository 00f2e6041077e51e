import { once } from 'node:events';
import { readWorkerSettings } from '#settings';
import { TOPOLOGIES } from '../../../chaos/redis/index.js';
import { eventually } from '../../../test/support/eventually.js';
import { createRedisClient, discard } from './redis-client.js';

const KEYS = 10_000;
/** Microseconds, so that Redis expects to load for 100 s. */
const DELAY_FOR_A_KEY = '10000';

let redis;
let client;
afterEach(async () => {
  discard(client);
  await redis?.stop();
});

test('a client keeps asking a Redis that is loading, however long Redis expects that to take', async () => {
  redis = await new TOPOLOGIES.standalone().start();
  const server = await redis.masterOf('any');
  await server.call('EVAL', `for i = 1, ${KEYS} do redis.call('SET', i, string.rep(i, 50)) end`, 0);
  await server.call('CONFIG', 'SET', 'rdbcompression', 'no');
  await server.call('SAVE');
  await server.kill();
  await server.start(
    ...['--appendonly', 'no', '--key-load-delay', DELAY_FOR_A_KEY],
    ...['--loading-process-events-interval-bytes', '1024'],
  );
  const stat = async (name: string) =>
    Number(new RegExp(`${name}(\\d+)`).exec(await server.call('INFO', 'all'))[1]);
  await eventually(async () => expect(await stat('loading_eta_seconds:')).toBeGreaterThan(30));

  const before = await stat('cmdstat_info:calls=');
  let ownCalls = 0;
  client = createRedisClient(readWorkerSettings({}, redis.env));
  const ready = once(client, 'ready');
  await eventually(async () =>
    expect((await stat('cmdstat_info:calls=')) - before - ++ownCalls).toBeGreaterThan(4),
  );
  expect(client.status).toBe('connect');

  await server.call('CONFIG', 'SET', 'key-load-delay', 0);
  await ready;
  expect(await client.dbsize()).toBe(KEYS);
}, 60_000);
