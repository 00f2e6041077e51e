import type { RedisTopology } from '../../../chaos/redis/index.js';

/** Opens the migration of a key's slot. Returns the steps that move the key, and that end it. */
export async function migrating(redis: RedisTopology, key: string) {
  const masters = await redis.masters();
  const source = await redis.masterOf(key);
  const target = masters.find((one) => one !== source);
  const slot = await source.call('CLUSTER', 'KEYSLOT', key);
  const [from, to] = await Promise.all([source, target].map((one) => one.call('CLUSTER', 'MYID')));
  await target.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', from);
  await source.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', to);
  const move = (...keys) => source.call('MIGRATE', '127.0.0.1', target.port, '', 0, 5000, 'KEYS', ...keys);
  return {
    moveKey: () => move(key),
    cancel: () => Promise.all([source, target].map((one) => one.call('CLUSTER', 'SETSLOT', slot, 'STABLE'))),
    async finish() {
      await move(...new Set([key, ...(await source.call('CLUSTER', 'GETKEYSINSLOT', slot, 1000))]));
      for (const master of new Set([target, ...masters]))
        await master.call('CLUSTER', 'SETSLOT', slot, 'NODE', to);
    },
  };
}
