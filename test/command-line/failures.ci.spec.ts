import { once } from 'node:events';
import { createServer } from 'node:net';
import { Server, ServerCredentials, status } from '@grpc/grpc-js';
import { FloorControlServiceService } from '#api';
import { useScratchFolder } from '../../apps/cli/src/talk/testing/wav-files.js';
import { start } from '../console/testing/command.js';
import { createAuthority, useTlsFiles } from '../security/testing/certificates.js';
import { useDeployment } from '../support/deployment.js';
import { onTerminal } from './testing/terminal.js';

const scratch = useScratchFolder();
const write = useTlsFiles();
const NAME = 'workers.example.org';
const [ours, other] = await Promise.all(['ours', 'other'].map(createAuthority));
const identity = await ours.issue('worker', NAME);
const trusting = { ...write('client', { ca: ours.ca }), FLOOR_TLS_SERVER_NAME: NAME };
const strangers = write('stranger', await other.issue('dispatcher'));
const relays = write('relay', await ours.issue('floorkeeper-relay'));

const [CLEAR, TLS, MUTUAL] = [0, 1, 2];
const stack = useDeployment({
  workers: 3,
  relays: 0,
  workerEnv: (index) =>
    [{ FLOOR_API_TOKEN: 'api-token' }, write('tls', identity), write('mutual', { ...identity, ca: ours.ca })][
      index
    ],
});
const at = (worker) => stack.deployment.addressOf(worker);
const freeAddress = async () => `127.0.0.1:${await stack.deployment.ports.tcp()}`;

async function complaintOf(args, server, env = {}) {
  const { code, err } = await start([...args, '--server', server], env).ended;
  expect(code).toBe(1);
  return err;
}

describe('every command', () => {
  const COMMANDS = [
    ['calls'],
    ['calls', 'watch'],
    ['relays', 'drain', 'relay-0'],
    ['talk', '--call', 'patrol', '--id', 'sip:engine-7@example.org'],
    ['demo'],
    ['load'],
    ['record', '--all-groups', '--out', scratch('recordings')],
  ];
  async function expectOfAll(server, env, words) {
    const complaints = await Promise.all(COMMANDS.map((args) => complaintOf(args, server, env)));
    expect(complaints).toEqual(COMMANDS.map(() => `floorkeeper: ${words}\n`));
  }

  it('says the same of a missing worker', async () => {
    const nowhere = await freeAddress();
    const next = 'Start one with "floorkeeper up", or name another with --server.';
    await expectOfAll(nowhere, {}, `No worker answers at ${nowhere}. ${next}`);
  }, 90_000);

  it('says the same of a wrong token', async () => {
    const next =
      "Set FLOOR_API_TOKEN to the worker's value, or name a file that holds it in FLOOR_API_TOKEN_FILE.";
    const words = `The worker at ${at(CLEAR)} does not accept this token. ${next}`;
    await expectOfAll(at(CLEAR), { FLOOR_API_TOKEN: 'wrong' }, words);
  }, 90_000);

  it('says the same of a worker that wants TLS', async () => {
    const next = 'Give the authority that signed its certificate with --tls-ca.';
    await expectOfAll(at(TLS), {}, `The worker at ${at(TLS)} uses TLS. ${next}`);
  }, 90_000);
});

it.each([
  ['no token', CLEAR, {}, /needs a token\. Set FLOOR_API_TOKEN/],
  ['TLS to a worker in clear', CLEAR, trusting, /does not use TLS\. Leave out the --tls flags/],
  ['no TLS to a worker with mutual TLS', MUTUAL, {}, /uses TLS\. .*--tls-ca/],
  [
    'another authority',
    TLS,
    { ...trusting, ...write('other', { ca: other.ca }) },
    /not trusted\. .*--tls-ca/,
  ],
  [
    'an address that the certificate does not name',
    TLS,
    { FLOOR_TLS_CA: trusting.FLOOR_TLS_CA },
    /has a certificate for another name, not for that address\. .*--tls-server-name/,
  ],
  [
    'a wrong name',
    TLS,
    { ...trusting, FLOOR_TLS_SERVER_NAME: 'example.net' },
    /has a certificate for workers\.example\.org, not for example\.net\. .*--tls-server-name/,
  ],
  ['no client certificate', MUTUAL, trusting, /asks for a client certificate\. .*--tls-cert/],
  ["a stranger's certificate", MUTUAL, { ...trusting, ...strangers }, /does not accept this client cert/],
  ["a relay's certificate", MUTUAL, { ...trusting, ...relays }, /takes this certificate for a relay's/],
])('names the cause and the next step, in one line, for %s', async (_, worker, env, words) => {
  const [line, ...rest] = (await complaintOf(['calls'], at(worker), env)).split('\n');
  expect(line).toMatch(words);
  expect(rest).toEqual(['']);
});

it('blames the file when an authority is not one', async () => {
  const env = write('broken', { ca: 'not PEM' });
  expect(await start(['calls', '--server', at(TLS)], env).ended).toMatchObject({
    code: 2,
    err: expect.stringContaining('FLOOR_TLS_CA holds no PEM certificate'),
  });
});

it("gives each of several addresses its own cause, and knows the console's port from the API's", async () => {
  const [nowhere, page] = [await freeAddress(), stack.deployment.workers[CLEAR].addresses.http];
  expect((await complaintOf(['relays'], [nowhere, page, at(TLS)].join())).split('\n')).toEqual([
    expect.stringContaining(`No worker answers at ${nowhere}.`),
    expect.stringContaining(`The server at ${page} does not speak gRPC.`),
    expect.stringContaining(`The worker at ${at(TLS)} uses TLS.`),
    '',
  ]);
});

// The first two wait out the client's timeout, so they wait together.
it('tells of a silent server, a worker without Redis, a read-only token and another service', async () => {
  const silent = createServer((socket) => socket.resume()).listen(
    await stack.deployment.ports.tcp(),
    '127.0.0.1',
  );
  await once(silent, 'listening');
  const [service, address] = [new Server(), await freeAddress()];
  service.addService(FloorControlServiceService, {
    drainRelay: (_, reply) => reply({ code: status.PERMISSION_DENIED, details: 'This token is read-only' }),
  });
  await new Promise((bound) => service.bindAsync(address, ServerCredentials.createInsecure(), bound));
  await stack.deployment.redis.kill();

  try {
    const person = onTerminal(['load', '--server', `127.0.0.1:${silent.address().port}`]);
    const complaints = await Promise.all([
      complaintOf(['calls'], at(TLS), trusting),
      complaintOf(['relays', 'drain', 'relay-0'], address),
      complaintOf(['relays'], address),
    ]);
    expect(complaints).toEqual([
      expect.stringMatching(/cannot serve\. Redis is unavailable.* Start Redis/),
      expect.stringContaining('lets this token look, but not act. Set FLOOR_API_TOKEN'),
      expect.stringContaining('does not know this request'),
    ]);
    expect(await person.exited).toBe(1);
    expect(person.output).toMatch(
      /^Waiting for the worker at .*\s+floorkeeper: No worker .* nothing came back/,
    );
  } finally {
    silent.close();
    service.forceShutdown();
  }
}, 60_000);
