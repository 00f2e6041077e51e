import { milliseconds, Status, WireProfile } from '#api';
import { useDeployment } from './support/deployment.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment();

async function dispatchedCall() {
  const call = await TestCall.create(stack.api, {
    policy: { timers: { t3StopTalkingGrace: milliseconds(0) } },
  });
  const desk = await call.join('desk', { floor: '', settings: { dispatcher: true, maxPriority: 255 } });
  const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');
  const queue = async (...terminals) => {
    for (const terminal of terminals) {
      terminal.send('request');
      await terminal.next('queuePositionInfo');
    }
  };
  return {
    call,
    desk,
    alice,
    bob,
    carol,
    queue,
    as: (participantId) => ({ callId: call.callId, participantId }),
  };
}

describe('through the API', () => {
  it('RequestFloor grants, queues or denies, and ReleaseFloor passes the floor on', async () => {
    const { call, alice, bob, carol, as } = await dispatchedCall();
    const { granted } = await stack.api.requestFloor({ ...as('alice'), priority: 3 });
    expect(await alice.next('granted')).toMatchObject({ audioSsrc: granted.audioSsrc, priority: 3 });
    expect((await stack.api.requestFloor(as('alice'))).granted).toEqual(granted);
    expect(await stack.api.requestFloor(as('bob'))).toMatchObject({ queuePosition: 1 });
    expect(await stack.api.requestFloor(as('desk'))).toMatchObject({ denyCause: 1 });
    await expect(stack.api.requestFloor({ ...as('bob'), priority: 256 })).rejects.toMatchObject({
      code: Status.INVALID_ARGUMENT,
    });

    await stack.api.releaseFloor(as('alice'));
    alice.say('alice');
    bob.say('bob');
    await call.settle();
    expect(carol.heard).toEqual(['bob']);
  });

  it('RequestFloor pre-empts up to max_priority, although the SDP negotiated none', async () => {
    const { alice, as } = await dispatchedCall();
    await alice.take();
    expect((await stack.api.requestFloor({ ...as('desk'), priority: 250 })).granted.priority).toBe(250);
    expect((await alice.next('revoke')).rejectCause.cause).toBe(4);
  });

  it.each(['alice', ''])('RevokeFloor of %j revokes with cause 7', async (participantId) => {
    const { call, alice, bob, as } = await dispatchedCall();
    await alice.take();
    await stack.api.revokeFloor(as(participantId));
    alice.say('revoked');
    expect((await alice.next('revoke')).rejectCause.cause).toBe(7);
    await bob.next('idle');
    await call.settle();
    expect(bob.heard).toEqual([]);
  });

  it('CancelQueuedRequests removes those named, and tells them', async () => {
    const { call, alice, bob, carol, queue } = await dispatchedCall();
    await alice.take();
    await queue(bob, carol);
    await stack.api.cancelQueuedRequests({ callId: call.callId, participantIds: ['bob'] });
    expect((await bob.next('queuedFloorRequests')).purpose).toBe(2);
    expect((await call.get()).queue).toMatchObject([{ participantId: 'carol' }]);
  });
});

describe('on the floor channel', () => {
  it("6.3.4.4.16: only a dispatcher's Floor Revoke Request cuts the talker off", async () => {
    const { call, desk, alice, bob } = await dispatchedCall();
    await alice.take();
    bob.send('revokeRequest', { revokeUserId: alice.mcpttId });
    await call.settle();
    expect((await call.get()).talkers).toHaveLength(1);
    desk.send('revokeRequest', { revokeUserId: alice.mcpttId });
    expect((await alice.next('revoke')).rejectCause.cause).toBe(7);
  });

  it('6.3.4.4.13: only a dispatcher cancels queued requests', async () => {
    const { call, desk, alice, bob, carol, queue } = await dispatchedCall();
    await alice.take();
    await queue(bob, carol);
    bob.send('queuedFloorRequests', { purpose: 0 });
    expect(await bob.next('queuedFloorRequests')).toMatchObject({ purpose: 1, cancelResult: 1 });
    desk.send('queuedFloorRequests', { purpose: 0, queuedUsers: [carol.mcpttId] });
    expect(await desk.next('queuedFloorRequests')).toMatchObject({ purpose: 1, cancelResult: 0 });
    expect(await carol.next('queuedFloorRequests')).toMatchObject({ purpose: 2 });
    expect((await call.get()).queue).toMatchObject([{ participantId: 'bob' }]);
  });

  it('6.3.4.4.14, 6.3.4.4.15: media flow control stops and resumes voice, while floor messages go on', async () => {
    const { call, alice, bob, carol } = await dispatchedCall();
    const setFlow = async (mediaFlow) => {
      bob.send('mediaFlowControl', { mediaFlow, ackRequired: true });
      expect((await bob.next('ack')).ackedType).toBe(11);
    };
    await setFlow(false);
    await alice.take();
    await bob.next('taken');
    alice.say('stopped');
    await call.settle();
    await setFlow(true);
    alice.say('resumed');
    await call.settle();
    expect([bob.heard, carol.heard]).toEqual([['resumed'], ['stopped', 'resumed']]);
  });
});

describe('UpdateParticipant during a call', () => {
  const change = (as, id, fields) => stack.api.updateParticipant({ ...as(id), ...fields });

  it('raises and lowers the maximum priority, with no SDP', async () => {
    const { alice, bob, carol, as } = await dispatchedCall();
    await alice.take();
    expect(await change(as, 'bob', { maxPriority: 220 })).toMatchObject({
      sdp: '',
      participant: { maxPriority: 220, settings: { maxPriority: 220 } },
    });
    expect((await bob.take({ priority: 255 })).priority).toBe(220);
    await change(as, 'carol', { maxPriority: 200 });
    carol.send('request', { priority: 255 });
    await carol.next('queuePositionInfo');
    await change(as, 'bob', { maxPriority: 0 });
    expect((await bob.next('revoke')).rejectCause.cause).toBe(4);
    await carol.next('granted');
  });

  it("14.3.3: keeps within the client's own mc_priority, and puts the new maximum in the next SDP", async () => {
    const { call, bob, as } = await dispatchedCall();
    await call.join('dave', { floor: 'mc_priority=7' });
    const negotiated = async (id, maxPriority) =>
      (await change(as, id, { maxPriority })).participant.maxPriority;
    expect([await negotiated('dave', 3), await negotiated('dave', 255)]).toEqual([3, 7]);
    await change(as, 'bob', { maxPriority: 220 });
    expect((await change(as, 'bob', { wantOffer: true })).sdp).toContain('mc_priority=220');
    expect((await change(as, 'bob', { maxPriority: 9, sdpOffer: bob.sdp() })).sdp).toMatch(/mc_priority=9\b/);
  });

  it("keeps the client's own mc_priority through an offer and its answer, also while it only listens", async () => {
    const { call, as } = await dispatchedCall();
    const own = { floor: 'mc_priority=7' };
    const dave = await call.join('dave', { ...own, settings: { maxPriority: 255 } });
    await change(as, 'dave', { wantOffer: true });
    expect((await call.answer(dave, own)).participant.maxPriority).toBe(7);
    await change(as, 'dave', { receiveOnly: true, wantOffer: true });
    await call.answer(dave, { floor: '' });
    expect((await change(as, 'dave', { receiveOnly: false })).participant.maxPriority).toBe(7);
  });

  it('raises an invited early client as far as it can read', async () => {
    const { call, as } = await dispatchedCall();
    const settings = { maxPriority: 3, wireProfile: WireProfile.WIRE_PROFILE_MINIMAL };
    await call.answer(await call.invite('dave', { settings }), { floor: 'mc_priority=3' });
    expect((await change(as, 'dave', { maxPriority: 100 })).participant.maxPriority).toBe(9);
  });

  it('holds an invited client to a maximum that changed before it answered', async () => {
    const { call, as } = await dispatchedCall();
    const dave = await call.invite('dave');
    await change(as, 'dave', { maxPriority: 4 });
    expect((await call.answer(dave)).participant.maxPriority).toBe(4);
    expect((await change(as, 'dave', { maxPriority: 250 })).participant.maxPriority).toBe(250);
  });

  it('silences a talker and a queued user with receive_only, and lets them talk again', async () => {
    const { call, alice, bob, carol, queue, as } = await dispatchedCall();
    await alice.take();
    await queue(bob);
    await change(as, 'bob', { receiveOnly: true });
    expect((await bob.next('deny')).rejectCause.cause).toBe(5);
    expect((await change(as, 'alice', { receiveOnly: true })).participant.settings.receiveOnly).toBe(true);
    expect((await alice.next('revoke')).rejectCause.cause).toBe(3);
    alice.say('unheard');
    alice.send('request');
    expect((await alice.next('deny')).rejectCause.cause).toBe(5);

    await change(as, 'alice', { receiveOnly: false });
    expect((await alice.take({ priority: 50 })).priority).toBe(50);
    alice.say('heard');
    await call.settle();
    expect(carol.heard).toEqual(['heard']);
  });

  it('gives a member who joined to listen a priority once it may talk', async () => {
    const { call, as } = await dispatchedCall();
    const dave = await call.join('dave', { settings: { receiveOnly: true } });
    expect(dave.serverSdp).not.toContain('mc_priority');
    expect((await change(as, 'dave', { receiveOnly: false, wantOffer: true })).sdp).toContain(
      'mc_priority=199',
    );
  });

  it("tells the listeners a talker's new alias, and removes it when it is empty", async () => {
    const { alice, bob, as } = await dispatchedCall();
    await alice.take();
    await bob.next('taken');
    await change(as, 'alice', { functionalAlias: 'sip:pump@x' });
    expect((await bob.next('taken')).functionalAlias).toBe('sip:pump@x');
    expect((await change(as, 'alice', { maxPriority: 5 })).participant.settings.functionalAlias).toBe(
      'sip:pump@x',
    );
    await change(as, 'alice', { functionalAlias: '' });
    expect((await bob.next('taken')).functionalAlias).toBeUndefined();
  });

  it.each([
    [{ maxPriority: 256 }, 'max_priority is 256; the highest is 255'],
    [{ functionalAlias: 'x'.repeat(256) }, 'functional_alias has 256 octets; the limit is 255'],
  ])('refuses %#, and changes nothing', async (fields, details) => {
    const { alice, as } = await dispatchedCall();
    await expect(change(as, 'alice', { ...fields, receiveOnly: true })).rejects.toMatchObject({
      code: Status.INVALID_ARGUMENT,
      details,
    });
    await alice.take();
  });
});
