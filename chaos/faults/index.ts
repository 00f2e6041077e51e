import type { Fault } from './fault.js';
import { NETWORK_FAULTS } from './network-faults.js';
import { REDIS_FAULTS } from './redis-faults.js';
import { RELAY_FAULTS } from './relay-faults.js';
import { WORKER_FAULTS } from './worker-faults.js';

const SINGLE = [...WORKER_FAULTS, ...RELAY_FAULTS, ...NETWORK_FAULTS, ...REDIS_FAULTS];

/** Two faults at once. Each waives what it would waive alone. */
function pair(...names: [string, string]): Fault {
  const faults = SINGLE.filter(({ name }) => names.includes(name));
  if (faults.length !== names.length) throw new RangeError(`${names.join(' or ')} is no fault`);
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
];
