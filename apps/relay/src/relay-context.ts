import type { RelaySettings } from '#settings';
import type { Udp } from '#udp';
import type { FanOutScheduler } from './calls/floor-outbox.js';
import type { DestinationPolicy } from './legs/destination-policy.js';
import type { PortPool } from './legs/port-pool.js';
import type { FloorInputs } from './link/floor-inputs.js';
import type { IndexLeases } from './link/index-leases.js';
import type { SharedClock } from './link/shared-clock.js';
import type { WorkerLink } from './link/worker-link.js';
import type { Trunk } from './trunk/trunk.js';

/** What all of a relay's calls and legs share. */
export interface RelayContext {
  readonly settings: RelaySettings;
  readonly udp: Udp;
  readonly clock: SharedClock;
  readonly pool: PortPool;
  readonly policy: DestinationPolicy;
  readonly link: WorkerLink;
  readonly inputs: FloorInputs;
  readonly leases: IndexLeases;
  readonly trunk: Trunk;
  readonly scheduler: FanOutScheduler;
}
