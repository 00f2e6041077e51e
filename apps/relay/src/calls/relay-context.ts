import type { BearerSockets } from '../bearers/bearer-sockets.js';
import type { LegContext } from '../legs/leg-context.js';
import type { Reports } from '../link/reports.js';
import type { Trunk } from '../trunk/trunk.js';
import type { FanOutScheduler } from './fan-out-scheduler.js';
import type { Loans } from './loans.js';

/** What all of a relay's calls share. */
export interface RelayContext extends LegContext {
  readonly reports: Reports;
  readonly loans: Loans;
  readonly bearerSockets: BearerSockets;
  readonly trunk: Trunk;
  readonly scheduler: FanOutScheduler;
}
