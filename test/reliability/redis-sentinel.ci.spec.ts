import { TOPOLOGIES } from '../../chaos/redis/index.js';
import { useDeployment } from '../support/deployment.js';
import { itWaitsForReplicas } from './testing/replica-steps.js';
import { SLOW } from './testing/steps.js';

let redis;
beforeAll(async () => (redis = await new TOPOLOGIES.sentinel().start()), SLOW);
const stack = useDeployment(async () => ({ env: { ...redis.env, FLOOR_REDIS_MIN_REPLICAS: '1' } }));
afterAll(() => redis?.stop());

itWaitsForReplicas(() => ({ redis, api: stack.api }));
