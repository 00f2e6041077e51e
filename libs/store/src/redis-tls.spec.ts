import { once } from 'node:events';
import { createServer } from 'node:tls';
import { readWorkerSettings } from '#settings';
import { log } from '#telemetry';
import { createAuthority, useTlsFiles } from '../../../test/security/testing/certificates.js';
import { eventually } from '../../../test/support/eventually.js';
import { createRedisClient, discard } from './redis-client.js';

const write = useTlsFiles();
const stops = [];
beforeAll(() => (log.level = 'silent'));
afterEach(() => stops.splice(0).forEach((stop) => stop()));

/** A server that notes each handshake's name and client. It hangs up then, unless it has something to answer. */
async function listen(authority, name, answer?: (request: string) => string) {
  const seen = new Set<string>();
  const options = { ca: authority.ca, ...(await authority.issue('redis', name)), requestCert: true };
  const server = createServer(options, (socket) => {
    seen.add(`${socket.servername} ${socket.getPeerCertificate().subject.CN}`);
    socket.on('error', () => undefined);
    if (!answer) return socket.destroy();
    socket.on('data', (data) => {
      for (const command of String(data)
        .split(/\*\d+\r\n/)
        .slice(1))
        socket.write(answer(command));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stops.push(() => server.close());
  return { seen, port: server.address().port };
}

async function connect(authority, url, env = {}) {
  const files = write('worker', { ca: authority.ca, ...(await authority.issue('first')) });
  const paths = Object.entries(files).map(([name, path]) => [name.replace('TLS', 'REDIS'), path]);
  const settings = readWorkerSettings({}, { FLOOR_REDIS_URL: url, ...Object.fromEntries(paths), ...env });
  const errors = [];
  const client = createRedisClient(settings, 1000).on('error', ({ message }) => errors.push(message));
  stops.push(() => discard(client));
  return errors;
}

const URLS = ['rediss://HOST', 'rediss+sentinel://HOST/floor', 'rediss+cluster://HOST'];

it.each(URLS)('%s sends its host in SNI, and takes up a renewed certificate', async (url) => {
  const authority = await createAuthority('ours');
  const { seen, port } = await listen(authority, 'localhost');
  await connect(authority, url.replace('HOST', `localhost:${port}`));
  await eventually(() => expect([...seen]).toEqual(['localhost first']));
  write('worker', await authority.issue('second'));
  await eventually(() => expect([...seen]).toEqual(['localhost first', 'localhost second']));
});

it.each(URLS)('%s expects FLOOR_REDIS_SERVER_NAME', async (url) => {
  const authority = await createAuthority('ours');
  const { seen, port } = await listen(authority, 'redis.example');
  const env = { FLOOR_REDIS_SERVER_NAME: 'redis.example' };
  await connect(authority, url.replace('HOST', `127.0.0.1:${port}`), env);
  await eventually(() => expect([...seen]).toEqual(['redis.example first']));
});

it.each([
  [URLS[1], 'get-master', (port) => `*2\r\n$9\r\nlocalhost\r\n$${String(port).length}\r\n${port}\r\n`],
  [URLS[2], 'SLOTS', (port) => `*1\r\n*3\r\n:0\r\n:16383\r\n*2\r\n$9\r\nlocalhost\r\n:${port}\r\n`],
])('%s names the master that it is sent to', async (url, question, answer) => {
  const authority = await createAuthority('ours');
  const master = await listen(authority, 'localhost');
  const { seen, port } = await listen(authority, '127.0.0.1', (command) =>
    command.includes(question) ? answer(master.port) : '+OK\r\n',
  );
  await connect(authority, url.replace('HOST', `127.0.0.1:${port}`));
  await eventually(() => expect([...seen, ...master.seen]).toEqual(['false first', 'localhost first']));
});

it('refuses a certificate for another name', async () => {
  const authority = await createAuthority('ours');
  const { port } = await listen(authority, 'localhost');
  const errors = await connect(authority, `rediss://localhost:${port}`, { FLOOR_REDIS_SERVER_NAME: 'other' });
  await eventually(() => expect(errors.join()).toContain("Host: other. is not in the cert's altnames"));
});
