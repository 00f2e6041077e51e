import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, RelayState, Status } from '#api';
import { PortClaims } from '#local';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { leftoverKeys } from '../support/leftovers.js';
import { TestCall } from '../support/test-call.js';
import {
  askUntil,
  floorOfCall,
  move,
  on,
  reportedUnavailable,
  untilHeard,
  untilLinked,
  untilPortsInUse,
} from './testing/steps.js';

/** The others reach relay-1 through a tap, and relay-2 has ports for four legs. */
const TAP_ADDRESS = '127.0.0.2';
const claims = new PortClaims();
const tap = { socket: createSocket('udp4'), port: 0, seen: [] as Buffer[], passes: true };
const toTrunk = (datagram: Buffer) => tap.socket.send(datagram, tap.port, '127.0.0.1');

const stack = useDeployment(async () => {
  const tapped = await claims.udpRange();
  const small = parseInt(await claims.udpRange());
  tap.port = parseInt(tapped);
  tap.socket.on('message', (datagram) => {
    tap.seen.push(datagram);
    if (tap.passes) toTrunk(datagram);
  });
  await once(tap.socket.bind(tap.port, TAP_ADDRESS), 'listening');
  const settings = [
    {},
    { FLOOR_RELAY_PORTS: tapped, FLOOR_RELAY_TRUNK_ADVERTISE: TAP_ADDRESS },
    { FLOOR_RELAY_PORTS: `${small}-${small + 13}` },
  ];
  return { relays: 3, relayEnv: (index) => settings[index] };
});
beforeEach(async () => {
  Object.assign(tap, { seen: [], passes: true });
  await untilLinked(stack.deployment, stack.api);
  await untilPortsInUse(stack.deployment, 0, 0, 0);
});
afterAll(() => {
  tap.socket.close();
  claims.release();
});

async function relaysOf({ callId }: TestCall) {
  const { participants } = await stack.api.listParticipants({ callId });
  return participants.map(({ relayId }) => relayId);
}

describe('placement', () => {
  it('keeps each call on one relay, and spreads the calls', async () => {
    const used = new Set();
    for (let index = 0; index < 8; index++) {
      const call = await TestCall.create(stack.api, { callId: `placed-${index}` });
      await Promise.all([call.join('alice'), call.join('bob')]);
      const [first, second] = await relaysOf(call);
      expect(second).toBe(first);
      used.add(first);
      await call.dispose();
    }
    expect([...used]).toEqual(expect.arrayContaining(['relay-0', 'relay-1']));
  });

  it('honours relay_id, and later participants follow', async () => {
    const call = await TestCall.create(stack.api);
    await call.join('alice', on(2));
    await call.join('bob');
    await call.join('carol', on(0));
    expect(await relaysOf(call)).toEqual(['relay-2', 'relay-2', 'relay-0']);
    await expect(call.join('dave', on(7))).rejects.toMatchObject({ code: Status.NOT_FOUND });
    await eventually(async () =>
      expect((await stack.api.listRelays({})).relays).toMatchObject([
        { relayId: 'relay-0', legs: 1, calls: 1, capacity: 25_000 },
        { relayId: 'relay-1', legs: 0, calls: 0 },
        { relayId: 'relay-2', legs: 2, calls: 1 },
      ]),
    );
  });

  it('answers RESOURCE_EXHAUSTED when the ports run out, spills over if it may, and leaks nothing', async () => {
    const call = await TestCall.create(stack.api);
    // Radios behind one NAT cannot share ports.
    const nat = { signallingSource: '127.0.0.2' };
    const joins = await Promise.allSettled(
      [...'abcdefg'].map((id) => call.join(id, { request: { ...nat, relayId: 'relay-2' } })),
    );
    expect(joins.flatMap((join) => join['reason']?.code ?? [])).toEqual(
      Array(3).fill(Status.RESOURCE_EXHAUSTED),
    );
    expect((await call.get()).participantCount).toBe(4);
    await untilPortsInUse(stack.deployment, 0, 0, 12);

    await call.join('z', { request: nat });
    expect((await relaysOf(call)).at(-1)).not.toBe('relay-2');
    await call.dispose();
    await untilPortsInUse(stack.deployment, 0, 0, 0);
    await eventually(async () => expect(await leftoverKeys(stack.redis)).toEqual([]));
  });
});

describe('the trunk', () => {
  const carrying = (text: string) => tap.seen.filter((datagram) => datagram.includes(text));
  const refused = () =>
    stack.deployment.relays[1].metric('floorkeeper_packets_dropped_total', 'unauthenticated');

  async function spanningCall() {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', on(0));
    const listeners = [
      await call.join('bob', on(1)),
      await call.join('carol', on(1)),
      await call.join('dave', on(1)),
    ];
    await askUntil(alice, 'granted');
    return { call, alice, listeners, bob: listeners[0] };
  }

  it('carries one copy of a packet for each relay, however many listen there', async () => {
    const { call, alice, listeners } = await spanningCall();
    listeners.push(await call.join('erin', on(2)));
    await call.settle();
    await untilHeard(alice, 'hello', ...listeners);
    await call.settle();
    expect(carrying('hello')).toHaveLength(1);
    expect(listeners.map(({ heard }) => heard)).toEqual(Array(4).fill(['hello']));
  });

  it("numbers a talker's packets from the version of the gate, and not by the relay's clock", async () => {
    const { alice, bob } = await spanningCall();
    await untilHeard(alice, 'counted', bob);
    const [voice] = carrying('counted');
    const gate = tap.seen[tap.seen.indexOf(voice) - 1];
    const COUNTER = 14;
    expect(voice.readDoubleBE(COUNTER)).toBe(gate.readDoubleBE(COUNTER));
  });

  it('drops a packet that is replayed, altered, cut short or made up', async () => {
    const { alice, bob } = await spanningCall();
    await untilHeard(alice, 'played once', bob);
    tap.passes = false;
    alice.say('held back');
    await eventually(() => expect(carrying('held back')).toHaveLength(1));
    const [held] = carrying('held back');
    const altered = [...held.keys()].map((at) => held.map((octet, index) => octet ^ Number(index === at)));
    const bad = [
      ...carrying('played once'),
      ...altered,
      held.subarray(0, -1),
      Buffer.alloc(60, 1),
      Buffer.alloc(1),
    ];

    const before = await refused();
    for (const datagram of [...bad, held]) toTrunk(Buffer.from(datagram));
    await eventually(() => expect(bob.heard).toEqual(['played once', 'held back']));
    expect((await refused()) - before).toBe(bad.length);
  });

  it('does not reopen a gate for the replay of a whole burst', async () => {
    const { call, alice, bob } = await spanningCall();
    await untilHeard(alice, 'over', bob);
    await call.clear();
    alice.send('release');
    await bob.next('idle');
    for (const datagram of tap.seen) toTrunk(datagram);
    await call.settle();
    expect(bob.heard).toEqual([]);
  });

  it('plays the end of a burst although its release is read first', async () => {
    const { alice, bob } = await spanningCall();
    await untilHeard(alice, 'first words', bob);
    const relay = stack.deployment.relays[1];
    relay.signal('SIGSTOP');
    // A heartbeat puts the link ahead of the trunk among the sockets that wait to be read.
    await sleep(150);
    alice.say('last words');
    alice.send('release');
    await eventually(() => expect(carrying('last words')).toHaveLength(1));
    await alice.next('idle').finally(() => relay.signal('SIGCONT'));
    await eventually(() => expect(bob.heard).toEqual(['first words', 'last words']));
  });

  it('keeps a talker audible at a third relay as it moves between two others', async () => {
    const { call, alice, bob } = await spanningCall();
    await call.join('erin', on(2));
    await call.join('frank', on(0));
    await call.settle();
    for (const [turn, relayId] of ['relay-2', 'relay-0', 'relay-2'].entries()) {
      await move(call, alice, relayId);
      await untilHeard(alice, `turn ${turn}`, bob);
    }
  });
});

it('DrainRelay reports the participants, takes no new leg, serves the old ones, and can be cancelled', async () => {
  const call = await TestCall.create(stack.api);
  const [alice, bob] = [await call.join('alice', on(0)), await call.join('bob', on(0))];
  await stack.api.drainRelay({ relayId: 'relay-0' });
  await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE);
  expect((await stack.api.listRelays({})).relays[0].state).toBe(RelayState.RELAY_STATE_DRAINING);
  expect((await stack.deployment.relays[0].get('/readyz')).status).toBe(503);
  await expect(call.join('carol', on(0))).rejects.toMatchObject({ code: Status.UNAVAILABLE });
  await call.join('dave');
  expect((await relaysOf(call)).at(-1)).not.toBe('relay-0');

  await askUntil(alice, 'granted');
  await untilHeard(alice, 'before', bob);
  expect(await move(call, alice)).not.toBe('relay-0');
  await untilHeard(alice, 'after', bob);
  expect((await floorOfCall(call)).talkers).toEqual(['alice']);

  await stack.api.drainRelay({ relayId: 'relay-0', cancel: true });
  await eventually(() => call.join('erin', on(0)));
  expect(await reportedUnavailable(call)).toEqual(['alice', 'bob']);
  await expect(stack.api.drainRelay({ relayId: 'relay-7' })).rejects.toMatchObject({
    code: Status.NOT_FOUND,
  });
});
