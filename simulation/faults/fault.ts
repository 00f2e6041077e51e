import type { Excuse, Waiver } from '../../chaos/history.js';
import type { Chance } from '../engine/chance.js';
import type { World } from '../engine/world.js';
import type { RelayHost, Stage, WorkerHost } from '../stage.js';

export interface Injection {
  stage: Stage;
  world: World;
  random: Chance;
  /** The victims, for a fault that needs them. */
  worker: WorkerHost;
  relay: RelayHost;
  /** When the fault ends. */
  to: number;
  /** Runs the task when the fault ends. */
  atEnd: (task: () => void) => void;
  waive: (excuse: Excuse, scope: Pick<Waiver, 'calls' | 'relays'>) => void;
  /** This worker is of no use to these relays. That waives nothing for a relay which has another. */
  impair: (worker: WorkerHost, relays?: RelayHost[]) => void;
}

export type Faults = Record<string, (injection: Injection) => void>;
