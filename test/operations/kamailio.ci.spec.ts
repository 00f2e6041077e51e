import { readFileSync } from 'node:fs';
import { CallKind, WireProfile } from '#api';
import type { Child } from '#local';
import { packagePath } from '#settings';
import { decodeRtp, encodeRtp } from '#wire';
import { amrFrame, amrPayload } from '../../libs/wire/src/testing/amr-packets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { Terminal } from '../support/terminal.js';
import { CLEAN_ENV, useFolders, useProcesses } from './testing/shell.js';
import { bodyOf, SipPhone } from './testing/sip-phone.js';

const FLOOR_API_TOKEN = 'for-kamailio';
const stack = useDeployment({ env: { FLOOR_API_TOKEN, FLOOR_RELAY_TOKEN: 'for-relays' } });
// Kamailio ends its own children only if it is asked to stop.
const startServer = useProcesses('SIGTERM', afterAll);
const start = useProcesses();
const folder = useFolders();

const sockets: (Terminal | SipPhone)[] = [];
afterAll(() => sockets.forEach((one) => one.close()));

async function openTerminal(user: string, address?: string) {
  const terminal = await Terminal.open(user, address);
  sockets.push(terminal);
  return terminal;
}

let kamailio: Child;
let sipPort: number;
let nextPort: number;

async function openPhone(user: string, address?: string) {
  const phone = await SipPhone.open(user, sipPort, address);
  sockets.push(phone);
  return phone;
}

const multipart = (sdp: string, info: string) => ({
  type: 'multipart/mixed; boundary="b"',
  body: `--b\r\nContent-Type: application/sdp\r\n\r\n${sdp}\r\n--b\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n${info}\r\n--b--\r\n`,
});
const infoFor = (group: string) =>
  `<mcpttinfo><mcptt-request-uri>sip:${group}@example.org</mcptt-request-uri></mcpttinfo>`;
const POLICE = infoFor('police');
const sdpOf = (terminal: Terminal) => ({ type: 'application/sdp', body: terminal.sdp() });

beforeAll(async () => {
  sipPort = parseInt(await stack.deployment.ports.udpRange());
  nextPort = sipPort + 10;
  const env = {
    ...CLEAN_ENV,
    FLOOR_API_TOKEN,
    FLOOR_SERVER: stack.deployment.addressOf(),
    SIP_LISTEN: `udp:127.0.0.1:${sipPort}`,
  };
  kamailio = startServer([packagePath('examples/kamailio/run')], { env });
  const phone = await openPhone('probe');
  await phone.request('OPTIONS').catch(() => Promise.reject(new Error(kamailio.output)));
}, 60_000);

const JOIN = readFileSync(packagePath('examples/kamailio/join.xml'), 'utf8');

/** The example's scenario, as another client would play it. `audio` replaces the audio section of its offer. */
function scenarioOf(userAgent: string, audio: string[]) {
  return JOIN.replace('Max-Forwards', `User-Agent: ${userAgent}\nMax-Forwards`).replace(
    /m=audio.*?(?=m=application)/s,
    [...audio, ''].join('\n'),
  );
}

/** SIPp signals, and the terminal is its media. SIPp is held in its pause until `leave`. */
async function joinWithSipp(user: string, group = 'fire', scenario = JOIN) {
  const terminal = await openTerminal(user);
  const [audio_port, floor_port] = [terminal.sockets.rtp, terminal.sockets.floor].map(
    (one) => one.address().port,
  );
  const keys = Object.entries({ user, group, audio_port, floor_port }).map(
    (pair) => `-key ${pair.join(' ')}`,
  );
  const port = (nextPort += 10);
  const ports = `-i 127.0.0.1 -p ${port} -ci 127.0.0.1 -cp ${port + 1} -mp ${port + 2} -bind_local`;
  const flags = `127.0.0.1:${sipPort} ${ports} ${keys.join(' ')} -m 1 -d 5000 -nostdin -trace_logs -log_file answer`;
  const cwd = folder({ 'join.xml': scenario });
  const sipp = start(['sipp', '-sf', 'join.xml', ...flags.split(' ')], { cwd });
  await eventually(() => terminal.connect(readFileSync(`${cwd}/answer`, 'utf8'))).catch(() => {
    throw new Error(`SIPp got no answer:\n${sipp.output}`);
  });
  sipp.signal('SIGSTOP');
  return { terminal, leave: () => (sipp.signal('SIGCONT'), sipp.exited) };
}

/** A phone signals, and the terminal is its media. */
async function joinByHand(user: string, group: string, userAgent?: string) {
  const [phone, terminal] = [await openPhone(user), await openTerminal(user)];
  terminal.connect(
    bodyOf(await phone.request('INVITE', { ...multipart(terminal.sdp(), infoFor(group)), userAgent })),
  );
  phone.ack();
  return { phone, terminal };
}

async function settingsOf(user: string, group: string) {
  const { calls } = await stack.api.listCalls({ groupId: `sip:${group}@example.org` });
  const { participants } = await stack.api.listParticipants({ callId: calls[0].settings.callId });
  return participants.find(({ settings }) => settings.mcpttId === `sip:${user}@example.org`).settings;
}

const membersOf = async (callId: string) =>
  (await stack.api.listParticipants({ callId })).participants.map(({ settings }) => settings.mcpttId).sort();

it('INVITE joins a chat group, the negotiated ports give the floor and carry voice, and BYE leaves', async () => {
  const alice = await joinWithSipp('alice');
  const bob = await joinWithSipp('bob');
  const { calls } = await stack.api.listCalls({ groupId: 'sip:fire@example.org' });
  expect(calls).toMatchObject([{ settings: { kind: CallKind.CALL_KIND_CHAT_GROUP } }]);
  const { callId } = calls[0].settings;
  expect(await membersOf(callId)).toEqual(['sip:alice@example.org', 'sip:bob@example.org']);

  const { audioSsrc } = await alice.terminal.take();
  expect(await bob.terminal.next('taken')).toMatchObject({ grantedParty: 'sip:alice@example.org' });
  alice.terminal.say('hello', audioSsrc);
  await eventually(() => expect(bob.terminal.heard).toEqual(['hello']));

  expect(await alice.leave()).toBe(0);
  expect(await membersOf(callId)).toEqual(['sip:bob@example.org']);
  expect(await bob.leave()).toBe(0);
  expect(await membersOf(callId)).toEqual([]);
}, 60_000);

it("a re-INVITE moves a participant's media", async () => {
  const [before, after] = [await openTerminal('carol'), await openTerminal('carol')];
  const phone = await openPhone('carol');
  await phone.request('INVITE', multipart(before.sdp(), POLICE));
  phone.ack();

  after.connect(bodyOf(await phone.request('INVITE', sdpOf(after))));
  phone.ack();
  after.send('request');
  // 8.2.6.2: only one participant.
  expect(await after.next('deny')).toMatchObject({ rejectCause: { cause: 3 } });
});

it.each([
  ['no mcptt-info', { type: 'application/sdp', body: 'v=0\r\n' }, 400],
  ['no body', {}, 400],
  ['no SDP', { type: 'application/vnd.3gpp.mcptt-info+xml', body: POLICE }, 400],
  ['broken XML', multipart('v=0\r\n', '<mcpttinfo>'), 400],
  ['a body in Latin-1', multipart('v=0\r\n', POLICE.replace('police', 'zürich')), 400],
  ['an offer with no media', multipart('v=0\r\n', POLICE.replace('police', 'medics')), 488],
])('refuses an INVITE with %s', async (_, message, status) => {
  const phone = await openPhone('carol');
  expect(await phone.request('INVITE', message)).toMatch(new RegExp(`^SIP/2.0 ${status} `));
});

const KNOWN_CLIENT = 'IMS-client-MCPTT/v2.0';
const { WIRE_PROFILE_AUDIO_SSRC_FIELDS: DEFAULT_PROFILE, WIRE_PROFILE_MINIMAL: MINIMAL } = WireProfile;

describe('clients with different offers', () => {
  const VOLTE = [
    'm=audio [audio_port] RTP/AVP 127 104 102 105 100',
    ...['b=AS:42', 'b=RS:600', 'b=RR:2000'],
    'a=rtpmap:127 EVS/16000',
    'a=fmtp:127 br=5.9-24.4;bw=nb-swb;ch-aw-recv=2',
    'a=rtpmap:104 AMR-WB/16000/1',
    'a=fmtp:104 octet-align=1;mode-change-capability=2;max-red=0',
    'a=rtpmap:102 AMR/8000/1',
    'a=fmtp:102 mode-change-capability=2;max-red=0',
    'a=rtpmap:105 telephone-event/16000',
    'a=fmtp:105 0-15',
    'a=rtpmap:100 telephone-event/8000',
    'a=fmtp:100 0-15',
    ...['a=ptime:20', 'a=maxptime:240', 'a=sendrecv'],
  ];
  const AMR_WB_ONLY = ['m=audio [audio_port] RTP/AVP 97', 'a=rtpmap:97 AMR-WB/16000'];

  /** The first format of the answer, which is the one that a client uses. */
  function formatOf({ serverSdp }: Terminal) {
    const [, payloadType] = /^m=audio \d+ RTP\/AVP (\d+)/m.exec(serverSdp);
    const attribute = (name: string) =>
      new RegExp(`^a=${name}:${payloadType} (.*)`, 'm').exec(serverSdp)?.[1] ?? '';
    return {
      payloadType: Number(payloadType),
      codec: attribute('rtpmap').split('/')[0],
      framing: attribute('fmtp').includes('octet-align=1') ? 'octet-aligned' : 'bandwidth-efficient',
    };
  }

  /** One frame of each AMR-WB mode, and then a SID frame, as this terminal's answer has them packed. */
  function speechFor(terminal: Terminal, seed: number) {
    const format = formatOf(terminal);
    return Array.from({ length: 10 }, (_, type) => ({
      payloadType: format.payloadType,
      payload: amrPayload(format, [amrFrame(true, type, seed)]),
    }));
  }

  async function expectHeard(talker: Terminal, listener: Terminal) {
    const { audioSsrc: ssrc = talker.ssrc } = await talker.take();
    expect(await listener.next('taken')).toMatchObject({ grantedParty: talker.mcpttId });
    for (const [sequence, packet] of speechFor(talker, talker.ssrc).entries())
      talker.sendRaw(
        'rtp',
        encodeRtp({ ...packet, marker: sequence === 0, sequence, timestamp: sequence * 320, ssrc }),
      );
    await eventually(() =>
      expect(listener.received.rtp.map((packet) => decodeRtp(packet))).toMatchObject(
        speechFor(listener, talker.ssrc),
      ),
    );
    talker.send('release');
    await Promise.all([talker.next('idle'), listener.next('idle')]);
  }

  it('an EVS-first handset and an AMR-WB radio hear each other, each in its own format', async () => {
    const { terminal: handset } = await joinWithSipp('dave', 'rescue', scenarioOf('Acme VoLTE/7.1', VOLTE));
    const { terminal: radio } = await joinWithSipp('erin', 'rescue', scenarioOf(KNOWN_CLIENT, AMR_WB_ONLY));
    expect(formatOf(handset)).toEqual({ payloadType: 104, codec: 'AMR-WB', framing: 'octet-aligned' });
    expect(formatOf(radio)).toEqual({ payloadType: 97, codec: 'AMR-WB', framing: 'bandwidth-efficient' });
    expect(await settingsOf('dave', 'rescue')).toMatchObject({
      userAgent: 'Acme VoLTE/7.1',
      wireProfile: DEFAULT_PROFILE,
    });
    expect(await settingsOf('erin', 'rescue')).toMatchObject({
      userAgent: KNOWN_CLIENT,
      wireProfile: MINIMAL,
    });

    await expectHeard(handset, radio);
    await expectHeard(radio, handset);
  });
});

describe('the User-Agent', () => {
  it('of a known client keeps the later fields out of its floor messages', async () => {
    const { terminal: talker } = await joinByHand('talker', 'profiles');
    const { terminal: known } = await joinByHand('known', 'profiles', KNOWN_CLIENT);
    const { terminal: other } = await joinByHand('other', 'profiles', 'Acme/1');

    const { audioSsrc } = await talker.take();
    expect(await other.next('taken')).toMatchObject({ audioSsrc });
    const taken = await known.next('taken');
    expect(taken.participantSsrc).toBe(audioSsrc);
    expect(taken.audioSsrc).toBeUndefined();
  });

  describe.each([
    ['known', KNOWN_CLIENT, { userAgent: KNOWN_CLIENT, wireProfile: MINIMAL }],
    ['missing', undefined, { userAgent: '', wireProfile: DEFAULT_PROFILE }],
    [
      'Latin-1',
      `${KNOWN_CLIENT} (Gerät)`,
      { userAgent: `${KNOWN_CLIENT} (Ger\ufffdt)`, wireProfile: MINIMAL },
    ],
  ])('if it is %s', (name, userAgent, settings) => {
    it('is taken from an INVITE', async () => {
      await joinByHand(`first-${name}`, 'agents', userAgent);
      expect(await settingsOf(`first-${name}`, 'agents')).toMatchObject(settings);
    });

    it('is taken from a re-INVITE', async () => {
      const { phone, terminal } = await joinByHand(`later-${name}`, 'agents');
      expect(await phone.request('INVITE', { ...sdpOf(terminal), userAgent })).toMatch(/^SIP\/2.0 200 /);
      phone.ack();
      expect(await settingsOf(`later-${name}`, 'agents')).toMatchObject(settings);
    });
  });
});

describe('a client behind NAT, whose SDP names another address than its SIP comes from', () => {
  /** The stranger asks first, at the same port: had it been believed, the floor would be its own. */
  async function expectServedAt(address: string, answer: string, listener: Terminal) {
    const [outside, stranger] = [
      await openTerminal('frank', address),
      await openTerminal('frank', '127.0.0.9'),
    ];
    for (const terminal of [outside, stranger]) terminal.connect(answer);
    stranger.send('request');
    outside.say('hello', (await outside.take()).audioSsrc);
    await eventually(() => expect(listener.heard).toEqual(['hello']));
    outside.send('release');
    await outside.next('idle');

    listener.say('go ahead', (await listener.take()).audioSsrc);
    await eventually(() => expect(outside.heard).toEqual(['go ahead']));
    expect(stranger.received).toEqual({ rtp: [], rtcp: [], floor: [] });
  }

  it('is served at the source of its INVITE', async () => {
    const { terminal: listener } = await joinByHand('grace', 'nat');
    const [inside, phone] = [await openTerminal('frank', '127.0.0.2'), await openPhone('frank', '127.0.0.3')];
    const answer = bodyOf(await phone.request('INVITE', multipart(inside.sdp(), infoFor('nat'))));
    phone.ack();
    await expectServedAt('127.0.0.3', answer, listener);
  });

  it('is served at the new source of a re-INVITE', async () => {
    const { terminal: listener } = await joinByHand('grace', 'roaming');
    const [inside, phone] = [await openTerminal('frank', '127.0.0.2'), await openPhone('frank', '127.0.0.3')];
    await phone.request('INVITE', multipart(inside.sdp(), infoFor('roaming')));
    phone.ack();

    const moved = await openPhone('frank', '127.0.0.4');
    moved.dialog = phone.dialog;
    const answer = bodyOf(await moved.request('INVITE', sdpOf(inside)));
    moved.ack();
    await expectServedAt('127.0.0.4', answer, listener);
  });
});

describe('a re-INVITE without SDP', () => {
  it.each([
    ['no body', 'bare', {}],
    ['only mcptt-info', 'info', { type: 'application/vnd.3gpp.mcptt-info+xml', body: infoFor('info') }],
  ])("and with %s gets an offer, and the ACK's answer moves the media", async (_, group, message) => {
    const { terminal: talker } = await joinByHand('heidi', group);
    const { phone, terminal: before } = await joinByHand('ivan', group);
    const after = await openTerminal('ivan');

    const offer = bodyOf(await phone.request('INVITE', message));
    expect(offer).toMatch(/^a=rtpmap:96 AMR-WB\/16000/m);
    after.connect(offer);
    expect(after.server).toEqual(before.server);
    phone.ack(sdpOf(after));

    // Nothing answers an ACK, so the talker goes on until heard. The new ports have sent nothing to latch on.
    const { audioSsrc } = await talker.take();
    await eventually(() => {
      talker.say('hello', audioSsrc);
      expect(after.heard).toContain('hello');
    });
    talker.send('release');
    await after.next('idle');
    after.say('go ahead', (await after.take()).audioSsrc);
    await eventually(() => expect(talker.heard).toEqual(['go ahead']));
  });

  it('leaves the media as they were, and logs why, if the answer is of no use', async () => {
    const { terminal: talker } = await joinByHand('heidi', 'unanswered');
    const { phone, terminal } = await joinByHand('ivan', 'unanswered');
    bodyOf(await phone.request('INVITE'));
    const elsewhere = await openTerminal('ivan');
    phone.ack({ type: 'application/sdp', body: elsewhere.sdp({ payloadType: 0, codec: 'PCMU/8000' }) });
    await eventually(() => expect(kamailio.output).toMatch(/The answer in an ACK was not taken.*AMR-WB/s));

    talker.say('hello', (await talker.take()).audioSsrc);
    await eventually(() => expect(terminal.heard).toEqual(['hello']));
  });
});
