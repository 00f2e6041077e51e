import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { CallKind } from '#api';
import { packagePath } from '#settings';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { Terminal } from '../support/terminal.js';
import { CLEAN_ENV, useFolders, useProcesses } from './testing/shell.js';

const FLOOR_API_TOKEN = 'for-kamailio';
const stack = useDeployment({ env: { FLOOR_API_TOKEN, FLOOR_RELAY_TOKEN: 'for-relays' } });
// Kamailio ends its own children only if it is asked to stop.
const startServer = useProcesses('SIGTERM', afterAll);
const start = useProcesses();
const folder = useFolders();

const terminals: Terminal[] = [];
afterAll(() => terminals.forEach((terminal) => terminal.close()));

async function openTerminal(user: string) {
  terminals.push(await Terminal.open(user));
  return terminals.at(-1);
}

let sipPort: number;
let nextPort: number;
let requests = 0;

/** One request that SIPp's scenario does not make. Resolves to the final response. */
async function request(
  method: string,
  { uri = 'sip:mcptt@127.0.0.1', dialog = '', type = '', body = '' } = {},
) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const responses = [];
  socket.on('message', (packet) => responses.push(packet.toString()));
  const number = ++requests;
  const lines = [
    `${method} ${uri} SIP/2.0`,
    `Via: SIP/2.0/UDP 127.0.0.1:${socket.address().port};branch=z9hG4bK${number}`,
    'From: <sip:carol@example.org>;tag=carol',
    `To: <sip:mcptt@example.org>${dialog}`,
    'Call-ID: by-hand',
    `CSeq: ${number} ${method}`,
    ...(type ? [`Content-Type: ${type}`] : []),
    `Content-Length: ${body.length}`,
  ];
  const send = () =>
    socket.send(Buffer.from([...lines, '', body].join('\r\n'), 'latin1'), sipPort, '127.0.0.1');
  const repeat = setInterval(send, 500);
  send();
  try {
    return await eventually(() => {
      const final = responses.find((response) => !response.startsWith('SIP/2.0 1'));
      if (!final) throw new Error(`No final response to ${method}`);
      return final;
    }, 30_000);
  } finally {
    clearInterval(repeat);
    socket.close();
  }
}

const multipart = (sdp: string, info: string) => ({
  type: 'multipart/mixed; boundary="b"',
  body: `--b\r\nContent-Type: application/sdp\r\n\r\n${sdp}\r\n--b\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n${info}\r\n--b--\r\n`,
});
const POLICE = '<mcpttinfo><mcptt-request-uri>sip:police@example.org</mcptt-request-uri></mcpttinfo>';

beforeAll(async () => {
  sipPort = parseInt(await stack.deployment.ports.udpRange());
  nextPort = sipPort + 10;
  const env = {
    ...CLEAN_ENV,
    FLOOR_API_TOKEN,
    FLOOR_SERVER: stack.deployment.addressOf(),
    SIP_LISTEN: `udp:127.0.0.1:${sipPort}`,
  };
  const kamailio = startServer([packagePath('examples/kamailio/run')], { env });
  await request('OPTIONS').catch(() => Promise.reject(new Error(kamailio.output)));
}, 60_000);

/** SIPp signals, and the terminal is its media. SIPp is held in its pause until `leave`. */
async function joinWithSipp(user: string) {
  const terminal = await openTerminal(user);
  const [audio_port, floor_port] = [terminal.sockets.rtp, terminal.sockets.floor].map(
    (one) => one.address().port,
  );
  const keys = Object.entries({ user, group: 'fire', audio_port, floor_port }).map(
    (pair) => `-key ${pair.join(' ')}`,
  );
  const port = (nextPort += 10);
  const ports = `-i 127.0.0.1 -p ${port} -ci 127.0.0.1 -cp ${port + 1} -mp ${port + 2} -bind_local`;
  const flags = `127.0.0.1:${sipPort} ${ports} ${keys.join(' ')} -m 1 -d 5000 -nostdin -trace_logs -log_file answer`;
  const cwd = folder();
  const sipp = start(['sipp', '-sf', packagePath('examples/kamailio/join.xml'), ...flags.split(' ')], {
    cwd,
  });
  await eventually(() => terminal.connect(readFileSync(`${cwd}/answer`, 'utf8'))).catch(() => {
    throw new Error(`SIPp got no answer:\n${sipp.output}`);
  });
  sipp.signal('SIGSTOP');
  return { terminal, leave: () => (sipp.signal('SIGCONT'), sipp.exited) };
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
  const joined = await request('INVITE', multipart(before.sdp(), POLICE));
  const [, uri] = /^Contact: <(.*)>/m.exec(joined);
  const [dialog] = /(?<=^To: .*);tag=\S+/m.exec(joined);

  const moved = await request('INVITE', { uri, dialog, type: 'application/sdp', body: after.sdp() });
  after.connect(moved.split('\r\n\r\n')[1]);
  after.send('request');
  // 8.2.6.2: only one participant.
  expect(await after.next('deny')).toMatchObject({ rejectCause: { cause: 3 } });
});

it.each([
  ['no mcptt-info', { type: 'application/sdp', body: 'v=0\r\n' }, 400],
  ['no body', {}, 400],
  ['broken XML', multipart('v=0\r\n', '<mcpttinfo>'), 400],
  ['a body in Latin-1', multipart('v=0\r\n', POLICE.replace('police', 'zürich')), 400],
  ['an offer with no media', multipart('v=0\r\n', POLICE.replace('police', 'medics')), 488],
])('refuses an INVITE with %s', async (_, message, status) => {
  expect(await request('INVITE', message)).toMatch(new RegExp(`^SIP/2.0 ${status} `));
});
