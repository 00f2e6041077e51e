import { FloorMode, FloorState, milliseconds, RelayState, Urgency, WireProfile } from '#api';
import { Radio } from '#participant';
import { hex } from '../security/testing/packets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { MCOP_USER_AGENT, readMessage, StrictClient, Type } from './testing/strict-client.js';

const stack = useDeployment({ relays: 2 });

const PROFILES = {
  'audio-ssrc-fields': WireProfile.WIRE_PROFILE_AUDIO_SSRC_FIELDS,
  'release-18': WireProfile.WIRE_PROFILE_RELEASE_18,
  minimal: WireProfile.WIRE_PROFILE_MINIMAL,
};
const GRANTED = { is: 'granted' };
const NO_SUSPICION = { status: '', suggestedWireProfile: WireProfile.WIRE_PROFILE_UNSPECIFIED };
const LONG = 60_000;

const radios = [];
const clients = [];

afterEach(() => {
  for (const radio of radios.splice(0)) radio.close();
  // Whatever a test is about, the client could read all that it was sent, bar Floor Release Multi Talker.
  const unread = clients.splice(0).flatMap(({ fatal, dropped }) => [...fatal, ...dropped]);
  expect(unread.filter((reason) => reason !== 'type 15')).toEqual([]);
});

const create = (policy = {}, settings = {}) => TestCall.create(stack.api, { ...settings, policy });

/** Known by its origin alone: no profile is named. */
async function joinEarly(call, options = {}, id = 'early') {
  const client = await StrictClient.join(call, id, options);
  clients.push(client);
  return client;
}

/** Our own radio. It knows no SRTP, but to it and the relay alike a payload is only octets. */
async function joinRadio(call, id, { settings = {}, request = {}, protocol = 'RTP/AVP', priority = 0 } = {}) {
  const mcpttId = `sip:${id}@example.org`;
  const timers = { t100FloorRelease: LONG, t101FloorRequest: LONG, t103EndOfMedia: LONG };
  const radio = Object.assign(await Radio.open({ mcpttId, priority, timers }), {
    voice: [],
    revocations: [],
    mostTalkers: 0,
  });
  radios.push(radio);
  radio.on('voice', ({ ssrc, payload }) => radio.voice.push({ ssrc, text: Buffer.from(payload).toString() }));
  radio.on('revoked', ({ cause }) => radio.revocations.push(cause));
  radio.on('taken', ({ talkers }) => (radio.mostTalkers = Math.max(radio.mostTalkers, talkers.length)));
  const { sdp } = await stack.api.addParticipant({
    callId: call.callId,
    settings: { participantId: id, mcpttId, ...settings },
    sdpOffer: radio.offer().replace('RTP/AVP', protocol),
    ...request,
  });
  radio.acceptAnswer(sdp.replace(protocol, 'RTP/AVP'));
  return radio;
}

async function pair(policy = {}, earlyOptions = {}, radioOptions = {}) {
  const call = await create(policy);
  const radio = await joinRadio(call, 'radio', radioOptions);
  return { call, radio, early: await joinEarly(call, earlyOptions) };
}

async function take(radio, options = {}) {
  radio.press(options);
  await eventually(() => expect(radio.state).toBe('has-permission'));
}

/** Says something new, and returns the SSRC that it bears when it reaches the listener. */
async function hear(listener, talker) {
  const text = `words ${listener.voice.length} of ${talker.mcpttId}`;
  if (talker instanceof Radio) talker.sendVoice(Buffer.from(text));
  else talker.say(text);
  await eventually(() => expect(listener.voice.map((packet) => packet.text)).toContain(text));
  return listener.voice.find((packet) => packet.text === text).ssrc;
}

/** The early client shows this talker, and the SSRC that its voice bears. */
async function expectShown(early, talker) {
  await eventually(() => expect(early.talker?.userId).toBe(talker.mcpttId));
  const ssrc = await hear(early, talker);
  expect(early.talker).toEqual({ userId: talker.mcpttId, ssrc });
}

const talkersOf = (radio) => radio.talkers.map(({ userId }) => userId);
const sentBy = (client, type) => client.sent.map(readMessage).filter((message) => message.type === type);
const acksOf = (client) => sentBy(client, Type.ack).map(({ fields }) => fields.get(12)[0]);
const untilIdle = (call) =>
  eventually(async () => expect((await call.get()).state).toBe(FloorState.FLOOR_STATE_IDLE));

describe('the strict client, on which the tests below rely', () => {
  async function given(subtype, body) {
    const client = await StrictClient.open('alone');
    const fields = hex(body);
    client.receive(
      Buffer.from([0x80 | subtype, 204, 0, 2 + fields.length / 4, ...hex('00000001 4d435054'), ...fields]),
    );
    return client;
  }

  it.each([
    ['field 25 in type 1', 1, '0e06 00000001 0000 1906 00000002 0000'],
    ['field 19 in type 2', 2, '0502 0001 1301 0000'],
    ['field 13 in type 3', 3, '0202 0001 0d02 8000'],
    ['field 14 in type 5', 5, '0e06 00000001 0000'],
    ['field 13 in type 6', 6, '0202 0004 0d02 8000'],
    ['type 15', 15, '0d02 8080'],
    ['malformed', 2, '0409 6162'],
  ])('drops a message: %s', async (reason, subtype, body) => {
    expect(await given(subtype, body)).toMatchObject({ dropped: [reason], accepted: [], fatal: [] });
  });

  it.each([
    ['field 14 alone', 2, '0e06 00000001 0000', /^loops/],
    ['field 5 after field 14', 2, '0e06 00000001 0000 0502 0001', /^loops/],
    ['a Floor Deny of one word', 3, '0202 0001', /one word/],
    ['the phrase "rx"', 3, '0204 0005 7278 0000', /early field ID/],
  ])('dies of %s', async (_, subtype, body, error) => {
    expect(await given(subtype, body)).toMatchObject({ fatal: [expect.stringMatching(error)], accepted: [] });
  });

  it('reads the early field IDs', async () => {
    const { talker } = await given(2, '6a03 614078 000000 6c02 0001 0e06 00000007 0000');
    expect(talker).toEqual({ userId: 'a@x', ssrc: 7 });
  });

  it('acknowledges even what it drops', async () => {
    expect(acksOf(await given(19, '0202 0001 0d02 8000'))).toEqual([19, 25]);
  });
});

describe('an early client beside our own radio, with default settings', () => {
  it.each([false, true])('talks, listens and is denied (acks asked for: %s)', async (requestAcks) => {
    const { radio, early } = await pair({ requestAcks });
    expect(await early.ask()).toEqual(GRANTED);
    await eventually(() => expect(talkersOf(radio)).toEqual([early.mcpttId]));
    await hear(radio, early);
    early.release();
    expect(early.sent.at(-1)).toHaveLength(12);
    await eventually(() => expect(radio.talkers).toEqual([]));

    await take(radio);
    await expectShown(early, radio);
    expect(await early.ask()).toMatchObject({ is: 'denied', cause: 1 });
    await hear(early, radio);
    radio.release();
    await eventually(() => expect(early.talker).toBeUndefined());
    expect(await early.ask()).toEqual(GRANTED);
    expect(new Set(acksOf(early))).toEqual(new Set(requestAcks ? [17, 18, 19, 21, 25] : [25]));
  });

  it.each([
    ['an emergency', 'emergency', {}, { settings: { urgency: Urgency.URGENCY_EMERGENCY } }],
    ['imminent peril', 'imminent-peril', {}, { settings: { urgency: Urgency.URGENCY_IMMINENT_PERIL } }],
    ['priority', undefined, { preemptivePriority: 8 }, { priority: 8, settings: { maxPriority: 9 } }],
  ])('pre-empts by %s', async (_, urgency, policy, options) => {
    const { radio, early } = await pair(policy, options);
    await take(radio);
    expect(await early.ask(urgency)).toEqual(GRANTED);
    await eventually(() => expect([radio.revocations[0], talkersOf(radio)]).toEqual([4, [early.mcpttId]]));
    await hear(radio, early);
  });

  it.each([
    ['an emergency', 'emergency', {}, {}],
    ['a priority', undefined, { preemptivePriority: 8 }, { priority: 9 }],
  ])('does not pre-empt by %s that signalling has not authorised', async (_, urgency, policy, options) => {
    const { radio, early } = await pair(policy, options);
    await take(radio);
    expect(await early.ask(urgency)).toMatchObject({ is: 'denied', cause: 1 });
    await expectShown(early, radio);
  });

  it('is pre-empted', async () => {
    const { radio, early } = await pair({}, {}, { priority: 220, settings: { maxPriority: 220 } });
    expect(await early.ask()).toEqual(GRANTED);
    await hear(radio, early);
    await take(radio, { priority: 220 });
    await eventually(() => expect(early.outcomes).toMatchObject([GRANTED, { is: 'revoked', cause: 4 }]));
    await expectShown(early, radio);
  });

  it('gets Floor Revoke when it talks on after T1', async () => {
    const { call, radio, early } = await pair({ timers: { t1EndOfMedia: milliseconds(100) } });
    await call.settle();
    expect(await early.ask()).toEqual(GRANTED);
    await eventually(() => expect(early.accepted.at(-1).type).toBe(Type.idle));
    early.say('is anybody there');
    await eventually(() => expect(early.outcomes).toMatchObject([GRANTED, { is: 'revoked', cause: 3 }]));
    await call.settle();
    expect(radio.voice).toEqual([]);
    expect(await early.ask()).toEqual(GRANTED);
  });
});

describe('an early client in a multi-talker call', () => {
  async function twoRadios() {
    const call = await create({ mode: FloorMode.FLOOR_MODE_MULTI_TALKER });
    return { call, older: await joinRadio(call, 'older'), newer: await joinRadio(call, 'newer') };
  }

  it.each(['newer', 'older'])('is shown each talker, and who is left when the %s stops', async (stops) => {
    const { call, older, newer } = await twoRadios();
    const early = await joinEarly(call);
    for (const radio of [older, newer]) {
      await take(radio);
      await expectShown(early, radio);
    }
    await hear(early, older);

    const [gone, left] = stops === 'newer' ? [newer, older] : [older, newer];
    gone.release();
    await eventually(() => expect(talkersOf(left)).toEqual([]));
    await call.settle();
    await expectShown(early, left);
    left.release();
    await eventually(() => expect(early.talker).toBeUndefined());
  });

  it('joins in the middle', async () => {
    const { call, older, newer } = await twoRadios();
    await take(older);
    await take(newer);
    const early = await joinEarly(call);
    await expectShown(early, newer);
    await hear(early, older);
    newer.release();
    await expectShown(early, older);
  });

  it('talks first, is shown who joins in, and talks on when that one stops', async () => {
    const { call, older: listener, newer } = await twoRadios();
    const early = await joinEarly(call);
    expect(await early.ask()).toEqual(GRANTED);
    await take(newer);
    await expectShown(early, newer);
    await hear(newer, early);
    await eventually(() => expect(talkersOf(listener)).toEqual([early.mcpttId, newer.mcpttId]));

    newer.release();
    await eventually(() => expect(talkersOf(listener)).toEqual([early.mcpttId]));
    await hear(listener, early);
    expect([early.outcomes, talkersOf(listener)]).toEqual([[GRANTED], [early.mcpttId]]);
  });

  it('talks second, and is shown who is left when it stops', async () => {
    const { call, older } = await twoRadios();
    const early = await joinEarly(call);
    await take(older);
    expect(await early.ask()).toEqual(GRANTED);
    await eventually(() => expect(talkersOf(older)).toEqual([early.mcpttId]));
    await hear(older, early);
    await hear(early, older);
    early.release();
    await eventually(() => expect(older.talkers).toEqual([]));
    await call.settle();
    await expectShown(early, older);
  });
});

describe('an invitation to an early client', () => {
  const priorityIn = (sdp) => /mc_priority=(\d+)/.exec(sdp)?.[1];
  const userAgent = MCOP_USER_AGENT;

  it.each([
    [undefined, '9'],
    [10, '9'],
    [5, '5'],
  ])('with max_priority %s has mc_priority=%s', async (maxPriority, offered) => {
    const call = await create();
    const early = await StrictClient.invite(call, 'early', { settings: { userAgent, maxPriority } });
    expect(priorityIn(early.serverSdp)).toBe(offered);
    expect((await early.answer(call)).participant).toMatchObject({ maxPriority: +offered, queueing: false });
  });

  it('lets it pre-empt with a priority of two digits', async () => {
    const call = await create({ preemptivePriority: 9 });
    const radio = await joinRadio(call, 'radio');
    const early = await StrictClient.invite(call, 'early', { settings: { userAgent, maxPriority: 15 } });
    clients.push(early);
    await early.answer(call);
    await take(radio);
    expect(await early.ask()).toEqual(GRANTED);
  });

  it('has one digit when it is made again, once the client is known', async () => {
    const call = await create();
    const early = await StrictClient.invite(call, 'early');
    expect([priorityIn(early.serverSdp), early.priority]).toEqual(['199', 1]);
    const again = { callId: call.callId, participantId: early.id, userAgent, wantOffer: true };
    expect(priorityIn((await stack.api.updateParticipant(again)).sdp)).toBe('9');
  });
});

describe.each(['RTP/AVP', 'RTP/SAVP'])('under %s, a talker that keeps its own SSRC', (protocol) => {
  /** Early clients are known by their origin. The others are bare sockets, with their profile named. */
  async function joinAs(call, id, profile, relayId) {
    const options = { protocol, request: { relayId } };
    if (profile === 'minimal') return joinEarly(call, options, id);
    const settings = { wireProfile: PROFILES[profile] };
    return call.join(id, { ...options, settings, codec: 'PCMU/8000', payloadType: 0 });
  }

  /** Each Floor Taken that the listener has had. Only one profile has the audio SSRC in a field of its own. */
  function noticesTo(listener, profile) {
    const messages = listener.accepted ?? listener.received.floor.map(readMessage);
    return messages
      .filter(({ type }) => type === Type.taken)
      .map(({ fields }) => ({
        userId: fields.get(4)?.toString(),
        ssrc: fields.get(profile === 'audio-ssrc-fields' ? 25 : 14)?.readUInt32BE(),
      }));
  }

  const ssrcsHeardBy = (listener) =>
    listener.voice?.map(({ ssrc }) => ssrc) ?? listener.received.rtp.map((packet) => packet.readUInt32BE(8));

  const mixes = Object.keys(PROFILES).flatMap((talker) =>
    Object.keys(PROFILES).flatMap((listener) => [
      [talker, listener, 'the same relay', 'relay-0'],
      [talker, listener, 'another relay', 'relay-1'],
    ]),
  );

  it.each(mixes)(
    'with profile %s is named rightly to profile %s on %s',
    async (talks, listens, _, relayId) => {
      const call = await create();
      const talker = await joinAs(call, 'talker', talks, 'relay-0');
      const listener = await joinAs(call, 'listener', listens, relayId);
      const settings = { wireProfile: PROFILES[listens] };
      const radio = await joinRadio(call, 'radio', { protocol, settings, request: { relayId } });
      await (talks === 'minimal' ? talker.ask() : talker.take());
      await eventually(() =>
        expect([noticesTo(listener, listens).length, radio.talkers.length]).toEqual([1, 1]),
      );

      // The first packet of a burst takes another path through the relay than the later ones.
      const ssrc = await hear(radio, talker);
      await hear(radio, talker);
      await hear(radio, talker);
      await eventually(() => expect(ssrcsHeardBy(listener)).toEqual([ssrc, ssrc, ssrc]));

      const named = { userId: talker.mcpttId, ssrc };
      await eventually(() => expect(noticesTo(listener, listens).at(-1)).toEqual(named));
      await call.settle();
      expect(noticesTo(listener, listens).at(-1)).toEqual(named);
      await eventually(() =>
        expect(radio.talkers).toMatchObject([{ userId: talker.mcpttId, audioSsrc: ssrc }]),
      );
      // SRTP authenticates the header, so there the SSRC must stay as it was sent.
      if (protocol === 'RTP/SAVP') expect(ssrc).toBe(talker.ssrc);
      else expect([noticesTo(listener, listens)[0], radio.mostTalkers]).toEqual([named, 1]);
    },
  );
});

describe('a client that keeps asking for a floor that it has', () => {
  async function diagnosis({ callId }) {
    const { participants } = await stack.api.listParticipants({ callId });
    const { status, suggestedWireProfile } = participants.find(
      ({ settings }) => settings.participantId === 'early',
    );
    return { status, suggestedWireProfile };
  }

  const warningsAbout = ({ callId }) =>
    stack.deployment.workers[0].output
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.includes(callId))
      .map((line) => JSON.parse(line))
      .filter(({ level }) => level === 'warn');

  /** Signalling names the default profile, and the press fails. */
  async function misconfigured() {
    const call = await create();
    const radio = await joinRadio(call, 'radio');
    const settings = { wireProfile: PROFILES['audio-ssrc-fields'], userAgent: MCOP_USER_AGENT };
    const early = await StrictClient.join(call, 'early', { settings });
    expect(await early.ask()).toEqual({ is: 'denied' });
    return { call, radio, early };
  }

  async function turn(call, early, grantsToLose) {
    early.grantsToLose = grantsToLose;
    expect(await early.ask()).toEqual(GRANTED);
    early.release();
    await untilIdle(call);
  }

  it('ends as denied under the default profile, and its status suggests the minimal one', async () => {
    const { call, early } = await misconfigured();
    expect(early.dropped).toEqual(Array(3).fill('field 25 in type 1'));
    expect(await diagnosis(call)).toEqual({
      status: expect.stringContaining('minimal'),
      suggestedWireProfile: PROFILES.minimal,
    });
  });

  it('is logged once, however often it presses', async () => {
    const { call, early } = await misconfigured();
    await early.ask();
    await stack.api.releaseFloor({ callId: call.callId, participantId: early.id });
    await early.ask();
    // The log is in order, so a later call's warning shows that none for this one is still to come.
    const later = await misconfigured();
    await eventually(() => expect(warningsAbout(later.call)).toHaveLength(1));
    expect(warningsAbout(call)).toMatchObject([
      { participant_id: 'early', user_agent: MCOP_USER_AGENT, msg: expect.stringContaining('minimal') },
    ]);
  });

  it('is mended in mid-call by UpdateParticipant', async () => {
    const { call, radio, early } = await misconfigured();
    const change = { callId: call.callId, participantId: early.id, wireProfile: PROFILES.minimal };
    expect(await stack.api.updateParticipant(change)).toMatchObject({ participant: NO_SUSPICION, sdp: '' });
    expect(await diagnosis(call)).toEqual(NO_SUSPICION);
    expect(await early.ask()).toEqual(GRANTED);
    await hear(radio, early);
    early.release();
    await untilIdle(call);
    await take(radio);
    await expectShown(early, radio);
    expect(await diagnosis(call)).toEqual(NO_SUSPICION);
  });

  it('is not suspected for one lost Floor Granted, even in every turn', async () => {
    const { call, early } = await pair();
    for (let turns = 1; turns <= 3; turns++) {
      await turn(call, early, 1);
      expect(sentBy(early, Type.request)).toHaveLength(2 * turns);
      expect(await diagnosis(call)).toEqual(NO_SUSPICION);
    }
    expect(warningsAbout(call)).toEqual([]);
  });

  it('is suspected for two, with no profile to suggest, until a clean turn', async () => {
    const { call, early } = await pair();
    await turn(call, early, 2);
    expect(await diagnosis(call)).toEqual({ ...NO_SUSPICION, status: expect.stringMatching(/\w/) });
    await turn(call, early, 0);
    expect(await diagnosis(call)).toEqual(NO_SUSPICION);
  });
});

describe('a denial to an early client has a Reject Phrase with a capital', () => {
  const expectDenial = async (early, cause) =>
    expect(await early.ask()).toEqual({ is: 'denied', cause, phrase: expect.stringMatching(/^[A-Z][a-z]/) });

  it('cause 1: another client has permission', async () => {
    const { radio, early } = await pair();
    await take(radio);
    await expectDenial(early, 1);
  });

  it('cause 3: only one participant', async () => {
    await expectDenial(await joinEarly(await create()), 3);
  });

  it('cause 4: the retry-after timer runs', async () => {
    const timers = { t2StopTalking: milliseconds(100), t9RetryAfter: milliseconds(30_000) };
    const { call, early } = await pair({ timers });
    await early.ask();
    early.say('at length');
    await eventually(() => expect(early.outcomes).toMatchObject([GRANTED, { is: 'revoked', cause: 2 }]));
    await untilIdle(call);
    await expectDenial(early, 4);
  });

  it('cause 5: receive only', async () => {
    const { early } = await pair({}, { settings: { receiveOnly: true } });
    await expectDenial(early, 5);
  });

  it('cause 8: the group is regrouped', async () => {
    const { call, early } = await pair();
    await stack.api.regroupGroup({ groupId: (await call.get()).settings.groupId });
    await expectDenial(early, 8);
  });

  it('cause 2: from the relay itself, when no worker can serve', async () => {
    const { call, early } = await pair();
    await call.settle();
    const { workers, relays } = stack.deployment;
    workers[0].signal('SIGSTOP');
    try {
      await eventually(async () => {
        for (const relay of relays) expect(await relay.metric('floorkeeper_relay_served')).toBe(0);
      });
      await expectDenial(early, 2);
    } finally {
      workers[0].signal('SIGCONT');
      await Promise.all(relays.map((relay) => relay.ready()));
      await eventually(async () => {
        const ready = { state: RelayState.RELAY_STATE_READY };
        expect((await stack.api.listRelays({})).relays).toMatchObject([ready, ready]);
      });
    }
  });
});
