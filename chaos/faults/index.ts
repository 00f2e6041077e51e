import type { Fault } from './fault.js';
import { NETWORK_FAULTS } from './network-faults.js';
import { REDIS_FAULTS } from './redis-faults.js';
import { RELAY_FAULTS } from './relay-faults.js';
import { STANDBY_FAULTS } from './standby-faults.js';
import { WORKER_FAULTS } from './worker-faults.js';

const SINGLE = [...WORKER_FAULTS, ...RELAY_FAULTS, ...NETWORK_FAULTS, ...REDIS_FAULTS];

function named(name: string): Fault {
  const fault = SINGLE.find((one) => one.name === name);
  if (!fault) throw new RangeError(`${name} is no fault`);
  return fault;
}

/** A holder with a standby serves under a lease, which must outlast an outage of Redis. */
const WITH_STANDBY: Fault[] = [
  ...STANDBY_FAULTS,
  { ...named('Redis cut off'), name: 'Redis cut off, with a standby', withStandby: true },
];

/** Two faults at once. Each waives what it would waive alone. */
function pair(...names: [string, string]): Fault {
  const faults = names.map(named);
  return {
    name: names.join(' + '),
    topologies: faults.find(({ topologies }) => topologies)?.topologies,
    async inject(injection) {
      await Promise.all(faults.map((fault) => fault.inject(injection)));
    },
  };
}

export const FAULTS: Fault[] = [
  ...SINGLE,
  pair('worker frozen', 'Redis slow'),
  pair('worker frozen', 'relay cut off'),
  pair('worker killed', 'Redis restarted'),
  pair('worker killed', 'relay drained through the API'),
  pair('worker cut from Redis', 'relay killed and restarted'),
  pair('relay frozen', 'Redis cut off'),
  ...WITH_STANDBY.map((fault): Fault => ({ ...fault, topologies: ['standalone'] })),
];
