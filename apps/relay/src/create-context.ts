import type { RelayEnd } from '#link';
import type { RelaySettings } from '#settings';
import { log } from '#telemetry';
import { chooseUdp, type Udp } from '#udp';
import { BearerSockets } from './bearers/bearer-sockets.js';
import { FanOutScheduler } from './calls/fan-out-scheduler.js';
import { Loans } from './calls/loans.js';
import { DestinationPolicy } from './legs/destination-policy.js';
import { PortPool } from './legs/port-pool.js';
import { udpTroubles } from './legs/udp-troubles.js';
import { StallWatch } from './foundation/stall-watch.js';
import { IndexLeases } from './link/index-leases.js';
import { Reports } from './link/reports.js';
import type { RelayContext } from './calls/relay-context.js';
import { Trunk } from './trunk/trunk.js';

function udpFor({ relayUdp, relayIoUring, relayVoiceDscp, relayControlDscp }: RelaySettings): Udp {
  const dscp = { voice: relayVoiceDscp, trunk: relayVoiceDscp, control: relayControlDscp };
  return chooseUdp(relayUdp, { ioUring: relayIoUring, dscp, ...udpTroubles() }, (problem) =>
    log.warn({ problem }, 'using dgram, which is slower and sets no DSCP'),
  );
}

/** Binds the trunk's port. Nothing else starts until the relay does. */
export function createContext(
  settings: RelaySettings,
  end: RelayEnd,
  hasAllLegs: () => boolean,
): RelayContext {
  const udp = udpFor(settings);
  const pool = new PortPool(settings, udp, hasAllLegs);
  const stalls = new StallWatch(end);
  const policy = new DestinationPolicy(settings, (port) => pool.holds(port));
  const reports = new Reports(end);
  return {
    settings,
    udp,
    stalls,
    pool,
    policy,
    reports,
    loans: new Loans(reports),
    bearerSockets: new BearerSockets({ settings, udp, policy, stalls }),
    leases: new IndexLeases(end),
    trunk: new Trunk(settings, udp, policy, end),
    scheduler: new FanOutScheduler(stalls),
  };
}
