import { createOffNetwork, offNetworkDeadline, offNetworkTalkers, stepOffNetwork } from '../../index.js';
import { overTheWire } from './scenario-player.js';
import { SimulatedRadio } from './simulated-radio.js';
import type { World } from './world.js';

const RULES = { step: stepOffNetwork, deadline: offNetworkDeadline, talkers: offNetworkTalkers };

/** Members with real packets between them. Only those on the same side of a partition hear each other. */
export function simulatedGroup(
  world: World,
  size: number,
  shared: object = { queueing: world.chance(0.75) },
) {
  const group = { radios: [], sides: new Map(), mostTalkers: 0 };
  const talking = () => group.radios.filter(({ state }) => state === 'has-permission');

  function multicast(sender, traffic, input) {
    group.mostTalkers = Math.max(group.mostTalkers, talking().length);
    for (const radio of group.radios) {
      const inRange = radio !== sender && group.sides.get(radio) === group.sides.get(sender);
      if (inRange) world.carry(traffic, () => radio.feed(input));
    }
  }

  function join() {
    const mcpttId = `sip:radio-${group.radios.length}@example.org`;
    const machine = createOffNetwork({ mcpttId, ssrc: world.between(1, 2 ** 32 - 1), ...shared });
    const radio = new SimulatedRadio(world, RULES, machine, {
      floor: (message) => multicast(radio, 'floor', { kind: 'message', message: overTheWire(message) }),
      voice: (ssrc) => multicast(radio, 'voice', { kind: 'media', ssrc }),
    });
    radio.feed({ kind: 'join' });
    group.radios.push(radio);
    return radio;
  }

  for (let index = 0; index < size; index++) join();
  return Object.assign(group, { talking, join });
}
