import { setTimeout as sleep } from 'node:timers/promises';
import type { Excuse } from '../history.js';
import { RELAYS } from '../stage.js';
import type { Fault, Injection } from './fault.js';

/** Short of the time after which a relay is lost. */
const FREEZE = 2500;

function pickRelay({ random, waive }: Injection, excuse: Excuse) {
  const index = random.pick(RELAYS);
  const relayId = `relay-${index}`;
  waive(excuse, { relays: [relayId] });
  return { index, relayId };
}

export const RELAY_FAULTS: Fault[] = [
  {
    name: 'relay killed and restarted',
    async inject(injection) {
      const { stage, mended } = injection;
      const { index } = pickRelay(injection, 'legs');
      await stage.relay(index).kill();
      mended();
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay killed and kept away',
    async inject(injection) {
      const { stage, time } = injection;
      const { index, relayId } = pickRelay(injection, 'legs');
      await stage.relay(index).kill();
      await time('all moved', stage.server.untilEmptied(relayId));
      await stage.traffic.untilServed();
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay frozen',
    async inject(injection) {
      const relay = injection.stage.relay(pickRelay(injection, 'legs').index);
      relay.signal('SIGSTOP');
      await sleep(FREEZE);
      relay.signal('SIGCONT');
      injection.mended();
    },
  },
  {
    name: 'relay frozen until lost',
    async inject(injection) {
      const { stage, time } = injection;
      const { index, relayId } = pickRelay(injection, 'legs');
      stage.relay(index).signal('SIGSTOP');
      await time('all moved', stage.server.untilEmptied(relayId));
      stage.relay(index).signal('SIGCONT');
    },
  },
  {
    name: 'relay drained by signal',
    async inject(injection) {
      const { stage, time } = injection;
      const { index, relayId } = pickRelay(injection, 'move');
      await time('exit', stage.relay(index).stop());
      await stage.server.untilEmptied(relayId);
      await stage.deployment.startRelay(index);
    },
  },
  {
    name: 'relay drained through the API',
    async inject(injection) {
      const { server } = injection.stage;
      const { relayId } = pickRelay(injection, 'move');
      await server.api.drainRelay({ relayId });
      await injection.time('all moved', server.untilEmptied(relayId));
      await server.api.drainRelay({ relayId, cancel: true });
    },
  },
];
