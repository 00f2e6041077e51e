import { randomBytes, randomUUID } from 'node:crypto';
import type { FloorClient } from '#api';
import { Deployment, type ServiceChild } from '#local';
import { Terminal } from '../../support/terminal.js';

/** Gives every free set of ports a leg with keys of its own, so that each later leg has to share. */
export async function crowd(relays: ServiceChild[], api: FloorClient): Promise<Terminal> {
  const neighbour = await Terminal.open('neighbour', '127.0.0.5');
  const callId = randomUUID();
  await api.createCall({ settings: { callId, groupId: callId, policy: { timers: { c7FloorIdle: 1 } } } });
  for (const relay of relays) {
    const relayId = relay.addresses.relay_id;
    const length = (await relay.metric('floorkeeper_ports_capacity')) / 3;
    const add = () =>
      api.addParticipant({
        callId,
        relayId,
        settings: { participantId: randomUUID(), mcpttId: neighbour.mcpttId },
        sdpOffer: neighbour.sdp(),
        floorKeys: { masterKey: randomBytes(16), masterSalt: randomBytes(12), mki: randomBytes(4) },
      });
    for (let left = length; left > 0; left -= 20)
      await Promise.all(Array.from({ length: Math.min(left, 20) }, add));
    expect(await relay.metric('floorkeeper_ports_in_use')).toBe(3 * length);
  }
  return neighbour;
}

/** For running another file's tests on shared ports. */
export function crowdEveryDeployment(): void {
  const start = Deployment.start.bind(Deployment);
  const neighbours: Terminal[] = [];
  Deployment.start = async (options) => {
    const deployment = await start(options);
    neighbours.push(await crowd(deployment.relays, deployment.client()));
    return deployment;
  };
  afterAll(() => neighbours.forEach((neighbour) => neighbour.close()));
}
