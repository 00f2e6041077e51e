import type { Random } from '../../fuzz/random.js';
import type { Excuse } from '../history.js';
import type { Stage } from '../stage.js';

export interface Injection {
  stage: Stage;
  random: Random;
  /** Redis is there again, or the relay is being started again. */
  mended: () => void;
  /** Notes how long something takes. */
  time: (what: string, work: Promise<unknown>) => Promise<void>;
}

export interface Fault {
  name: string;
  excuse?: Excuse;
  needsReplica?: true;
  /** Resolves with every process running again. */
  inject(injection: Injection): Promise<void>;
}
