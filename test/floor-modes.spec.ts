import { DualFloorListening, EventType, FloorMode, FloorState, milliseconds, WireProfile } from '#api';
import { decodeDatagram, Indicator } from '#wire';
import { useDeployment } from './support/deployment.js';
import { TestCall } from './support/test-call.js';

// Two relays, so that every mode is also shown across the trunk.
const stack = useDeployment({ relays: 2 });

const on = (relay: number, settings = {}) => ({ request: { relayId: `relay-${relay}` }, settings });
const heardBy = (...terminals) => terminals.map(({ heard }) => heard.toSorted());

/** The IDs of a datagram's fields, read straight from its bytes. */
function fieldIds(datagram: Buffer): number[] {
  const ids = [];
  for (let at = 12; at < datagram.length; at += (2 + datagram[at + 1] + 3) & ~3) ids.push(datagram[at]);
  return ids.sort((a, b) => a - b);
}

describe('audio cut-in', () => {
  it('6.3.4.4.7, 14.2.2: every request displaces the talker at once, with no queue and no priority', async () => {
    const call = await TestCall.create(stack.api, { policy: { mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN } });
    const alice = await call.join('alice', on(0, { maxPriority: 255 }));
    const bob = await call.join('bob', on(1));
    const carol = await call.invite('carol', on(0));
    for (const { serverSdp } of [alice, carol]) expect(serverSdp).not.toMatch(/mc_queueing|mc_priority/);
    await call.answer(carol);

    await alice.take({ priority: 255 });
    alice.say('alice');
    await call.settle();
    await bob.take({ priority: 0 });
    expect((await alice.next('revoke')).rejectCause.cause).toBe(4);
    alice.say('alice, displaced');
    bob.say('bob');
    await call.settle();
    await alice.take();
    await bob.next('revoke');
    expect(carol.heard).toEqual(['alice', 'bob']);
    const types = bob.received.floor.flatMap((datagram) =>
      decodeDatagram(datagram).messages.map(({ type }) => type),
    );
    expect(types).not.toContain('queuePositionInfo');
  });
});

describe('multi-talker', () => {
  const multiTalker = (policy = {}) =>
    TestCall.create(stack.api, { policy: { mode: FloorMode.FLOOR_MODE_MULTI_TALKER, ...policy } });

  it('6.3.4.4.7a: talkers up to the limit are heard, with all the lists, and a free place goes to the queue', async () => {
    const call = await multiTalker();
    const alice = await call.join('alice', on(0, { functionalAlias: 'sip:pump@x' }));
    const bob = await call.join('bob', on(1, { functionalAlias: 'sip:ladder@x' }));
    const [carol, dave] = [await call.join('carol', on(0)), await call.join('dave', on(1))];
    const location = { type: 3, data: '62f210' };
    const first = await alice.take({ location });
    await call.clear();
    const second = await bob.take();
    expect(second.indicator & Indicator.multiTalker).toBeTruthy();
    expect(await dave.next('taken')).toMatchObject({
      grantedUsers: [alice.mcpttId, bob.mcpttId],
      participantSsrcs: [alice.ssrc, bob.ssrc],
      audioSsrcs: [first.audioSsrc, second.audioSsrc],
      functionalAliases: ['sip:pump@x', 'sip:ladder@x'],
      locations: [location, { type: 0 }],
    });

    carol.send('request');
    await carol.next('queuePositionInfo');
    for (const terminal of [alice, bob, carol]) terminal.say(terminal.id);
    await call.settle();
    expect(heardBy(alice, bob, carol, dave)).toEqual([
      ['bob'],
      ['alice'],
      ['alice', 'bob'],
      ['alice', 'bob'],
    ]);

    await call.clear();
    alice.send('release');
    expect(await dave.next('releaseMultiTalker')).toMatchObject({
      userId: alice.mcpttId,
      participantSsrc: alice.ssrc,
    });
    await carol.next('granted');
    for (const terminal of [alice, bob, carol]) terminal.say(terminal.id);
    await call.settle();
    expect(heardBy(dave)).toEqual([['bob', 'carol']]);
  });

  it('6.3.4.4.7a: at the limit, the lowest priority is pre-empted while the other talks on', async () => {
    const call = await multiTalker({ timers: { t3StopTalkingGrace: milliseconds(100) } });
    const [high, low, dave] = await call.joinAll('high', 'low', 'dave');
    const chief = await call.join('chief', { settings: { maxPriority: 200 } });
    await high.take({ priority: 9 });
    await low.take({ priority: 1 });
    await chief.take({ priority: 200 });
    expect((await low.next('revoke')).rejectCause.cause).toBe(4);
    for (const terminal of [high, low, chief]) terminal.say(terminal.id);
    await call.settle();
    expect(heardBy(dave)).toEqual([['chief', 'high']]);
  });

  it('keeps every list within 255 octets and in step when the URIs are long', async () => {
    const call = await multiTalker({ maxTalkers: 3 });
    const listener = await call.join('listener');
    const audioSsrcs = [];
    for (const id of ['a', 'b', 'c']) {
      const talker = await call.join(id, { settings: { mcpttId: `sip:${id.repeat(200)}@x` } });
      await call.clear();
      audioSsrcs.push((await talker.take()).audioSsrc);
    }
    const taken = await listener.next('taken');
    expect(taken).toMatchObject({ grantedParty: `sip:${'c'.repeat(200)}@x`, audioSsrcs });
    expect(taken.grantedUsers).toHaveLength(3);
  });
});

describe('6.3.6: dual floor', () => {
  async function overridden(timers = {}) {
    const call = await TestCall.create(stack.api, {
      policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR, timers },
    });
    const listening = (dualFloorListening) => ({ dualFloorListening });
    const alice = await call.join(
      'alice',
      on(0, listening(DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDDEN)),
    );
    const chief = await call.join('chief', on(1, { maxPriority: 220 }));
    const both = await call.join('both', on(0));
    const onlyNew = await call.join(
      'only-new',
      on(1, listening(DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDING)),
    );
    const onlyOld = await call.join(
      'only-old',
      on(0, listening(DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDDEN)),
    );
    await alice.take();
    await call.clear();
    const granted = await chief.take({ priority: 220 });
    const bothSpeak = async () => {
      await call.clear();
      alice.say('old');
      chief.say('new');
      await call.settle();
      return heardBy(both, onlyNew, onlyOld);
    };
    return { call, alice, chief, both, onlyNew, onlyOld, granted, bothSpeak };
  }

  it('6.3.6.3.2: each hears the stream that it is configured for, until the overriding talker releases', async () => {
    const { call, alice, chief, both, onlyNew, onlyOld, granted, bothSpeak } = await overridden();
    expect(granted.indicator & Indicator.dualFloor).toBeTruthy();
    await call.settle();
    expect([both, onlyNew, onlyOld].map(({ inbox }) => inbox.map(({ type }) => type))).toEqual([
      ['taken'],
      ['idle', 'taken'],
      [],
    ]);
    expect((await call.get()).talkers).toMatchObject([
      { overriding: false },
      { participantId: 'chief', overriding: true },
    ]);
    expect(await bothSpeak()).toEqual([['new', 'old'], ['new'], ['old']]);
    expect(heardBy(alice, chief)).toEqual([['new'], ['old']]);

    chief.send('release', { indicator: Indicator.dualFloor });
    expect((await alice.next('idle')).indicator & Indicator.dualFloor).toBeTruthy();
    expect((await onlyNew.next('taken')).grantedParty).toBe(alice.mcpttId);
    expect(await bothSpeak()).toEqual([['old'], ['old'], ['old']]);
  });

  it('6.3.6.3.9: when the overridden talker releases, everyone hears the other', async () => {
    const { call, alice, chief, onlyOld, granted, bothSpeak } = await overridden();
    await bothSpeak();
    alice.send('release');
    expect(await onlyOld.next('taken')).toMatchObject({
      grantedParty: chief.mcpttId,
      audioSsrc: granted.audioSsrc,
    });
    expect(await bothSpeak()).toEqual([['new'], ['new'], ['new']]);
    expect((await call.get()).talkers).toMatchObject([{ participantId: 'chief', overriding: false }]);
  });

  it('6.3.6.3.3: T11 ends a silent override', async () => {
    const { both, bothSpeak } = await overridden({ t11EndOfMediaDual: milliseconds(100) });
    expect((await both.next('idle')).indicator & Indicator.dualFloor).toBeTruthy();
    expect(await bothSpeak()).toEqual([['old'], ['old'], ['old']]);
  });

  it('6.3.6.3.4: T12 revokes a long override, without grace', async () => {
    const { chief, bothSpeak } = await overridden({ t12StopTalkingDual: milliseconds(100) });
    chief.say('starts T12');
    const { rejectCause, indicator } = await chief.next('revoke');
    expect([rejectCause.cause, indicator & Indicator.dualFloor]).toEqual([2, Indicator.dualFloor]);
    expect(await bothSpeak()).toEqual([['old'], ['old'], ['old']]);
  });

  it('6.3.6.3.8: the override ends when its talker leaves', async () => {
    const { call, bothSpeak } = await overridden();
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'chief' });
    expect(await bothSpeak()).toEqual([['old'], ['old'], ['old']]);
  });
});

describe('wire profiles', () => {
  it('8.2.5, 8.2.9: each participant of one call gets the same grant in its own fields', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', { settings: { functionalAlias: 'sip:pump@x' } });
    const full = await call.join('full');
    const release18 = await call.join('release-18', {
      settings: { wireProfile: WireProfile.WIRE_PROFILE_RELEASE_18 },
    });
    const minimal = await call.join('minimal', {
      floor: 'mc_floor_ssrc=1234',
      settings: { wireProfile: WireProfile.WIRE_PROFILE_MINIMAL },
    });
    await call.clear();
    const { audioSsrc } = await alice.take();

    expect(await full.next('taken')).toMatchObject({ participantSsrc: alice.ssrc, audioSsrc });
    expect(await release18.next('taken')).toMatchObject({ participantSsrc: audioSsrc });
    expect(await minimal.next('taken')).toMatchObject({ participantSsrc: audioSsrc, ssrc: 1234 });
    expect([alice, full, release18, minimal].map(({ received }) => fieldIds(received.floor[0]))).toEqual([
      [0, 1, 13, 14, 25],
      [4, 5, 8, 13, 14, 17, 19, 25],
      [4, 5, 8, 13, 14, 17, 19],
      [4, 5, 8, 13, 14],
    ]);

    minimal.send('request');
    await minimal.next('deny');
    expect(fieldIds(minimal.received.floor[1])).toEqual([2]);
    alice.send('release');
    await release18.next('idle');
    expect((await release18.take()).participantSsrc).not.toBe(audioSsrc);
  });
});

describe('options from the first draft', () => {
  it('T9: one who talked too long is denied with cause 4', async () => {
    const timers = { t2StopTalking: milliseconds(50), t9RetryAfter: milliseconds(30_000) };
    const call = await TestCall.create(stack.api, { policy: { timers } });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    alice.say('starts T2');
    await alice.next('revoke');
    alice.send('release');
    await alice.next('idle');
    alice.send('request');
    expect((await alice.next('deny')).rejectCause.cause).toBe(4);
    await bob.take();
  });

  it("'G: pending Floor Release' forwards packets that Floor Release overtook", async () => {
    const call = await TestCall.create(stack.api, {
      policy: { timers: { releaseDrain: milliseconds(1500) } },
    });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    alice.send('release');
    await call.settle();
    alice.say('overtaken');
    expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_PENDING_RELEASE);
    await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_IDLE);
    alice.say('too late');
    await call.settle();
    expect(bob.heard).toEqual(['overtaken']);
  });
});
