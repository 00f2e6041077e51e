import type { LegContext } from '../legs/leg-context.js';
import type { Reports } from '../link/reports.js';
import type { Trunk } from '../trunk/trunk.js';
import type { FanOutScheduler } from './fan-out-scheduler.js';

/** What all of a relay's calls share. */
export interface RelayContext extends LegContext {
  readonly reports: Reports;
  readonly trunk: Trunk;
  readonly scheduler: FanOutScheduler;
}
