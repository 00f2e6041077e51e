import { once } from 'node:events';
import { decodeDatagram, encodeMessage, SrtcpContext } from '#wire';
import { OffNetworkRadio, PCMA, PCMU, Radio } from './index.js';
import {
  closeEverything,
  connectedRadio,
  scriptedServer,
  until,
  watchedRadio,
} from './testing/scripted-server.js';

const FRAME = Buffer.alloc(160, 0xff);
const BOB = 'sip:bob@example.org';
const keysOf = (fill) => ({
  masterKey: Buffer.alloc(16, fill),
  masterSalt: Buffer.alloc(12, fill),
  mki: Buffer.alloc(4, fill),
});

async function grant({ server, radio }, audioSsrc = 77) {
  radio.press();
  server.send({ type: 'granted', audioSsrc });
  await once(radio, 'granted');
}

afterEach(closeEverything);

describe('a talk burst', () => {
  it.each(['127.0.0.1', '::1'])('6.2.4.4.2: uses the granted audio SSRC in RTP, on %s', async (address) => {
    const { server, radio, seen } = await connectedRadio({ address, priority: 9 }, 'mc_priority=5');
    expect(radio.sendVoice(FRAME)).toBe(false);
    radio.press({ priority: 9 });
    server.send({ type: 'granted', ackRequired: true, duration: 30, participantSsrc: 5, audioSsrc: 77 });
    expect(await once(radio, 'granted')).toEqual([{ duration: 30 }]);
    expect([radio.sendVoice(FRAME), radio.sendVoice(FRAME)]).toEqual([true, true]);
    radio.release();
    expect(radio.sendVoice(FRAME)).toBe(false);

    await until(() => server.messages().length === 3 && server.voice().length === 2);
    expect(server.messages()).toMatchObject([
      { type: 'request', priority: 5, ssrc: radio.ssrc },
      { type: 'ack', ackedType: 1, source: 0 },
      { type: 'release' },
    ]);
    const [first, second] = server.voice();
    expect(first).toMatchObject({ ssrc: 77, marker: true, payloadType: 0, payload: FRAME });
    expect(second).toMatchObject({
      marker: false,
      sequence: first.sequence + 1,
      timestamp: first.timestamp + 160,
    });
    expect(seen.message.map(({ direction, message }) => `${direction} ${message.type}`)).toEqual([
      'sent request',
      'received granted',
      'sent ack',
      'sent release',
    ]);
  });

  it('6.2.4.3.4: reports voice with its talker, and no keep-alive as voice', async () => {
    const { server, radio, seen } = await connectedRadio();
    server.send({ type: 'taken', grantedParty: BOB, audioSsrc: 8, sequence: 1 });
    await once(radio, 'taken');
    server.speak(9, '');
    server.speak(8, 'hello');
    await once(radio, 'voice');
    expect(seen.voice).toMatchObject([{ ssrc: 8, payload: Buffer.from('hello'), talker: { userId: BOB } }]);
    expect(radio.talkers).toEqual([{ userId: BOB, audioSsrc: 8 }]);
  });

  it('6.2.4.4.6: repeats the request on the real clock, then gives up', async () => {
    const { server, radio } = await connectedRadio({ timers: { t101FloorRequest: 10 } });
    radio.press();
    expect(await once(radio, 'timeout')).toEqual([{ of: 'request' }]);
    await until(() => server.messages().length >= 3);
    expect(server.messages().map(({ type }) => type)).toEqual(['request', 'request', 'request']);
  });

  it('sends the messages of a dispatcher, and media flow control', async () => {
    const { server, radio } = await connectedRadio();
    expect(radio.requestQueuePosition()).toBe(false);
    expect(() => radio.cancelQueuedRequests(Array(20).fill(BOB))).toThrow(RangeError);
    expect([radio.revokeTalker(BOB), radio.cancelQueuedRequests([BOB]), radio.setMediaFlow(false)]).toEqual([
      true,
      true,
      true,
    ]);
    await until(() => server.messages().length === 3);
    expect(server.messages()).toMatchObject([
      { type: 'revokeRequest', revokeUserId: BOB },
      { type: 'queuedFloorRequests', purpose: 0, queuedUsers: [BOB] },
      { type: 'mediaFlowControl', mediaFlow: false },
    ]);
  });

  it('lets a release out just before close, which is safe twice', async () => {
    const call = await connectedRadio();
    await grant(call);
    call.radio.release();
    call.radio.close();
    call.radio.close();
    call.radio.press();
    expect([call.radio.state, call.radio.sendVoice(FRAME)]).toEqual(['start-stop', false]);
    await until(() => call.server.messages().some(({ type }) => type === 'release'));
  });
});

describe('SDP (clause 14)', () => {
  it('14.2: offers what it was configured with, and mc_granted only at first', async () => {
    const server = await scriptedServer();
    const { radio } = await watchedRadio({ priority: 7, implicitRequest: true, formats: [PCMA, PCMU] });
    const offer = radio.offer();
    expect(offer).toMatch(/m=audio \d+ RTP\/AVP 8 0\r\n/);
    expect(offer).toMatch(
      /MCPTT mc_queueing;mc_priority=7;mc_granted;mc_implicit_request;mc_floor_ssrc=\d+\r/,
    );
    expect(radio.offer()).toBe(offer);
    radio.acceptAnswer(server.sdp());
    expect([radio.state, radio.format.encoding]).toEqual(['has-no-permission', 'PCMU']);
    expect(radio.offer()).toMatch(/o=- \d+ 2 [^]*MCPTT mc_queueing;mc_priority=7;mc_floor_ssrc/);
    expect(radio.offer({ implicitRequest: true })).toMatch(/mc_priority=7;mc_implicit_request;/);
  });

  it('6.2.4.4.2: talks at once on mc_granted, with mc_ssrc in RTP and mc_floor_ssrc in headers', async () => {
    const answer = 'mc_implicit_request;mc_granted;mc_ssrc=4000000000;mc_floor_ssrc=55';
    const { server, radio } = await connectedRadio({ implicitRequest: true }, answer);
    expect(radio.sendVoice(FRAME)).toBe(true);
    radio.release();
    await until(() => server.voice().length > 0 && server.messages().length > 0);
    expect(server.voice()[0].ssrc).toBe(4_000_000_000);
    expect(server.messages()).toEqual([{ type: 'release', ssrc: 55, indicator: 0x8000 }]);
  });

  it.each([
    ['an answer with mc_queueing', 'mc_queueing', true, 0x1400],
    ['an answer without it', '', true, 0x1000],
    ['an answer with it that was not offered', 'mc_queueing', false, 0x1000],
  ])('8.2.3.15: the F bit follows %s, through an upgrade', async (_, parameters, queueing, indicator) => {
    const { server, radio } = await connectedRadio({ queueing }, parameters);
    radio.offer({ implicitRequest: true, urgency: 'emergency' });
    radio.release();
    await until(() => server.messages().length > 0);
    expect(server.messages()).toMatchObject([{ type: 'release', indicator }]);
  });

  it("8.2.3.15: the F bit follows the server's offer", async () => {
    const { server, radio } = await connectedRadio();
    server.learn(radio.answer(server.sdp('mc_queueing')));
    radio.press();
    await until(() => server.messages().length > 0);
    expect(server.messages()).toMatchObject([{ type: 'request', indicator: 0x8400 }]);
  });

  it('6.2.4.2.2: keeps a message that overtook the answer, but only from the server', async () => {
    const [server, stranger] = [await scriptedServer(), await scriptedServer()];
    const { radio, seen } = await watchedRadio({ implicitRequest: true });
    for (const each of [server, stranger]) each.learn(radio.offer());
    stranger.send({ type: 'deny', rejectCause: { cause: 1 } });
    server.send({ type: 'granted', audioSsrc: 3 });
    await until(() => radio['leg']['early'].length === 2);
    radio.acceptAnswer(server.sdp('mc_implicit_request'));
    await once(radio, 'granted');
    expect([radio.state, seen.denied]).toEqual(['has-permission', []]);
  });

  it.each([
    [{ type: 'granted', audioSsrc: 3 }, 'has-permission'],
    [{ type: 'deny', rejectCause: { cause: 1 } }, 'has-no-permission'],
  ])('14.5: takes %j before the answer to an upgrade', async (reply, state) => {
    const { server, radio } = await connectedRadio();
    radio.offer({ implicitRequest: true, urgency: 'emergency' });
    server.send(reply);
    await once(radio, reply.type === 'deny' ? 'denied' : 'granted');
    radio.acceptAnswer(server.sdp('mc_implicit_request'));
    expect(radio.state).toBe(state);
  });

  it('14.3: answers an invitation with what was offered and nothing more', async () => {
    const server = await scriptedServer();
    const { radio } = await watchedRadio({
      formats: [{ payloadType: 96, encoding: 'AMR-WB', clockRate: 16000, channels: 1 }],
    });
    const answer = radio.answer(server.sdp('mc_priority=12', ['a=rtpmap:101 AMR-WB/16000'], 101));
    expect(answer).toMatch(/m=audio (\d+) RTP\/AVP 101\r\n[^]*a=rtcp:\1\r\n/);
    expect(answer).toContain('a=fmtp:MCPTT mc_priority=12\r\n');
    server.learn(answer);
    await grant({ server, radio });
    radio.sendVoice(Buffer.alloc(33));
    radio.sendVoice(Buffer.alloc(66), 40);
    radio.sendVoice(Buffer.alloc(33));
    await until(() => server.voice().length === 3);
    const [{ timestamp }] = server.voice();
    expect(server.voice().map((packet) => packet.timestamp - timestamp)).toEqual([0, 320, 960]);
  });

  it('keeps the floor across a move to another relay, and stops hearing the old one', async () => {
    const call = await connectedRadio();
    await grant(call);
    const next = await scriptedServer();
    next.learn(call.radio.answer(next.sdp()));
    call.server.send({ type: 'revoke', rejectCause: { cause: 4 } });
    await once(call.radio, 'dropped');
    expect(call.radio.sendVoice(FRAME)).toBe(true);
    await until(() => next.voice().length === 1 && next.keepAlives()[1].length > 0);
    expect([next.voice()[0].ssrc, call.server.voice()]).toEqual([77, []]);
  });

  it('plays a packet once that both relays send during a move', async () => {
    const { server, radio, seen } = await connectedRadio();
    const next = await scriptedServer();
    server.speak(8, 'one', { sequence: 1 });
    await once(radio, 'voice');
    next.learn(radio.answer(next.sdp()));
    next.speak(8, 'one', { sequence: 1 });
    next.speak(8, 'two', { sequence: 2 });
    await until(() => seen.voice.at(-1).sequence === 2);
    expect(seen.voice.map(({ payload }) => Buffer.from(payload).toString())).toEqual(['one', 'two']);
  });

  it('asks the new relay for the floor if it was pressed during a move', async () => {
    const { server, radio, seen } = await connectedRadio({ priority: 9 }, 'mc_priority=9');
    const next = await scriptedServer();
    next.learn(radio.offer());
    radio.press({ priority: 7 });
    // The new relay says who talks before the re-INVITE arrives.
    next.send({ type: 'taken', grantedParty: BOB, sequence: 1 });
    await once(radio, 'dropped');
    radio.answer(next.sdp('mc_priority=9'));
    expect([radio.state, radio.talkers]).toMatchObject(['pending-request', [{ userId: BOB }]]);
    await until(() => server.messages().length === 1 && next.messages().length === 1);
    expect(next.messages()).toMatchObject([{ type: 'request', priority: 7 }]);
    next.send({ type: 'queuePositionInfo', queueInfo: { position: 1, priority: 7 } });
    expect(await once(radio, 'queued')).toEqual([{ position: 1, priority: 7 }]);
    expect(seen.denied).toEqual([]);
  });

  it.each([
    ['request', ({ radio }) => radio.press()],
    ['release', (call) => grant(call).then(() => call.radio.release())],
    [
      'queuePositionRequest',
      async ({ server, radio }) => {
        radio.press();
        server.send({ type: 'queuePositionInfo', queueInfo: { position: 1, priority: 0 } });
        await once(radio, 'queued');
        radio.requestQueuePosition();
      },
    ],
  ])('repeats an unanswered %s after a move, but not after any other re-INVITE', async (type, act) => {
    const call = await connectedRadio();
    const next = await scriptedServer();
    await act(call);
    call.radio.answer(call.server.sdp());
    call.radio.answer(next.sdp());
    await until(() => next.messages().length > 0);
    expect(next.messages()).toMatchObject([{ type }]);
    expect(call.seen.message.filter(({ message }) => message.type === type)).toHaveLength(2);
  });

  it('sends no voice while the server has it on hold', async () => {
    const call = await connectedRadio();
    await grant(call);
    expect(call.radio.answer(call.server.sdp('', ['a=sendonly']))).toContain('a=recvonly');
    expect(call.radio.sendVoice(FRAME)).toBe(false);
    call.radio.answer(call.server.sdp());
    expect(call.radio.sendVoice(FRAME)).toBe(true);
  });

  it('refuses an answer that it cannot use, and then takes a good one', async () => {
    const server = await scriptedServer();
    const { radio } = await watchedRadio();
    const good = server.sdp();
    expect(() => radio.acceptAnswer(good)).toThrow('call offer() first');
    const [own] = /mc_floor_ssrc=\d+/.exec(radio.offer());
    expect(() => radio.acceptAnswer(server.sdp('', [], 8))).toThrow(/in common.*PCMA.*PCMU/);
    expect(() => radio.acceptAnswer(good.replace(/application \d+/, 'application 0'))).toThrow(
      'no floor control',
    );
    expect(() => radio.acceptAnswer(good.replaceAll('IP4 127.0.0.1', 'IP6 ::1'))).toThrow(
      'cannot be reached',
    );
    expect(() => radio.acceptAnswer(server.sdp(own))).toThrow('mc_floor_ssrc must differ');
    radio.acceptAnswer(good);
    expect(radio.state).toBe('has-no-permission');
  });
});

describe('the network', () => {
  it('gets empty RTP of payload type 20 on both ports, again and again', async () => {
    const { server } = await connectedRadio({ keepAlive: 10 });
    await until(() => server.keepAlives().every((packets) => packets.length >= 3));
    for (const [packet] of server.keepAlives()) expect([packet.length, packet[1]]).toEqual([12, 20]);
  });

  it('cannot move the radio with rubbish, or from another port', async () => {
    const { server, radio, seen } = await connectedRadio();
    const stranger = await scriptedServer();
    stranger.learn(radio.offer());
    stranger.send({ type: 'taken', grantedParty: BOB, sequence: 1 });
    stranger.speak(8, 'hello');
    server.sendFloor(Buffer.from('not a floor message'));
    server.sendRtp(Buffer.from('not RTP'));
    await until(() => seen.dropped.length === 4);
    expect([seen.taken, seen.voice, radio.talkers]).toEqual([[], [], []]);
  });

  it('sees only SRTCP on a keyed floor channel, before and after re-keying', async () => {
    const { server, radio, seen } = await connectedRadio({ keys: keysOf(1) });
    const granted = encodeMessage({ type: 'granted', ssrc: 1, audioSsrc: 77 });
    const [first, second] = [new SrtcpContext(keysOf(1)), new SrtcpContext(keysOf(2))];
    radio.press();
    server.sendFloor(granted);
    await once(radio, 'dropped');
    expect(radio.state).toBe('pending-request');
    // It may wait for an index, and would then go under the next key.
    await until(() => server.floorPackets().length === 1);

    radio.rekey(keysOf(2));
    server.sendFloor(first.protect(granted, 0));
    server.sendFloor(first.protect(granted, 0));
    await until(() => seen.dropped.length === 2);
    expect([radio.state, seen.dropped[1].reason]).toEqual(['has-permission', 'SRTCP: replayed']);

    radio.release();
    await until(() => server.floorPackets().length === 2);
    const types = [first, second].map(
      (context, index) =>
        decodeDatagram(context.unprotect(server.floorPackets()[index]).packet).messages[0].type,
    );
    expect([types, server.messages()]).toEqual([['request', 'release'], []]);
  });
});

describe('options', () => {
  const mcpttId = 'sip:alice@example.org';

  it.each([
    [{ mcpttId: 'é'.repeat(128) }, 'mcpttId: must fit 255 octets'],
    [{ mcpttId, address: 'localhost' }, 'address: must be an IP address'],
    [{ mcpttId, address: '0.0.0.0' }, 'advertisedAddress: is needed'],
    [{ mcpttId, priority: 256 }, 'priority'],
    [{ mcpttId, timers: { t101: 5 } }, 't101'],
    [{ mcpttId, timers: { t101FloorRequest: 0 } }, 'timers.t101FloorRequest'],
    [{ mcpttId, keys: { ...keysOf(1), masterKey: Buffer.alloc(3) } }, 'must have 16 octets'],
  ])('on-network, %j is refused', async (options, cause) => {
    await expect(Radio.open(options)).rejects.toThrow(cause);
  });

  it.each([
    [{ group: '127.0.0.1', port: 5000 }, 'group: must be a multicast address'],
    [{ group: '239.255.0.1', port: 65534 }, 'port'],
    [{ group: '239.255.0.1', port: 5000, interface: 'nowhere' }, 'No IPv4 interface is called "nowhere"'],
  ])('off-network, %j is refused', async (options, cause) => {
    await expect(OffNetworkRadio.open({ mcpttId, ...options })).rejects.toThrow(cause);
  });

  it('a press that cannot be sent leaves the state alone', async () => {
    const { radio } = await connectedRadio();
    expect(() => radio.press({ priority: -1 })).toThrow('priority');
    expect(() => radio.press({ location: { type: 6, data: 'zz' } })).toThrow(RangeError);
    expect(radio.state).toBe('has-no-permission');
  });
});
