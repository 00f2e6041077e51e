import { CabledDeployment, type CablingOptions } from '../../../chaos/network/cabled-deployment.js';
import { TOPOLOGIES } from '../../../chaos/redis/index.js';
import { preloading } from '../../../chaos/trap.js';
import { eventually } from '../../support/eventually.js';
import { TestCall } from '../../support/test-call.js';
import { on, SLOW } from './steps.js';

const DEFAULT_T1 = { seconds: 4, nanos: 0 };

/** Workers that can be trapped, and relays, with cables between them. Before each test, all are ready and linked. */
export function useCables(options: Omit<CablingOptions, 'env'>, settings = () => Promise.resolve({})) {
  const { relays, knows = () => true } = options;
  let redis;
  const net = {
    cables: undefined as CabledDeployment,
    /** A call with these members, each on the relay that is given for it. */
    async call(members: Record<string, number>, policy = {}) {
      const api = net.cables.deployment.client();
      const call = await TestCall.create(api, {
        policy: { timers: { t1EndOfMedia: DEFAULT_T1 }, ...policy },
      });
      const terminals = {};
      for (const [id, relay] of Object.entries(members)) terminals[id] = await call.join(id, on(relay));
      await call.clear();
      return { call, ...terminals };
    },
  };

  beforeAll(async () => {
    redis = await new TOPOLOGIES.standalone().start();
    const env = { ...redis.env, ...(await settings()) };
    net.cables = await CabledDeployment.start({ ...options, env, workerEnv: preloading('traps') });
  }, SLOW);
  beforeEach(async () => {
    const { deployment } = net.cables;
    const children = [...deployment.workers, ...deployment.relays];
    for (const child of children) child.signal('SIGCONT');
    for (const child of children) await child.ready();
    for (const [index, worker] of deployment.workers.entries()) {
      const links = Array.from({ length: relays }).filter((_, relay) => knows(relay, index)).length;
      await eventually(async () => expect(await worker.metric('floorkeeper_relay_links')).toBe(links));
    }
  }, SLOW);
  afterAll(async () => {
    await net.cables?.stop();
    await redis?.stop();
  });
  return net;
}
