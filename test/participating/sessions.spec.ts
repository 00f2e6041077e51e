// Pre-established sessions (clause 9) in calls of this deployment's own.
import { status } from '@grpc/grpc-js';
import { CallKind, Entry, milliseconds, ReleaseStage, SessionState } from '#api';
import { decodeDatagram, decodeSessionMessages, encodeSessionMessage, SrtcpContext } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { refusal } from '../support/refusal.js';
import { TestCall } from '../support/test-call.js';
import { CSK, CSK_MASTER, SPK } from './testing/keys.js';
import { TestSession } from './testing/test-session.js';

const stack = useDeployment();

const hex = (text: string) => text.replaceAll(' ', '');
/** So that the header bears the SSRC of the examples. */
const EXAMPLE = { sdp: { floor: `mc_queueing;mc_priority=255;mc_floor_ssrc=${0x11223344}` } };
const QUICK = { settings: { timers: { t55Connect: milliseconds(60), t56Disconnect: milliseconds(60) } } };
const countOf = async (call: TestCall) => (await call.get()).participantCount;

test('9.3.2.3.3: one call after another uses the same ports, and each is heard only while it lasts', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const bob = session.terminal;
  const calls = [await TestCall.create(stack.api), await TestCall.create(stack.api)];
  const talkers = [];
  for (const call of calls) {
    talkers.push((await call.joinAll('alice', 'carol'))[0]);
    await talkers.at(-1).take();
  }

  for (const [at, call] of calls.entries()) {
    await session.enter(call);
    expect(await bob.next('taken')).toMatchObject({ grantedParty: 'sip:alice@example.org' });
    expect(await session.get()).toMatchObject({
      state: SessionState.SESSION_STATE_IN_USE,
      callId: call.callId,
      connected: true,
    });
    talkers.forEach((talker, index) => talker.say(`call ${index}, round ${at}`));
    await eventually(() => expect(bob.heard).toHaveLength(at + 1));
    await stack.api.disconnectSession({ sessionId: session.sessionId, callId: call.callId });
    talkers[at].say('after the end');
    await session.letGo();
    expect(await countOf(call)).toBe(2);
  }

  expect(bob.heard).toEqual(['call 0, round 0', 'call 1, round 1']);
  const round = ['SESSION_CONNECTED', 'SESSION_DISCONNECTED', 'SESSION_FREE'];
  expect(session.events.names).toEqual(['SESSION_CREATED', ...round, ...round]);
  expect(session.events.all[1]).toMatchObject({
    sessionId: session.sessionId,
    callId: '',
    connectedCallId: calls[0].callId,
    sequence: 2,
  });
});

test('8.3.4, 8.3.5: Connect comes first, and a refusal gets Disconnect with the matching cause', async () => {
  const session = await TestSession.create(stack.api, 'bob', EXAMPLE);
  const call = await TestCall.create(stack.api, { groupId: 'sip:g@x' });
  await call.join('alice');
  const connect = { sessionUri: 'sip:s1@x', invitingUser: 'sip:a@x' };
  await session.connect(call, { connect, settings: { entry: Entry.ENTRY_INVITED } });
  await session.terminal.next('idle');
  session.acknowledge(1);
  await session.next('disconnect');

  const { floor } = session.terminal.received;
  expect(floor[0].toString('hex')).toBe(
    hex(
      '90cc000b 11223344 4d435043 01090373 69703a73 31407800 03077369 703a6740 78000000 05077369 703a6140 78000000',
    ),
  );
  expect(floor.at(-1).toString('hex')).toBe(
    hex('91cc0006 11223344 4d435043 01090373 69703a73 31407800 07020000'),
  );
  expect(await session.events.next('SESSION_DISCONNECTED')).toMatchObject({ reason: 'refused', cause: 1 });
  await eventually(async () => expect(await countOf(call)).toBe(1));
  await expect(session.connect(call)).rejects.toMatchObject(
    refusal(status.FAILED_PRECONDITION, /still releasing/),
  );
});

test('9.3.2.4.9, 9.3.2.5.4: three Connects and no Disconnect; three Disconnects, and the session is free', async () => {
  const session = await TestSession.create(stack.api, 'bob', QUICK);
  const call = await TestCall.create(stack.api);
  await session.connect(call);
  expect(await session.events.next('SESSION_DISCONNECTED')).toMatchObject({ reason: 'no-answer' });
  await eventually(async () => expect(await countOf(call)).toBe(0));
  expect(session.inbox.splice(0).map(({ type }) => type)).toEqual(['connect', 'connect', 'connect']);

  await session.events.next('SESSION_FREE');
  await session.connect(call, { connect: undefined });
  await stack.api.disconnectSession({ sessionId: session.sessionId, callId: call.callId, cause: 6 });
  await session.events.next('SESSION_FREE');
  const disconnect = {
    type: 'disconnect',
    ackRequired: true,
    sessionIdentity: { type: 0, uri: 'sip:own@x' },
    reasonCause: 6,
  };
  expect(session.inbox).toMatchObject([disconnect, disconnect, disconnect]);
});

test('8.3.4: an unknown caller is anonymous, and ambient listening has the session type of a private call', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const call = await TestCall.create(stack.api, {
    kind: CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE,
    groupId: '',
  });
  const connect = { sessionUri: 'sip:s1@x', unconfirmed: true, pckIMessage: Buffer.alloc(600, 0xab) };
  await session.connect(call, { connect, settings: { entry: Entry.ENTRY_INVITED } });
  expect(await session.next('connect')).toMatchObject({
    sessionIdentity: { type: 1 },
    invitingUser: 'sip:anonymous@anonymous.invalid',
    answerState: 'unconfirmed',
    pckMessage: 'ab'.repeat(600),
  });
});

test('a Connect that was given up is not repeated to a client whose NAT changes', async () => {
  const session = await TestSession.create(stack.api, 'bob', QUICK);
  const call = await TestCall.create(stack.api);
  session.terminal.send('ack', { source: 0, ackedType: 2 });
  await session.connect(call);
  await session.events.next('SESSION_FREE');
  const moved = await call.terminal('bob');
  moved.server = session.terminal.server;
  moved.send('ack', { ssrc: session.terminal.ssrc, source: 0, ackedType: 2 });
  await eventually(async () => {
    const { leg } = await stack.api.getSession({ sessionId: session.sessionId });
    expect(leg.floor.latchedAddress).toBe(`127.0.0.1:${moved.sockets.floor.address().port}`);
  });
  expect(moved.received.floor).toEqual([]);
});

test('a client that took a later Connect is told again how the floor stands', async () => {
  const session = await TestSession.create(stack.api, 'bob', {
    settings: { timers: { t55Connect: milliseconds(50), c55Connect: 100 } },
  });
  const call = await TestCall.create(stack.api);
  await (await call.joinAll('alice', 'carol'))[0].take();
  await session.connect(call);
  await session.next('connect');
  await session.next('connect');
  await session.terminal.next('taken');
  session.acknowledge();
  expect(await session.terminal.next('taken')).toMatchObject({ grantedParty: 'sip:alice@example.org' });
});

test("9.3.2.3.2, 9.3.2.4.4: the client's own call is granted and heard, and it leaves with no Disconnect", async () => {
  const session = await TestSession.create(stack.api, 'alice');
  const call = await TestCall.create(stack.api, { kind: CallKind.CALL_KIND_CHAT_GROUP });
  const own = { settings: { entry: Entry.ENTRY_INITIATING }, implicitRequest: true };
  const bob = await call.join('bob');
  await session.connect(call, { ...own, connect: undefined });
  await session.terminal.next('granted');
  expect(session.inbox).toEqual([]);
  await session.connect(call, own);
  expect(await session.next('connect')).toEqual({
    type: 'connect',
    ssrc: expect.any(Number),
    ackRequired: true,
    sessionIdentity: { type: 4, uri: 'sip:s1@x' },
  });
  session.terminal.say('hello');
  await eventually(() => expect(bob.heard).toEqual(['hello']));

  await stack.api.disconnectSession({ sessionId: session.sessionId, callId: call.callId, clientLeft: true });
  await bob.next('idle');
  expect(await session.get()).toMatchObject({ state: SessionState.SESSION_STATE_NOT_IN_USE, callId: '' });
  session.terminal.send('request');
  session.terminal.say('between calls');
  await eventually(async () => {
    const { leg } = await stack.api.getSession({ sessionId: session.sessionId });
    expect(leg.drops).toEqual([{ reason: 'inactive', packets: 2 }]);
  });
  expect([session.inbox, bob.heard]).toEqual([[], ['hello']]);
});

test.each([
  ['ReleaseCall', (callId) => stack.api.releaseCall({ callId })],
  [
    'release step 1',
    (callId) => stack.api.releaseCall({ callId, stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA }),
  ],
  ['RemoveParticipant', (callId) => stack.api.removeParticipant({ callId, participantId: 'bob' })],
  ['a regroup', (callId) => stack.api.regroupGroup({ groupId: callId })],
])('9.3.2.4.5: %s disconnects the session, which outlives the call', async (name, end) => {
  const session = await TestSession.create(stack.api, 'bob');
  await session.enter(await TestCall.create(stack.api, { callId: name, groupId: name }));
  await end(name);
  expect(await session.events.next('SESSION_DISCONNECTED')).toMatchObject({
    reason: 'call-released',
    connectedCallId: name,
  });
  await session.letGo();

  const next = await TestCall.create(stack.api);
  await next.join('alice');
  await (await session.enter(next)).take();
});

test('9.3.2.4.6: releasing a session takes its client out of the call, and leaves nothing in Redis', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const { sessionId } = session;
  const call = await TestCall.create(stack.api);
  const alice = await call.join('alice');
  await (await session.enter(call)).take();
  await alice.next('taken');
  expect((await stack.api.listSessions({ mcpttId: 'sip:bob@example.org' })).sessions).toMatchObject([
    { settings: { sessionId } },
  ]);
  expect((await stack.api.listCalls({})).calls.map(({ settings }) => settings.callId)).toEqual([call.callId]);

  for (let repeat = 0; repeat < 2; repeat++) await stack.api.releaseSession({ sessionId });
  await alice.next('idle');
  expect(await countOf(call)).toBe(1);
  await session.events.next('SESSION_RELEASED');
  expect(await stack.redis.keys(`*${sessionId}`)).toEqual([]);
  expect(await stack.api.listSessions({})).toMatchObject({ sessions: [], totalSize: 0 });
});

test('repeats change nothing, and other content under the same ID is refused', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const { sessionId, terminal, request } = session;
  expect((await stack.api.createSession(request)).sdp).toBe(terminal.serverSdp);
  await expect(stack.api.createSession({ ...request, signallingSource: '127.0.0.9' })).rejects.toMatchObject({
    code: status.ALREADY_EXISTS,
  });

  const [call, other] = [await TestCall.create(stack.api), await TestCall.create(stack.api)];
  await session.enter(call, { requestId: 'one' });
  expect((await session.connect(call, { requestId: 'one' })).participant).toMatchObject({ sessionId });
  await expect(session.connect(call, { connect: { sessionUri: 'sip:s2@x' } })).rejects.toMatchObject({
    code: status.ALREADY_EXISTS,
  });
  await expect(session.connect(other)).rejects.toMatchObject(
    refusal(status.FAILED_PRECONDITION, /in use for call/),
  );
  await stack.api.disconnectSession({ sessionId, callId: other.callId });
  expect((await session.get()).connected).toBe(true);

  await stack.api.disconnectSession({ sessionId, callId: call.callId, clientLeft: true });
  expect((await session.connect(call, { requestId: 'one' })).participant).toBeUndefined();
  expect([await countOf(call), await countOf(other), session.inbox]).toEqual([0, 0, []]);
});

test('a request about a call never reaches a session of that ID, nor the other way round', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const call = await TestCall.create(stack.api);
  const [callId, participantId] = [session.sessionId, 'client'];
  const { api } = stack;
  for (const ask of [
    () => api.getCall({ callId }),
    () => api.releaseCall({ callId }),
    () => api.listParticipants({ callId }),
    () => api.removeParticipant({ callId, participantId }),
    () => api.updateParticipant({ callId, participantId, wantOffer: true }),
    () => api.requestFloor({ callId, participantId }),
    () => api.addParticipant({ callId, settings: { participantId: 'x', mcpttId: 'x' } }),
    () => api.getSession({ sessionId: call.callId }),
    () => api.releaseSession({ sessionId: call.callId }),
  ])
    await expect(ask()).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(api.createCall({ settings: { callId } })).rejects.toMatchObject(
    refusal(status.ALREADY_EXISTS, /ID of a session/),
  );
  const settings = { ...session.request.settings, sessionId: call.callId };
  await expect(api.createSession({ ...session.request, settings })).rejects.toMatchObject(
    refusal(status.ALREADY_EXISTS, /ID of a call/),
  );
});

test('a call that cannot take the session refuses before the client is told anything', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const call = await TestCall.create(stack.api, { audioFormat: 'PCMU/8000' });
  const releasing = await TestCall.create(stack.api);
  await stack.api.releaseCall({ callId: releasing.callId, stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA });
  await expect(session.connect(call)).rejects.toMatchObject(refusal(status.INVALID_ARGUMENT, /PCMU/));
  await expect(session.connect({ callId: 'none' })).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(session.connect(releasing)).rejects.toMatchObject(
    refusal(status.FAILED_PRECONDITION, /being released/),
  );
  const long = { connect: { sessionUri: 's'.repeat(255) } };
  await expect(session.connect(await TestCall.create(stack.api), long)).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, /session_uri has 255 octets/),
  );
  expect((await session.get()).state).toBe(SessionState.SESSION_STATE_NOT_IN_USE);
  expect(session.terminal.received.floor).toEqual([]);
});

test('a re-INVITE in mid-call takes the voice to the new ports', async () => {
  const session = await TestSession.create(stack.api, 'bob');
  const call = await TestCall.create(stack.api);
  const alice = await call.join('alice');
  await session.enter(call);
  await alice.take();
  const moved = await call.terminal('bob');
  await expect(
    stack.api.updateParticipant({ callId: call.callId, participantId: 'bob', sdpOffer: moved.sdp() }),
  ).rejects.toMatchObject(refusal(status.FAILED_PRECONDITION, /use UpdateSession/));
  const { sessionId } = session;
  await expect(
    stack.api.updateSession({ sessionId, sdpOffer: moved.sdp({ codec: 'PCMU/8000', payloadType: 0 }) }),
  ).rejects.toMatchObject({ code: status.INVALID_ARGUMENT });
  moved.connect((await stack.api.updateSession({ sessionId, sdpOffer: moved.sdp() })).sdp);

  await moved.next('taken');
  alice.say('still there?');
  await eventually(() => expect(moved.heard).toEqual(['still there?']));
  expect(session.terminal.heard).toEqual([]);
});

test('under a CSK, every message of every call has a nonce of its own, and only SRTCP is heeded', async () => {
  const session = await TestSession.create(stack.api, 'bob', { ...EXAMPLE, floorKeys: CSK });
  const { terminal, sessionId } = session;
  const client = new SrtcpContext(CSK_MASTER);
  const opened = [];
  terminal.sockets.floor.on('message', (packet) => opened.push(client.unprotect(packet)['packet']));
  const types = () =>
    opened.map(
      (packet) => (decodeSessionMessages(packet).messages[0] ?? decodeDatagram(packet).messages[0]).type,
    );

  for (let round = 0; round < 2; round++) {
    const call = await TestCall.create(stack.api);
    await call.join('alice');
    await session.connect(call);
    await eventually(() => expect(types().slice(2 * round)).toEqual(['connect', 'idle']));
    session.acknowledge(1);
    terminal.sendRaw(
      'floor',
      client.protect(encodeSessionMessage({ type: 'acknowledge', ssrc: 2, reasonCode: 0 }), round),
    );
    await session.events.next('SESSION_CONNECTED');
    await stack.api.disconnectSession({ sessionId, callId: call.callId, clientLeft: true });
  }
  const indexes = terminal.received.floor.map((packet) => client.indexOf(packet));
  expect(new Set(indexes).size).toBe(4);
});

test.each([
  [SPK, /top four bits, but this needs a CSK/],
  [{ ...CSK, key: Buffer.alloc(15) }, /floor_keys: .*16/],
  [{ ...CSK, rand: Buffer.alloc(3) }, /floor_keys: .*RAND/],
  [{ ...CSK, ...CSK_MASTER }, /either key/],
])('a key that does not fit is refused by name (%#)', async (floorKeys, details) => {
  await expect(TestSession.create(stack.api, 'bob', { floorKeys })).rejects.toMatchObject(
    refusal(status.INVALID_ARGUMENT, details),
  );
});
