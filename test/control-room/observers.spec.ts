import { CallKind, Entry, EventType, FloorMode, FloorState, Status } from '#api';
import { DenyCause } from '#wire';
import { amrFrame, amrPayload, readAmrPayload } from '../../libs/wire/src/testing/amr-packets.js';
import {
  amrFormatOf,
  clear,
  joinWith,
  packetsAt,
  refusedFor,
  sdpOf,
  secure,
  sendPayload,
  update,
  WB,
} from '../handsets/testing/handsets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';

const stack = useDeployment({ relays: 2 });
const newCall = (settings = {}) => TestCall.create(stack.api, settings);
const onRelay = async (index) => ({ relayId: (await stack.api.listRelays({})).relays[index].relayId });

const OBSERVER = { settings: { observer: true } };
const CALLER = { floor: 'mc_implicit_request', settings: { entry: Entry.ENTRY_INITIATING } };
const RECORDER = clear(`100 ${WB} octet-align=1`, '0 PCMU/8000', '101 telephone-event/8000');
const hears = (terminal, words) => eventually(() => expect(terminal.heard).toEqual(words));

it('hears both sides of a private call that is full, and is seen but not counted', async () => {
  const call = await newCall({ kind: CallKind.CALL_KIND_PRIVATE, groupId: '' });
  const [alice, bob] = await call.joinAll('alice', 'bob');
  const recorder = await call.join('recorder', OBSERVER);
  await recorder.next('idle');
  for (const talker of [alice, bob]) {
    await talker.take();
    expect((await recorder.next('taken')).grantedParty).toBe(talker.mcpttId);
    talker.say(talker.id);
    await eventually(() => expect(recorder.heard).toContain(talker.id));
    talker.send('release');
    await recorder.next('idle');
  }

  const { callId } = call;
  expect(await call.get()).toMatchObject({ participantCount: 2, observerCount: 1 });
  const listed = await stack.api.listParticipants({ callId, observersOnly: true });
  expect(listed.participants.map(({ settings }) => settings)).toMatchObject([
    { participantId: 'recorder', observer: true },
  ]);
  await expect(call.join('carol')).rejects.toThrow('is between two participants');

  await stack.api.removeParticipant({ callId, participantId: 'recorder' });
  const events = await call.eventsUntil(EventType.EVENT_TYPE_OBSERVER_LEFT);
  expect(events.filter(({ mcpttId }) => mcpttId === recorder.mcpttId).map(({ type }) => type)).toEqual([
    EventType.EVENT_TYPE_OBSERVER_JOINED,
    EventType.EVENT_TYPE_OBSERVER_LEFT,
  ]);
  expect(await call.get()).toMatchObject({ participantCount: 2, observerCount: 0 });
});

it('hears an ambient listening call that it joined first, and is not its listened-to side', async () => {
  const call = await newCall({ kind: CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE, groupId: '' });
  const recorder = await call.join('recorder', { settings: { observer: true, entry: Entry.ENTRY_INVITED } });
  await call.join('listener', { settings: { entry: Entry.ENTRY_INITIATING } });
  const target = await call.join('target', { settings: { entry: Entry.ENTRY_INVITED } });
  await target.next('granted');
  target.say('background');
  await hears(recorder, ['background']);
});

it('6.3.4.3.3: is no company, may not talk, and makes no event by trying', async () => {
  const call = await newCall();
  const [alice, recorder] = [await call.join('alice'), await call.join('recorder', OBSERVER)];
  expect(recorder.serverSdp).toContain('a=sendonly');
  expect(recorder.serverSdp).not.toMatch(/mc_queueing|mc_priority/);
  recorder.send('request', { priority: 255 });
  expect((await recorder.next('deny')).rejectCause.cause).toBe(DenyCause.receiveOnly);
  recorder.say('injected');
  alice.send('request');
  expect((await alice.next('deny')).rejectCause.cause).toBe(DenyCause.onlyOneParticipant);

  const [denied] = (await call.eventsUntil(EventType.EVENT_TYPE_FLOOR_DENIED)).slice(-1);
  expect(denied.participantId).toBe('alice');
  const { callId } = call;
  expect(await stack.api.requestFloor({ callId, participantId: 'recorder' })).toMatchObject({
    denyCause: DenyCause.receiveOnly,
  });
  expect([(await call.get()).state, alice.heard]).toEqual([FloorState.FLOOR_STATE_IDLE, []]);
});

it('6.3.2.2: hears at once, and once, the speech that is held for the first answer', async () => {
  const call = await newCall();
  const request = await onRelay(0);
  const caller = await call.join('caller', { ...CALLER, request });
  const recorder = await call.join('recorder', { ...OBSERVER, request });
  const callee = await call.invite('callee', { request });
  await caller.next('granted');
  caller.say('mayday');
  await hears(recorder, ['mayday']);
  expect(callee.heard).toEqual([]);

  await call.answer(callee);
  await hears(callee, ['mayday']);
  caller.say('over');
  await hears(recorder, ['mayday', 'over']);
});

it('hears both talkers of a dual floor, from another relay', async () => {
  const call = await newCall({ policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR } });
  const request = await onRelay(0);
  const alice = await call.join('alice', { request });
  const chief = await call.join('chief', { request, settings: { maxPriority: 255 } });
  const recorder = await call.join('recorder', { ...OBSERVER, request: await onRelay(1) });
  await alice.take();
  await chief.take({ priority: 255 });
  alice.say('routine');
  chief.say('evacuate');
  await eventually(() => expect(recorder.heard.toSorted()).toEqual(['evacuate', 'routine']));
});

it("has no say in the call's format, and gets each codec as it listed it", async () => {
  const call = await newCall();
  const recorder = await joinWith(call, 'recorder', RECORDER, OBSERVER);
  expect(recorder.serverSdp).toMatch(/^m=audio \d+ RTP\/AVP 100 0\r$/m);
  expect((await call.get()).format).toBeUndefined();

  const efficient = clear(`96 ${WB} mode-set=0,1`);
  const [alice, bob] = [await joinWith(call, 'alice', efficient), await joinWith(call, 'bob', efficient)];
  const frames = [amrFrame(true, 1)];
  await alice.take();
  sendPayload(alice, amrPayload(amrFormatOf(alice), frames));
  const [aligned] = await eventually(
    () => (expect(packetsAt(recorder)).toHaveLength(1), packetsAt(recorder)),
  );
  expect(aligned.payloadType).toBe(100);
  expect(readAmrPayload({ wideband: true, framing: 'octet-aligned' }, aligned.payload).frames).toEqual(
    frames,
  );

  for (const { id } of [alice, bob])
    await stack.api.removeParticipant({ callId: call.callId, participantId: id });
  recorder.clear();
  const opus = clear('111 opus/48000/2');
  const carol = await joinWith(call, 'carol', opus);
  await joinWith(call, 'dave', opus);
  await carol.take();
  carol.say('as it was sent');
  await hears(recorder, ['as it was sent']);
  expect(packetsAt(recorder)[0].payloadType).toBe(111);
});

it('gets SRTP octet for octet, although its own line is in clear', async () => {
  const call = await newCall({ kind: CallKind.CALL_KIND_PRIVATE, groupId: '' });
  const alice = await joinWith(call, 'alice', secure(`96 ${WB}`));
  await joinWith(call, 'bob', secure(`96 ${WB}`));
  const recorder = await joinWith(call, 'recorder', RECORDER, OBSERVER);
  await alice.take();
  const packet = alice.say('ciphertext and its tag');
  await eventually(() => expect(recorder.received.rtp).toEqual([packet]));
});

it('can be invited, and moved to another relay in the middle of a burst', async () => {
  const call = await newCall();
  const [alice] = await call.joinAll('alice', 'bob');
  const recorder = await call.invite('recorder', { ...OBSERVER, request: await onRelay(0) });
  expect(recorder.serverSdp).toContain('a=sendonly');
  await call.answer(recorder, { audio: ['recvonly'] });
  await alice.take();
  alice.say('before');
  await hears(recorder, ['before']);

  recorder.connect((await update(call, recorder, await onRelay(1))).sdp);
  await update(call, recorder, { sdpAnswer: sdpOf(recorder, clear(`96 ${WB}`, 'a=recvonly')) });
  alice.say('after');
  await hears(recorder, ['before', 'after']);
  expect(await call.get()).toMatchObject({ participantCount: 2, observerCount: 1 });
});

it('is refused with the cause: contradicting settings, no speech codec, and a ninth', async () => {
  const call = await newCall();
  await expect(call.join('a', { settings: { observer: true, dispatcher: true } })).rejects.toMatchObject(
    refusedFor('it cannot have dispatcher'),
  );
  await expect(joinWith(call, 'b', clear('101 telephone-event/8000'), OBSERVER)).rejects.toMatchObject(
    refusedFor('must list a speech codec'),
  );
  for (let number = 1; number <= 8; number++) await call.join(`recorder-${number}`, OBSERVER);
  await expect(call.join('recorder-9', OBSERVER)).rejects.toMatchObject({ code: Status.RESOURCE_EXHAUSTED });
  await call.join('alice');
});
