import { setTimeout as sleep } from 'node:timers/promises';
import { CallKind, Entry, FloorState, milliseconds, Status, Urgency } from '#api';
import { Indicator } from '#wire';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment();

const INITIATOR = {
  floor: 'mc_queueing;mc_implicit_request;mc_granted',
  settings: { entry: Entry.ENTRY_INITIATING },
};
const INVITED = { settings: { entry: Entry.ENTRY_INVITED } };

describe('8.2.3.15: the Floor Indicator', () => {
  it.each([
    ['normal', {}, 0x8400],
    ['chat', { kind: CallKind.CALL_KIND_CHAT_GROUP }, 0x8400],
    ['system', { systemCall: true }, 0x2400],
    ['emergency', { urgency: Urgency.URGENCY_EMERGENCY }, 0x1400],
    ['imminent peril', { urgency: Urgency.URGENCY_IMMINENT_PERIL, policy: { queueCapacity: 0 } }, 0x0800],
  ])('of a %s call', async (_name, settings, indicator) => {
    const call = await TestCall.create(stack.api, settings);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    expect([await alice.take(), await bob.next('taken')]).toMatchObject([{ indicator }, { indicator }]);
    alice.say('hello');
    await call.settle();
    expect(bob.heard).toEqual(['hello']);
  });
});

it('6.3.5.3.4: only the initiator of a broadcast may talk', async () => {
  const call = await TestCall.create(stack.api, { kind: CallKind.CALL_KIND_BROADCAST });
  const chief = await call.join('chief', INITIATOR);
  const bob = await call.join('bob', INVITED);
  const taken = await bob.next('taken');
  expect([taken.permissionToRequest, taken.indicator & Indicator.broadcast]).toEqual([
    false,
    Indicator.broadcast,
  ]);
  chief.say('all stations');
  await call.settle();
  chief.send('release');
  await bob.next('idle');
  bob.send('request');
  expect((await bob.next('deny')).rejectCause.cause).toBe(5);
  expect(bob.heard).toEqual(['all stations']);
});

it.each([
  ['local', CallKind.CALL_KIND_AMBIENT_LISTENING_LOCAL, 0],
  ['remote', CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE, 1],
])(
  '6.3.5.2.2: %s ambient listening grants the side that is listened to, without T2',
  async (_name, kind, side) => {
    const call = await TestCall.create(stack.api, {
      kind,
      groupId: '',
      policy: { timers: { t2StopTalking: milliseconds(20), t3StopTalkingGrace: milliseconds(0) } },
    });
    const sides = [
      await call.join('caller', { settings: INITIATOR.settings }),
      await call.invite('callee', INVITED),
    ];
    await call.answer(sides[1]);
    const [talker, listener] = [sides[side], sides[1 - side]];
    await talker.next('granted');
    expect((await listener.next('taken')).permissionToRequest).toBe(false);
    talker.say('first');
    await sleep(200);
    talker.say('long after T2');
    listener.send('request');
    expect((await listener.next('deny')).rejectCause.cause).toBe(5);
    await eventually(() => expect(listener.heard).toEqual(['first', 'long after T2']));
  },
);

describe('upgrade', () => {
  it.each([
    [Urgency.URGENCY_EMERGENCY, Indicator.emergency],
    [Urgency.URGENCY_IMMINENT_PERIL, Indicator.imminentPeril],
  ])('6.3.4.4.12: to urgency %d, with an implicit request, pre-empts once', async (urgency, bit) => {
    const call = await TestCall.create(stack.api, {
      policy: { timers: { t3StopTalkingGrace: milliseconds(0) } },
    });
    const { callId } = call;
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    expect((await stack.api.updateCall({ callId, urgency })).call.settings.urgency).toBe(urgency);
    const sdpOffer = bob.sdp({ floor: 'mc_implicit_request' });
    expect(
      (await stack.api.updateParticipant({ callId, participantId: 'bob', urgency, sdpOffer })).sdp,
    ).toContain('mc_implicit_request');
    expect((await alice.next('revoke')).rejectCause.cause).toBe(4);
    expect((await bob.next('granted')).indicator & bit).toBe(bit);

    // A session refresh repeats the offer.
    bob.send('release');
    await alice.next('idle');
    await alice.take();
    expect((await stack.api.updateParticipant({ callId, participantId: 'bob', sdpOffer })).sdp).not.toContain(
      'mc_implicit_request',
    );
    await stack.api.updateCall({ callId, urgency: Urgency.URGENCY_NORMAL });
    alice.send('release');
    expect((await alice.next('idle')).indicator).toBe(0x8400);
  });

  it("a request's emergency bit counts only if signalling authorised it", async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    const medic = await call.join('medic', { settings: { urgency: Urgency.URGENCY_EMERGENCY } });
    await alice.take();
    bob.send('request', { indicator: Indicator.emergency });
    await bob.next('queuePositionInfo');
    expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_TAKEN);
    medic.send('request', { indicator: Indicator.emergency });
    await alice.next('revoke');
  });
});

describe('6.3.2.2: early speech', () => {
  it('is held until the first invited participant answers, and then played in order', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', INITIATOR);
    const [bob, carol] = [await call.invite('bob', INVITED), await call.invite('carol', INVITED)];
    const { audioSsrc } = await alice.next('granted');
    const early = ['one', 'two', 'three'].map((word) => alice.say(word, audioSsrc));
    await call.settle();
    expect(bob.heard).toEqual([]);

    await call.answer(bob);
    const live = alice.say('four', audioSsrc);
    await eventually(() => expect(bob.received.rtp).toEqual([...early, live]));
    await call.answer(carol);
    alice.say('five');
    await eventually(() => expect(carol.heard).toEqual(['five']));
  });

  it('still goes out if the caller has released, and is bounded', async () => {
    const call = await TestCall.create(stack.api, { policy: { earlyMedia: milliseconds(50) } });
    const alice = await call.join('alice', INITIATOR);
    alice.say('kept');
    await call.settle();
    await sleep(100);
    alice.say('beyond the bound');
    await call.settle();
    alice.send('release');
    await alice.next('idle');

    const bob = await call.join('bob', INVITED);
    await eventually(() => expect(bob.heard).toContain('kept'));
    await alice.take();
    alice.say('next');
    await eventually(() => expect(bob.heard).toEqual(['kept', 'next']));
  });

  it('goes out at once if the one who answers takes the floor', async () => {
    const call = await TestCall.create(stack.api, { policy: { earlyMedia: milliseconds(60_000) } });
    const alice = await call.join('alice', INITIATOR);
    for (const word of ['one', 'two', 'three']) {
      alice.say(word);
      await sleep(200);
    }
    alice.send('release');
    await alice.next('idle');

    const bob = await call.join('bob', INITIATOR);
    bob.say('reply');
    await call.settle();
    expect([bob.heard, alice.heard]).toEqual([['one', 'two', 'three'], ['reply']]);
  });

  it('without a buffer, the grant waits for the answer', async () => {
    const call = await TestCall.create(stack.api, { policy: { earlyMedia: milliseconds(0) } });
    const alice = await call.join('alice', INITIATOR);
    const bob = await call.invite('bob', INVITED);
    await call.settle();
    expect(alice.serverSdp).not.toContain('mc_granted');
    expect(alice.inbox.map(({ type }) => type)).not.toContain('granted');
    await call.answer(bob);
    expect(alice.serverSdp).toContain(`mc_ssrc=${(await alice.next('granted')).audioSsrc}`);
  });
});

describe('temporary groups', () => {
  const track = (reference) => ({ queueing: true, participantType: 'unknown', references: [reference] });
  const GROUP = { settings: { constituentGroup: true, entry: Entry.ENTRY_INVITED } };

  it('6.3.4.8: the best reported talker keeps the floor, and the other is revoked through its group', async () => {
    const call = await TestCall.create(stack.api, { temporaryGroup: true });
    const { callId } = call;
    const chief = await call.join('chief', INITIATOR);
    const [north, south] = [await call.join('north', GROUP), await call.join('south', GROUP)];
    expect(chief.serverSdp).not.toContain('mc_granted');
    const report = (participantId, priority, reference) =>
      stack.api.reportConstituentTalker({
        callId,
        participantId,
        priority,
        mcpttId: `sip:${reference}@x`,
        ssrc: reference,
        trackInfo: track(reference),
      });
    await report('north', 3, 31);
    await report('south', 9, 91);
    await expect(report('chief', 1, 1)).rejects.toMatchObject({ code: Status.FAILED_PRECONDITION });
    expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_INITIALISING);

    expect((await stack.api.startFloor({ callId })).call.talkers).toMatchObject([
      { participantId: 'south', participantReference: 91 },
    ]);
    expect(await north.next('revoke')).toMatchObject({ rejectCause: { cause: 4 }, trackInfo: track(31) });
    const granted = await south.next('granted');
    expect([granted.trackInfo, granted.indicator & Indicator.temporaryGroup]).toMatchObject([
      track(91),
      Indicator.temporaryGroup,
    ]);
    expect((await chief.next('taken')).grantedParty).toBe('sip:91@x');

    north.say('north');
    south.say('south');
    await call.settle();
    // A constituent group gets its own talker back, to play to its other clients.
    expect([chief.heard, north.heard, south.heard]).toEqual([['south'], ['south'], ['south']]);
  });

  it("6.3.5.4.5: one group's clients queue and withdraw apart, by participant reference", async () => {
    const call = await TestCall.create(stack.api, { temporaryGroup: true });
    const [chief, north] = [await call.join('chief'), await call.join('north', GROUP)];
    await stack.api.startFloor({ callId: call.callId });
    await chief.take();
    for (const reference of [1, 2]) {
      north.send('request', { trackInfo: track(reference) });
      expect(await north.next('queuePositionInfo')).toMatchObject({
        queueInfo: { position: reference },
        trackInfo: track(reference),
      });
    }
    north.send('release', { trackInfo: track(1) });
    expect((await north.next('taken')).trackInfo).toMatchObject(track(1));
    chief.send('release');
    expect((await north.next('granted')).trackInfo).toMatchObject(track(2));
  });
});

it('6.3.4.4.2: privacy withholds identity, alias and location; hide_location only the last', async () => {
  const call = await TestCall.create(stack.api);
  const listener = await call.join('listener');
  const location = { type: 6, data: '4ab0c1098765' };
  const announced = async (id, settings) => {
    const talker = await call.join(id, { settings: { functionalAlias: 'sip:pump@x', ...settings } });
    await talker.take({ location });
    const { grantedParty, functionalAlias, location: told } = await listener.next('taken');
    talker.send('release');
    await listener.next('idle');
    return [grantedParty, functionalAlias, told];
  };
  const none = { type: 0, data: '' };
  expect(await announced('open', {})).toEqual(['sip:open@example.org', 'sip:pump@x', location]);
  expect(await announced('hidden', { hideLocation: true })).toEqual([
    'sip:hidden@example.org',
    'sip:pump@x',
    none,
  ]);
  expect(await announced('private', { privacy: true })).toEqual([undefined, undefined, none]);
});
