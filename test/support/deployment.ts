import { Redis } from 'ioredis';
import type { FloorClient } from '#api';
import { Deployment, type DeploymentOptions } from '#local';

export { Deployment };

/** Starts real Redis, workers and relays before the tests of a file or `describe`, and stops them after. */
export function useDeployment(options: DeploymentOptions | (() => Promise<DeploymentOptions>) = {}) {
  const stack = {} as { deployment: Deployment; api: FloorClient; redis: Redis };
  beforeAll(async () => {
    stack.deployment = await Deployment.start(typeof options === 'function' ? await options() : options);
    stack.api = stack.deployment.client();
    stack.redis = new Redis({
      port: stack.deployment.redisPort,
      host: '127.0.0.1',
      lazyConnect: true,
      protocol: 2,
    });
    stack.redis.on('error', () => undefined);
  }, 90_000);
  afterAll(async () => {
    stack.redis?.disconnect();
    await stack.deployment?.stop();
  });
  return stack;
}
