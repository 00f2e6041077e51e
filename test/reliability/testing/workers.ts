import { preloading } from '../../../chaos/trap.js';
import { useDeployment } from '../../support/deployment.js';
import { TestCall } from '../../support/test-call.js';
import { on, SLOW, untilLinked } from './steps.js';

/** Two workers that can be trapped, and two relays. Before each test, both run and have both relays. */
export function useTwoWorkers() {
  const stack = useDeployment({ workers: 2, relays: 2, workerEnv: () => preloading('traps') });
  const two = {
    stack,
    /** Goes to whichever worker listens. */
    api: undefined,
    /** Alice and Carol are on relay-0, and Bob on relay-1. */
    async spanningCall(settings = {}) {
      const call = await TestCall.create(two.api, settings);
      const [alice, bob, carol] = [
        await call.join('alice', on(0)),
        await call.join('bob', on(1)),
        await call.join('carol', on(0)),
      ];
      await call.clear();
      return { call, alice, bob, carol };
    },
    /** A client of the worker that a fault has spared. */
    survivor: (victim: number) => stack.deployment.client(1 - victim),
  };
  beforeEach(async () => {
    const { deployment } = stack;
    for (const [index, worker] of deployment.workers.entries()) {
      worker.signal('SIGCONT');
      await (worker.alive ? worker.ready() : deployment.startWorker(index));
    }
    two.api = deployment.client(0, { address: `ipv4:${deployment.addressOf(0)},${deployment.addressOf(1)}` });
    await untilLinked(deployment, two.api);
  }, SLOW);
  return two;
}
