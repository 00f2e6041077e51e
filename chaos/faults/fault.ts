import type { Random } from '../../fuzz/random.js';
import type { Excuse, Waiver } from '../history.js';
import type { TopologyName } from '../redis/index.js';
import type { Stage } from '../stage.js';

export interface Injection {
  stage: Stage;
  random: Random;
  /** From now until the service has recovered, or for `longest` at most, the checker allows for this on these calls or relays. */
  waive: (excuse: Excuse, scope: Pick<Waiver, 'calls' | 'relays'>, longest?: number) => void;
  /** Redis is there again, or the relay is being started again. */
  mended: () => void;
  /** Notes how long something takes. */
  time: (what: string, work: Promise<unknown>) => Promise<void>;
}

export interface Fault {
  name: string;
  /** It kills, freezes or cuts off one worker, and so counts towards the longest wait for a grant. */
  losesOneWorker?: true;
  /** It comes once a relay has a standby, which is after all the faults that do not. */
  withStandby?: true;
  /** By default, all. */
  topologies?: TopologyName[];
  /** Resolves with every process running again. */
  inject(injection: Injection): Promise<void>;
}
