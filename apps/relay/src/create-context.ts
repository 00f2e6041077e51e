import { LINK_VERSION } from '#link';
import type { RelaySettings } from '#settings';
import { log } from '#telemetry';
import { chooseUdp, type Udp } from '#udp';
import { FanOutScheduler } from './calls/floor-outbox.js';
import { DestinationPolicy } from './legs/destination-policy.js';
import { PortPool } from './legs/port-pool.js';
import { FloorInputs } from './link/floor-inputs.js';
import { IndexLeases } from './link/index-leases.js';
import { SharedClock } from './link/shared-clock.js';
import { WorkerLink } from './link/worker-link.js';
import { WorkerPool } from './link/worker-pool.js';
import type { RelayContext } from './calls/relay-context.js';
import { Trunk } from './trunk/trunk.js';

function udpFor({ relayUdp, relayIoUring, relayVoiceDscp, relayControlDscp }: RelaySettings): Udp {
  const dscp = { voice: relayVoiceDscp, trunk: relayVoiceDscp, control: relayControlDscp };
  return chooseUdp(relayUdp, { ioUring: relayIoUring, dscp }, (problem) =>
    log.warn({ problem }, 'using dgram, which is slower and sets no DSCP'),
  );
}

/** Binds the trunk's port. Nothing else starts until the relay does. */
export function createContext(settings: RelaySettings): RelayContext {
  const udp = udpFor(settings);
  const clock = new SharedClock();
  const pool = new PortPool(settings, udp);
  const policy = new DestinationPolicy(settings, (port) => pool.holds(port));
  const link = new WorkerLink(new WorkerPool(settings), clock, {
    linkVersion: LINK_VERSION,
    relayId: settings.relayId,
    addresses: settings.interfaces.map(({ advertise }) => advertise),
    trunk: { host: settings.trunk.advertise, port: settings.relayPorts.first },
    capacity: pool.capacity,
  });
  return {
    settings,
    udp,
    clock,
    pool,
    policy,
    link,
    inputs: new FloorInputs(link, clock),
    leases: new IndexLeases(link),
    trunk: new Trunk(settings, udp, policy),
    scheduler: new FanOutScheduler(),
  };
}
