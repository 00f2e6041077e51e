// A bearer's listeners, while their relay is cut from the workers.
import { Listening } from '#api';
import { cut, lengthen } from '../../chaos/network/impairments.js';
import { useCables } from '../reliability/testing/cables.js';
import { speak } from '../reliability/testing/steps.js';
import { eventually } from '../support/eventually.js';
import { EventTrail } from './testing/events.js';
import { Gateway, MEDIA } from './testing/gateway.js';

/** So that a relay has a worker long before it has what it missed. */
const SLOW_REDIS = 300;

const gateway = new Gateway();
const net = useCables({ workers: 1, relays: 2 }, async () => ({ FLOOR_BEARERS: await gateway.open() }));
afterAll(() => gateway.close());

test('one who left the bearer during a cut loses no voice while its relay catches up', async () => {
  const { call, alice, bob, carol } = await net.call({ alice: 0, bob: 1, carol: 1 });
  const { api, callId } = call;
  const events = new EventTrail(api, callId);
  const report = (listening, ...participantIds) =>
    api.reportListening({ callId, bearerId: 'north', listening, participantIds });
  const untilOnlyOnBearer = (listener) =>
    eventually(() => {
      const recent = gateway.heardOn(MEDIA).slice(-10);
      expect(recent.filter((words) => !listener.heard.includes(words))).toHaveLength(10);
    });
  await api.registerBearer({ settings: { bearerId: 'north', tmgi: '00000162f210' } });
  await report(Listening.LISTENING_GENERAL_PURPOSE, 'bob', 'carol');
  await alice.take();
  await events.next('BEARER_MAPPED');
  await report(Listening.LISTENING_SUBCHANNEL, 'bob', 'carol');
  const speech = speak(alice);
  await untilOnlyOnBearer(carol);
  carol.clear();

  await cut(net.cables.ofRelay(1), () =>
    Promise.all([
      report(Listening.LISTENING_NOT_LISTENING, 'carol'),
      eventually(() => expect(carol.heard).not.toEqual([])),
    ]),
  );
  await lengthen(net.cables.toRedis, SLOW_REDIS, async () => {
    const relay = net.cables.deployment.relays[1];
    await eventually(async () => expect(await relay.metric('floorkeeper_relay_served')).toBe(1));
    const carried = gateway.to(MEDIA).length;
    await eventually(() => expect(gateway.to(MEDIA).length).toBeGreaterThan(carried + 50));
  });
  await untilOnlyOnBearer(bob);

  const said = speech.stop();
  await eventually(() => expect(carol.heard).toContain(said.at(-1)));
  expect(carol.heard).toEqual(said.slice(said.indexOf(carol.heard[0])));
});
