import { WireProfile } from '#api';
import { useDeployment } from '../support/deployment.js';
import { TestCall } from '../support/test-call.js';
import { MCOP_ORIGIN, MCOP_USER_AGENT, StrictClient, Type } from './testing/strict-client.js';

const DEFAULT = WireProfile.WIRE_PROFILE_AUDIO_SSRC_FIELDS;
const RELEASE_18 = WireProfile.WIRE_PROFILE_RELEASE_18;
const MINIMAL = WireProfile.WIRE_PROFILE_MINIMAL;

const UNKNOWN_ORIGIN = '- 1 1';

/** Worker 0 has default settings, and worker 1 an operator's table. */
const FLOOR_KNOWN_CLIENTS = `User-Agent: Acme PTT/1. (Linux; arm, v7) = Minimal;
  origin:acme=release-18, user-agent:IMS-client-MCPTT/3.=audio-ssrc-fields`;
const stack = useDeployment({
  workers: 2,
  workerEnv: (index) => (index === 1 ? { FLOOR_KNOWN_CLIENTS } : {}),
});

/** The strict client tells the profiles apart: field 25 spoils Floor Granted for it, and Location Floor Taken. */
const ON_THE_WIRE = {
  [DEFAULT]: { press: 'denied', readsTaken: false },
  [RELEASE_18]: { press: 'granted', readsTaken: false },
  [MINIMAL]: { press: 'granted', readsTaken: true },
};

async function enter(how, { origin = UNKNOWN_ORIGIN, ...settings }, api = stack.api) {
  const call = await TestCall.create(api);
  const other = await call.join('other', { codec: 'PCMU/8000', payloadType: 0 });
  const client = await StrictClient[how](call, 'client', { origin, settings });
  const update = (change) =>
    api.updateParticipant({ callId: call.callId, participantId: client.id, ...change });
  const settingsNow = async () => {
    const { participants } = await api.listParticipants({ callId: call.callId });
    return participants.find((each) => each.settings.participantId === client.id).settings;
  };

  /** As the API reports it, and as the relay applies it. */
  async function expectProfile(profile) {
    expect((await settingsNow()).wireProfile).toBe(profile);
    await call.settle();
    await other.take();
    other.send('release');
    await other.next('idle');
    const { is: press } = await client.ask();
    const readsTaken = client.accepted.some(({ type }) => type === Type.taken);
    expect({ press, readsTaken, fatal: client.fatal }).toEqual({ ...ON_THE_WIRE[profile], fatal: [] });
  }
  return { call, client, update, settingsNow, expectProfile };
}

describe('the built-in table', () => {
  it.each([
    { userAgent: MCOP_USER_AGENT },
    { origin: MCOP_ORIGIN },
    { origin: 'organization 1983 678902', userAgent: 'Rebranded/1.0' },
  ])('gives the minimal profile to an offer with %j', async (signs) => {
    await (await enter('join', signs)).expectProfile(MINIMAL);
  });

  it.each([
    {},
    { origin: 'organization 19834 678901' },
    { origin: 'my-organization 1983 678901' },
    { userAgent: `Gateway/2 ${MCOP_USER_AGENT}` },
    { userAgent: 'IMS-client/OMA1.0' },
  ])('leaves the default to an offer with %j', async (signs) => {
    await (await enter('join', signs)).expectProfile(DEFAULT);
  });

  it('knows an invited client by the origin of its answer', async () => {
    const { call, client, settingsNow, expectProfile } = await enter('invite', { origin: MCOP_ORIGIN });
    expect((await settingsNow()).wireProfile).toBe(DEFAULT);
    await client.answer(call);
    await expectProfile(MINIMAL);
  });

  it('knows an invited client by a user_agent that comes with its answer', async () => {
    const { client, update, expectProfile } = await enter('invite', {});
    await update({ sdpAnswer: client.sdp(), userAgent: MCOP_USER_AGENT });
    await expectProfile(MINIMAL);
  });

  it('knows a client by a user_agent that comes alone in mid-call, and sends it no offer', async () => {
    const { update, expectProfile } = await enter('join', {});
    expect(await update({ userAgent: MCOP_USER_AGENT })).toMatchObject({
      participant: { settings: { userAgent: MCOP_USER_AGENT } },
      sdp: '',
    });
    await expectProfile(MINIMAL);
  });

  it('still knows a client whose re-INVITE has another origin', async () => {
    const { client, update, expectProfile } = await enter('join', { origin: MCOP_ORIGIN });
    await update({ sdpOffer: client.sdp().replace(MCOP_ORIGIN, UNKNOWN_ORIGIN) });
    await expectProfile(MINIMAL);
  });

  it.each(['x', '\u{1f4fb}'])(
    'takes a very long User-Agent of %s, and keeps 255 characters',
    async (filler) => {
      const userAgent = MCOP_USER_AGENT + filler.repeat(20_000);
      const { settingsNow, expectProfile } = await enter('join', { userAgent });
      const kept = MCOP_USER_AGENT + filler.repeat(255 - MCOP_USER_AGENT.length);
      expect((await settingsNow()).userAgent).toBe(kept);
      await expectProfile(MINIMAL);
    },
  );
});

describe('a profile that signalling names', () => {
  const signs = { origin: MCOP_ORIGIN, userAgent: MCOP_USER_AGENT };

  it.each([
    ['audio-ssrc-fields', DEFAULT],
    ['release-18', RELEASE_18],
  ])('wins over the table: %s', async (_, wireProfile) => {
    await (await enter('join', { ...signs, wireProfile })).expectProfile(wireProfile);
  });

  it('wins over what an invited client tells later', async () => {
    const { client, update, expectProfile } = await enter('invite', {
      origin: MCOP_ORIGIN,
      wireProfile: DEFAULT,
    });
    await update({ sdpAnswer: client.sdp(), userAgent: MCOP_USER_AGENT });
    await expectProfile(DEFAULT);
  });

  it('wins in mid-call, and outlasts a re-INVITE', async () => {
    const { client, update, expectProfile } = await enter('join', signs);
    await update({ wireProfile: RELEASE_18 });
    await update({ sdpOffer: client.sdp() });
    await expectProfile(RELEASE_18);
  });
});

describe('FLOOR_KNOWN_CLIENTS', () => {
  it.each([
    ['adds a User-Agent', { userAgent: 'Acme PTT/1. (Linux; arm, v7) build 4' }, MINIMAL],
    ['adds an origin', { origin: 'acme 1 1' }, RELEASE_18],
    ['overrules the table', { userAgent: 'IMS-client-MCPTT/3.1', origin: MCOP_ORIGIN }, DEFAULT],
    ['leaves the rest of the table', { userAgent: MCOP_USER_AGENT }, MINIMAL],
    ['leaves others the default', { userAgent: 'Acme PTT/2.0' }, DEFAULT],
  ])('%s', async (_, signs, profile) => {
    await (await enter('join', signs, stack.deployment.client(1))).expectProfile(profile);
  });

  it('holds for the answer of an invited client too', async () => {
    const { call, client, expectProfile } = await enter(
      'invite',
      { origin: 'acme 1 1' },
      stack.deployment.client(1),
    );
    await client.answer(call);
    await expectProfile(RELEASE_18);
  });
});
