import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, RelayState } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import {
  askUntil,
  floorOfCall,
  move,
  on,
  reportedUnavailable,
  SLOW,
  speak,
  untilHeard,
  untilLinked,
  untilPortsInUse,
} from './testing/steps.js';

const stack = useDeployment({
  relays: 2,
  env: { FLOOR_RELAY_TIMEOUT: '3s', FLOOR_RELAY_DRAIN_TIMEOUT: '10m' },
});

beforeEach(async () => {
  if (!stack.deployment.relays[1].alive) await stack.deployment.startRelay(1);
  await untilLinked(stack.deployment, stack.api);
}, SLOW);

/** Alice talks on relay-0. Bob, on relay-1, is queued ahead of Carol. */
async function queuedCall() {
  const call = await TestCall.create(stack.api);
  const [alice, bob, carol] = [
    await call.join('alice', on(0)),
    await call.join('bob', on(1)),
    await call.join('carol', on(0)),
  ];
  await askUntil(alice, 'granted');
  const speech = speak(alice);
  for (const terminal of [bob, carol]) await askUntil(terminal, 'queuePositionInfo');
  return { call, alice, bob, carol, speech };
}

it(
  'a relay that restarts under its ID resumes its legs on the same ports, with the addresses that it had learnt',
  async () => {
    const { call, alice, bob, speech } = await queuedCall();
    // The SDP names one set of ports, and the packets come from another, as through a NAT.
    const declared = await call.join('dave', on(1));
    const natted = await call.terminal('dave');
    natted.connect(declared.serverSdp);
    for (const channel of ['rtp', 'floor'] as const)
      natted.sendRaw(channel, Buffer.from([0x80, 20, ...Buffer.alloc(10)]));
    await eventually(async () => {
      const [roster] = await stack.redis.keys(`floor:*:roster:${call.callId}`);
      for (const channel of ['rtp', 'floor'])
        expect(await stack.redis.hget(roster, 'dave')).toContain(`${natted.sockets[channel].address().port}`);
    });

    await stack.deployment.relays[1].kill();
    await eventually(() => call.api.getCall({ callId: call.callId }));
    for (const terminal of [bob, natted, declared]) terminal.clear();
    await stack.deployment.startRelay(1);
    await untilHeard(alice, 'welcome back', bob, natted);
    expect((await natted.next('taken')).grantedParty).toBe(alice.mcpttId);
    expect([declared.heard, declared.inbox]).toEqual([[], []]);

    speech.stop();
    alice.send('release');
    await bob.next('granted');
    await untilHeard(bob, 'my turn', alice, natted);
  },
  SLOW,
);

it(
  'a relay that stays away is reported, and a move keeps the place in the queue',
  async () => {
    const { call, alice, bob, carol, speech } = await queuedCall();
    await stack.deployment.relays[1].kill();
    await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE);
    expect((await stack.api.listRelays({})).relays[1].state).toBe(RelayState.RELAY_STATE_LOST);

    for (const terminal of [bob, carol]) terminal.clear();
    expect(await move(call, bob)).toBe('relay-0');
    expect((await bob.next('taken')).grantedParty).toBe(alice.mcpttId);
    expect((await bob.next('queuePositionInfo')).queueInfo.position).toBe(1);
    expect(carol.inbox).toEqual([]);
    expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob', 'carol'] });
    speech.stop();
    alice.send('release');
    await bob.next('granted');
    await untilHeard(bob, 'my turn', alice, carol);
    expect(await reportedUnavailable(call)).toContain('bob');

    await stack.deployment.startRelay(1);
    await untilPortsInUse(stack.deployment, 0, 0);
  },
  SLOW,
);

it(
  "relays are not reported for a silence that was the worker's",
  async () => {
    const call = await TestCall.create(stack.api);
    const [alice] = await call.joinAll('alice', 'bob');
    const [worker] = stack.deployment.workers;
    worker.signal('SIGSTOP');
    await sleep(3200);
    worker.signal('SIGCONT');
    await askUntil(alice, 'granted');
    expect(await reportedUnavailable(call)).toEqual([]);
  },
  SLOW,
);

it(
  'on SIGTERM a relay reports its participants, serves them, and exits when the last has moved',
  async () => {
    const { call, alice, bob } = await queuedCall();
    const exited = stack.deployment.relays[1].stop();
    await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE);
    await untilHeard(alice, 'still served', bob);
    await move(call, bob);
    expect(await exited).toBe(0);
    await untilHeard(alice, 'moved', bob);
    expect((await floorOfCall(call)).queue).toEqual(['bob', 'carol']);
  },
  SLOW,
);

it(
  'a relay whose participants are not moved exits at its deadline, and says so',
  async () => {
    await stack.deployment.relays[1].kill();
    const relay = await stack.deployment.startRelay(1, { FLOOR_RELAY_DRAIN_TIMEOUT: '300ms' });
    await untilLinked(stack.deployment, stack.api);
    const call = await TestCall.create(stack.api);
    await call.join('alice', on(1));
    expect(await relay.stop()).toBe(0);
    expect(relay.output).toContain('stopping with legs');
  },
  SLOW,
);
