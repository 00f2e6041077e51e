import type { LegContext } from '../legs/leg-context.js';
import type { FloorInputs } from '../link/floor-inputs.js';
import type { WorkerLink } from '../link/worker-link.js';
import type { Trunk } from '../trunk/trunk.js';
import type { FanOutScheduler } from './floor-outbox.js';

/** What all of a relay's calls share. */
export interface RelayContext extends LegContext {
  readonly link: WorkerLink;
  readonly inputs: FloorInputs;
  readonly trunk: Trunk;
  readonly scheduler: FanOutScheduler;
}
