// Forwarded calls (6.4): first with a terminal in the controlling server's place, and then between two deployments.
import { once } from 'node:events';
import { status } from '@grpc/grpc-js';
import { Entry, FloorState, milliseconds, ReleaseStage, Urgency } from '#api';
import { PreEstablishedSession, Radio } from '#participant';
import { floorOf, parseSdp } from '#sdp';
import { decodeDatagram, encodeMessage, SrtcpContext } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { refusal } from '../support/refusal.js';
import { PATIENT_TIMERS, TestCall } from '../support/test-call.js';
import { EventTrail } from './testing/events.js';
import { CSK, CSK_MASTER, SPK, SPK_MASTER } from './testing/keys.js';
import { TestSession } from './testing/test-session.js';
import { TwoHops } from './testing/two-hops.js';

const stack = useDeployment({ relays: 2 });
const controlling = useDeployment();

const bytes = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const parametersIn = (sdp: string) => floorOf(parseSdp(sdp)).parameters;

/** The client has offered, and the server has had the offer and has yet to answer. */
async function offered({
  floor = 'mc_queueing;mc_priority=9',
  clientKeys = undefined,
  serverKeys = undefined,
} = {}) {
  const call = await TestCall.create(stack.api, { forwarded: true });
  const client = await call.terminal('client');
  const settings = { participantId: 'client', mcpttId: client.mcpttId };
  await stack.api.addParticipant({
    callId: call.callId,
    settings,
    sdpOffer: client.sdp({ floor }),
    floorKeys: clientKeys,
    relayId: 'relay-0',
  });
  const server = await call.invite('server', {
    settings: { partnerId: 'client', controllingServer: true },
    request: { floorKeys: serverKeys },
  });
  const answer = async (floor?: string) => client.connect((await call.answer(server, { floor })).partnerSdp);
  return { call, client, server, answer };
}

async function paired(options = {}) {
  const pair = await offered(options);
  await pair.answer();
  return pair;
}

describe('towards any controlling server', () => {
  test('clause 14: the floor parameters pass through both ways, and a repeat gives the same answer', async () => {
    const { call, client, server, answer } = await offered({
      floor: 'mc_queueing;mc_priority=230;mc_implicit_request;mc_granted',
    });
    expect(parametersIn(server.serverSdp)).toEqual({
      queueing: true,
      priority: 230,
      implicitRequest: true,
      granted: true,
      floorSsrc: expect.any(Number),
    });
    const floor = 'mc_priority=210;mc_implicit_request;mc_granted;mc_ssrc=77';
    await answer(floor);
    expect(parametersIn(client.serverSdp)).toEqual({
      priority: 210,
      implicitRequest: true,
      granted: true,
      audioSsrc: 77,
    });
    expect((await call.answer(server, { floor })).partnerSdp).toBe(client.serverSdp);
    expect(await call.get()).toMatchObject({
      state: FloorState.FLOOR_STATE_UNSPECIFIED,
      settings: { forwarded: true },
    });
  });

  test('6.4.2, 6.4.3: octets pass unchanged both ways, unknown ones too, with no check of permission', async () => {
    const { client, server } = await paired();
    const unknown = [
      '80cc0004 55667788 4d435054 00020500 63021234',
      '8dcc0003 55667788 4d435054 01020304',
    ].map(bytes);
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      for (const packet of unknown) from.sendRaw('floor', packet);
      const voice = [from.say('one'), from.say('two'), from.say('three', 7)];
      await eventually(() => expect(to.received).toMatchObject({ floor: unknown, rtp: voice }));
    }
  });

  test('MCPC ends at the participating function', async () => {
    const { client, server } = await paired();
    const [acknowledge, release] = [
      bytes('82cc0003 55667788 4d435043 06020000'),
      bytes('84cc0002 55667788 4d435054'),
    ];
    client.sendRaw('floor', acknowledge);
    client.sendRaw('floor', Buffer.concat([acknowledge, release]));
    await eventually(() => expect(server.received.floor).toEqual([release]));
  });

  test("the header bears the receiver's mc_floor_ssrc", async () => {
    const { client, server, answer } = await offered({ floor: 'mc_floor_ssrc=11' });
    await answer('mc_floor_ssrc=22');
    client.send('request');
    server.send('idle');
    expect([(await server.next('request')).ssrc, (await client.next('idle')).ssrc]).toEqual([22, 11]);
  });

  test("what the server sends ahead of its answer reaches the client, and a stranger's does not", async () => {
    const { call, client, server, answer } = await offered();
    const stranger = await call.terminal('stranger', '127.0.0.9');
    stranger.server = server.server;
    stranger.send('idle');
    server.send('granted', { duration: 30 });
    await call.settle();
    await answer();
    await eventually(() => expect(client.inbox).toMatchObject([{ type: 'granted' }]));
  });

  test('clause 13: each hop has its own protection, and never an SSRC that its other end uses', async () => {
    const { client, server } = await paired({ clientKeys: CSK, serverKeys: SPK });
    const [csk, spk] = [new SrtcpContext(CSK_MASTER), new SrtcpContext(SPK_MASTER)];
    client.send('release');
    client.sendRaw('floor', spk.protect(encodeMessage({ type: 'release', ssrc: 5 }), 0));
    client.sendRaw(
      'floor',
      bytes('80cc0003 55667788 5dad0804 aa602532 57dd581a f4486660 290d2cba 0a4cff6b 80000001 20000001'),
    );
    await eventually(() => expect(server.received.floor).toHaveLength(1));
    const request = spk.unprotect(server.received.floor[0])['packet'];
    expect(request.subarray(8)).toEqual(bytes('4d435054 00020500'));
    expect([request.readUInt32BE(4) % 2, parametersIn(server.serverSdp).floorSsrc % 2]).toEqual([0, 1]);

    server.sendRaw(
      'floor',
      spk.protect(encodeMessage({ type: 'deny', ssrc: 9, rejectCause: { cause: 1 } }), 0),
    );
    await eventually(() => expect(client.received.floor).toHaveLength(1));
    expect(decodeDatagram(csk.unprotect(client.received.floor[0])['packet']).messages).toMatchObject([
      { type: 'deny' },
    ]);
  });

  test("a recording of one leg under an SPK is of no use on another, and moves nobody's latch", async () => {
    const { call, client, server, answer } = await offered({ serverKeys: SPK });
    await answer('mc_floor_ssrc=22');
    const sealed = (type, ssrc, index) =>
      new SrtcpContext(SPK_MASTER).protect(encodeMessage({ type, ssrc }), index);
    const asked = parametersIn(server.serverSdp).floorSsrc;
    const stranger = await call.terminal('stranger', '127.0.0.9');
    stranger.server = server.server;
    stranger.sendRaw('floor', sealed('granted', asked, 0));
    server.sendRaw('floor', sealed('granted', (asked ^ 2) >>> 0, 1));
    server.sendRaw('floor', sealed('idle', asked, 2));
    await eventually(() => expect(client.inbox).toMatchObject([{ type: 'idle' }]));
  });

  test("a server that asks for the service's own SSRC under a key is refused", async () => {
    const { server, answer } = await offered({ serverKeys: SPK });
    await expect(answer(`mc_floor_ssrc=${parametersIn(server.serverSdp).floorSsrc}`)).rejects.toMatchObject(
      refusal(status.INVALID_ARGUMENT, /mc_floor_ssrc must differ/),
    );
  });

  test('release step 1 of either leg stops both ways', async () => {
    const { call, client, server } = await paired();
    client.say('before');
    await eventually(() => expect(server.heard).toEqual(['before']));
    await stack.api.removeParticipant({
      callId: call.callId,
      participantId: 'server',
      stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA,
    });
    for (const terminal of [client, server]) {
      terminal.say('after');
      terminal.send('release');
    }
    await call.settle();
    expect([server.heard, client.heard, server.inbox, client.inbox]).toEqual([['before'], [], [], []]);
  });

  test('an answer that comes after the release of the caller does not bring it back', async () => {
    const { call, client, server } = await offered();
    await stack.api.removeParticipant({
      callId: call.callId,
      participantId: 'client',
      stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA,
    });
    expect((await call.answer(server)).partnerSdp).toBe('');
    server.say('too late');
    await call.settle();
    expect(client.heard).toEqual([]);
  });

  test('having no floor control passes from hop to hop', async () => {
    const marked = await offered({ floor: 'mc_no_floor_ctrl' });
    expect(parametersIn(marked.server.serverSdp)).toMatchObject({ noFloorControl: true });
    await marked.answer('mc_no_floor_ctrl');
    expect(parametersIn(marked.client.serverSdp)).toEqual({ noFloorControl: true });

    const { call, server } = await offered();
    const sdpAnswer = server.sdp().replace(/m=application \d+/, 'm=application 0');
    const { partnerSdp } = await stack.api.updateParticipant({
      callId: call.callId,
      participantId: 'server',
      sdpAnswer,
    });
    expect(partnerSdp).toContain('m=application 0 ');
  });

  test('an upgrade that is withdrawn asks for the floor no more', async () => {
    const { call, client } = await paired();
    const update = (participantId: string, more: object) =>
      stack.api.updateParticipant({ callId: call.callId, participantId, ...more });
    await update('client', {
      sdpOffer: client.sdp({ floor: 'mc_implicit_request' }),
      urgency: Urgency.URGENCY_EMERGENCY,
    });
    await update('server', { wantOffer: true });
    await update('client', { urgency: Urgency.URGENCY_NORMAL });
    expect(parametersIn((await update('server', { wantOffer: true })).sdp)).not.toHaveProperty(
      'implicitRequest',
    );
  });

  test('release step 2 frees both legs', async () => {
    const legs = () => stack.deployment.relays[0].metric('floorkeeper_relay_legs');
    const { call } = await paired();
    expect(await legs()).toBe(2);
    await stack.api.releaseCall({ callId: call.callId });
    expect(await legs()).toBe(0);
  });

  test('a re-INVITE is answered on its own hop, unless it asks for the floor', async () => {
    const { call, client, server } = await paired();
    const update = (participantId: string, more: object) =>
      stack.api.updateParticipant({ callId: call.callId, participantId, ...more });
    const moved = await call.terminal('client');
    moved.connect((await update('client', { sdpOffer: moved.sdp() })).sdp);
    server.say('moved');
    await eventually(() => expect([moved.heard, client.heard]).toEqual([['moved'], []]));

    const floor = 'mc_queueing;mc_priority=9;mc_implicit_request';
    expect(
      (await update('client', { sdpOffer: moved.sdp({ floor }), urgency: Urgency.URGENCY_EMERGENCY })).sdp,
    ).toBe('');
    expect(parametersIn((await update('server', { wantOffer: true })).sdp)).toMatchObject({
      implicitRequest: true,
    });
    expect(parametersIn((await call.answer(server, { floor })).partnerSdp)).toMatchObject({
      implicitRequest: true,
    });
  });

  test('when one leg moves to another relay, its partner is asked to follow', async () => {
    const { call, client, server } = await paired();
    const { callId } = call;
    const events = new EventTrail(stack.api, callId);
    client.connect(
      (await stack.api.updateParticipant({ callId, participantId: 'client', relayId: 'relay-1' })).sdp,
    );
    await call.answer(client);
    expect(await events.next('RELAY_UNAVAILABLE')).toMatchObject({
      participantId: 'server',
      reason: 'partner-moved',
    });
    const followed = await stack.api.updateParticipant({ callId, participantId: 'server' });
    expect(followed.participant.relayId).toBe('relay-1');
    server.connect(followed.sdp);
    await call.answer(server);
    client.say('together');
    await eventually(() => expect(server.heard).toEqual(['together']));
    expect(events.names.filter((name) => name === 'RELAY_UNAVAILABLE')).toHaveLength(1);
  });

  test("a session answers the server's INVITE at once, with its own format under the server's number", async () => {
    const session = await TestSession.create(stack.api, 'bob', { sdp: { floor: 'mc_priority=7' } });
    const call = await TestCall.create(stack.api, { forwarded: true });
    const bob = await session.enter(call);
    const server = await call.join('server', {
      payloadType: 104,
      settings: { partnerId: 'bob', controllingServer: true },
    });
    expect(parametersIn(server.serverSdp)).toEqual({ priority: 7 });
    server.say('down');
    bob.say('up');
    await eventually(() => expect([bob.heard, server.heard]).toEqual([['down'], ['up']]));
    expect([bob.received.rtp[0][1], server.received.rtp[0][1]]).toEqual([96, 104]);
  });

  test('what does not fit a forwarded call is refused by name', async () => {
    const { call } = await paired();
    const { callId } = call;
    const add = (settings: object, more = {}) =>
      stack.api.addParticipant({
        callId,
        settings: { participantId: 'x', mcpttId: 'x', ...settings },
        ...more,
      });
    await expect(stack.api.requestFloor({ callId, participantId: 'client' })).rejects.toMatchObject(
      refusal(status.FAILED_PRECONDITION, /another server controls/),
    );
    await expect(add({ observer: true })).rejects.toMatchObject(
      refusal(status.FAILED_PRECONDITION, /on the controlling server/),
    );
    await expect(add({ partnerId: 'client' })).rejects.toMatchObject(
      refusal(status.INVALID_ARGUMENT, /exactly one/),
    );
    await expect(add({ partnerId: 'server' })).rejects.toMatchObject(
      refusal(status.FAILED_PRECONDITION, /has the partner "client"/),
    );
    await expect(add({ partnerId: 'nobody' })).rejects.toMatchObject({ code: status.NOT_FOUND });
    await expect(add({ controllingServer: true }, { floorKeys: CSK })).rejects.toMatchObject(
      refusal(status.INVALID_ARGUMENT, /needs an SPK/),
    );
    await expect(add({}, { floorKeys: SPK })).rejects.toMatchObject(
      refusal(status.INVALID_ARGUMENT, /needs a CSK/),
    );
    await expect(
      add({ controllingServer: true }, { callId: (await TestCall.create(stack.api)).callId }),
    ).rejects.toMatchObject(refusal(status.INVALID_ARGUMENT, /for a forwarded call/));
  });
});

test('two deployments carry a call with queueing and pre-emption, under a CSK on one hop and an SPK on the other', async () => {
  const timers = { ...PATIENT_TIMERS, t3StopTalkingGrace: milliseconds(5000) };
  const hops = await new TwoHops(stack.api, controlling.api, { floorKeys: SPK }).create({ timers });
  const options = (id: string, index: number) => ({
    mcpttId: `sip:${id}@example.org`,
    keys: { ...CSK, keyId: CSK.keyId + index },
    priority: 255,
  });
  const [aliceOptions, bobOptions, chiefOptions] = ['alice', 'bob', 'chief'].map(options);
  const [alice, bob] = [
    await Radio.open({ ...aliceOptions, implicitRequest: true }),
    await Radio.open(bobOptions),
  ];
  const session = await PreEstablishedSession.open(chiefOptions);
  try {
    const granted = once(alice, 'granted');
    alice.acceptAnswer(
      await hops.originate(
        'alice',
        alice.offer(),
        { floorKeys: aliceOptions.keys },
        { entry: Entry.ENTRY_INITIATING },
      ),
    );
    await hops.terminate(
      'bob',
      (offer) => bob.answer(offer),
      { floorKeys: bobOptions.keys },
      { entry: Entry.ENTRY_INVITED },
    );
    await granted;

    const settings = {
      sessionId: 'chief',
      mcpttId: chiefOptions.mcpttId,
      uri: 'sip:pre@example.org',
      maxPriority: 255,
    };
    session.acceptAnswer(
      (await stack.api.createSession({ settings, sdpOffer: session.offer(), floorKeys: chiefOptions.keys }))
        .sdp,
    );
    const chief = session.startCall();
    const taken = once(chief, 'taken');
    const request = { sessionId: 'chief', callId: hops.callId, settings: { participantId: 'chief' } };
    await stack.api.connectSession(request);
    await hops.callOut('chief', { maxPriority: 255 });
    await stack.api.connectSession({ ...request, connect: { sessionUri: 'sip:call@example.org' } });
    expect((await taken)[0].talkers).toMatchObject([{ userId: alice.mcpttId }]);

    const heard = new Map([alice, bob, chief].map((radio) => [radio, []]));
    for (const [radio, words] of heard)
      radio.on('voice', ({ payload, talker }) => words.push(`${talker.userId}: ${payload}`));
    const say = async (talker, text: string) => {
      expect(talker.sendVoice(Buffer.from(text))).toBe(true);
      for (const [radio, words] of heard)
        if (radio !== talker) await eventually(() => expect(words.at(-1)).toBe(`${talker.mcpttId}: ${text}`));
    };
    const after = async (radio, event: string, act: () => void) => {
      const happened = once(radio, event);
      act();
      return (await happened)[0];
    };
    const untilTaken = (talker) =>
      eventually(() => {
        for (const radio of heard.keys())
          if (radio !== talker) expect(radio.talkers).toMatchObject([{ userId: talker.mcpttId }]);
      });

    await say(alice, 'first');
    expect(await after(bob, 'queued', () => bob.press({ priority: 1 }))).toMatchObject({ position: 1 });
    const chiefGranted = once(chief, 'granted');
    expect(await after(alice, 'revoked', () => chief.press({ priority: 220 }))).toMatchObject({ cause: 4 });
    alice.release();
    await chiefGranted;
    await untilTaken(chief);
    await say(chief, 'evacuate');
    await after(bob, 'granted', () => chief.release());
    bob.press();
    await untilTaken(bob);
    await say(bob, 'copy');
    expect([...heard.values()].map((words) => words.length)).toEqual([2, 2, 2]);
    expect(
      await controlling.redis.hvals((await controlling.redis.keys(`*roster:${hops.callId}`))[0]),
    ).toEqual(Array(3).fill(expect.stringContaining(SPK_MASTER.masterKey.toString('base64'))));
  } finally {
    for (const radio of [alice, bob, session]) radio.close();
    await hops.release();
  }
});
