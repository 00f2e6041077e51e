import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Status } from '#api';
import { audioOf, parseSdp } from '#sdp';
import { decodeRtcp, encodeMessage } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { dropsOf, expectDrops } from './testing/drops.js';
import { EMPTY_RTP, hex, keepAlive, otherEnd, RECEIVER_REPORT, STUN } from './testing/packets.js';

const [HOME, NAT, STRANGER, FORBIDDEN] = ['127.0.0.1', '127.0.0.2', '127.0.0.3', '127.0.0.9'];
const stack = useDeployment({ env: { FLOOR_RELAY_ALLOW: '127.0.0.0/29, ::1' } });
const relay = () => stack.deployment.relays[0];
const portOf = (terminal, channel) => terminal.sockets[channel].address().port;

async function twoParty(options = {}) {
  const call = await TestCall.create(stack.api);
  const [alice, bob] = [await call.join('alice', options), await call.join('bob')];
  await call.clear();
  const update = (change) =>
    stack.api.updateParticipant({ callId: call.callId, participantId: 'alice', ...change });
  /** Bob talks. Returns those of the terminals that were told of it, and those that heard it. */
  const reach = async (...terminals) => {
    await call.clear();
    await bob.take();
    bob.say('hello');
    await call.settle();
    bob.send('release');
    await bob.next('idle');
    const which = (got) => terminals.flatMap((terminal, index) => (got(terminal) ? index : []));
    return {
      told: which(({ inbox }) => inbox.some(({ type }) => type === 'taken')),
      heard: which(({ heard }) => heard.includes('hello')),
    };
  };
  return { call, alice, bob, update, reach };
}

describe('latching', () => {
  it.each([
    ["the SDP's address, on empty RTP", HOME, EMPTY_RTP],
    ['signalling_source, on STUN', NAT, STUN],
    ['signalling_source, on an empty datagram', NAT, Buffer.alloc(0)],
  ])('takes any port at %s', async (_, address, packet) => {
    const { call, alice, reach } = await twoParty({ request: { signallingSource: NAT } });
    const outside = await otherEnd(call, alice, address);
    keepAlive(outside, packet);
    // The Floor Idle of joining went to the address in the SDP.
    await outside.next('idle');
    expect(await reach(alice, outside)).toEqual({ told: [1], heard: [1] });
  });

  it('is for each port by itself, and a floor message or speech is enough', async () => {
    const { call, alice, bob, reach } = await twoParty();
    const outside = await otherEnd(call, alice);
    await outside.take();
    outside.send('release');
    expect(await reach(alice, outside)).toEqual({ told: [1], heard: [0] });
    await outside.take();
    outside.say('through the NAT');
    await eventually(() => expect(bob.heard).toEqual(['through the NAT']));
    outside.send('release');
    expect(await reach(alice, outside)).toEqual({ told: [1], heard: [1] });
  });

  it('drops and counts packets from any other address, and from a second port', async () => {
    const { call, alice, reach } = await twoParty({ request: { signallingSource: NAT } });
    const attempt = (terminal) =>
      expectDrops(relay(), 'stranger', 5, () => {
        keepAlive(terminal);
        terminal.send('request');
        terminal.say('let me in');
      });
    const [stranger, neighbour] = [await otherEnd(call, alice, STRANGER), await otherEnd(call, alice, NAT)];
    await attempt(stranger);
    keepAlive(alice);
    await call.settle();
    await attempt(neighbour);
    expect(await reach(alice, stranger, neighbour)).toEqual({ told: [0], heard: [0] });
  });

  it('does not take an invalid packet', async () => {
    const { call, alice, reach } = await twoParty();
    const neighbour = await otherEnd(call, alice);
    await expectDrops(relay(), 'malformed', 6, () => {
      keepAlive(neighbour, Buffer.from('GET / HTTP/1.1\r\n'));
      keepAlive(neighbour, hex('80 cc 00ff 00000001 4d435054'));
    });
    expect(await reach(alice, neighbour)).toEqual({ told: [0], heard: [0] });
  });

  it('opens again with an unchanged re-INVITE, and closes on the first new address', async () => {
    const { call, alice, update, reach } = await twoParty({ request: { signallingSource: NAT } });
    const ends = await Promise.all([0, 1, 2].map(() => otherEnd(call, alice, NAT)));
    keepAlive(ends[0]);
    for (const index of [1, 2]) {
      await call.settle();
      await expectDrops(relay(), 'stranger', 3, () => keepAlive(ends[index]));
      await update({ sdpOffer: alice.sdp() });
      // These were still on their way.
      keepAlive(ends[index - 1]);
      keepAlive(ends[index]);
      expect(await reach(...ends)).toEqual({ told: [index], heard: [index] });
    }
  });

  it('follows a re-INVITE to new ports, although the old ones still send', async () => {
    const { call, alice, update, reach } = await twoParty();
    keepAlive(alice);
    const moved = await otherEnd(call, alice);
    await update({ sdpOffer: moved.sdp() });
    await expectDrops(relay(), 'stranger', 3, () => keepAlive(alice));
    expect(await reach(alice, moved)).toEqual({ told: [1], heard: [1] });
  });

  it('takes the keep-alives of an invited client that come before its answer', async () => {
    const { call, reach } = await twoParty();
    const carol = await call.invite('carol', { request: { signallingSource: NAT } });
    const outside = await otherEnd(call, carol, NAT);
    keepAlive(outside);
    await call.settle();
    await call.answer(carol);
    expect(await reach(carol, outside)).toEqual({ told: [1], heard: [1] });
  });
});

describe('where a relay sends', () => {
  const refusal = (details) => ({ code: Status.INVALID_ARGUMENT, details: expect.stringContaining(details) });

  it('refuses an address outside FLOOR_RELAY_ALLOW, in any line of an offer, answer or re-INVITE', async () => {
    const { call, alice, update, reach } = await twoParty();
    const target = await call.terminal('target', FORBIDDEN);
    const outside = refusal('outside FLOOR_RELAY_ALLOW');
    await expect(call.join('carol', { request: { sdpOffer: target.sdp() } })).rejects.toMatchObject(outside);
    await call.invite('target');
    await expect(call.answer(target)).rejects.toMatchObject(outside);
    for (const sdpOffer of [
      alice.sdp().replace(/rtcp:\d+/, `rtcp:${portOf(target, 'rtcp')} IN IP4 ${FORBIDDEN}`),
      alice.sdp().replace(/\d+ udp MCPTT/, `${portOf(target, 'floor')} udp MCPTT\r\nc=IN IP4 ${FORBIDDEN}`),
    ])
      await expect(update({ sdpOffer })).rejects.toMatchObject(outside);
    expect(await reach(alice, target)).toEqual({ told: [0], heard: [0] });
  });

  it('takes such an SDP with an allowed signalling_source, but neither sends there nor latches to it', async () => {
    const { call, alice, reach } = await twoParty({ address: FORBIDDEN, request: { signallingSource: NAT } });
    await expectDrops(relay(), 'stranger', 3, () => keepAlive(alice));
    expect(await reach(alice)).toEqual({ told: [], heard: [] });
    const outside = await otherEnd(call, alice, NAT);
    keepAlive(outside);
    expect(await reach(alice, outside)).toEqual({ told: [1], heard: [1] });
  });

  it("refuses its own ports: a leg's, in any spelling, and the trunk's", async () => {
    const { alice, bob, update } = await twoParty();
    const trunk = relay().addresses.ports.split('-')[0];
    for (const sdpOffer of [
      alice.sdp().replace(/audio \d+/, `audio ${bob.server.rtp}`),
      alice.sdp().replace(/audio \d+/, `audio ${trunk}`),
      alice.sdp().replace(/rtcp:\d+/, `rtcp:${alice.server.rtcp} IN IP6 ::ffff:${HOME}`),
      alice.sdp().replace(/application \d+/, `application ${bob.server.floor}`),
    ])
      await expect(update({ sdpOffer })).rejects.toMatchObject(refusal("one of the relay's own ports"));
  });

  it('never binds a port of its range that an SDP has named', async () => {
    const { call, alice, bob, update } = await twoParty();
    const next = await call.join('next');
    const named = 2 * 3 + Math.min(bob.server.rtp, next.server.rtp);
    const socket = createSocket('udp4').bind(named, HOME);
    await once(socket, 'listening');
    await update({ sdpOffer: alice.sdp().replace(/audio \d+/, `audio ${named}`) }).finally(() =>
      socket.close(),
    );
    const ports = [];
    for (const id of ['a', 'b', 'c']) ports.push((await call.join(id)).server.rtp);
    expect(ports).not.toContain(named);
  });
});

describe('addresses', () => {
  it('joins IPv4 and IPv6 legs in one call, and moves a leg between families', async () => {
    const { call, alice, bob, update, reach } = await twoParty({ address: '::1' });
    expect([alice.server.address, bob.server.address]).toEqual(['::1', HOME]);
    expect(await reach(alice)).toEqual({ told: [0], heard: [0] });
    await alice.take();
    alice.say('from IPv6');
    await eventually(() => expect(bob.heard).toEqual(['from IPv6']));
    alice.send('release');

    const moved = await call.terminal('alice');
    moved.connect((await update({ sdpOffer: moved.sdp() })).sdp);
    expect(await reach(alice, moved)).toEqual({ told: [1], heard: [1] });
  });

  it('follows a c= line for each medium, and each address opens its own port alone', async () => {
    const { call, alice, update, reach } = await twoParty();
    const desk = await otherEnd(call, alice, NAT);
    const floor = `${portOf(desk, 'floor')} udp MCPTT\r\nc=IN IP4 ${NAT}`;
    await update({ sdpOffer: alice.sdp().replace(/\d+ udp MCPTT/, floor) });
    await expectDrops(relay(), 'stranger', 2, () => [alice.send('request'), desk.say('hello')]);
    expect(await reach(alice, desk)).toEqual({ told: [1], heard: [0] });
  });

  it('sends reports to a=rtcp, to its own address, under rtcp-mux, and to a latched port', async () => {
    const { call, alice, bob, update } = await twoParty();
    const [monitor, outside] = [await call.terminal('monitor', NAT), await otherEnd(call, bob)];
    const plain = await call.join('plain');
    const muxed = await call.join('muxed', { audio: ['rtcp-mux'] });
    expect(audioOf(parseSdp(muxed.serverSdp)).rtcpMux).toBe(true);
    await update({
      sdpOffer: alice.sdp().replace(/rtcp:\d+/, `rtcp:${portOf(monitor, 'rtcp')} IN IP4 ${NAT}`),
    });
    outside.sendRaw('rtcp', RECEIVER_REPORT);
    const inboxes = [plain.received.rtcp, monitor.received.rtcp, muxed.received.rtp, outside.received.rtcp];
    await eventually(() => expect(inboxes.map(([packet]) => packet?.[1])).toEqual([201, 201, 201, 201]));
    expect(decodeRtcp(plain.received.rtcp[0])).toBeDefined();
    expect(muxed.received.rtcp).toEqual([]);
  });
});

describe('reports and keep-alives', () => {
  it('are neither speech nor errors, from a talker or from a listener', async () => {
    const { call, alice, bob } = await twoParty({ audio: ['rtcp-mux'] });
    await bob.take();
    await call.clear();
    const before = await dropsOf(relay());
    const senderReport = hex(`80 c8 0006 00000001 ${'00'.repeat(20)} 81 ca 0002 00000001 01016100`);
    for (const packet of [EMPTY_RTP, STUN, Buffer.alloc(0), RECEIVER_REPORT, senderReport]) {
      keepAlive(bob, packet);
      for (const channel of ['rtp', 'floor']) alice.sendRaw(channel, packet);
    }
    for (const terminal of [alice, bob]) {
      terminal.sendRaw('rtp', hex('80 60 0000 00000000 00000001'));
      terminal.sendRaw('floor', encodeMessage({ type: 'ack', ssrc: 1, userId: terminal.mcpttId }));
    }
    await call.settle();
    expect(await dropsOf(relay())).toBe(before);
    for (const { inbox, received } of [alice, bob]) {
      expect(inbox).toEqual([]);
      // Under rtcp-mux the relay's own report may come here.
      expect(received.rtp.filter((packet) => !packet.includes('floorkeeper'))).toEqual([]);
    }
    expect((await call.get()).talkers).toMatchObject([{ participantId: 'bob' }]);
  });
});
