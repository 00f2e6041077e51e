// Sessions, forwarded calls and bearers through the failures that a call survives.
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Listening, milliseconds, SessionState } from '#api';
import { preloading, trap } from '../../chaos/trap.js';
import { askUntil, on, SLOW, speak, untilHeard, untilLinked } from '../reliability/testing/steps.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { EventTrail } from './testing/events.js';
import { Gateway, GENERAL_PURPOSE_PORT } from './testing/gateway.js';
import { MSCCK } from './testing/keys.js';
import { TestSession } from './testing/test-session.js';

jest.setTimeout(SLOW);
const gateway = new Gateway();
const stack = useDeployment(async () => ({
  workers: 2,
  relays: 2,
  env: { FLOOR_BEARERS: await gateway.open(), FLOOR_RELAY_TIMEOUT: '3s' },
  workerEnv: () => preloading('traps'),
}));
afterAll(() => gateway.close());

/** Worker 0 is the one that gets killed, so this is the client of worker 1. */
let api;
beforeEach(async () => {
  const { deployment } = stack;
  if (!deployment.workers[0].alive) await deployment.startWorker(0);
  for (const [index, relay] of deployment.relays.entries())
    if (!relay.alive) await deployment.startRelay(index);
  api = deployment.client(1);
  await untilLinked(deployment, api);
});

const ON_RELAY_0 = { relayId: 'relay-0' };

/** Has worker 0 die in a request, once it has committed the session's part. */
function dieIn({ sessionId }: TestSession, request: (api) => Promise<unknown>, event?) {
  const point = 'between commit and delivery';
  const order = { point, callId: sessionId, event, signal: 'SIGKILL' } as const;
  return trap(
    [stack.deployment.workers[0]],
    order,
    () => void request(stack.deployment.client(0)).catch(() => undefined),
  );
}

async function moveSession(session: TestSession) {
  const { sessionId, terminal } = session;
  terminal.connect((await api.updateSession({ sessionId })).sdp);
  await api.updateSession({ sessionId, sdpAnswer: terminal.sdp() });
}

describe('a worker dies between the commits of a session and of its call', () => {
  const connect = { sessionUri: 'sip:s1@x' };
  async function halfConnected() {
    const session = await TestSession.create(api, 'bob', { settings: { timers: { c55Connect: 30 } } });
    const call = await TestCall.create(api);
    const alice = await call.join('alice');
    const request = {
      sessionId: session.sessionId,
      callId: call.callId,
      settings: { participantId: 'bob' },
      connect,
    };
    await dieIn(session, (api) => api.connectSession(request));
    return { session, call, alice };
  }

  it('a repeat on another worker finishes ConnectSession', async () => {
    const { session, call, alice } = await halfConnected();
    await (await session.enter(call)).take();
    await untilHeard(session.terminal, 'hello', alice);
  });

  it('a move of the session meanwhile does not put it out of the call', async () => {
    const { session, call, alice } = await halfConnected();
    const { sessionId, terminal } = session;
    const relayId = (await session.get()).relayId === 'relay-0' ? 'relay-1' : 'relay-0';
    terminal.connect((await api.updateSession({ sessionId, relayId })).sdp);
    await api.updateSession({ sessionId, sdpAnswer: terminal.sdp() });
    expect((await session.get()).state).toBe(SessionState.SESSION_STATE_IN_USE);
    await (await session.enter(call)).take();
    await untilHeard(terminal, 'hello', alice);
  });

  it('without a repeat, the client is disconnected from the call that it never joined', async () => {
    const { session, call } = await halfConnected();
    expect(await session.events.next('SESSION_DISCONNECTED')).toMatchObject({ reason: 'call-released' });
    await session.letGo();
    expect((await call.get()).participantCount).toBe(1);
  });

  it('a talker whose DisconnectSession was cut short leaves the call, and the floor comes free', async () => {
    const session = await TestSession.create(api, 'bob');
    const call = await TestCall.create(api, { policy: { timers: { t2StopTalking: milliseconds(600_000) } } });
    const alice = await call.join('alice');
    await (await session.enter(call)).take();
    const request = { sessionId: session.sessionId, callId: call.callId };
    // The client's latch is stored at about the same time, and that commit must not be taken for the request's.
    await dieIn(session, (api) => api.disconnectSession(request), 'session-disconnected');
    await session.letGo();
    expect(await new EventTrail(api, call.callId).next('PARTICIPANT_LEFT')).toMatchObject({
      participantId: 'bob',
    });
    await alice.next('idle');
  });
});

it('a restarted relay serves a session in its call, a forwarded call and a bearer on the same ports', async () => {
  await api.registerBearer({ settings: { bearerId: 'north', tmgi: '000001' } });
  const session = await TestSession.create(api, 'bob', ON_RELAY_0);
  const call = await TestCall.create(api);
  const [alice] = [await call.join('alice', on(0)), await call.join('carol', on(0))];
  const bob = await session.enter(call);
  const listen = (listening) =>
    api.reportListening({ callId: call.callId, bearerId: 'north', listening, participantIds: ['carol'] });
  await listen(Listening.LISTENING_GENERAL_PURPOSE);
  await bob.take();
  await new EventTrail(api, call.callId).next('BEARER_MAPPED');
  const [{ subchannel }] = (await listen(Listening.LISTENING_SUBCHANNEL)).call.bearers;
  const other = await TestSession.create(api, 'dave', ON_RELAY_0);
  const forwarded = await TestCall.create(api, { forwarded: true });
  const dave = await other.enter(forwarded);
  const server = await forwarded.join('server', { settings: { partnerId: 'dave', controllingServer: true } });

  await stack.deployment.relays[0].kill();
  gateway.packets = [];
  await stack.deployment.startRelay(0);
  bob.clear();
  await askUntil(bob, 'granted');
  for (const talker of [bob, server]) speak(talker);
  await eventually(() =>
    expect([alice.heard, dave.heard, gateway.heardOn(subchannel.mediaPort)]).not.toContainEqual([]),
  );
  expect([...session.events.names, ...other.events.names]).not.toContain('SESSION_DISCONNECTED');
});

it("a lost relay's sessions are moved, and their calls and partners follow", async () => {
  const [talking, forwarding] = [
    await TestSession.create(api, 'bob', ON_RELAY_0),
    await TestSession.create(api, 'dave', ON_RELAY_0),
  ];
  const call = await TestCall.create(api);
  const alice = await call.join('alice', on(1));
  const bob = await talking.enter(call);
  const forwarded = await TestCall.create(api, { forwarded: true });
  const dave = await forwarding.enter(forwarded);
  const server = await forwarded.join('server', { settings: { partnerId: 'dave', controllingServer: true } });
  const [events, forwardedEvents] = [call, forwarded].map(({ callId }) => new EventTrail(api, callId));

  await stack.deployment.relays[0].kill();
  for (const session of [talking, forwarding]) {
    expect(await session.events.next('RELAY_UNAVAILABLE')).toMatchObject({
      sessionId: session.sessionId,
      reason: 'relay-lost',
    });
    await moveSession(session);
  }
  await bob.take();
  await untilHeard(bob, 'from the other relay', alice);
  expect(events.names).not.toContain('RELAY_UNAVAILABLE');

  expect(await forwardedEvents.next('RELAY_UNAVAILABLE')).toMatchObject({ participantId: 'server' });
  server.connect((await api.updateParticipant({ callId: forwarded.callId, participantId: 'server' })).sdp);
  await forwarded.answer(server);
  await untilHeard(server, 'from afar', dave);
});

it('a session that gives up on a dead relay leaves its call, although no relay says so', async () => {
  const timers = { t55Connect: milliseconds(1500), c55Connect: 1 };
  const session = await TestSession.create(api, 'bob', { ...ON_RELAY_0, settings: { timers } });
  const call = await TestCall.create(api);
  await session.connect(call);
  await stack.deployment.relays[0].kill();
  await eventually(async () => expect((await call.get()).participantCount).toBe(0));
});

it('when the relay that sends Map dies, the voice of the others goes on, and another sends Map and floor messages', async () => {
  await api.registerBearer({ settings: { bearerId: 'north', tmgi: '000001' } });
  const call = await TestCall.create(api, { policy: { timers: { t2StopTalking: milliseconds(600_000) } } });
  const [, alice] = [
    await call.join('dave', on(0)),
    await call.join('alice', on(1)),
    await call.join('bob', on(1)),
  ];
  const listen = (listening) =>
    api.reportListening({ callId: call.callId, bearerId: 'north', listening, participantIds: ['bob'] });
  await listen(Listening.LISTENING_GENERAL_PURPOSE);
  await alice.take();
  await new EventTrail(api, call.callId).next('BEARER_MAPPED');
  const [{ subchannel }] = (await listen(Listening.LISTENING_SUBCHANNEL)).call.bearers;

  await stack.deployment.relays[0].kill();
  await call.get();
  gateway.packets = [];
  const said = [];
  await eventually(() => {
    said.push(String(said.length));
    alice.say(said.at(-1));
    expect(gateway.floorOn(subchannel.floorPort)).toMatchObject([
      { type: 'taken', grantedParty: alice.mcpttId },
    ]);
    expect(gateway.controlOn(GENERAL_PURPOSE_PORT)).not.toEqual([]);
  });
  await eventually(() => expect(gateway.heardOn(subchannel.mediaPort)).toEqual(said));
});

it('a relay that sends on the bearer again after a freeze uses later indexes than the one that stood in', async () => {
  await api.registerBearer({
    settings: { bearerId: 'north', tmgi: '000001', timers: { t16Map: milliseconds(50) } },
    mscck: MSCCK,
  });
  const call = await TestCall.create(api);
  const [, alice] = [await call.join('dave', on(0)), await call.join('alice', on(1))];
  await api.reportListening({
    callId: call.callId,
    bearerId: 'north',
    listening: Listening.LISTENING_GENERAL_PURPOSE,
    participantIds: ['dave'],
  });
  await alice.take();
  speak(alice);
  const mapsAfter = async (act: () => void, count: number) => {
    await call.get();
    act();
    gateway.packets = [];
    await eventually(() => expect(gateway.to(GENERAL_PURPOSE_PORT).length).toBeGreaterThan(count));
    return gateway.to(GENERAL_PURPOSE_PORT).map((map) => map.readUInt32BE(map.length - 8));
  };
  const [relay] = stack.deployment.relays;
  await mapsAfter(() => undefined, 3);
  const standIn = await mapsAfter(() => relay.signal('SIGSTOP'), 5).finally(() => relay.signal('SIGCONT'));
  const sent = () => relay.metric('floorkeeper_packets_forwarded_total', 'kind="bearer"');
  const before = await sent();
  await eventually(async () => expect(await sent()).toBeGreaterThan(before + 40));
  expect(Math.min(...(await mapsAfter(() => undefined, 3)))).toBeGreaterThan(Math.max(...standIn));
});

it('a session that Redis has lost is reported, and leaves its call', async () => {
  const session = await TestSession.create(api, 'bob');
  const call = await TestCall.create(api);
  await session.enter(call);
  await stack.redis.del(await stack.redis.keys(`*:${session.sessionId}`));
  for (const key of await stack.redis.keys('floor:{*}:relay:*'))
    await stack.redis.hdel(key, session.sessionId);
  expect(await session.events.next('SESSION_RELEASED')).toMatchObject({
    reason: 'lost',
    sessionId: session.sessionId,
    callId: '',
  });
  await eventually(async () => expect((await call.get()).participantCount).toBe(0));
});

it('a call that Redis has lost gives its sessions back', async () => {
  const session = await TestSession.create(api, 'bob');
  const { callId } = await TestCall.create(api);
  await session.enter({ callId });
  await stack.redis.del(await stack.redis.keys(`*:${callId}`));
  for (const key of await stack.redis.keys('floor:{*}:relay:*')) await stack.redis.hdel(key, callId);
  await session.letGo();
  expect((await session.get()).state).toBe(SessionState.SESSION_STATE_NOT_IN_USE);
});

it('a session that is moved as it is connected is in the call, on its new relay', async () => {
  const call = await TestCall.create(api);
  for (let round = 0; round < 20; round++) {
    const participantId = `client-${round}`;
    const session = await TestSession.create(api, participantId, ON_RELAY_0);
    const move = sleep(round).then(() =>
      api.updateSession({ sessionId: session.sessionId, relayId: 'relay-1' }),
    );
    await Promise.all([session.connect(call), move]);
    const { participant } = await api.getParticipant({ callId: call.callId, participantId });
    expect([participant.relayId, (await session.get()).state]).toEqual([
      'relay-1',
      SessionState.SESSION_STATE_IN_USE,
    ]);
    await session.dispose();
  }
});

describe('with a relay that restarts more often than it reports who is there', () => {
  const ABANDON_AFTER = 16_000;
  const flapping = useDeployment({ env: { FLOOR_ABANDON_AFTER: `${ABANDON_AFTER}ms` } });

  it('a session with keep-alives is not abandoned', async () => {
    const { deployment } = flapping;
    const session = await TestSession.create(flapping.api, 'alice');
    const keeping = setInterval(() => session.terminal.sendRaw('floor', Buffer.alloc(1)), 50);
    try {
      for (
        const end = performance.now() + ABANDON_AFTER;
        performance.now() < end;
        await sleep(ABANDON_AFTER / 8)
      ) {
        await deployment.relays[0].kill();
        await deployment.startRelay(0);
      }
      expect((await session.get()).state).toBe(SessionState.SESSION_STATE_NOT_IN_USE);
    } finally {
      clearInterval(keeping);
    }
  }, 60_000);
});

describe('with FLOOR_ABANDON_AFTER and FLOOR_MAX_SESSIONS', () => {
  const small = useDeployment({ env: { FLOOR_ABANDON_AFTER: '2s', FLOOR_MAX_SESSIONS: '2' } });

  it('a silent session is released, one with keep-alives stays, and a third is refused', async () => {
    const kept = await TestSession.create(small.api, 'alice');
    const keeping = setInterval(() => kept.terminal.sendRaw('floor', Buffer.alloc(1)), 50);
    try {
      const silent = await TestSession.create(small.api, 'bob');
      await eventually(async () =>
        expect(await small.deployment.workers[0].metric('floorkeeper_sessions')).toBe(2),
      );
      await expect(TestSession.create(small.api, 'carol')).rejects.toThrow(/FLOOR_MAX_SESSIONS/);
      expect(await silent.events.next('SESSION_RELEASED')).toMatchObject({ reason: 'abandoned' });
      expect((await kept.get()).state).toBe(SessionState.SESSION_STATE_NOT_IN_USE);
    } finally {
      clearInterval(keeping);
    }
  });
});
