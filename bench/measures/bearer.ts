import { inOwnNetwork } from '../own-network.js';
import type { Plan } from '../plan.js';
import type { Result } from '../result.js';

export const measureBearer = (plan: Plan): Promise<Result> =>
  inOwnNetwork(new URL('../bearer/main.js', import.meta.url), plan);
