import { Entry, EventType, ReleaseStage } from '#api';
import { amrFrame, amrPayload, readAmrPayload } from '../../libs/wire/src/testing/amr-packets.js';
import { on } from '../reliability/testing/steps.js';
import { expectDrops } from '../security/testing/drops.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import {
  amrFormatOf,
  clear,
  expectAllHeard,
  joinWith,
  packetsAt,
  refusedFor,
  sdpOf,
  secure,
  sendPayload,
  take,
  termsIn,
  update,
  WB,
} from './testing/handsets.js';

const stack = useDeployment({ relays: 2 });
const relay = () => stack.deployment.relays[0];
const newCall = (settings = {}) => TestCall.create(stack.api, settings);

const EVS_FIRST = clear(
  '109 EVS/16000 br=5.9-24.4;bw=nb-swb',
  `104 ${WB} mode-change-capability=2`,
  '105 telephone-event/16000',
);
const ALIGNED = clear(`97 ${WB} octet-align=1`);
const EFFICIENT = clear(`96 ${WB}`);
const PCMA = clear('8 PCMA/8000');
const withModes = (modes) => clear(`96 ${WB} mode-set=${modes}`);

const sendFrames = (terminal, frames, cmr?) =>
  sendPayload(terminal, amrPayload(amrFormatOf(terminal), frames, cmr));
const framesAt = (terminal) =>
  packetsAt(terminal).map(({ payload }) => readAmrPayload(amrFormatOf(terminal), payload));
const typesAt = (terminal) => framesAt(terminal).map(({ frames }) => frames.map(({ type }) => type));

describe("one member's taste does not bind the group", () => {
  it('a handset that prefers EVS gets AMR-WB, which the next one has', async () => {
    const call = await newCall();
    const [alice, bob] = [await joinWith(call, 'alice', EVS_FIRST), await joinWith(call, 'bob', EFFICIENT)];
    expect(termsIn(alice.serverSdp)).toMatchObject({ codec: WB, payloadType: 104 });
    await expectAllHeard(alice, bob);
  });

  it('audio_format pins another codec, for offers and invitations alike', async () => {
    const call = await newCall({ audioFormat: 'EVS/16000 br=13.2' });
    expect((await call.get()).settings.audioFormat).toBe('EVS/16000 br=13.2');
    await expect(joinWith(call, 'carol', EFFICIENT)).rejects.toMatchObject(refusedFor('EVS/16000 br=13.2'));
    const [alice, bob] = [await joinWith(call, 'alice', EVS_FIRST), await call.invite('bob')];
    for (const { serverSdp } of [alice, bob])
      expect(termsIn(serverSdp)).toMatchObject({ codec: 'EVS/16000', parameters: { br: '13.2' } });
    await update(call, bob, { sdpAnswer: sdpOf(bob, clear('109 EVS/16000 br=13.2')) });
    await expectAllHeard(alice, take(bob, bob.serverSdp));

    const again = { ...(await call.get()).settings, audioFormat: 'PCMA' };
    await expect(stack.api.createCall({ settings: again })).rejects.toThrow('exists with other settings');
    await expect(newCall({ audioFormat: 'AMR-WB/8000' })).rejects.toMatchObject(
      refusedFor('audio_format: AMR-WB has'),
    );
  });

  it.each([ReleaseStage.RELEASE_STAGE_STOP_MEDIA, ReleaseStage.RELEASE_STAGE_FREE_RESOURCES])(
    'a call that has emptied has no format (release stage %i)',
    async (stage) => {
      const call = await newCall();
      await joinWith(call, 'alice', PCMA);
      await expect(joinWith(call, 'bob', EFFICIENT)).rejects.toMatchObject(refusedFor('PCMA/8000'));
      await stack.api.removeParticipant({ callId: call.callId, participantId: 'alice', stage });
      await expectAllHeard(
        await joinWith(call, 'bob', secure(`96 ${WB}`)),
        await joinWith(call, 'carol', secure(`96 ${WB}`)),
      );
    },
  );

  it('nor do the modes of one who has left, or its own earlier offer', async () => {
    const call = await newCall();
    await joinWith(call, 'alice', EFFICIENT);
    const bob = await joinWith(call, 'bob', withModes('0,1'));
    await update(call, bob, { sdpOffer: sdpOf(bob, withModes('2')) });
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'bob' });
    expect(termsIn((await joinWith(call, 'carol', withModes('7,8'))).serverSdp).parameters['mode-set']).toBe(
      '7,8',
    );
  });

  it('a lone caller may change codec, and what it had said in the old one is not played', async () => {
    const call = await newCall();
    const alice = await call.join('alice', {
      settings: { entry: Entry.ENTRY_INITIATING },
      floor: 'mc_implicit_request',
    });
    alice.say('in AMR-WB');
    await call.settle();
    take(alice, (await update(call, alice, { sdpOffer: sdpOf(alice, PCMA) })).sdp);
    alice.say('in PCMA');
    const bob = await joinWith(call, 'bob', PCMA);
    await eventually(() => expect(bob.heard).toEqual(['in PCMA']));
  });
});

describe('AMR framing (RFC 4867)', () => {
  it.each([WB, 'AMR/8000'])(
    '%s is converted bit for bit, both ways, on one relay and between two',
    async (codec) => {
      const wideband = codec === WB;
      const call = await newCall();
      const [aligned, efficient] = [clear(`97 ${codec} octet-align=1`), clear(`96 ${codec}`)];
      const terminals = [];
      for (const [index, audio] of [aligned, efficient, aligned, efficient].entries())
        terminals.push(await joinWith(call, `radio-${index}`, audio, on(index >> 1)));
      const [sid, noData] = [wideband ? 9 : 8, 15];
      const packets = [[7], [7], [0, 2, 7], [sid], [2, noData, sid], [noData]].map((types, cmr) => ({
        cmr,
        frames: types.map((type, index) => ({
          ...amrFrame(wideband, type, cmr + index),
          quality: index !== 2,
        })),
      }));

      for (const talker of terminals.slice(0, 2)) {
        await talker.take();
        await call.clear();
        for (const { frames, cmr } of packets) sendFrames(talker, frames, cmr);
        for (const listener of terminals.filter((one) => one !== talker)) {
          await eventually(() => expect(framesAt(listener)).toEqual(packets));
          expect(new Set(packetsAt(listener).map(({ payloadType }) => payloadType))).toEqual(
            new Set([listener.payloadType]),
          );
        }
        talker.send('release');
      }
    },
  );

  it('a payload that cannot be converted is dropped once, however many listen', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', ALIGNED, on(0));
    const others = [
      await joinWith(call, 'bob', EFFICIENT, on(0)),
      await joinWith(call, 'carol', clear(`116 ${WB}`), on(0)),
    ];
    await alice.take();
    await expectDrops(relay(), 'malformed', 1, () => alice.say('not AMR'));
    sendFrames(alice, [amrFrame(true, 2)]);
    await eventually(() => expect(others.map(typesAt)).toEqual([[[2]], [[2]]]));
  });

  it('held speech is converted for an invited client, which may then send in either framing that it took', async () => {
    const call = await newCall();
    const caller = {
      settings: { entry: Entry.ENTRY_INITIATING },
      floor: 'mc_implicit_request',
      audio: ['fmtp:96 octet-align=1'],
    };
    const [alice, bob] = [await call.join('alice', caller), await call.invite('bob')];
    const frames = [amrFrame(true, 8)];
    sendFrames(alice, frames);
    await call.settle();
    expect(bob.serverSdp).toMatch(/RTP\/AVP 96 97\r\n.*a=fmtp:96 octet-align=1\r\na=fmtp:97 octet-align=0/s);
    await update(call, bob, { sdpAnswer: sdpOf(bob, clear(`97 ${WB}`)) });
    const efficient = { wideband: true, framing: 'bandwidth-efficient' } as const;
    await eventually(() =>
      expect(packetsAt(bob)).toMatchObject([{ payloadType: 97, payload: amrPayload(efficient, frames) }]),
    );

    const carol = await call.invite('carol');
    await update(call, carol, { sdpAnswer: sdpOf(carol, clear(`97 ${WB}`, `96 ${WB} octet-align=1`)) });
    alice.send('release');
    await alice.next('idle');
    await carol.take();
    sendPayload(carol, amrPayload(efficient, frames), 97);
    sendPayload(carol, amrPayload(amrFormatOf(alice), frames), 96);
    await eventually(() =>
      expect(framesAt(alice)).toEqual([
        { cmr: 15, frames },
        { cmr: 15, frames },
      ]),
    );
  });

  it('under SRTP the bandwidth-efficient framing is chosen if it is offered', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', secure(`97 ${WB} octet-align=1`, `96 ${WB}`));
    await expectAllHeard(alice, await joinWith(call, 'bob', secure(`96 ${WB}`)));
  });
});

describe('formats that only look alike', () => {
  it('an EVS joiner is held to what the first can take, or refused with the parameter', async () => {
    const call = await newCall();
    await joinWith(call, 'alice', clear('96 EVS/16000 br=13.2;bw=wb'));
    await expect(joinWith(call, 'bob', clear('96 EVS/16000 br=24.4;bw=swb'))).rejects.toMatchObject(
      refusedFor('"br"'),
    );
    const bob = await joinWith(call, 'bob', clear('96 EVS/16000 br=9.6-24.4'));
    expect(termsIn(bob.serverSdp).parameters).toEqual({ br: '13.2', bw: 'wb' });
  });

  it("a joiner's answer has the call's mode set, and no other mode reaches those who named it", async () => {
    const call = await newCall();
    const [alice, bob] = [
      await joinWith(call, 'alice', withModes('0,1,2'), on(0)),
      await joinWith(call, 'bob', EFFICIENT, on(0)),
    ];
    expect(termsIn(bob.serverSdp).parameters['mode-set']).toBe('0,1,2');
    await bob.take();
    await expectDrops(relay(), 'speech_mode', 1, () => {
      for (const types of [[2], [1, 8], [9]])
        sendFrames(
          bob,
          types.map((type) => amrFrame(true, type)),
        );
    });
    await eventually(() => expect(typesAt(alice)).toEqual([[2], [9]]));
  });

  it.each(['012', '021', '102', '120', '201', '210'])(
    'sets with nothing in common never share a call (order %s)',
    async (order) => {
      const call = await newCall();
      const offers = [EFFICIENT, withModes('0,1'), withModes('7,8')];
      const refused = [];
      for (const index of order)
        await joinWith(call, index, offers[index]).catch((error) => refused.push([index, error]));
      expect(refused).toMatchObject([[order.replace('0', '').at(-1), refusedFor('"mode-set"')]]);
    },
  );

  it('a joiner with fewer modes gets in: the talker is asked to change, and signalling to offer again', async () => {
    const call = await newCall();
    const [alice, carol] = [
      await joinWith(call, 'alice', ALIGNED, on(0)),
      await joinWith(call, 'carol', EFFICIENT, on(1)),
    ];
    const bob = await joinWith(call, 'bob', withModes('0,1,2'), on(1));
    expect((await call.eventsUntil(EventType.EVENT_TYPE_FORMAT_NARROWED)).at(-1).participantId).toBe('bob');
    const needingOffers = async () =>
      (await stack.api.listParticipants({ callId: call.callId })).participants.flatMap(
        ({ needsOffer, settings }) => (needsOffer ? settings.participantId : []),
      );
    expect(await needingOffers()).toEqual(['alice', 'carol']);

    await alice.take();
    sendFrames(alice, [amrFrame(true, 8)]);
    await eventually(() => expect(framesAt(alice)).toMatchObject([{ cmr: 2, frames: [{ type: 15 }] }]));
    sendFrames(alice, [amrFrame(true, 2)]);
    await eventually(() => expect([carol, bob].map(typesAt)).toEqual([[[8], [2]], [[2]]]));

    const { sdp } = await update(call, alice, { wantOffer: true });
    expect(termsIn(sdp)).toMatchObject({
      payloadType: 97,
      parameters: { 'octet-align': '1', 'mode-set': '0,1,2' },
    });
    await update(call, alice, { sdpAnswer: sdpOf(alice, clear(`97 ${WB} octet-align=1;mode-set=0,1,2`)) });
    expect(await needingOffers()).toEqual(['carol']);
  });

  it('signalling is told too if an invitee answers with more modes than the call has by then', async () => {
    const call = await newCall();
    const [alice, bob] = [await call.invite('alice'), await call.invite('bob')];
    await update(call, alice, { sdpAnswer: sdpOf(alice, withModes('0,1,2')) });
    expect((await update(call, bob, { sdpAnswer: sdpOf(bob, EFFICIENT) })).participant.needsOffer).toBe(true);
    expect((await call.eventsUntil(EventType.EVENT_TYPE_FORMAT_NARROWED)).at(-1).participantId).toBe('bob');
  });

  it('an unchanged re-INVITE is answered with the modes that are left', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', EFFICIENT);
    const refresh = () => update(call, alice, { sdpOffer: sdpOf(alice, EFFICIENT) });
    await refresh();
    await joinWith(call, 'bob', withModes('0,1,2'));
    const { sdp, participant } = await refresh();
    expect([termsIn(sdp).parameters, participant.needsOffer]).toEqual([{ 'mode-set': '0,1,2' }, false]);
  });

  it.each([
    ['a=maxptime:20', 'a=ptime:60'],
    ['a=ptime:60', 'a=maxptime:20'],
  ])('%s and then %s are both held to 20 ms', async (...lines) => {
    const call = await newCall();
    for (const line of lines) {
      const { serverSdp } = await joinWith(call, line, clear(`96 ${WB}`, line));
      expect(termsIn(serverSdp)).toMatchObject({ ptime: '20', maxptime: '20' });
    }
  });
});

describe('clear and protected voice never mix', () => {
  const [SRTP, RTP] = [secure(`96 ${WB}`), EFFICIENT];

  it.each([
    ['protected', SRTP, RTP],
    ['clear', RTP, SRTP],
  ])('in a %s call, by offer, answer or re-INVITE', async (_, own, other) => {
    const call = await newCall();
    const [alice, bob] = [await joinWith(call, 'alice', own), await joinWith(call, 'bob', own)];
    const carol = await call.invite('carol');
    for (const attempt of [
      () => joinWith(call, 'dave', other),
      () => update(call, bob, { sdpOffer: sdpOf(bob, other) }),
      () => update(call, carol, { sdpAnswer: sdpOf(carol, other) }),
    ])
      await expect(attempt()).rejects.toMatchObject(refusedFor('RTP/SAVP'));
    await expectAllHeard(alice, bob);
    expect(carol.received.rtp).toEqual([]);
  });

  it('by an answer to an invitation from before the call was protected', async () => {
    const call = await newCall();
    const bob = await call.invite('bob');
    await joinWith(call, 'alice', SRTP);
    await expect(update(call, bob, { sdpAnswer: sdpOf(bob, RTP) })).rejects.toMatchObject(
      refusedFor('is protected'),
    );
    const { sdp } = await update(call, bob, { wantOffer: true });
    expect(termsIn(sdp).protocol).toBe('RTP/SAVP');
    await update(call, bob, { sdpAnswer: sdpOf(bob, SRTP) });
  });

  it('under SRTP all agree on one payload type', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', SRTP);
    await expect(joinWith(call, 'bob', secure(`116 ${WB}`))).rejects.toMatchObject(
      refusedFor("must be the call's 96, not 116"),
    );
    await expectAllHeard(alice, await joinWith(call, 'bob', secure(`116 ${WB}`, `96 ${WB}`)));
  });

  it('of two audio lines, the one that fits the call is taken', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', RTP);
    const bob = await joinWith(call, 'bob', [{ ...SRTP, port: 9 }, RTP]);
    expect(bob.serverSdp.match(/^m=audio.*/gm)).toEqual([
      'm=audio 0 RTP/SAVP 96',
      `m=audio ${bob.server.rtp} RTP/AVP 96`,
    ]);
    await expectAllHeard(alice, bob);
  });

  it('SDES is refused, unless the offer has a way round it', async () => {
    const call = await newCall();
    const crypto = `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${'A'.repeat(40)}`;
    const sdes = secure(`96 ${WB}`, crypto);
    await expect(joinWith(call, 'alice', sdes)).rejects.toMatchObject(refusedFor('SDES'));
    const terminals = [
      await joinWith(call, 'alice', [sdes, RTP]),
      await joinWith(call, 'bob', clear(`96 ${WB}`, crypto)),
    ];
    for (const { serverSdp } of terminals) expect(serverSdp).not.toContain('crypto');
    await expectAllHeard(...terminals);
  });
});
