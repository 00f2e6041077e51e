import { once } from 'node:events';
import {
  decodeSessionMessages,
  deriveSrtcpKeys,
  encodeMessage,
  encodeSessionMessage,
  SrtcpContext,
} from '#wire';
import { PreEstablishedSession, ReasonCode } from '../index.js';
import { closedLater, closeEverything, scriptedServer, until, watch } from '../testing/scripted-server.js';

const mcpttId = 'sip:alice@example.org';
const BOB = 'sip:bob@example.org';
const timers = { t100FloorRelease: 60_000, t101FloorRequest: 60_000, reorderWindow: 60_000 };

const control = (type, uri, fields = {}) =>
  encodeSessionMessage({ type, ssrc: 1, ackRequired: true, sessionIdentity: { type: 3, uri }, ...fields });

async function established(options = {}) {
  const server = await scriptedServer();
  const session = closedLater(await PreEstablishedSession.open({ mcpttId, timers, ...options }));
  server.learn(session.offer());
  session.acceptAnswer(server.sdp('mc_queueing;mc_floor_ssrc=56'));
  const acks = () => server.floorPackets().flatMap((each) => decodeSessionMessages(each).messages);
  const connect = async (uri, fields?) => {
    server.sendFloor(control('connect', uri, fields));
    const [call] = await once(session, 'call');
    return call;
  };
  /** Resolves once the session has read all the voice that was sent before. */
  const voiceRead = () => {
    server.sendRtp(Buffer.from('not RTP'));
    return once(session, 'dropped');
  };
  return { server, session, acks, connect, voiceRead };
}

afterEach(closeEverything);

it('9.2.2: carries one call after another on the same ports, each with a fresh floor participant', async () => {
  const { server, session, acks, connect } = await established();
  for (const uri of ['sip:one@x', 'sip:two@x']) {
    const call = await connect(uri, { groupId: 'sip:g@x', invitingUser: BOB });
    expect([session.state, call.state, call.connect.invitingUser]).toEqual([
      'in-use',
      'has-no-permission',
      BOB,
    ]);
    call.press();
    server.send({ type: 'granted', audioSsrc: 77 });
    await once(call, 'granted');
    expect(call.sendVoice(Buffer.from(uri))).toBe(true);
    server.sendFloor(control('disconnect', uri, { reasonCause: 4 }));
    expect(await once(call, 'disconnected')).toEqual([{ reason: 'disconnect', cause: 4 }]);
    expect([session.state, session.call, call.sendVoice(Buffer.from('late'))]).toEqual([
      'not-in-use',
      undefined,
      false,
    ]);
  }
  await until(() => acks().length === 4 && server.voice().length === 2);
  expect(acks()).toEqual(Array(4).fill({ type: 'acknowledge', ssrc: 56, reasonCode: 0 }));
  expect(server.messages()).toMatchObject(Array(2).fill({ type: 'request', ssrc: 56, indicator: 0x8400 }));
});

it("gives whoever awaits the call its first speech, and none of the last call's", async () => {
  const { server, session, connect, voiceRead } = await established();
  const first = await connect('sip:one@x');
  server.speak(8, 'old');
  await once(first, 'voice');
  server.sendFloor(control('disconnect', 'sip:one@x'));
  await once(first, 'disconnected');

  server.speak(8, 'left over', { sequence: 2 });
  server.speak(9, 'new');
  await voiceRead();
  const taken = encodeMessage({ type: 'taken', ssrc: 1, grantedParty: BOB, audioSsrc: 9, sequence: 1 });
  server.sendFloor(Buffer.concat([control('connect', 'sip:two@x'), taken]));
  const [second] = await once(session, 'call');
  const seen = watch(second, ['connected', 'taken', 'voice']);
  server.speak(8, 'left over', { sequence: 3 });
  server.speak(9, 'speech', { sequence: 2 });
  await voiceRead();
  expect(seen.voice.map(({ payload, talker }) => `${talker.userId} ${payload}`)).toEqual([
    `${BOB} new`,
    `${BOB} speech`,
  ]);
  expect([seen.connected.length, seen.taken.length]).toEqual([1, 1]);
});

it('9.2.2.3.2: lets `screen` refuse a call or set its options, and refuses if it fails', async () => {
  const verdicts = [{ refuse: ReasonCode.busy }, Promise.resolve(), { functionalAlias: 'sip:medic@x' }];
  const { server, session, acks, connect } = await established({ screen: () => verdicts.shift() });
  const seen = watch(session, ['error']);
  server.sendFloor(control('connect', 'sip:one@x'));
  server.sendFloor(control('connect', 'sip:two@x'));
  await until(() => seen.error.length > 0);
  expect(seen.error[0].message).toContain('must not be a promise');
  (await connect('sip:three@x')).press();
  await until(() => server.messages().length > 0);
  expect(acks().map(({ reasonCode }) => reasonCode)).toEqual([1, 2, 0]);
  expect(server.messages()).toMatchObject([{ functionalAlias: 'sip:medic@x' }]);
});

it.each([
  [{ type: 'granted', audioSsrc: 3 }, 'granted', 'has-permission'],
  [{ type: 'deny', rejectCause: { cause: 1 } }, 'denied', 'has-no-permission'],
  [{ type: 'queuePositionInfo', queueInfo: { position: 1, priority: 0 } }, 'queued', 'queued'],
])("9.2.2.3.5: takes %j for the answer to its REFER's implicit request", async (reply, event, state) => {
  const { server, session, acks } = await established();
  const call = session.startCall({ implicitRequest: true });
  expect(() => session.startCall()).toThrow('in use');
  server.sendFloor(control('connect', 'sip:one@x'));
  server.send(reply);
  await once(call, event);
  expect([call.state, call.connect.sessionIdentity.uri]).toEqual([state, 'sip:one@x']);
  call.close();
  call.close();
  expect(await once(call, 'disconnected')).toEqual([{ reason: 'left' }]);
  await until(() => acks().length === 1);
  expect([session.state, server.messages()]).toEqual(['not-in-use', []]);
});

it("gives its own call up for another's that crosses the REFER, but not for one that names itself", async () => {
  const { server, session } = await established();
  const own = session.startCall();
  server.sendFloor(control('connect', 'sip:one@x', { invitingUser: 'sip:chief@x' }));
  expect(await once(own, 'disconnected')).toEqual([{ reason: 'replaced' }]);
  own.close();
  expect(session.call.connect.invitingUser).toBe('sip:chief@x');

  for (const [options, invitingUser] of [
    [{}, mcpttId],
    [{ invited: true }, 'sip:chief@x'],
  ]) {
    session.call.close();
    const call = session.startCall(options);
    server.sendFloor(control('connect', 'sip:two@x', { invitingUser }));
    await once(call, 'connected');
    expect(session.call).toBe(call);
  }
});

it('moves to another relay in mid-call, and asks it again for the floor', async () => {
  const { session, connect } = await established();
  const call = await connect('sip:one@x');
  call.press();
  const next = await scriptedServer();
  next.learn(session.answer(next.sdp('mc_floor_ssrc=58')));
  await until(() => next.messages().length > 0 && next.keepAlives()[0].length > 0);
  expect(next.messages()).toMatchObject([{ type: 'request', ssrc: 58 }]);
  next.send({ type: 'granted', audioSsrc: 3 });
  await once(call, 'granted');
  session.close();
  expect(await once(call, 'disconnected')).toEqual([{ reason: 'session-released' }]);
});

it('protects its own messages with the CSK, and keeps its replay window from call to call', async () => {
  const keys = { key: Buffer.alloc(16, 1), keyId: 0x20000001, rand: Buffer.alloc(16, 2) };
  const { server, session } = await established({ keys });
  const srtcp = new SrtcpContext(deriveSrtcpKeys(keys));
  const connect = srtcp.protect(control('connect', 'sip:one@x'), 1);
  server.sendFloor(connect);
  const [call] = await once(session, 'call');
  call.close();
  server.sendFloor(connect);
  expect(await once(session, 'dropped')).toEqual([{ reason: 'SRTCP: replayed' }]);
  await until(() => server.floorPackets().length > 0);
  const { packet } = srtcp.unprotect(server.floorPackets()[0]);
  expect(packet.toString('hex')).toBe('82cc0003000000384d43504306020000');
});

it('names what is wrong with an option or a request', async () => {
  await expect(PreEstablishedSession.open({ mcpttId, implicitRequest: true })).rejects.toThrow('startCall');
  await expect(PreEstablishedSession.open({ mcpttId, screen: 1 })).rejects.toThrow(
    'screen: must be a function',
  );
  const session = closedLater(await PreEstablishedSession.open({ mcpttId }));
  expect(() => session.startCall()).toThrow('no SDP answer yet');
  expect(() => session.startCall({ kind: 'duplex' })).toThrow('Invalid call options: kind');
  expect(() => session.offer({ implicitRequest: true })).toThrow('no call');
});
