import { RELAYS } from '../stage.js';
import type { Fault } from './fault.js';

export const RELAY_FAULTS: Fault[] = [
  {
    name: 'relay killed and restarted',
    excuse: 'legs',
    async inject({ stage, random, mended }) {
      const index = random.pick(RELAYS);
      await stage.relay(index).kill();
      mended();
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay killed and kept away',
    excuse: 'legs',
    async inject({ stage, random, time }) {
      const index = random.pick(RELAYS);
      await stage.relay(index).kill();
      await time('all moved', stage.server.untilEmptied(`relay-${index}`));
      await stage.traffic.untilServed();
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay drained by signal',
    excuse: 'legs',
    async inject({ stage, random, time }) {
      const index = random.pick(RELAYS);
      await time('exit', stage.relay(index).stop());
      await stage.server.untilEmptied(`relay-${index}`);
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay drained through the API',
    excuse: 'legs',
    async inject({ stage: { server }, random, time }) {
      const relayId = `relay-${random.pick(RELAYS)}`;
      await server.request((api) => api.drainRelay({ relayId }));
      await time('all moved', server.untilEmptied(relayId));
      await server.request((api) => api.drainRelay({ relayId, cancel: true }));
    },
  },
];
