import { createSocket } from 'node:dgram';
import { CallKind, Entry, EventType, FloorState, milliseconds, ReleaseStage, Status } from '#api';
import { floorOf, parseSdp } from '#sdp';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { leftoverKeys } from './support/leftovers.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment();

describe('taking turns', () => {
  it('6.3.4.4.2: grants one, tells the others, and forwards that voice unchanged to them alone', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');

    const granted = await alice.take({ priority: 5 });
    expect(granted).toMatchObject({ duration: 30, priority: 5, participantSsrc: alice.ssrc });
    const packet = alice.say('hello', granted.audioSsrc);
    for (const listener of [bob, carol]) {
      expect(await listener.next('taken')).toMatchObject({
        grantedParty: alice.mcpttId,
        audioSsrc: granted.audioSsrc,
      });
    }
    await call.settle();
    expect([alice, bob, carol].map(({ received }) => received.rtp)).toEqual([[], [packet], [packet]]);
    expect(await call.get()).toMatchObject({
      state: FloorState.FLOOR_STATE_TAKEN,
      participantCount: 3,
      talkers: [{ participantId: 'alice', priority: 5, audioSsrc: granted.audioSsrc }],
    });

    alice.send('release', { ackRequired: true });
    expect(await alice.next('ack')).toMatchObject({ source: 2, ackedType: 4 });
    for (const terminal of [alice, bob, carol]) await terminal.next('idle');
    alice.say('too late');
    await call.settle();
    expect(bob.heard).toEqual(['hello']);
  });

  it('6.3.5.4.4: queues by priority, and hands the floor on without Floor Idle', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');
    await alice.take();
    bob.send('request', { priority: 1 });
    expect((await bob.next('queuePositionInfo')).queueInfo).toEqual({ position: 1, priority: 1 });
    carol.send('request', { priority: 9 });
    expect((await carol.next('queuePositionInfo')).queueInfo).toEqual({ position: 1, priority: 9 });
    bob.send('queuePositionRequest');
    expect((await bob.next('queuePositionInfo')).queueInfo.position).toBe(2);

    alice.send('release');
    await carol.next('granted');
    await call.settle();
    expect(alice.inbox).toMatchObject([{ type: 'taken', grantedParty: carol.mcpttId }]);
  });

  it('6.3.4.4.7: a pre-empted talker is heard through the grace time and not after', async () => {
    const call = await TestCall.create(stack.api, {
      policy: { timers: { t3StopTalkingGrace: milliseconds(60_000) } },
    });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    const chief = await call.join('chief', { settings: { maxPriority: 220 } });
    await alice.take();
    alice.say('first');
    chief.send('request', { priority: 220 });
    expect((await alice.next('revoke')).rejectCause.cause).toBe(4);
    alice.say('in grace');
    chief.say('too early');
    await call.settle();

    alice.send('release');
    await chief.next('granted');
    alice.say('too late');
    chief.say('evacuate');
    await call.settle();
    expect(bob.heard).toEqual(['first', 'in grace', 'evacuate']);
  });

  it('14.3.3: a priority above the negotiated one does not pre-empt', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    expect(bob.serverSdp).toContain('mc_priority=199');
    await alice.take();
    bob.send('request', { priority: 255 });
    expect((await bob.next('queuePositionInfo')).queueInfo).toEqual({ position: 1, priority: 199 });
  });

  it('8.2.6.2: denies with causes 3, 5, 1 and 7', async () => {
    const call = await TestCall.create(stack.api, { policy: { queueCapacity: 1 } });
    const causeFor = async (terminal) => {
      terminal.send('request');
      return (await terminal.next('deny')).rejectCause.cause;
    };
    const alice = await call.join('alice');
    expect(await causeFor(alice)).toBe(3);
    expect(await causeFor(await call.join('listener', { settings: { receiveOnly: true } }))).toBe(5);
    await alice.take();
    expect(await causeFor(await call.join('plain', { floor: '' }))).toBe(1);
    const [bob, carol] = await call.joinAll('bob', 'carol');
    bob.send('request');
    await bob.next('queuePositionInfo');
    expect(await causeFor(carol)).toBe(7);
  });

  it('6.3.5.4.6: voice without permission is dropped and answered with revoke cause 3', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');
    const { audioSsrc } = await alice.take();
    bob.say('posing as alice', audioSsrc);
    expect((await bob.next('revoke')).rejectCause.cause).toBe(3);
    await call.settle();
    expect([alice.heard, carol.heard]).toEqual([[], []]);
  });
});

describe('timers', () => {
  it('6.3.4.4.3: T1 frees a silent floor, and T7 repeats Floor Idle up to C7', async () => {
    const timers = {
      t1EndOfMedia: milliseconds(200),
      t7FloorIdle: milliseconds(50),
      c7FloorIdle: 3,
      t4Inactivity: milliseconds(1500),
    };
    const call = await TestCall.create(stack.api, { policy: { timers } });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    await bob.next('taken');
    const sequences = [];
    for (let copy = 0; copy < 3; copy++) sequences.push((await bob.next('idle')).sequence);
    expect(sequences).toEqual([0, 1, 2].map((step) => sequences[0] + step));

    await call.eventsUntil(EventType.EVENT_TYPE_CALL_INACTIVE);
    expect(bob.inbox).toEqual([]);
    expect((await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_RELEASED)).at(-1)).toMatchObject({
      participantId: 'alice',
      reason: 'silence',
    });
  });

  it('6.3.4.4.4: speech outlasts T1, until T2 revokes it, T8 repeats that, and T3 ends it', async () => {
    const timers = {
      t1EndOfMedia: milliseconds(1500),
      t2StopTalking: milliseconds(2000),
      t3StopTalkingGrace: milliseconds(1000),
      t8FloorRevoke: milliseconds(100),
    };
    const call = await TestCall.create(stack.api, { policy: { timers } });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    const speech = setInterval(() => alice.say('on and on'), 20);
    try {
      for (let copy = 0; copy < 2; copy++) expect((await alice.next('revoke')).rejectCause.cause).toBe(2);
      await bob.next('idle');
    } finally {
      clearInterval(speech);
    }
    const events = await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_RELEASED);
    const timeOf = (type) => events.find((event) => event.type === type).time.getTime();
    expect(
      timeOf(EventType.EVENT_TYPE_FLOOR_REVOKED) - timeOf(EventType.EVENT_TYPE_FLOOR_GRANTED),
    ).toBeGreaterThanOrEqual(2000);
    expect(events.at(-1).reason).toBe('revoked');
  });

  it('6.3.4.4.9: T20 repeats a grant from the queue', async () => {
    const call = await TestCall.create(stack.api, {
      policy: { timers: { t20FloorGranted: milliseconds(50) } },
    });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    bob.send('request');
    await bob.next('queuePositionInfo');
    alice.send('release');
    const { audioSsrc } = await bob.next('granted');
    for (let repeat = 0; repeat < 2; repeat++) expect((await bob.next('granted')).audioSsrc).toBe(audioSsrc);
  });

  it('6.3.4.3.5: T4 releases the call if policy says so', async () => {
    const call = await TestCall.create(stack.api, {
      policy: { releaseOnInactivity: true, timers: { t4Inactivity: milliseconds(100) } },
    });
    expect((await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED)).at(-1).reason).toBe('inactivity');
    await expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND });
  });

  /** Waits until there is one delayed job, due within that range of milliseconds from `since`. Returns its ID. */
  function theJob(since: number, earliest: number, latest: number) {
    return eventually(async () => {
      const queues = await stack.redis.keys('floor:{timers-?}:wake:delayed');
      const jobs = await Promise.all(queues.map((key) => stack.redis.zrange(key, 0, '-1', 'WITHSCORES')));
      const [id, score, ...more] = jobs.flat();
      expect(more).toEqual([]);
      // BullMQ keeps the low 12 bits for the order within a millisecond.
      expect(Number(score) / 4096 - since).toBeGreaterThanOrEqual(earliest - 100);
      expect(Number(score) / 4096 - Date.now()).toBeLessThanOrEqual(latest + 100);
      return id;
    });
  }

  it('keeps one delayed BullMQ job: a new one for an earlier deadline, and the same for a later one', async () => {
    const start = Date.now();
    const call = await TestCall.create(stack.api);
    const [alice] = await call.joinAll('alice', 'bob');
    const forT4 = await theJob(start, 60_000, 600_000);
    await alice.take();
    const forT1 = await theJob(start, 6000, 6000);
    alice.send('release');
    expect(await theJob(start, 600_000, 600_000)).toBe(forT1);
    expect(forT1).not.toBe(forT4);
  });

  it('sets a new job at each expiry', async () => {
    const call = await TestCall.create(stack.api, {
      policy: { timers: { t4Inactivity: milliseconds(700) } },
    });
    const jobs = new Set();
    await eventually(async () => expect(jobs.add(await theJob(Date.now(), 0, 700)).size).toBe(3));
    await call.eventsUntil(EventType.EVENT_TYPE_CALL_INACTIVE);
  });
});

describe('joining', () => {
  it('6.3.5.2.2: a late joiner is told who talks, and hears the rest', async () => {
    const call = await TestCall.create(stack.api);
    const [alice] = await call.joinAll('alice', 'bob');
    await alice.take();
    alice.say('before');
    await call.settle();
    const carol = await call.join('carol');
    alice.say('after');
    expect((await carol.next('taken')).grantedParty).toBe(alice.mcpttId);
    await call.settle();
    expect(carol.heard).toEqual(['after']);
  });

  it('14.3.4, 14.3.5: an implicit request is granted in the answer, with the audio SSRC', async () => {
    const call = await TestCall.create(stack.api, { kind: CallKind.CALL_KIND_PRIVATE, groupId: '' });
    const alice = await call.join('alice', {
      floor: 'mc_implicit_request;mc_granted',
      settings: { entry: Entry.ENTRY_INITIATING },
    });
    const { audioSsrc } = await alice.next('granted');
    expect(floorOf(parseSdp(alice.serverSdp)).parameters).toEqual({
      implicitRequest: true,
      granted: true,
      audioSsrc,
    });

    const bob = await call.invite('bob', { settings: { entry: Entry.ENTRY_INVITED } });
    await call.settle();
    expect(bob.inbox).toEqual([]);
    await call.answer(bob);
    expect((await bob.next('taken')).audioSsrc).toBe(audioSsrc);
    await expect(call.join('third')).rejects.toMatchObject({ code: Status.FAILED_PRECONDITION });
  });

  it('14.3.5: one who only joins cannot make an implicit request', async () => {
    const call = await TestCall.create(stack.api);
    await call.join('alice');
    const bob = await call.join('bob', { floor: 'mc_implicit_request;mc_granted' });
    expect(bob.serverSdp).not.toMatch(/mc_implicit_request|mc_granted/);
    await bob.next('idle');
  });

  it('the ports work as soon as AddParticipant returns', async () => {
    const call = await TestCall.create(stack.api);
    await call.join('alice');
    for (let round = 0; round < 10; round++) {
      const bob = await call.join(`bob-${round}`);
      expect((await bob.take()).participantSsrc).toBe(bob.ssrc);
      await stack.api.removeParticipant({ callId: call.callId, participantId: bob.id });
    }
  });
});

describe('6.3.3: release in two stages', () => {
  const portsInUse = () => stack.deployment.relays[0].metric('floorkeeper_ports_in_use');

  it('of a participant: first nothing passes either way, then the ports are freed', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');
    await alice.take();
    const remove = (stage) =>
      stack.api.removeParticipant({ callId: call.callId, participantId: 'alice', stage });
    await remove(ReleaseStage.RELEASE_STAGE_STOP_MEDIA);
    await bob.next('idle');
    await call.clear();

    alice.send('request');
    alice.say('gone');
    await bob.take();
    bob.say('still here');
    await call.settle();
    expect([alice.inbox, alice.heard, carol.heard]).toEqual([[], [], ['still here']]);
    expect(await portsInUse()).toBe(9);
    await remove(ReleaseStage.RELEASE_STAGE_FREE_RESOURCES);
    expect(await portsInUse()).toBe(6);
  });

  it('of a call: first nothing passes, then no key, job or socket is left', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    await stack.api.releaseCall({ callId: call.callId, stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA });
    await call.clear();
    alice.say('gone');
    bob.send('request');
    await call.settle();
    expect([bob.inbox, bob.heard]).toEqual([[], []]);
    expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_RELEASING);
    await expect(call.join('carol')).rejects.toMatchObject({ code: Status.FAILED_PRECONDITION });
    expect(await leftoverKeys(stack.redis)).not.toEqual([]);

    await stack.api.releaseCall({ callId: call.callId, stage: ReleaseStage.RELEASE_STAGE_FREE_RESOURCES });
    await eventually(async () => expect(await leftoverKeys(stack.redis)).toEqual([]), 3000);
    await eventually(async () => expect(await portsInUse()).toBe(0), 3000);
    // The system agrees: another socket can have the port.
    const socket = createSocket('udp4');
    await new Promise((resolve, reject) =>
      socket.on('error', reject).bind(alice.server.floor, '127.0.0.1', () => resolve(socket.close())),
    );
  });
});
