// MBMS (clause 10), through a gateway on loopback.
import { status } from '@grpc/grpc-js';
import { CallKind, FloorMode, Listening, milliseconds } from '#api';
import { PortClaims } from '#local';
import { BearerReceiver, Radio } from '#participant';
import { decodeDatagram, decodeSessionMessages, encodeRtp, SrtcpContext } from '#wire';
import { on, speak } from '../reliability/testing/steps.js';
import { TrunkTap } from '../reliability/testing/trunk-tap.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { refusal } from '../support/refusal.js';
import { TestCall } from '../support/test-call.js';
import { EventTrail } from './testing/events.js';
import { FLOOR, Gateway, GENERAL_PURPOSE_PORT, GROUP, MEDIA } from './testing/gateway.js';
import { TestSession } from './testing/test-session.js';
import { CSK, CSK_MASTER, MSCCK, MUSIK, MUSIK_MASTER } from './testing/keys.js';

const {
  LISTENING_GENERAL_PURPOSE: GENERAL,
  LISTENING_SUBCHANNEL: SUBCHANNEL,
  LISTENING_NOT_LISTENING: NOT,
} = Listening;
const gateway = new Gateway();
const claims = new PortClaims();
let trunkToRelay1: TrunkTap;
const stack = useDeployment(async () => {
  trunkToRelay1 = await TrunkTap.before(await claims.udpRange());
  const relayEnv = (index: number) => (index === 1 ? trunkToRelay1.relayEnv : {});
  return { relays: 2, env: { FLOOR_BEARERS: await gateway.open() }, relayEnv };
});
afterAll(() => {
  gateway.close();
  trunkToRelay1?.close();
  claims.release();
});
beforeEach(async () => {
  await stack.redis.del('floor:{10}:bearers');
  gateway.onPacket = undefined;
  gateway.packets = [];
});

const register = (settings = {}, keys = {}) =>
  stack.api.registerBearer({ settings: { bearerId: 'north', tmgi: '00000162f210', ...settings }, ...keys });
const report = ({ callId }: TestCall, listening: Listening, participantIds: string[], more = {}) =>
  stack.api.reportListening({ callId, bearerId: 'north', listening, participantIds, ...more });
const typesOf = (messages: { type: string }[]) => messages.map(({ type }) => type);
const controlOf = (call: { groupId: string }, port: number) =>
  gateway.controlOn(port).filter((message) => message['groupId'] === call.groupId);

/** Alice has the floor, Bob and Carol listen to the subchannel, and Dave does not. Carol is on another relay. */
async function mappedCall(settings = {}, aliceSettings = {}) {
  const call = await TestCall.create(stack.api, settings);
  const events = new EventTrail(stack.api, call.callId);
  const [alice, bob] = [
    await call.join('alice', { ...on(0), settings: aliceSettings }),
    await call.join('bob', on(0)),
  ];
  const [carol, dave] = [
    await call.join('carol', on(1)),
    await call.join('dave', { ...on(1), settings: { maxPriority: 255 } }),
  ];
  await report(call, GENERAL, ['bob', 'carol']);
  await alice.take();
  await events.next('BEARER_MAPPED');
  const { groupId } = (await report(call, SUBCHANNEL, ['bob', 'carol'])).call.settings;
  await call.clear();
  return { call, events, groupId, alice, bob, carol, dave };
}

/** A conversation asks for the indexes of both its keys as it begins, and its Map has to wait for one. */
const untilLeased = () =>
  eventually(() => expect(gateway.to(GENERAL_PURPOSE_PORT).length).toBeGreaterThan(1));

test('10.2.2.2, 10.2.3.7: the first talk maps the group, and Map is repeated', async () => {
  const { bearer } = await register({ timers: { t16Map: milliseconds(20) } });
  expect(bearer).toMatchObject({ address: GROUP, port: GENERAL_PURPOSE_PORT, floorProtected: false });
  const { call } = await mappedCall({ groupId: 'sip:g@x' });
  await eventually(() => expect(gateway.to(GENERAL_PURPOSE_PORT).length).toBeGreaterThan(3));
  const withoutSsrc = gateway
    .to(GENERAL_PURPOSE_PORT)
    .map((map) => map.toString('hex').replace(/^(.{8}).{8}/, '$1'));
  const example =
    '80cc000b 4d434d43 02077369 703a6740 78000000 01060000 0162f210 000e1200 00009c44 00009c42 ef0a0002';
  expect(new Set(withoutSsrc)).toEqual(new Set([example.replaceAll(' ', '')]));
  expect((await call.get()).bearers).toEqual([
    {
      bearerId: 'north',
      reachable: 2,
      listening: 2,
      subchannel: { address: GROUP, mediaPort: MEDIA, floorPort: FLOOR },
    },
  ]);
  expect((await stack.api.listBearers({})).bearers).toMatchObject([{ callIds: [call.callId] }]);
});

test("10.2.3.2 to 10.2.3.5: voice, Floor Taken and Floor Idle go out once, and the listeners' own copies stop", async () => {
  await register();
  const { call, alice, bob, carol, dave } = await mappedCall({ policy: { requestAcks: true } });
  const before = gateway.floorOn(FLOOR).length;
  alice.say('from relay 0');
  await eventually(() => expect(dave.heard).toEqual(['from relay 0']));
  bob.send('request');
  await bob.next('queuePositionInfo');
  bob.send('release');
  await call.settle();
  bob.clear();
  alice.send('release');
  await dave.next('idle');
  await dave.take();
  dave.say('from relay 1');
  await eventually(() => expect(gateway.heardOn(MEDIA)).toEqual(['from relay 0', 'from relay 1']));
  await call.settle();

  const [map] = gateway.controlOn(GENERAL_PURPOSE_PORT);
  const carried = gateway.floorOn(FLOOR).slice(before);
  expect(carried).toMatchObject([
    { type: 'idle', ssrc: map.ssrc },
    { type: 'taken', ssrc: map.ssrc, grantedParty: dave.mcpttId },
  ]);
  expect(carried.map(({ ackRequired }) => ackRequired)).toEqual([undefined, undefined]);
  // Carol's relay is not the one that sends on the bearer.
  expect([bob.heard, carol.heard, bob.inbox, typesOf(carol.inbox)]).toEqual([[], [], [], ['taken']]);
  expect(alice.heard).toEqual(['from relay 1']);
});

test("no packet goes on the bearer twice while its talker's session moves between the relays", async () => {
  await register();
  const { call, alice, bob } = await mappedCall();
  alice.send('release');
  await alice.next('idle');
  const session = await TestSession.create(stack.api, 'erin', { relayId: 'relay-0' });
  const erin = await session.enter(call);
  await erin.take();
  const { sessionId } = session;
  let count = 0;
  const speech = setInterval(() => erin.say(`packet ${count++}`), 2);
  try {
    for (let move = 1; move <= 40; move++) {
      const { sdp } = await stack.api.updateSession({ sessionId, relayId: `relay-${move % 2}` });
      erin.connect(sdp);
      await stack.api.updateSession({ sessionId, sdpAnswer: erin.sdp() });
      const said = count;
      await eventually(() => expect(gateway.heardOn(MEDIA)).toContain(`packet ${said}`));
    }
  } finally {
    clearInterval(speech);
  }
  const carried = gateway.heardOn(MEDIA);
  expect(carried).toEqual([...new Set(carried)]);
  expect(bob.heard).toEqual([]);
});

test('voice that a report of listening overtakes on the trunk still comes by unicast', async () => {
  await register();
  const { call, alice, carol, dave } = await mappedCall();
  await report(call, GENERAL, ['carol']);
  await trunkToRelay1.delay(async () => {
    alice.say('before she joined');
    await eventually(() => expect(gateway.heardOn(MEDIA)).toEqual(['before she joined']));
    await report(call, SUBCHANNEL, ['carol']);
    alice.say('after');
    await eventually(() => expect(gateway.heardOn(MEDIA)).toContain('after'));
    // An update that has nothing to do with her must not prolong the change.
    await call.join('erin', on(0));
  });
  await eventually(() => expect(dave.heard).toEqual(['before she joined', 'after']));
  await call.settle();
  expect(carol.heard).toEqual(['before she joined']);
});

test('a listener that loses the bearer is back on unicast, and is told how the floor stands', async () => {
  await register();
  const { call, events, alice, bob, carol } = await mappedCall();
  await report(call, NOT, ['bob']);
  await bob.next('taken');
  alice.say('one');
  await eventually(() => expect([bob.heard, gateway.heardOn(MEDIA)]).toEqual([['one'], ['one']]));

  // 10.2.3.10
  await report(call, NOT, ['carol']);
  expect(await events.next('BEARER_UNMAPPED')).toMatchObject({ bearerId: 'north', reason: 'no-listeners' });
  alice.say('two');
  await eventually(() => expect(carol.heard).toEqual(['two']));
  await eventually(async () => expect((await call.get()).bearers).toEqual([]));
  await call.settle();
  alice.say('three');
  await eventually(() => expect(carol.heard).toEqual(['two', 'three']));
  expect(gateway.heardOn(MEDIA)).not.toContain('three');
  expect(gateway.controlOn(FLOOR)).toEqual([]);
});

test('10.2.3.6, 10.2.3.9: voice keeps T15 from expiring; silence brings four Unmaps, and the next talk a new Map', async () => {
  await register({ timers: { t15Conversation: milliseconds(3000), t17Unmap: milliseconds(30) } });
  const { call, events, alice, bob } = await mappedCall();
  const talking = setInterval(() => alice.say('on and on'), 20);
  await eventually(() => expect(gateway.to(MEDIA).length).toBeGreaterThan(200)).finally(() =>
    clearInterval(talking),
  );
  expect(events.names).not.toContain('BEARER_UNMAPPED');

  expect(await events.next('BEARER_UNMAPPED')).toMatchObject({ reason: 'silence' });
  await eventually(async () => expect((await stack.api.listBearers({})).bearers[0].callIds).toEqual([]));
  await call.settle();
  expect(typesOf(gateway.controlOn(FLOOR))).toEqual(['unmap', 'unmap', 'unmap', 'unmap']);
  alice.say('again');
  await events.next('BEARER_MAPPED');
  expect(bob.heard).toEqual(['again']);
  expect((await call.get()).bearers).toMatchObject([{ reachable: 2, listening: 0 }]);
});

test('10.2.3.11: the release of the call sends one Unmap, and a call that found the bearer full gets its subchannel', async () => {
  await register({ subchannels: 1 });
  const first = await mappedCall();
  const second = await TestCall.create(stack.api);
  const [erin, frank] = await second.joinAll('erin', 'frank');
  await report(second, SUBCHANNEL, ['frank']);
  await erin.take();
  await eventually(async () =>
    expect(await stack.deployment.workers[0].metric('floorkeeper_bearer_full_total')).toBeGreaterThan(0),
  );
  erin.say('by unicast');
  await eventually(() => expect(frank.heard).toEqual(['by unicast']));

  await stack.api.releaseCall({ callId: first.call.callId });
  const releasedAt = performance.now();
  await eventually(async () => {
    erin.say('mapped');
    expect((await second.get()).bearers[0].subchannel).toMatchObject({ mediaPort: MEDIA });
  });
  // A relay that was cut off has left it by then.
  expect(performance.now() - releasedAt).toBeGreaterThan(5000);
  expect(typesOf(controlOf(first, FLOOR))).toEqual(['unmap']);
  expect(gateway.heardOn(MEDIA)).not.toContain('by unicast');
});

test('of two calls of one group, one at a time is mapped', async () => {
  await register();
  const first = await mappedCall();
  const second = await TestCall.create(stack.api, { groupId: first.groupId });
  const [erin, frank] = await second.joinAll('erin', 'frank');
  await report(second, SUBCHANNEL, ['frank']);
  await erin.take();
  speak(erin);
  // It has tried twice by then.
  await eventually(() => expect(frank.heard.length).toBeGreaterThan(75));
  expect((await second.get()).bearers[0].subchannel).toBeUndefined();

  await first.call.dispose();
  await eventually(async () => expect((await second.get()).bearers[0].subchannel).toBeDefined());
});

test('calls that start together never share a subchannel', async () => {
  await register({ subchannels: 3 });
  const calls = await Promise.all(Array.from({ length: 6 }, () => TestCall.create(stack.api)));
  const talkers = await Promise.all(calls.map(async (call) => (await call.joinAll('alice', 'bob'))[0]));
  await Promise.all(calls.map((call) => report(call, GENERAL, ['bob'])));
  await Promise.all(talkers.map((talker) => talker.take()));
  await eventually(async () => {
    for (const talker of talkers) talker.say('hello');
    const ports = (await Promise.all(calls.map((call) => call.get()))).flatMap(
      ({ bearers }) => bearers[0].subchannel?.mediaPort ?? [],
    );
    expect(ports.toSorted()).toEqual([40_002, 40_006, 40_010]);
  });
});

test('a conversation whose allotment Redis has lost leaves its subchannel', async () => {
  await register();
  const { events, alice, bob } = await mappedCall();
  await stack.redis.del('floor:{10}:bearers');
  alice.say('noticed');
  expect(await events.next('BEARER_UNMAPPED')).toMatchObject({ reason: 'lost' });
  await eventually(() => {
    alice.say('by unicast');
    expect(bob.heard).toContain('by unicast');
  });
});

test('a relay without a worker goes back to unicast, and the call is mapped afresh when one returns', async () => {
  await register();
  const { call, events, alice, bob, carol } = await mappedCall();
  const [worker] = stack.deployment.workers;
  const speech = speak(alice);
  worker.signal('SIGSTOP');
  const onlyByUnicast = () => bob.heard.filter((words) => !gateway.heardOn(MEDIA).includes(words));
  await eventually(() => expect(onlyByUnicast().length).toBeGreaterThan(10)).finally(() =>
    worker.signal('SIGCONT'),
  );
  expect(await events.next('BEARER_UNMAPPED')).toMatchObject({ reason: 'moved' });
  await events.next('BEARER_MAPPED');
  const said = speech.stop();
  await call.settle();
  for (const { heard } of [bob, carol])
    expect(new Set([...gateway.heardOn(MEDIA), ...heard])).toEqual(new Set(said));
});

test('a joiner with fewer AMR modes takes nothing from the listeners', async () => {
  await register();
  const { call, alice } = await mappedCall();
  await call.join('erin', { audio: ['fmtp:96 mode-set=0,1,2'], ...on(0) });
  // RFC 4867, section 4.3: no mode request, and one frame of mode 8, which has 477 bits.
  const payload = Buffer.concat([Buffer.from([0xf4, 0x40]), Buffer.alloc(59)]);
  alice.sendRaw(
    'rtp',
    encodeRtp({ payloadType: 96, marker: false, sequence: 1, timestamp: 0, ssrc: 1, payload }),
  );
  await eventually(() => expect(gateway.to(MEDIA)).toHaveLength(1));
});

test('a listener whose NAT changes is told how the floor stands now, and not of its old grant', async () => {
  await register();
  const { call, alice, bob } = await mappedCall();
  alice.send('release');
  await bob.take();
  bob.send('release');
  await call.settle();
  await alice.take();
  const moved = await call.terminal('bob');
  moved.server = bob.server;
  moved.send('ack', { ssrc: bob.ssrc, source: 0, ackedType: 2 });
  await eventually(() => expect(moved.inbox).toMatchObject([{ type: 'taken', grantedParty: alice.mcpttId }]));
});

test('a call whose clients have floor keys leaves a bearer that loses its MuSiK, and is not mapped in clear', async () => {
  await register({}, { musik: MUSIK });
  const { call, events, alice, dave } = await mappedCall();
  await stack.api.updateParticipant({ callId: call.callId, participantId: 'bob', floorKeys: CSK });
  await register({ timers: { t17Unmap: milliseconds(10) } });
  expect(await events.next('BEARER_UNMAPPED')).toMatchObject({ reason: 'moved' });
  speak(alice);
  // Long enough for two reports of traffic.
  await eventually(() => expect(dave.heard.length).toBeGreaterThan(150));
  expect(events.names.filter((name) => name === 'BEARER_MAPPED')).toHaveLength(1);
});

test('a dual floor, and a Floor Taken that names nobody, stay on unicast', async () => {
  await register();
  const { alice, bob, dave } = await mappedCall(
    { policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR } },
    { privacy: true },
  );
  alice.send('release');
  await dave.next('idle');
  await alice.take();
  expect(await bob.next('taken')).not.toHaveProperty('grantedParty');
  await dave.take({ priority: 220 });
  expect(await bob.next('taken')).toMatchObject({ grantedParty: dave.mcpttId });
  dave.say('overriding');
  await eventually(() => expect(bob.heard).toEqual(['overriding']));
  expect([gateway.heardOn(MEDIA), typesOf(gateway.floorOn(FLOOR))]).toEqual([[], ['idle']]);
});

describe('when Redis commits a grant and then leases no SRTCP index', () => {
  const allowKeys = (...patterns: string[]) =>
    stack.redis.acl('SETUSER', 'default', 'resetkeys', ...patterns);
  const refuseLeases = () => allowKeys('~floor:[^s]*', '~floor:signalling*');
  beforeEach(() => register({}, { musik: MUSIK, mscck: MSCCK }));
  afterEach(() => allowKeys('~*'));

  test("a conversation's first floor messages go on the bearer, with the indexes that it had taken ahead", async () => {
    const { call, alice, bob, dave } = await mappedCall();
    await untilLeased();
    await refuseLeases();
    alice.send('release');
    await dave.next('idle');
    await dave.take();
    await eventually(() => expect(gateway.to(FLOOR)).toHaveLength(2));
    await call.settle();
    expect(bob.inbox).toEqual([]);
  });

  test('a listener is told by unicast who talks, if the bearer has no index', async () => {
    await refuseLeases();
    const { alice, bob, dave } = await mappedCall();
    alice.send('release');
    await bob.next('idle');
    await dave.take();
    expect(await bob.next('taken')).toMatchObject({ grantedParty: dave.mcpttId });
    expect(gateway.to(FLOOR)).toEqual([]);
  });

  test('a session is sent no floor message of a call that ended while it waited', async () => {
    await refuseLeases();
    const session = await TestSession.create(stack.api, 'bob', { floorKeys: CSK });
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice');
    await session.connect(call);
    await alice.take();
    await stack.api.releaseCall({ callId: call.callId });
    await allowKeys('~*');

    const opened = () => {
      const client = new SrtcpContext(CSK_MASTER);
      return session.terminal.received.floor.map((packet) => client.unprotect(packet)['packet']);
    };
    const controls = () => typesOf(opened().flatMap((packet) => decodeSessionMessages(packet).messages));
    await eventually(() => expect(controls()).toContain('disconnect'));
    expect(controls()[0]).toBe('connect');
    expect(opened().flatMap((packet) => decodeDatagram(packet).messages)).toEqual([]);
  });
});

test('6.4.2: under a MuSiK, one who lacks it has its floor messages by unicast and its voice by the bearer', async () => {
  await register({}, { musik: MUSIK, mscck: MSCCK });
  const { call, alice, bob, carol } = await mappedCall();
  await report(call, SUBCHANNEL, ['carol'], { lacksMusik: true });
  await untilLeased();
  alice.say('last words');
  alice.send('release');
  await carol.next('idle');
  const musik = new SrtcpContext(MUSIK_MASTER);
  await eventually(() =>
    expect(
      decodeDatagram(new SrtcpContext(MUSIK_MASTER).unprotect(gateway.to(FLOOR).at(-1))['packet']).messages,
    ).toMatchObject([{ type: 'idle' }]),
  );
  expect([gateway.heardOn(MEDIA), carol.heard, bob.inbox]).toEqual([['last words'], [], []]);
  expect(gateway.controlOn(GENERAL_PURPOSE_PORT)).toEqual([]);
  expect(musik.unprotect(gateway.to(GENERAL_PURPOSE_PORT)[0])).toEqual({ problem: 'unknown-key' });
});

test("10.2.3.2: another server's copies are folded into one, and each that asks gets a Floor Ack", async () => {
  await register();
  const call = await TestCall.create(stack.api, { forwarded: true });
  const [clients, servers] = [[], []];
  for (const id of ['bob', 'carol', 'dave']) {
    const client = await call.terminal(id);
    await stack.api.addParticipant({
      callId: call.callId,
      settings: { participantId: id, mcpttId: client.mcpttId },
      sdpOffer: client.sdp(),
    });
    const server = await call.invite(`${id}-up`, { settings: { partnerId: id, controllingServer: true } });
    client.connect((await call.answer(server)).partnerSdp);
    clients.push(client);
    servers.push(server);
  }
  await report(call, GENERAL, ['bob', 'carol']);
  clients[2].send('request');
  await new EventTrail(stack.api, call.callId).next('BEARER_MAPPED');
  await report(call, SUBCHANNEL, ['bob', 'carol']);

  for (const server of servers) {
    server.send('taken', { sequence: 7, grantedParty: 'sip:alice@example.org', ackRequired: true });
    server.say('once', 1234);
    server.send('deny', { rejectCause: { cause: 1 } });
  }
  for (const client of clients) await eventually(() => expect(client.inbox.at(-1)?.type).toBe('deny'));
  await call.settle();
  expect(gateway.floorOn(FLOOR)).toEqual([
    {
      type: 'taken',
      ssrc: gateway.controlOn(GENERAL_PURPOSE_PORT)[0].ssrc,
      sequence: 7,
      grantedParty: 'sip:alice@example.org',
    },
  ]);
  expect(gateway.heardOn(MEDIA)).toEqual(['once']);
  expect(clients.map(({ heard, inbox }) => [heard, typesOf(inbox)])).toEqual([
    [[], ['deny']],
    [[], ['deny']],
    [['once'], ['taken', 'deny']],
  ]);
  const acks = servers.map(({ received }) =>
    received.floor.filter((packet) => packet[0] === 0x8a).map((packet) => packet.subarray(8).toString('hex')),
  );
  expect(acks).toEqual([['4d4350540a0200010c020200'], ['4d4350540a0200010c020200'], []]);
});

test('our radio loses and doubles no speech as it changes to the bearer and back, twice', async () => {
  const keys = { musik: MUSIK, mscck: MSCCK };
  await register({}, keys);
  const call = await TestCall.create(stack.api);
  const { callId } = call;
  const alice = await call.join('alice', {
    codec: 'PCMU/8000',
    payloadType: 0,
    ...on(0),
  });
  const bearer = await BearerReceiver.open({
    address: GROUP,
    port: GENERAL_PURPOSE_PORT,
    fed: true,
    ...keys,
  });
  gateway.onPacket = (payload, to) => bearer.receive(payload, to);
  const bob = await Radio.open({ mcpttId: 'sip:bob@example.org', keys: CSK });
  const heard = [];
  bob.on('voice', ({ payload, via }) => heard.push({ number: Number(payload.toString()), via }));
  const states = { 'not-listening': NOT, 'general-purpose': GENERAL, subchannel: SUBCHANNEL };
  let reports = Promise.resolve();
  bob.on(
    'listening',
    ({ status }) =>
      (reports = reports.then(() =>
        report(call, states[status], ['bob']).then(
          () => undefined,
          () => undefined,
        ),
      )),
  );
  let said = 0;
  let talking;
  const until = (via?: string) =>
    eventually(() => expect(heard.slice(-20).map((one) => one.via)).toEqual(Array(20).fill(via)));
  try {
    const settings = { participantId: 'bob', mcpttId: bob.mcpttId };
    bob.acceptAnswer(
      (
        await stack.api.addParticipant({
          callId,
          settings,
          sdpOffer: bob.offer(),
          floorKeys: CSK,
          relayId: 'relay-1',
        })
      ).sdp,
    );
    const { groupId } = (await call.get()).settings;
    await alice.take();
    await eventually(() => expect(bob.talkers).toHaveLength(1));
    talking = setInterval(() => alice.say(String(said++)), 4);
    await until(undefined);
    bob.listenTo(bearer, groupId);
    await until('bearer');
    bob.leaveBearer();
    await until(undefined);
    bob.listenTo(bearer, groupId);
    await until('bearer');
    // 10.2.3.12
    await stack.api.releaseBearer({ bearerId: 'north' });
    await until(undefined);
    clearInterval(talking);
    await eventually(() =>
      expect(heard.map(({ number }) => number).toSorted((a, b) => a - b)).toEqual(
        Array.from({ length: said }, (_, number) => number),
      ),
    );
  } finally {
    clearInterval(talking);
    bob.close();
    bearer.close();
  }
});

test("addresses are the operator's alone, and what cannot be mapped is refused by name", async () => {
  await expect(register({ bearerId: 'south' })).rejects.toMatchObject(
    refusal(status.NOT_FOUND, /FLOOR_BEARERS/),
  );
  await expect(register({ tmgi: '12345' })).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, /tmgi must have 6 or 12/),
  );
  await expect(register({ timers: { t16Map: milliseconds(0) } })).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, /timers.t16_map is 0 ms/),
  );
  await expect(register({}, { musik: CSK })).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, /needs a MuSiK/),
  );
  await expect(register({}, { mscck: { ...MSCCK, csId: undefined } })).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, /mscck: .*CS-ID/),
  );

  const call = await TestCall.create(stack.api);
  await call.join('bob', { request: { floorKeys: CSK } });
  await expect(report(call, GENERAL, ['bob'])).rejects.toMatchObject(
    refusal(status.NOT_FOUND, /not registered/),
  );
  await register();
  await expect(report(call, GENERAL, ['bob'])).rejects.toMatchObject(
    refusal(status.FAILED_PRECONDITION, /would send in clear/),
  );
  const two = await TestCall.create(stack.api, { kind: CallKind.CALL_KIND_PRIVATE, groupId: '' });
  await two.join('bob');
  await expect(report(two, GENERAL, ['bob'])).rejects.toMatchObject({ code: status.FAILED_PRECONDITION });
});
