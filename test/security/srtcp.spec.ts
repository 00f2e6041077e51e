import { once } from 'node:events';
import { randomBytes } from 'node:crypto';
import { Radio } from '#participant';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { dropsOf, expectDrops } from './testing/drops.js';
import { newKeys, Sealer } from './testing/keyed-terminal.js';
import { EMPTY_RTP, hex, keepAlive, otherEnd } from './testing/packets.js';

const stack = useDeployment({ relays: 2 });
const relay = () => stack.deployment.relays[0];
const ELSEWHERE = '127.0.0.2';

/** Alice has keys and asks for a header SSRC, so only the index keeps one nonce from the next. */
async function keyedCall(sealer = new Sealer()) {
  const call = await TestCall.create(stack.api);
  const request = { relayId: 'relay-0', floorKeys: sealer.keys };
  const alice = await call.join('alice', { floor: 'mc_queueing;mc_floor_ssrc=99', request });
  const bob = await call.join('bob', { request: { relayId: 'relay-0' } });
  await sealer.until(alice, 'idle');
  await call.settle();
  return { call, alice, bob, sealer };
}

/** Takes the floor and gives it back. Returns the two packets. */
async function takeTurn(sealer, terminal) {
  const sent = [];
  for (const [type, answer] of [
    ['request', 'granted'],
    ['release', 'idle'],
  ]) {
    const seen = terminal.received.floor.length;
    sent.push(sealer.seal(type));
    terminal.sendRaw('floor', sent.at(-1));
    await eventually(() =>
      expect(terminal.received.floor.slice(seen).map((packet) => sealer.open(packet).type)).toContain(answer),
    );
  }
  return sent;
}

async function restartRelay() {
  await relay().kill();
  await stack.deployment.startRelay(0);
}

describe('SRTCP on the floor channel (RFC 7714)', () => {
  it.each([0, 4, 8])('works with werift-rtp both ways, with an MKI of %i octets', async (length) => {
    const { alice, bob, sealer } = await keyedCall(new Sealer(newKeys(length)));
    await takeTurn(sealer, alice);
    expect((await bob.next('taken')).grantedParty).toBe(alice.mcpttId);
    for (const packet of alice.received.floor) {
      expect(sealer.open(packet)).toMatchObject({ encrypted: true, ssrc: 99 });
      expect(packet.includes('MCPT')).toBe(false);
    }
  });

  it('drops and counts what is in clear, damaged, under another key or MKI, or replayed', async () => {
    const { call, alice, sealer } = await keyedCall();
    const [request] = await takeTurn(sealer, alice);
    const flipped = (at) =>
      sealer.seal('request').map((octet, i, all) => (i === all.length - at ? ~octet : octet));
    await call.clear();
    await expectDrops(relay(), 'unauthenticated', 5, () => {
      alice.send('request');
      const otherKey = new Sealer({ ...newKeys(), mki: sealer.keys.mki }).seal('request', { ssrc: 8 });
      for (const packet of [flipped(12), flipped(1), otherKey, request]) alice.sendRaw('floor', packet);
    });
    await call.settle();
    expect(alice.received.floor).toEqual([]);
    await takeTurn(sealer, alice);
  });

  it('RFC 3711, 3.3.2: takes a late packet within the window, and none beyond it', async () => {
    const { alice, sealer } = await keyedCall();
    const packets = Array.from({ length: 200 }, () => sealer.seal('request'));
    alice.sendRaw('floor', sealer.seal('ack', { source: 0, ackedType: 5 }));
    await expectDrops(relay(), 'unauthenticated', 1, () => alice.sendRaw('floor', packets[0]));
    alice.sendRaw('floor', packets[150]);
    await sealer.until(alice, 'granted');
  });

  it('sends under a new key at once, and takes the previous key until the one after', async () => {
    const { call, alice, sealer: first } = await keyedCall();
    const [second, third] = [new Sealer(), new Sealer()];
    const rekey = ({ keys }) =>
      stack.api.updateParticipant({ callId: call.callId, participantId: 'alice', floorKeys: keys });
    await rekey(second);
    await call.clear();
    alice.sendRaw('floor', first.seal('request'));
    await second.until(alice, 'granted');
    alice.sendRaw('floor', second.seal('release'));
    await second.until(alice, 'idle');
    await rekey(third);
    await expectDrops(relay(), 'unauthenticated', 1, () => alice.sendRaw('floor', first.seal('request')));
    await takeTurn(third, alice);
  });

  it('a Radio talks through the relay, before and after a change of key', async () => {
    const call = await TestCall.create(stack.api);
    const bob = await call.join('bob', { payloadType: 0, codec: 'PCMU/8000' });
    const [first, second] = [newKeys(), newKeys()];
    const radio = await Radio.open({ mcpttId: 'sip:alice@example.org', keys: first });
    try {
      const dropped = [];
      radio.on('dropped', ({ reason }) => reason.startsWith('SRTCP') && dropped.push(reason));
      const settings = { participantId: 'alice', mcpttId: radio.mcpttId };
      const { callId } = call;
      const request = { callId, settings, sdpOffer: radio.offer(), floorKeys: first };
      radio.acceptAnswer((await stack.api.addParticipant(request)).sdp);
      for (const floorKeys of [first, second]) {
        radio.rekey(floorKeys);
        await stack.api.updateParticipant({ callId, participantId: 'alice', floorKeys });
        await call.clear();
        radio.press();
        await once(radio, 'granted');
        radio.sendVoice(Buffer.from('over'));
        await eventually(() => expect(bob.heard).toEqual(['over']));
        radio.release();
        await eventually(() => expect(radio.state).toBe('has-no-permission'));
      }
      expect(dropped).toEqual([]);
    } finally {
      radio.close();
    }
  });
});

describe('a latched leg with keys', () => {
  it.each([
    ['port', '127.0.0.1'],
    ['host', ELSEWHERE],
  ])('follows authentic SRTCP to another %s, and so does its voice', async (_, address) => {
    const { call, alice, bob, sealer } = await keyedCall();
    keepAlive(alice);
    await call.clear();
    const moved = await otherEnd(call, alice, address);
    await expectDrops(relay(), 'stranger', 3, () => keepAlive(moved));
    await takeTurn(sealer, moved);
    expect(sealer.open(moved.received.floor[0]).type).toBe('granted');

    // The next keep-alive comes long after the worker has stored the floor port's new address.
    const [roster] = await stack.redis.keys(`floor:*:roster:${call.callId}`);
    await eventually(async () =>
      expect(await stack.redis.hget(roster, 'alice')).toContain(
        `"port":${moved.sockets.floor.address().port}`,
      ),
    );
    await call.settle();
    moved.sendRaw('rtp', EMPTY_RTP);
    await bob.take();
    bob.say('found you');
    await eventually(() => expect(moved.heard).toEqual(['found you']));
    expect([alice.received.rtp, alice.received.floor]).toEqual([[], []]);
  });

  it("does not follow the server's own packets, sent back, nor act on them", async () => {
    const { call, alice, sealer } = await keyedCall();
    await takeTurn(sealer, alice);
    alice.sendRaw('floor', sealer.seal('request'));
    alice.sendRaw('floor', sealer.seal('release', { ackRequired: true }));
    await sealer.until(alice, 'ack');
    await call.settle();
    const [echoed, ...recorded] = alice.received.floor.splice(0);
    const stranger = await otherEnd(call, alice, ELSEWHERE);
    await expectDrops(relay(), 'stranger', recorded.length, () => {
      alice.sendRaw('floor', echoed);
      for (const packet of recorded) stranger.sendRaw('floor', packet);
    });
    await call.settle();
    expect([alice.received.floor, stranger.received.floor]).toEqual([[], []]);
  });

  it('does not follow a packet that was held back and is sent late', async () => {
    const { call, alice, sealer } = await keyedCall();
    const held = sealer.seal('request');
    await takeTurn(sealer, alice);
    const stranger = await otherEnd(call, alice, ELSEWHERE);
    await expectDrops(relay(), 'stranger', 1, () => stranger.sendRaw('floor', held));
  });
});

describe('end-to-end SRTP', () => {
  it('passes byte for byte, on one relay and over the trunk', async () => {
    const call = await TestCall.create(stack.api);
    const join = (id, relayId) => call.join(id, { protocol: 'RTP/SAVP', request: { relayId } });
    const [alice, bob, carol] = [
      await join('alice', 'relay-0'),
      await join('bob', 'relay-0'),
      await join('carol', 'relay-1'),
    ];
    expect(alice.serverSdp).toContain(' RTP/SAVP 96');
    await alice.take();
    await carol.next('taken');
    // Plain; with a marker, a CSRC and an extension; with padding, whose count is ciphertext.
    const packets = [
      '80 60 0001 00000140 0000002a',
      '91 e0 0002 00000280 0000002a 00000007 bede0001 10ff0000',
      'a0 60 0003 000003c0 0000002a',
    ].map((header) => Buffer.concat([hex(header), randomBytes(88), hex('ff')]));
    const before = await dropsOf(relay());
    // A keep-alive has a tag too.
    bob.sendRaw('rtp', Buffer.concat([EMPTY_RTP, randomBytes(20)]));
    alice.sendRaw('rtp', Buffer.concat([EMPTY_RTP, randomBytes(20)]));
    for (const packet of packets) alice.sendRaw('rtp', packet);
    await eventually(() => expect([bob.received.rtp, carol.received.rtp]).toEqual([packets, packets]));
    expect(await dropsOf(relay())).toBe(before);
  });
});

describe('after a loss of memory', () => {
  const expectRising = (sealer, packets) => {
    const indexes = packets.map((packet) => sealer.open(packet).index);
    expect(indexes).toEqual([...new Set(indexes)].sort((a, b) => a - b));
  };

  it('a restarted relay follows no recording, and neither it nor the next relay repeats an index', async () => {
    const { call, alice, sealer } = await keyedCall();
    const recorded = [...(await takeTurn(sealer, alice)), ...(await takeTurn(sealer, alice))];
    const stranger = await otherEnd(call, alice, ELSEWHERE);
    const [roster] = await stack.redis.keys(`floor:*:roster:${call.callId}`);
    await eventually(async () => expect(await stack.redis.hget(roster, 'alice')).toContain('"latches"'));

    await restartRelay();
    await expectDrops(relay(), 'stranger', 2, () =>
      recorded.slice(0, 2).forEach((p) => stranger.sendRaw('floor', p)),
    );
    await takeTurn(sealer, alice);
    await expectDrops(relay(), 'stranger', 1, () => stranger.sendRaw('floor', recorded[2]));

    const move = { callId: call.callId, participantId: 'alice', relayId: 'relay-1' };
    const { sdp } = await stack.api.updateParticipant(move);
    for (const terminal of [alice, stranger]) terminal.connect(sdp);
    await expectDrops(stack.deployment.relays[1], 'stranger', 1, () =>
      stranger.sendRaw('floor', recorded[0]),
    );
    await takeTurn(sealer, alice);
    expectRising(sealer, alice.received.floor);
    expect(stranger.received.floor).toEqual([]);
  }, 60_000);

  it('two calls under one key share no index', async () => {
    const { alice, sealer } = await keyedCall();
    const { alice: twin } = await keyedCall(sealer);
    for (const terminal of [alice, twin]) await takeTurn(sealer, terminal);
    const indexes = [alice, twin].flatMap(({ received }) => received.floor.map((p) => sealer.open(p).index));
    expect(new Set(indexes).size).toBe(indexes.length);
  });

  it('an empty Redis, a new worker and a new relay go on above the indexes of the old ones', async () => {
    const { deployment } = stack;
    const { alice, sealer } = await keyedCall();
    for (let turn = 0; turn < 30; turn++) await takeTurn(sealer, alice);

    await Promise.all([deployment.redis, deployment.workers[0], relay()].map((child) => child.kill()));
    await deployment.startRedis();
    await Promise.all([deployment.startWorker(0), deployment.startRelay(0)]);
    await eventually(() => stack.api.listRelays({}));
    const { alice: again } = await keyedCall(sealer);
    await takeTurn(sealer, again);
    expectRising(sealer, [...alice.received.floor, ...again.received.floor]);
  }, 90_000);
});
