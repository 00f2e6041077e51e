import { EventType, FloorMode, milliseconds } from '#api';
import { decodeRtp } from '#wire';
import { expectDrops } from '../security/testing/drops.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { clear, joinWith, secure, sendPayload, WB } from './testing/handsets.js';

const stack = useDeployment();
const relay = () => stack.deployment.relays[0];

/** RFC 4733, section 2.3: the digit 5. */
const DIGIT = Buffer.from([5, 10, 0, 160]);

describe.each([
  ['in clear', clear],
  ['under SRTP', secure],
])('%s, a payload type that was not agreed', (_, line) => {
  async function twoParty(timers = {}) {
    const call = await TestCall.create(stack.api, { policy: { timers } });
    const alice = await joinWith(call, 'alice', line(`104 ${WB}`, '96 telephone-event/16000', '13 CN/8000'));
    const bob = await joinWith(call, 'bob', line(`${line === clear ? 96 : 104} ${WB}`));
    return { call, alice, bob };
  }

  it("is dropped and counted, although it is a listener's number for speech", async () => {
    const { alice, bob } = await twoParty();
    await alice.take();
    await expectDrops(relay(), 'payload_type', 2, () => {
      alice.say('before');
      for (const type of [96, 13]) sendPayload(alice, DIGIT, type);
      alice.say('after');
    });
    await eventually(() => expect(bob.heard).toEqual(['before', 'after']));
  });

  it('keeps no grant alive', async () => {
    const { call, alice } = await twoParty({ t1EndOfMedia: milliseconds(300) });
    await alice.take();
    const digits = setInterval(() => sendPayload(alice, DIGIT, 96), 20);
    const events = await call
      .eventsUntil(EventType.EVENT_TYPE_FLOOR_RELEASED)
      .finally(() => clearInterval(digits));
    expect(events.at(-1).reason).toBe('silence');
  });

  it("draws no Floor Revoke as a listener's keep-alive (RFC 6263, section 4.6)", async () => {
    const { call, alice, bob } = await twoParty();
    await alice.take();
    await call.clear();
    await expectDrops(relay(), 'payload_type', 1, () => sendPayload(bob, Buffer.alloc(4), 126));
    await call.settle();
    expect(bob.inbox).toEqual([]);
    bob.say('speech does');
    await bob.next('revoke');
  });
});

it('two clients of a constituent group that keep their own SSRCs stay two streams, and listeners are told both', async () => {
  const call = await TestCall.create(stack.api, { policy: { mode: FloorMode.FLOOR_MODE_MULTI_TALKER } });
  const [north, bob] = [
    await call.join('north', { settings: { constituentGroup: true } }),
    await call.join('bob'),
  ];
  const ssrcs = [71, 72];
  for (const ssrc of ssrcs)
    await north.take({ ssrc, trackInfo: { queueing: true, participantType: 'unknown', references: [ssrc] } });
  for (const ssrc of ssrcs) north.say('hello', ssrc);
  await eventually(() => {
    for (const { received } of [north, bob])
      expect(received.rtp.map((packet) => decodeRtp(packet).ssrc)).toEqual(ssrcs);
    expect(bob.inbox.findLast(({ type }) => type === 'taken').audioSsrcs).toEqual(ssrcs);
  });
});
