import type { RelaySettings } from '#settings';
import type { Udp } from '#udp';
import type { IndexLeases } from '../link/index-leases.js';
import type { StallWatch } from '../foundation/stall-watch.js';
import type { DestinationPolicy } from './destination-policy.js';
import type { PortPool } from './port-pool.js';

/** What all of a relay's legs share. */
export interface LegContext {
  readonly settings: RelaySettings;
  readonly udp: Udp;
  readonly stalls: StallWatch;
  readonly pool: PortPool;
  readonly policy: DestinationPolicy;
  readonly leases: IndexLeases;
}
