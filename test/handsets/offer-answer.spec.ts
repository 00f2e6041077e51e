import { CallKind, Entry, RelayState } from '#api';
import { Radio } from '#participant';
import { on, untilHeard } from '../reliability/testing/steps.js';
import { keepAlive, otherEnd } from '../security/testing/packets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import {
  clear,
  expectAllHeard,
  joinWith,
  refusedFor,
  sdpOf,
  secure,
  take,
  termsIn,
  update,
  WB,
} from './testing/handsets.js';

const stack = useDeployment({ relays: 2 });
const newCall = (settings = {}) => TestCall.create(stack.api, settings);
const PLAIN = clear(`96 ${WB}`);

const linesOf = (sdp, start) => sdp.split('\r\n').filter((line) => new RegExp(`^(${start})`).test(line));
const versionOf = (sdp) => Number(/^o=- \d+ (\d+)/m.exec(sdp)[1]);

describe('want_offer', () => {
  it('gives an offer on the same ports and numbers, which lifts a hold', async () => {
    const call = await newCall();
    const bob = await joinWith(call, 'bob', PLAIN);
    const line = clear(`104 ${WB}`);
    const alice = await joinWith(call, 'alice', clear(...line.items, 'a=sendonly'));
    const { sdp } = await update(call, alice, { wantOffer: true });
    expect(linesOf(sdp, 'm=')).toEqual(linesOf(alice.serverSdp, 'm='));
    expect(linesOf(sdp, 'a=sendrecv')).toHaveLength(1);
    expect(versionOf(sdp)).toBe(versionOf(alice.serverSdp) + 1);
    expect((await update(call, alice, { wantOffer: true })).sdp).toBe(sdp);

    const moved = take(await otherEnd(call, alice), sdp);
    expect((await update(call, alice, { sdpAnswer: sdpOf(moved, line) })).sdp).toBe('');
    await expectAllHeard(bob, take(moved, sdp));
  });

  it('does not offer again what an answer said of an implicit request, and leaves the talker talking', async () => {
    const call = await newCall();
    const bob = await joinWith(call, 'bob', PLAIN);
    const floor = 'mc_queueing;mc_priority=5;mc_granted;mc_implicit_request';
    const alice = await call.join('alice', { floor, settings: { entry: Entry.ENTRY_INITIATING } });
    const { sdp } = await update(call, alice, { wantOffer: true });
    expect(linesOf(sdp, 'a=fmtp:MCPTT')).toEqual(['a=fmtp:MCPTT mc_queueing;mc_priority=5']);
    await untilHeard(alice, 'before the answer', bob);
    await call.answer(alice);
    await untilHeard(alice, 'after it', bob);
  });

  it('is answered by our own radio', async () => {
    const { callId } = await newCall();
    const radio = await Radio.open({ mcpttId: 'sip:alice@example.org' });
    try {
      const [ids, settings] = [
        { callId, participantId: 'alice' },
        { participantId: 'alice', mcpttId: radio.mcpttId },
      ];
      radio.acceptAnswer((await stack.api.addParticipant({ callId, settings, sdpOffer: radio.offer() })).sdp);
      const sdpAnswer = radio.answer((await stack.api.updateParticipant({ ...ids, wantOffer: true })).sdp);
      expect((await stack.api.updateParticipant({ ...ids, sdpAnswer })).participant.queueing).toBe(true);
    } finally {
      radio.close();
    }
  });

  it('moves a participant off a draining relay', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', PLAIN, on(1));
    const drain = async (cancel, state) => {
      await stack.api.drainRelay({ relayId: 'relay-1', cancel });
      await eventually(async () => expect((await stack.api.listRelays({})).relays[1].state).toBe(state));
    };
    await drain(false, RelayState.RELAY_STATE_DRAINING);
    const { participant, sdp } = await update(call, alice, { wantOffer: true }).finally(() =>
      drain(true, RelayState.RELAY_STATE_READY),
    );
    expect(participant.relayId).toBe('relay-0');
    expect(linesOf(sdp, 'm=audio')).not.toEqual(linesOf(alice.serverSdp, 'm=audio'));
  });

  it('cannot go with SDP', async () => {
    const call = await newCall();
    const alice = await call.join('alice');
    for (const field of ['sdpOffer', 'sdpAnswer'])
      await expect(update(call, alice, { wantOffer: true, [field]: alice.sdp() })).rejects.toMatchObject(
        refusedFor('want_offer'),
      );
  });
});

describe('bandwidth lines', () => {
  it('are answered and offered (TS 26.114, annex K; RFC 3556)', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', clear(`96 ${WB}`, 'b=AS:49', 'b=RS:612', 'b=RR:1837'));
    expect(linesOf(alice.serverSdp, 'b=')).toEqual(['b=AS:41', 'b=RS:612', 'b=RR:1837']);
    expect(linesOf((await call.join('bob', { address: '::1' })).serverSdp, 'b=')).toEqual(['b=AS:49']);
    expect(linesOf((await call.invite('carol')).serverSdp, 'b=')).toEqual([
      'b=AS:41',
      'b=RS:600',
      'b=RR:2000',
    ]);
    const dave = await joinWith(call, 'dave', clear(`96 ${WB}`, 'b=AS:30'));
    expect([linesOf(dave.serverSdp, 'b='), termsIn(dave.serverSdp).parameters]).toEqual([
      ['b=AS:30'],
      { 'mode-set': '0,1,2' },
    ]);
  });

  it('b=RR:0 turns reports off, and the BYE with them', async () => {
    const call = await newCall();
    const quiet = await joinWith(call, 'quiet', clear(`96 ${WB}`, 'b=RS:0', 'b=RR:0'));
    expect(linesOf(quiet.serverSdp, 'b=R')).toEqual(['b=RS:0', 'b=RR:0']);
    // A first report is due within 3.75 s, and a second no sooner than that (RFC 3550, section 6.3.1).
    const usual = await joinWith(call, 'usual', PLAIN);
    await eventually(() => expect(usual.received.rtcp.length).toBeGreaterThan(1), 25_000);
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'quiet' });
    await call.settle();
    expect(quiet.received.rtcp).toEqual([]);
  });
});

describe('a disabled medium (RFC 3264, section 8.2)', () => {
  it.each(['its offer', 'our offer'])(
    'audio is answered with port 0, leaves the floor channel working, and is restored by %s',
    async (whose) => {
      const call = await newCall();
      const request = { signallingSource: '127.0.0.2' };
      const [alice, bob] = [
        await joinWith(call, 'alice', PLAIN, { request }),
        await joinWith(call, 'bob', PLAIN),
      ];
      const outside = await otherEnd(call, alice, request.signallingSource);
      keepAlive(outside);
      const { sdp } = await update(call, alice, { sdpOffer: sdpOf(alice, { ...PLAIN, port: 0 }) });
      expect(linesOf(sdp, 'm=')).toEqual([
        'm=audio 0 RTP/AVP 96',
        `m=application ${alice.server.floor} udp MCPTT`,
      ]);
      await bob.take();
      await outside.next('taken');
      bob.say('unheard');
      await call.settle();

      const ours = whose === 'our offer';
      const restored = await update(
        call,
        alice,
        ours ? { wantOffer: true } : { sdpOffer: sdpOf(alice, PLAIN) },
      );
      expect(linesOf(restored.sdp, 'm=')).toEqual(linesOf(alice.serverSdp, 'm='));
      if (ours) await update(call, alice, { sdpAnswer: sdpOf(alice, PLAIN) });
      await untilHeard(bob, 'heard', outside);
      expect([outside.heard, alice.heard]).toEqual([['heard'], []]);
    },
  );

  it('may be every medium, in an answer too, and the participant keeps its place in the format', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', clear('8 PCMA/8000'));
    const nothing = 'v=0\r\nm=audio 0 RTP/AVP 8\r\nm=application 0 udp MCPTT\r\n';
    expect(linesOf((await update(call, alice, { sdpOffer: nothing })).sdp, 'm=')).toEqual(
      linesOf(nothing, 'm='),
    );
    await expect(joinWith(call, 'bob', PLAIN)).rejects.toMatchObject(refusedFor('PCMA'));
    expect(linesOf((await update(call, alice, { wantOffer: true })).sdp, 'm=')).toEqual(
      linesOf(alice.serverSdp, 'm='),
    );
    await update(call, alice, { sdpAnswer: nothing });
    take(alice, (await update(call, alice, { sdpOffer: sdpOf(alice, clear('8 PCMA/8000')) })).sdp);
    await expectAllHeard(alice, await joinWith(call, 'bob', clear('8 PCMA/8000')));
  });

  it('is no way to join', async () => {
    const call = await newCall();
    const [off, carol] = [{ ...PLAIN, port: 0 }, await call.invite('carol')];
    await expect(joinWith(call, 'alice', off)).rejects.toMatchObject(refusedFor('its port is 0'));
    await expect(update(call, carol, { sdpAnswer: sdpOf(carol, off) })).rejects.toMatchObject(
      refusedFor('its port is 0'),
    );
  });
});

it('QoS preconditions are answered, before and after the bearer is up (RFC 3312, section 13.2)', async () => {
  const call = await newCall();
  const offer = (local, remote) =>
    clear(
      `96 ${WB}`,
      `a=curr:qos local ${local}`,
      `a=curr:qos remote ${remote}`,
      'a=des:qos mandatory local sendrecv',
      'a=des:qos optional remote sendrecv',
    );
  const desired = ['a=des:qos optional local sendrecv', 'a=des:qos mandatory remote sendrecv'];
  const alice = await joinWith(call, 'alice', offer('none', 'none'));
  expect(linesOf(alice.serverSdp, 'a=(curr|des|conf)')).toEqual([
    'a=curr:qos local sendrecv',
    'a=curr:qos remote none',
    ...desired,
    'a=conf:qos remote sendrecv',
  ]);
  const { sdp } = await update(call, alice, { sdpOffer: sdpOf(alice, offer('sendrecv', 'sendrecv')) });
  expect(linesOf(sdp, 'a=(curr|des|conf)')).toEqual([
    'a=curr:qos local sendrecv',
    'a=curr:qos remote sendrecv',
    ...desired,
  ]);
});

describe('a=key-mgmt (RFC 4567)', () => {
  const [FIRST, SECOND] = ['a=key-mgmt:mikey AQAFgM0XflABAAAA+/aZ==', 'a=key-mgmt:mikey AQEFgM0XflABAAAA'];
  const keyed = (line) => secure(`96 ${WB}`, line);

  it('passes from one party of a private call to the other, and so does a new key', async () => {
    const call = await newCall({ kind: CallKind.CALL_KIND_PRIVATE, groupId: '' });
    const alice = await joinWith(call, 'alice', keyed(FIRST));
    const bob = await call.invite('bob');
    expect([alice, bob].map(({ serverSdp }) => linesOf(serverSdp, 'a=key-mgmt'))).toEqual([[], [FIRST]]);
    await update(call, bob, { sdpAnswer: sdpOf(bob, secure(`96 ${WB}`)) });
    await expectAllHeard(alice, bob);

    await update(call, alice, {
      sdpOffer: sdpOf(alice, secure(`96 ${WB}`)).replace('m=audio', `${SECOND}\r\nm=audio`),
    });
    expect((await update(call, bob, { wantOffer: true })).sdp).toContain(`${SECOND}\r\nm=audio`);
    expect((await update(call, alice, { wantOffer: true })).sdp).not.toContain('key-mgmt');
  });

  it('reaches nobody in a group call, whose key comes from elsewhere', async () => {
    const call = await newCall();
    await joinWith(call, 'alice', keyed(FIRST));
    expect((await call.invite('bob')).serverSdp).not.toContain('key-mgmt');
  });
});
