import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { FloorMode, milliseconds } from '#api';
import { DenyCause, RevokeCause } from '#wire';
import { cut, delayPubSub, holdCommitReply, lengthen } from '../../chaos/network/impairments.js';
import { trap } from '../../chaos/trap.js';
import { eventually } from '../support/eventually.js';
import { useCables } from './testing/cables.js';
import { askUntil, on, speak, untilHeard } from './testing/steps.js';

const typesOf = ({ inbox }) => inbox.map(({ type }) => type);
const untilTold = (terminal, type, timeout?) =>
  eventually(() => expect(typesOf(terminal)).toContain(type), timeout);

/** A radio that has no answer by now asks again. */
const T101 = 1000;

/** Says it again and again, for a relay that is still coming back. */
const untilGetsThrough = (talker, text, listener) =>
  eventually(() => {
    talker.say(text);
    expect(listener.heard).toContain(text);
  });

/** Its first packets latch its ports, which takes a commit. After this, its next press is the next commit. */
async function takeATurn(call, terminal) {
  await terminal.take();
  terminal.send('release');
  await terminal.next('idle');
  await call.clear();
}

describe('two workers and two relays', () => {
  const net = useCables({ workers: 2, relays: 2 });

  it.each([0, 1])('with worker %i cut from Redis, the other serves every press', async (worker) => {
    const { alice, bob } = await net.call({ alice: 0, bob: 1 });
    const turnOf = async (talker, listener) => {
      talker.send('request');
      await untilTold(talker, 'granted', T101);
      expect(typesOf(talker)).not.toContain('deny');
      await untilHeard(talker, randomUUID(), listener);
      talker.send('release');
      await Promise.all([alice.next('idle'), bob.next('idle')]);
    };
    await cut(net.cables.ofWorker(worker), async () => {
      // Before the worker knows of the cut, and after.
      for (const end = performance.now() + 2500; performance.now() < end; await sleep(100)) {
        await turnOf(alice, bob);
        await turnOf(bob, alice);
      }
    });
  });

  it('a talker whose relay is cut from every worker for all of T1 is heard whole, and keeps the floor', async () => {
    const { call, alice, bob, carol } = await net.call({ alice: 0, bob: 1, carol: 0 });
    await alice.take();
    const speech = speak(alice);
    await eventually(() => expect(bob.heard.length).toBeGreaterThan(10));
    await cut(net.cables.ofRelay(0), () => sleep(4000));
    await eventually(() => call.settle());

    const said = speech.stop();
    await eventually(() => expect([bob.heard, carol.heard]).toEqual([said, said]));
    expect(typesOf(alice)).toEqual([]);
    expect((await call.get()).talkers).toMatchObject([{ participantId: 'alice' }]);
  });

  it('a radio that let go during a cut is not sent its old Floor Granted, although the trunk ended that grant first', async () => {
    const { relays } = net.cables.deployment;
    const timers = {
      t20FloorGranted: milliseconds(400),
      c20FloorGranted: 100,
      t3StopTalkingGrace: milliseconds(1),
    };
    const { call, alice, bob } = await net.call({ alice: 0, bob: 1 }, { timers });
    const chief = await call.join('chief', { ...on(0), settings: { maxPriority: 220 } });
    await alice.take();
    await askUntil(bob, 'queuePositionInfo');
    alice.send('release');
    // T20 repeats this until Bob speaks.
    await bob.next('granted');
    await cut(net.cables.ofRelay(1), async () => {
      bob.send('release');
      // A request that has left for a worker is not denied.
      await eventually(async () => expect(await relays[1].metric('floorkeeper_relay_served')).toBe(0));
      await askUntil(bob, 'deny');
      await chief.take({ priority: 220 });
      await untilGetsThrough(chief, 'evacuate', bob);
    });
    await untilTold(bob, 'taken');
    await eventually(() => call.settle());
    expect(typesOf(bob)).toContain('revoke');
    expect(typesOf(bob)).not.toContain('granted');
  });

  it.each([
    ['request release', 'granted idle'],
    ['request release request', 'idle granted'],
    ['request release request release request', 'idle idle granted'],
  ])('a radio that sends "%s" in a brief cut gets "%s"', async (sent, got) => {
    const { call, alice } = await net.call({ alice: 0, bob: 1 });
    await takeATurn(call, alice);
    await cut(net.cables.ofRelay(0), async () => {
      for (const type of sent.split(' ')) alice.send(type);
      await nextTurn();
    });
    await eventually(() => expect(typesOf(alice).join(' ')).toBe(got));
    await call.settle();
    expect(typesOf(alice).join(' ')).toBe(got);
  });

  it('a radio that is granted the floor during a cut has all of T1 to begin, although the trunk brought its grant first', async () => {
    const T1 = 1500;
    const policy = {
      mode: FloorMode.FLOOR_MODE_MULTI_TALKER,
      maxTalkers: 2,
      timers: { t1EndOfMedia: milliseconds(T1) },
    };
    const { alice, bob, carol, dave } = await net.call({ alice: 1, bob: 1, carol: 0, dave: 0 }, policy);
    await alice.take();
    speak(alice);
    await bob.take();
    carol.send('request');
    await carol.next('queuePositionInfo');
    await cut(net.cables.ofRelay(0), async () => {
      bob.send('release');
      await bob.next('releaseMultiTalker');
      await sleep(T1 + 200);
    });
    await carol.next('granted');
    // The relay's answer to the question of T1 goes ahead of this.
    dave.send('request');
    await dave.next('queuePositionInfo');
    await untilHeard(carol, 'at last', bob);
  });

  it('a radio that left the queue during a cut is not heard under the grant that its turn brings', async () => {
    const policy = { mode: FloorMode.FLOOR_MODE_MULTI_TALKER, maxTalkers: 2 };
    const { call, alice, bob, carol, dave } = await net.call({ alice: 1, bob: 1, carol: 0, dave: 0 }, policy);
    await alice.take();
    await bob.take();
    carol.send('request');
    await carol.next('queuePositionInfo');
    await cut(net.cables.ofRelay(0), async () => {
      carol.send('release');
      await untilHeard(alice, 'her relay has read that', dave);
      bob.send('release');
      await bob.next('releaseMultiTalker');
      // The gate that names Carol crosses the trunk ahead of this.
      await untilHeard(alice, 'before', dave);
      carol.say('stray');
      await untilHeard(alice, 'after', dave);
    });
    await eventually(async () => expect((await call.get()).talkers).toHaveLength(1));
    await call.settle();
    carol.inbox.length = 0;
    await carol.take();
    await untilHeard(carol, 'in turn', bob, dave);
    expect([...bob.heard, ...dave.heard]).not.toContain('stray');
  });

  it('a press has one answer when the reply to the commit that granted it is held', async () => {
    const { call, alice, bob } = await net.call({ alice: 0, bob: 1 });
    await takeATurn(call, alice);
    const press = { callId: call.callId, provoke: () => alice.send('request') };
    await holdCommitReply(net.cables.toRedis, press, async () => {
      await untilTold(alice, 'granted');
      await untilHeard(alice, 'hello', bob);
      // The worker gives the reply up after FLOOR_REDIS_TIMEOUT, and must not deny the request then.
      await sleep(1500);
    });
    await eventually(() => call.settle());
    expect(typesOf(alice)).toEqual(['granted']);
  });

  it('audio cut-in: the displaced talker gets Floor Revoke although the worker stalls after its commit', async () => {
    const { workers } = net.cables.deployment;
    const mode = FloorMode.FLOOR_MODE_AUDIO_CUT_IN;
    const { call, alice, bob, carol } = await net.call({ alice: 0, bob: 0, carol: 1 }, { mode });
    await alice.take();
    const point = 'between commit and delivery';
    const order = { point, callId: call.callId, event: 'revoked', signal: 'SIGSTOP' } as const;
    call.api = net.cables.deployment.client(1 - (await trap(workers, order, () => bob.send('request'))));
    expect((await alice.next('revoke')).rejectCause.cause).toBe(RevokeCause.preempted);
    await bob.next('granted');
    await untilHeard(bob, 'my turn', alice, carol);
  });

  describe('RemoveParticipant, while its relay is cut from the workers, is OK only once it hears nothing', () => {
    it.each([
      { when: 'the cut ends', lasts: () => sleep(2000) },
      { when: 'the first request timed out', lasts: () => sleep(2000), triedBefore: true },
      { when: 'the cut outlasts the relay timeout', lasts: (removal) => removal },
    ])('$when', async ({ lasts, triedBefore }) => {
      const { call, alice, bob, carol, dave } = await net.call({ alice: 0, bob: 1, carol: 0, dave: 1 });
      const request = { callId: call.callId, participantId: 'bob' };
      await alice.take();
      speak(alice);
      await eventually(() => expect(bob.heard).not.toEqual([]));

      const remove = async () => {
        const impatient = net.cables.deployment.client(1, { timeout: 300 });
        if (triedBefore) await expect(impatient.removeParticipant(request)).rejects.toThrow();
        await eventually(() => call.api.removeParticipant(request));
        await untilHeard(alice, 'secret', carol);
      };
      let removal;
      // Over a slow link, the trunk would reach Bob's relay before the removal does.
      await lengthen(net.cables.ofRelay(1), 200, async () => {
        await cut(net.cables.ofRelay(1), () => lasts((removal = remove())));
        await removal;
        // Dave shares Bob's relay, so what was on its way to Bob has come by then.
        await untilGetsThrough(alice, 'later', dave);
      });
      expect(bob.heard.filter((text) => ['secret', 'later'].includes(text))).toEqual([]);
    });
  });

  it('a relay that was frozen for 5 s drops the voice that queued up, from its radios and from the trunk', async () => {
    const relay = net.cables.deployment.relays[1];
    const calls = [
      await net.call({ alice: 1, bob: 0, carol: 1 }),
      await net.call({ alice: 0, bob: 1, carol: 1 }),
    ];
    for (const { alice, bob, carol } of calls) {
      await alice.take();
      await untilHeard(alice, 'before', bob, carol);
    }
    relay.signal('SIGSTOP');
    const speeches = calls.map(({ alice }) => speak(alice));
    await sleep(3000);
    for (const speech of speeches) speech.stop();
    await sleep(2000);
    relay.signal('SIGCONT');

    for (const { alice, bob, carol } of calls) {
      await eventually(async () => {
        alice.send('release');
        bob.send('request');
        await bob.next('granted', 500);
      });
      await untilGetsThrough(bob, 'after', carol);
      expect([bob.heard, [...new Set(carol.heard)]]).toEqual([['before'], ['before', 'after']]);
    }
  });
});

describe('two relays that each know one worker, so that Redis carries what the other worker commits', () => {
  const net = useCables({ workers: 2, relays: 2, knows: (relay, worker) => relay === worker });

  it('Floor Deny and Floor Ack arrive although pub/sub is 200 ms late', async () => {
    const { call, alice, bob } = await net.call({ alice: 0, bob: 1 }, { queueCapacity: 0 });
    await takeATurn(call, bob);
    await delayPubSub(net.cables.ofWorker(1), 200, async () => {
      // Each of Bob's answers overtakes the news of the commit before it.
      await alice.take();
      bob.send('request');
      expect((await bob.next('deny')).rejectCause.cause).toBe(DenyCause.anotherHasPermission);
      alice.send('release');
      await alice.next('idle');
      bob.send('release', { ackRequired: true });
      await bob.next('ack');
    });
  });
});

describe('three workers and one relay', () => {
  const net = useCables({ workers: 3, relays: 1 });

  it('each worker has a share of the presses', async () => {
    const { workers } = net.cables.deployment;
    // By chance, a worker gets under a tenth of this many calls in one run in 50,000.
    const calls = 60;
    for (let count = 0; count < calls; count++) {
      const { call, alice } = await net.call({ alice: 0, bob: 0 });
      await alice.take();
      await call.dispose();
    }
    const served = await Promise.all(
      workers.map((worker) => worker.metric('floorkeeper_floor_inputs_total')),
    );
    expect(Math.min(...served)).toBeGreaterThanOrEqual(calls / 10);
  });
});
