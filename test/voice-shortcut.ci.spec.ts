// Once a talker's packet has passed, the relay takes a shortcut for others like it. Each test starts with it open.
import { setTimeout as sleep } from 'node:timers/promises';
import { milliseconds, ReleaseStage } from '#api';
import { decodeRtcp, decodeRtp } from '#wire';
import { decodeParticipants } from '../libs/store/src/call-format.js';
import { keysOf, shardOf } from '../libs/store/src/keys.js';
import { on, untilHeard } from './reliability/testing/steps.js';
import { dropsOf, expectDrops } from './security/testing/drops.js';
import { otherEnd } from './security/testing/packets.js';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { Terminal } from './support/terminal.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment({ relays: 2 });
const relay = () => stack.deployment.relays[0];
/** Longer than any packet that follows it. */
const FIRST = 'the packet that opens the shortcut';

async function aliceTalking({ listener = {}, timers = {} } = {}) {
  const call = await TestCall.create(stack.api, { policy: { timers } });
  const { callId } = call;
  const [alice, bob] = [await call.join('alice', on(0)), await call.join('bob', { ...on(0), ...listener })];
  await alice.take();
  // Storing what a port has latched to changes the leg, which would close the shortcut in the middle of a test.
  await untilHeard(alice, 'latch', bob);
  await eventually(async () => {
    const stored = await stack.redis.hget(keysOf(shardOf(callId)).roster(callId), 'alice');
    expect(Object.keys(decodeParticipants([stored])[0].latches).sort()).toEqual(['floor', 'rtp']);
  });
  await call.settle();
  await untilHeard(alice, FIRST, bob);
  await call.clear();
  return { call, alice, bob, ids: (participantId) => ({ callId, participantId }) };
}

async function withWorkerFrozen(work) {
  const [worker] = stack.deployment.workers;
  worker.signal('SIGSTOP');
  await work().finally(() => worker.signal('SIGCONT'));
  await Promise.all(stack.deployment.relays.map((each) => each.ready()));
}

describe('a talker who has been heard', () => {
  it('is counted in the metrics and in the receiver report', async () => {
    const { alice, bob } = await aliceTalking();
    const forwarded = () => relay().metric('floorkeeper_packets_forwarded_total', '"voice"');
    const before = await forwarded();
    const [, , last] = ['one', 'two', 'six'].map((word) => alice.say(word));
    await eventually(() => expect(bob.heard).toEqual(['one', 'two', 'six']));
    expect((await forwarded()) - before).toBe(3);
    await eventually(() =>
      expect(decodeRtcp(alice.received.rtcp.at(-1)).blocks).toMatchObject([
        { lost: 0, highestSequence: decodeRtp(last).sequence },
      ]),
    );
  });

  it('cannot be imitated from another port without its SSRC, or from another host with it', async () => {
    const { call, alice, bob } = await aliceTalking();
    const otherPort = await otherEnd(call, alice);
    const otherHost = await Terminal.open('alice', '127.0.0.3', [alice.sockets.rtp.address().port, 0, 0]);
    call.terminals.push(otherHost);
    otherHost.connect(alice.serverSdp);
    await expectDrops(relay(), 'stranger', 1, () => otherPort.say('forged'));
    await expectDrops(relay(), 'stranger', 1, () => otherHost.say('forged', alice.ssrc));
    expect(bob.heard).toEqual([]);
  });

  it('has its empty, broken and oversized packets held back', async () => {
    const { alice, bob } = await aliceTalking();
    const claimsCsrcs = Buffer.from(alice.say(''));
    claimsCsrcs[0] |= 0x0f;
    await expectDrops(relay(), 'malformed', 2, () => {
      alice.sendRaw('rtp', claimsCsrcs);
      alice.say('x'.repeat(4096));
    });
    await untilHeard(alice, 'end', bob);
    expect(bob.heard).toEqual(['end']);
  });

  it('has the payload type of its speech mapped, and any other dropped', async () => {
    const { alice, bob } = await aliceTalking({ listener: { payloadType: 100 } });
    await expectDrops(relay(), 'payload_type', 2, () => {
      for (const payloadType of [96, 101, 101, 96, 96]) {
        alice.payloadType = payloadType;
        alice.say('word');
      }
    });
    await eventually(() => expect(bob.received.rtp.map((packet) => packet[1])).toEqual([100, 100, 100]));
  });

  it('reaches those who join, here and on another relay, and not one who is being released', async () => {
    const { call, alice, bob, ids } = await aliceTalking();
    // Carol's relay confirms her leg, and so has had the news of Dave's too.
    const [dave, carol] = [await call.join('dave', on(1)), await call.join('carol', on(0))];
    for (const word of ['one', 'two']) await untilHeard(alice, word, bob, carol, dave);
    await stack.api.removeParticipant({ ...ids('bob'), stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA });
    await untilHeard(alice, 'six', carol, dave);
    expect(bob.heard).toEqual(['one', 'two']);
  });

  it('follows a listener to the port that it latches to, with no word from a worker', async () => {
    const { call, alice, bob } = await aliceTalking();
    const outside = await otherEnd(call, bob);
    await withWorkerFrozen(async () => {
      outside.say('');
      await eventually(() => {
        alice.say('word');
        expect(outside.heard).toContain('word');
      });
    });
  });
});

describe('that talker is no longer heard', () => {
  it('after its release', async () => {
    const { alice, bob } = await aliceTalking();
    alice.send('release');
    await alice.next('idle');
    await expectDrops(relay(), 'no_permission', 1, () => alice.say('late'));
    expect(bob.heard).toEqual([]);
  });

  it('on hold', async () => {
    const { alice, bob, ids } = await aliceTalking();
    await stack.api.updateParticipant({ ...ids('alice'), sdpOffer: alice.sdp({ audio: ['inactive'] }) });
    await expectDrops(relay(), 'inactive', 1, () => alice.say('held'));
    expect(bob.heard).toEqual([]);
  });

  it.each([
    ['after a release that no worker can serve', {}, (alice) => alice.send('release')],
    [
      'when its gate runs out with no worker in reach',
      {
        t2StopTalking: milliseconds(5000),
        t3StopTalkingGrace: milliseconds(100),
        t1EndOfMedia: milliseconds(5000),
      },
      () => undefined,
    ],
  ])('%s', async (_, timers, act) => {
    const { alice } = await aliceTalking({ timers });
    const before = await dropsOf(relay(), 'no_permission');
    await withWorkerFrozen(async () => {
      act(alice);
      await eventually(async () => {
        alice.say('word');
        await sleep(20);
        expect(await dropsOf(relay(), 'no_permission')).toBeGreaterThan(before);
      }, 20_000);
    });
  });
});
