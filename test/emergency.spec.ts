import { Entry, FloorMode, milliseconds, Urgency } from '#api';
import { Indicator } from '#wire';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { TestCall } from './support/test-call.js';

// The scenarios of libs/arbitration have every case. These show what the API and the relay add to them.

const stack = useDeployment();

const CHIEF = { settings: { maxPriority: 255 } };
const AUTHORISED = { settings: { urgency: Urgency.URGENCY_EMERGENCY } };
const EMERGENCY = { indicator: Indicator.emergency };
const IMPLICIT = 'mc_queueing;mc_priority=255;mc_implicit_request';
const NO_GRACE = { t3StopTalkingGrace: milliseconds(0) };
const talkersOf = async (call) => (await call.get()).talkers.map(({ participantId }) => participantId);

async function chiefTalks(policy = {}) {
  const call = await TestCall.create(stack.api, { policy: { ...policy, timers: NO_GRACE } });
  const [chief, erin] = [await call.join('chief', CHIEF), await call.join('erin', AUTHORISED)];
  await chief.take({ priority: 255 });
  return { call, chief, erin };
}

it('4.1.1.4: an emergency press takes the floor from a chief, and is heard', async () => {
  const { call, chief, erin } = await chiefTalks();
  await erin.take(EMERGENCY);
  expect((await chief.next('revoke')).rejectCause.cause).toBe(4);
  chief.say('routine');
  erin.say('mayday');
  await call.settle();
  expect([chief.heard, erin.heard]).toEqual([['mayday'], []]);
  expect((await call.get()).settings.policy.protectPreemptiveTalkers).toBe(false);
});

it('6.3.4.4.7: with protect_preemptive_talkers it is first in the queue instead', async () => {
  const { call, erin } = await chiefTalks({ protectPreemptiveTalkers: true });
  erin.send('request', EMERGENCY);
  expect((await erin.next('queuePositionInfo')).queueInfo.position).toBe(1);
  expect(await talkersOf(call)).toEqual(['chief']);
  expect((await call.get()).settings.policy.protectPreemptiveTalkers).toBe(true);
});

it('6.3.5.2.2: an emergency INVITE to a busy normal call pre-empts nobody, and then talks as an emergency', async () => {
  const call = await TestCall.create(stack.api);
  const alice = await call.join('alice', { settings: { entry: Entry.ENTRY_INITIATING } });
  const chief = await call.join('chief', CHIEF);
  await alice.take();
  const settings = { ...AUTHORISED.settings, entry: Entry.ENTRY_INITIATING };
  const erin = await call.join('erin', { floor: IMPLICIT, settings });
  await erin.next('queuePositionInfo');
  expect(await talkersOf(call)).toEqual(['alice']);
  alice.send('release');
  expect((await erin.next('granted')).indicator & Indicator.emergency).toBe(Indicator.emergency);
  chief.send('request', { priority: 255 });
  expect((await chief.next('queuePositionInfo')).queueInfo.position).toBe(1);
  expect(alice.inbox.map(({ type }) => type)).not.toContain('revoke');
});

it("6.3.4.4.8: after an implicit request, field 14 becomes the client's SSRC when it asks again", async () => {
  const call = await TestCall.create(stack.api);
  const alice = await call.join('alice', { floor: IMPLICIT, settings: { entry: Entry.ENTRY_INITIATING } });
  const bob = await call.join('bob');
  await Promise.all([alice.next('granted'), bob.next('taken')]);
  expect((await alice.take()).participantSsrc).toBe(alice.ssrc);
  expect((await bob.next('taken')).participantSsrc).toBe(alice.ssrc);
});

it('6.3.2.2: held speech that outlasts its grant comes after a Floor Taken that names its talker', async () => {
  const call = await TestCall.create(stack.api);
  const alice = await call.join('alice', { floor: IMPLICIT, settings: { entry: Entry.ENTRY_INITIATING } });
  const { audioSsrc } = await alice.next('granted');
  alice.say('mayday');
  await call.settle();
  alice.send('release');
  await alice.next('idle');
  const bob = await call.join('bob');
  await eventually(() => {
    expect(bob.heard).toEqual(['mayday']);
    expect(bob.inbox).toMatchObject([
      { type: 'taken', grantedParty: alice.mcpttId, audioSsrc },
      { type: 'idle' },
    ]);
  });
});

describe('one constituent group holds both floors', () => {
  const client = (ssrc, reference) => ({
    ssrc,
    trackInfo: { queueing: true, participantType: 'unknown', references: [reference, 99] },
  });

  it.each([
    ['the SSRCs of their grants', (granted) => granted.audioSsrc],
    ['their own SSRCs', (granted) => granted.participantSsrc],
    ['other SSRCs', (granted) => granted.participantSsrc + 1000],
  ])('and the voice of the grant that ends is dropped, if its clients send with %s', async (_, ssrcOf) => {
    const call = await TestCall.create(stack.api, { policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR } });
    const north = await call.join('north', { settings: { constituentGroup: true, maxPriority: 255 } });
    const desk = await call.join('desk', { settings: { dispatcher: true } });
    const nina = ssrcOf(await north.take(client(71, 7)));
    const ned = ssrcOf(await north.take({ ...client(72, 8), priority: 255, userId: 'sip:ned@x' }));
    north.say('nina', nina);
    north.say('ned', ned);
    await eventually(() => expect(desk.heard).toEqual(['nina', 'ned']));

    desk.send('revokeRequest', { revokeUserId: 'sip:ned@x' });
    expect((await north.next('revoke')).trackInfo.references).toEqual([8, 99]);
    north.say('ned goes on', ned);
    north.say('nina goes on', nina);
    await eventually(() => expect(desk.heard).toEqual(['nina', 'ned', 'nina goes on']));
  });
});
