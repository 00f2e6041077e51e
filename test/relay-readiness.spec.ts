import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';

const stack = useDeployment({ relays: 0 });

it('a relay is not ready until workers can place a leg on it', async () => {
  // The registry cannot be written while its key is of another type.
  await stack.redis.set('floor:relays', 'blocked');
  const starting = stack.deployment.startRelay(0);
  await eventually(async () =>
    expect(await (await stack.deployment.relays[0].get('/readyz')).text()).toBe('registering\n'),
  );
  await stack.redis.del('floor:relays');
  await starting;
  expect((await stack.api.listRelays({})).relays).toMatchObject([{ relayId: 'relay-0' }]);
});
