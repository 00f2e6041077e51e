import { Entry } from '#api';
import { untilHeard, untilLatchStored } from '../reliability/testing/steps.js';
import { expectDrops } from '../security/testing/drops.js';
import { Sealer } from '../security/testing/keyed-terminal.js';
import { EMPTY_RTP, hex, keepAlive, otherEnd, RECEIVER_REPORT } from '../security/testing/packets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { expectAllHeard, refusedFor, update } from './testing/handsets.js';

const [NAT, PRIVATE, GATEWAY] = ['127.0.0.2', '127.0.0.4', '127.0.1.7'];
const BEHIND_NAT = { request: { signallingSource: NAT } };
const stack = useDeployment();
const relay = () => stack.deployment.relays[0];

async function twoParty(options = {}, { api } = stack) {
  const call = await TestCall.create(api);
  const [alice, bob] = [await call.join('alice', options), await call.join('bob')];
  await call.clear();
  /** Alice's packets as a NAT passes them on, from new ports each time. */
  const renumbered = async (address = NAT) =>
    Object.assign(await otherEnd(call, alice, address), { ssrc: alice.ssrc });
  return { call, alice, bob, renumbered };
}

describe('a radio is latched', () => {
  it('again after a re-INVITE that names a private address, while its packets come from where they did', async () => {
    const { call, alice, bob } = await twoParty({ address: NAT, ...BEHIND_NAT });
    await expectAllHeard(alice, bob);
    await update(call, alice, { sdpOffer: alice.sdp().replaceAll(NAT, PRIVATE) });
    await expectAllHeard(alice, bob);
  });

  it('by its RTP, and not by a report that its RTCP socket sends to the RTP or the floor port', async () => {
    const { call, alice, bob } = await twoParty();
    for (const port of [alice.server.rtp, alice.server.floor])
      alice.sockets.rtcp.send(RECEIVER_REPORT, port, alice.server.address);
    await call.settle();
    await bob.take();
    await alice.next('taken');
    await untilHeard(bob, 'hello', alice);
  });

  it.each([
    ['STUN without the magic cookie', hex('0001 0000 000102030405060708090a0b0c0d0e0f')],
    ['line ends', Buffer.from('\r\n\r\n')],
    ['one zero', Buffer.alloc(1)],
    ['RTP of version 0', hex('00 00 0000 00000000 00000000')],
    ['RTP of an unused type, with a payload', hex('80 7e 0000 00000000 00000001 00000000')],
  ])('by %s, but only from an expected host', async (_, packet) => {
    const { call, bob, renumbered } = await twoParty(BEHIND_NAT);
    const [stranger, outside] = [await renumbered(GATEWAY), await renumbered()];
    await expectDrops(relay(), 'stranger', 3, () => keepAlive(stranger, packet));
    keepAlive(outside, packet);
    await outside.next('idle');
    await call.settle();
    await bob.take();
    await untilHeard(bob, 'hello', outside);
  });
});

describe('when a NAT gives a radio new ports', () => {
  it('a press with its SSRC moves it, and a neighbour gains nothing', async () => {
    const { call, alice, bob, renumbered } = await twoParty(BEHIND_NAT);
    const before = await renumbered();
    await expectAllHeard(before, bob);
    const [after, neighbour, elsewhere] = [
      await renumbered(),
      await otherEnd(call, alice, NAT),
      await renumbered(GATEWAY),
    ];
    const attempts = () =>
      expectDrops(relay(), 'stranger', 4, () => {
        for (const stranger of [neighbour, elsewhere]) {
          stranger.send('request');
          stranger.say('let me in');
        }
      });
    await attempts();
    await call.clear();
    await expectAllHeard(after, bob);
    await attempts();
    expect([before.heard, before.inbox, neighbour.inbox]).toEqual([[], [], []]);
  });

  it('one proof reopens its other ports, which a bare keep-alive then latches', async () => {
    const { bob, renumbered } = await twoParty(BEHIND_NAT);
    await expectAllHeard(await renumbered(), bob);
    const after = await renumbered();
    await after.take();
    after.sendRaw('rtp', EMPTY_RTP);
    after.send('release');
    await after.next('idle');
    await bob.take();
    await untilHeard(bob, 'hello', after);
  });

  it('in mid-sentence, no word is lost', async () => {
    const { bob, renumbered } = await twoParty(BEHIND_NAT);
    const [before, after] = [await renumbered(), await renumbered()];
    await before.take();
    await untilHeard(before, 'one', bob);
    await untilHeard(after, 'two', bob);
    after.send('release');
    await after.next('idle');
  });

  it.each(['its own', "the grant's"])(
    'with SRTCP, an RTP port that moves alone is followed by %s SSRC',
    async (whose) => {
      const sealer = new Sealer();
      const { call, alice, bob, renumbered } = await twoParty({
        request: { signallingSource: NAT, floorKeys: sealer.keys },
      });
      const [before, after] = [await renumbered(), await renumbered()];
      keepAlive(before);
      before.sendRaw('floor', sealer.seal('request', { ssrc: alice.ssrc }));
      const { audioSsrc } = (await sealer.until(before, 'granted')).find(({ type }) => type === 'granted');
      after.say('hello', whose === 'its own' ? alice.ssrc : audioSsrc);
      await eventually(() => expect(bob.heard).toEqual(['hello']));
      before.sendRaw('floor', sealer.seal('release', { ssrc: alice.ssrc }));
      await call.settle();
      await bob.take();
      await untilHeard(bob, 'and back', after);
    },
  );

  it('a relay that has restarted still knows its SSRC', async () => {
    const { call, alice, bob, renumbered } = await twoParty(BEHIND_NAT);
    await (await renumbered()).take();
    await untilLatchStored(stack.redis, call, alice);
    await stack.api.releaseFloor({ callId: call.callId, participantId: 'alice' });
    await relay().kill();
    await stack.deployment.startRelay(0);
    await call.clear();
    await expectAllHeard(await renumbered(), bob);
  }, 60_000);
});

describe('with FLOOR_RELAY_STRICT_LATCH', () => {
  const strict = useDeployment({ env: { FLOOR_RELAY_STRICT_LATCH: 'true' } });

  it('new ports need a re-INVITE', async () => {
    const { call, alice, bob, renumbered } = await twoParty(BEHIND_NAT, strict);
    await expectAllHeard(await renumbered(), bob);
    const after = await renumbered();
    await expectDrops(strict.deployment.relays[0], 'stranger', 2, () => [
      after.send('request'),
      after.say('hello'),
    ]);
    await update(call, alice, { sdpOffer: alice.sdp() });
    await expectAllHeard(after, bob);
  });
});

describe('signalling can say', () => {
  it.each([GATEWAY, ' 127.0.1.0/24 '])('that media comes from %j', async (source) => {
    const { bob, renumbered } = await twoParty({
      request: { signallingSource: NAT, mediaSources: ['::1', source] },
    });
    const stranger = await renumbered('127.0.2.7');
    await expectDrops(relay(), 'stranger', 3, () => keepAlive(stranger));
    await expectAllHeard(await renumbered(GATEWAY), bob);
  });

  it('so later too, and is told of an entry that is no address', async () => {
    const { call, alice, bob, renumbered } = await twoParty();
    for (const entry of ['gateway.invalid', `${GATEWAY}:5000`, `${GATEWAY}/33`, ''])
      await expect(update(call, alice, { mediaSources: [entry] })).rejects.toMatchObject(
        refusedFor('media_sources must'),
      );
    expect((await update(call, alice, { mediaSources: [GATEWAY] })).sdp).toBe('');
    await expectAllHeard(await renumbered(GATEWAY), bob);
  });

  it('that a client listens elsewhere than it sends', async () => {
    const { call, alice, bob, renumbered } = await twoParty({ request: { asymmetricMedia: true } });
    const sender = await renumbered(alice.address);
    sender.send('request');
    await alice.next('granted');
    await untilHeard(sender, 'hello', bob);
    sender.send('release');
    await alice.next('idle');
    await bob.take();
    await untilHeard(bob, 'and back', alice);
    expect(sender.received).toEqual({ rtp: [], rtcp: [], floor: [] });

    await update(call, alice, { asymmetricMedia: false });
    await untilHeard(bob, 'symmetric', sender);
  });
});

describe("the caller's held speech", () => {
  async function invitation() {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', {
      settings: { entry: Entry.ENTRY_INITIATING },
      floor: 'mc_implicit_request',
    });
    const bob = await call.invite('bob', BEHIND_NAT);
    for (const word of ['one', 'two']) alice.say(word);
    await call.settle();
    await call.answer(bob);
    alice.say('three');
    await call.settle();
    return { call, bob };
  }

  it('waits for an invitee behind NAT to open its port', async () => {
    const { call, bob } = await invitation();
    const outside = await otherEnd(call, bob, NAT);
    keepAlive(outside);
    await eventually(() => expect(outside.heard).toEqual(['one', 'two', 'three']));
    expect(bob.heard).toEqual([]);
  });

  it('does not hold live speech back if there is none', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', {
      settings: { entry: Entry.ENTRY_INITIATING },
      floor: 'mc_implicit_request',
    });
    const bob = await call.invite('bob', BEHIND_NAT);
    await call.answer(bob);
    alice.say('live');
    await call.settle();
    expect(bob.heard).toEqual(['live']);
  });

  it('goes to the address in the SDP if none opens', async () => {
    const { bob } = await invitation();
    await eventually(() => expect(bob.heard).toEqual(['one', 'two', 'three']));
  });
});
