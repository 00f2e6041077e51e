import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { EventType, Status } from '#api';
import { PortClaims } from '#local';
import { TestSession } from '../participating/testing/test-session.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { askUntil, floorOfCall, move, on, SLOW, speak, untilHeard, untilLinked } from './testing/steps.js';
import { TrunkTap } from './testing/trunk-tap.js';

const claims = new PortClaims();
const taps: TrunkTap[] = [];
const stack = useDeployment(async () => {
  for (let relay = 0; relay < 2; relay++) taps.push(await TrunkTap.before(await claims.udpRange()));
  return { relays: 2, env: { FLOOR_RELAY_TIMEOUT: '3s' }, relayEnv: (index) => taps[index].relayEnv };
});
afterAll(() => {
  for (const tap of taps) tap.close();
  claims.release();
});

const altered = new Set<number>();
async function restart(index: number, env: Record<string, string> = {}) {
  await stack.deployment.relays[index].kill();
  if (Object.keys(env).length > 0) altered.add(index);
  else altered.delete(index);
  await stack.deployment.startRelay(index, env);
}

beforeEach(async () => {
  for (const tap of taps) tap.passes = true;
  await Promise.all(
    stack.deployment.relays.map(async ({ alive }, index) => (altered.has(index) || !alive) && restart(index)),
  );
  await untilLinked(stack.deployment, stack.api);
}, SLOW);

/** Every RELAY_UNAVAILABLE of the call, as "participant reason". */
function watchNotices({ api, callId }: TestCall) {
  const notices: string[] = [];
  const watch = async () => {
    for await (const { event } of api.watchEvents({ callId })) {
      if (event?.type === EventType.EVENT_TYPE_RELAY_UNAVAILABLE)
        notices.push(`${event.participantId} ${event.reason}`);
      if (event?.type === EventType.EVENT_TYPE_CALL_RELEASED) return;
    }
  };
  // `until` fails for want of its notices.
  watch().catch(() => undefined);
  return {
    of: (reason: string) =>
      notices.flatMap((notice) => (notice.endsWith(reason) ? notice.split(' ')[0] : [])).sort(),
    until: (...expected: string[]) =>
      eventually(() => expect(notices.toSorted()).toEqual(expected), SLOW / 4),
  };
}

/** Alice talks, and the others queue in this order. */
async function queuedCall(relays: Record<string, number>) {
  const call = await TestCall.create(stack.api);
  const terminals = {};
  for (const [id, relay] of Object.entries(relays)) terminals[id] = await call.join(id, on(relay));
  const [alice, ...others] = Object.values(terminals);
  await askUntil(alice, 'granted');
  for (const terminal of others) await askUntil(terminal, 'queuePositionInfo');
  return { call, notices: watchNotices(call), speech: speak(alice), ...terminals };
}

async function untilPassedOver({ callId }: TestCall, count: number) {
  const [key] = await stack.redis.keys(`floor:*:call:${callId}`);
  await eventually(async () =>
    expect((await stack.redis.hget(key, 'state')).split('"unreachable"')).toHaveLength(count + 1),
  );
}

describe('the queue', () => {
  it(
    'passes over the radios of a dead relay, which keep their places until the floor is idle',
    async () => {
      const busy = await queuedCall({ alice: 0, bob: 1, carol: 1, dave: 0, erin: 0 });
      const { call, alice, bob, dave, erin } = busy;
      await stack.deployment.relays[1].kill();
      await busy.notices.until('bob relay-lost', 'carol relay-lost');
      busy.speech.stop();
      alice.send('release');
      await dave.next('granted');
      expect(await floorOfCall(call)).toEqual({ talkers: ['dave'], queue: ['bob', 'carol', 'erin'] });

      await move(call, bob);
      dave.send('release');
      await bob.next('granted');
      await untilHeard(bob, 'moved', alice);
      bob.send('release');
      await erin.next('granted');
      erin.send('release');
      await alice.next('idle');
      expect(await floorOfCall(call)).toEqual({ talkers: [], queue: [] });
    },
    SLOW,
  );

  it(
    'passes over those of a frozen relay, and serves them again when it thaws',
    async () => {
      const { call, alice, bob, carol, speech } = await queuedCall({ alice: 0, bob: 1, carol: 0, dave: 0 });
      const relay = stack.deployment.relays[1];
      relay.signal('SIGSTOP');
      try {
        await untilPassedOver(call, 1);
        speech.stop();
        alice.send('release');
        await carol.next('granted');
      } finally {
        relay.signal('SIGCONT');
      }
      await untilPassedOver(call, 0);
      carol.send('release');
      await bob.next('granted');
    },
    SLOW,
  );
});

describe('a relay that returns', () => {
  it(
    'on another address has its participants moved, onto itself or elsewhere',
    async () => {
      const busy = await queuedCall({ alice: 0, bob: 1, carol: 1, dave: 1, erin: 0 });
      const { call, alice, bob, carol, dave, erin } = busy;
      const invited = await call.invite('frank', on(1));
      await restart(1, { FLOOR_RELAY_BIND: '127.0.0.3', FLOOR_RELAY_TRUNK_ADVERTISE: '127.0.0.3' });

      // A re-INVITE that is quicker than the event gets the new address too.
      const reinvite = { callId: call.callId, participantId: 'dave', sdpOffer: dave.sdp() };
      dave.connect((await stack.api.updateParticipant(reinvite)).sdp);
      await eventually(() =>
        expect(busy.notices.of('leg-lost')).toEqual(expect.arrayContaining(['bob', 'carol', 'frank'])),
      );
      busy.speech.stop();
      alice.send('release');
      await dave.next('granted');

      expect(await move(call, bob, 'relay-1')).toBe('relay-1');
      for (const terminal of [carol, invited]) await move(call, terminal);
      expect(bob.server.address).toBe('127.0.0.3');
      await untilHeard(dave, 'new address', alice, bob, carol, erin, invited);
      dave.send('release');
      await bob.next('granted');
    },
    SLOW,
  );

  it(
    'to find ports taken reports only those legs, and takes one up again when its ports come free',
    async () => {
      const { call, alice, bob, carol, dave, notices } = await queuedCall({
        alice: 0,
        bob: 1,
        carol: 1,
        dave: 1,
      });
      await stack.deployment.relays[1].kill();
      const squatters = [bob, carol].map(({ server }) =>
        createSocket('udp4').bind(server.floor, server.address),
      );
      await Promise.all(squatters.map((socket) => once(socket, 'listening')));
      try {
        await restart(1);
        await eventually(() => expect(notices.of('leg-lost')).toEqual(['bob', 'carol']));
        expect(await move(call, bob, 'relay-1')).toBe('relay-1');
        await untilHeard(alice, 'new ports', bob, dave);
      } finally {
        for (const socket of squatters) socket.close();
      }
      await untilPassedOver(call, 0);
      await untilHeard(alice, 'old ports', carol);
      expect((await stack.api.updateParticipant({ callId: call.callId, participantId: 'carol' })).sdp).toBe(
        '',
      );
    },
    SLOW,
  );
});

describe('a trunk that is cut', () => {
  const unheard = () =>
    Promise.all(stack.deployment.relays.map((relay) => relay.metric('floorkeeper_trunk_peers_unheard')));

  it(
    'one way is noticed at both ends, and the smaller side of each call joins the larger',
    async () => {
      const first = await queuedCall({ alice: 0, bob: 0, carol: 1 });
      const second = await queuedCall({ alice: 0, bob: 1, carol: 1 });
      const local = await queuedCall({ alice: 1, bob: 1 });
      taps[1].passes = false;
      await first.notices.until('carol trunk-cut');
      await second.notices.until('alice trunk-cut');
      expect(await unheard()).toEqual([1, 1]);
      for (const { output } of stack.deployment.relays)
        expect(output).toContain('does not answer on the trunk');
      expect(stack.deployment.workers[0].output).toContain('the trunk between relays is cut');

      expect(await move(first.call, first.carol)).toBe('relay-0');
      expect(await move(second.call, second.alice)).toBe('relay-1');
      for (const { call, alice, bob, carol } of [first, second]) {
        await untilHeard(alice, 'together', bob, carol);
        expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob', 'carol'] });
      }
      await eventually(async () => expect(await unheard()).toEqual([0, 0]));
      await local.notices.until();
    },
    SLOW,
  );

  it(
    'moves a pre-established session to the rest of its call',
    async () => {
      const call = await TestCall.create(stack.api);
      const [alice] = [await call.join('alice', on(0)), await call.join('carol', on(0))];
      const session = await TestSession.create(stack.api, 'bob', { relayId: 'relay-1' });
      const { sessionId } = session;
      const bob = await session.enter(call);
      for (const tap of taps) tap.passes = false;
      const events = await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE, SLOW / 2);
      expect(events.at(-1)).toMatchObject({ participantId: 'bob', sessionId, reason: 'trunk-cut' });

      bob.connect((await stack.api.updateSession({ sessionId })).sdp);
      const moved = await stack.api.updateSession({ sessionId, sdpAnswer: bob.sdp() });
      expect(moved.session.relayId).toBe('relay-0');
      await askUntil(alice, 'granted');
      await untilHeard(alice, 'together', bob);
    },
    SLOW,
  );

  it(
    'both ways is noticed while nobody talks, and moves nobody once it is mended',
    async () => {
      const call = await TestCall.create(stack.api);
      const [alice, bob] = [await call.join('alice', on(0)), await call.join('bob', on(1))];
      for (const tap of taps) tap.passes = false;
      await watchNotices(call).until('bob trunk-cut');
      for (const tap of taps) tap.passes = true;
      await eventually(async () => {
        const [record] = await stack.redis.hmget('floor:relays', 'relay-1');
        expect(JSON.parse(record).unheard).toEqual([]);
      });
      expect((await stack.api.updateParticipant({ callId: call.callId, participantId: 'bob' })).sdp).toBe('');
      await askUntil(alice, 'granted');
      await untilHeard(alice, 'mended', bob);
    },
    SLOW,
  );
});

describe('RELAY_UNAVAILABLE comes again', () => {
  it(
    'when a relay is ready after none was',
    async () => {
      const { call, alice, bob, notices } = await queuedCall({ alice: 0, bob: 0 });
      await stack.deployment.relays[1].kill();
      await stack.deployment.relays[0].kill();
      await notices.until('alice relay-lost', 'bob relay-lost');
      await expect(move(call, alice)).rejects.toMatchObject({ code: Status.UNAVAILABLE });
      await restart(1);
      await notices.until('alice relay-lost', 'alice relay-lost', 'bob relay-lost', 'bob relay-lost');
      for (const terminal of [alice, bob]) expect(await move(call, terminal)).toBe('relay-1');
    },
    SLOW,
  );

  it(
    'after a move was refused by the relays that were ready',
    async () => {
      await restart(1, { FLOOR_RELAY_BIND: '127.0.0.3', FLOOR_RELAY_TRUNK_ADVERTISE: '127.0.0.3' });
      const call = await TestCall.create(stack.api);
      const alice = await call.join('alice', { ...on(0), address: '::1' });
      const notices = watchNotices(call);
      await stack.api.drainRelay({ relayId: 'relay-0' });
      altered.add(0);
      await notices.until('alice draining');
      await expect(move(call, alice)).rejects.toThrow('No relay has an IPv6 address');
      await notices.until('alice draining', 'alice draining');
      await restart(1);
      expect(await move(call, alice)).toBe('relay-1');
    },
    SLOW,
  );
});
