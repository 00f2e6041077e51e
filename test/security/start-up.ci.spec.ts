import { spawn } from 'node:child_process';
import { Child, CLI_PATH, PortClaims } from '#local';
import { eventually } from '../support/eventually.js';
import { createAuthority, useTlsFiles } from './testing/certificates.js';
import { API_OPEN, apiOutcomes, linkOutcomes } from './testing/doors.js';

const write = useTlsFiles();
const authority = await createAuthority('ours');
const ports = new PortClaims();
const children = [];
afterEach(() => Promise.all(children.splice(0).map((child) => child.stop())));
afterAll(() => ports.release());

async function run(command, env, ...flags) {
  const address = `127.0.0.1:${await ports.tcp()}`;
  const own = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    FLOOR_GRPC_LISTEN: address,
    FLOOR_WORKERS: address,
    FLOOR_HTTP_LISTEN: '127.0.0.1:0',
    FLOOR_RELAY_PORTS: await ports.udpRange(),
    ...(command === 'worker' && { FLOOR_REDIS_URL: `redis://127.0.0.1:${await ports.tcp()}` }),
  };
  const child = new Child(
    spawn(process.execPath, [CLI_PATH, command, ...flags], { env: { ...own, ...env } }),
  );
  children.push(child);
  return { child, address };
}

async function refusal(...args) {
  const { child } = await run(...args);
  await eventually(() => expect(child.alive).toBe(false), 25_000);
  expect(await child.exited).toBe(2);
  return child.output;
}

describe('a start is refused', () => {
  it.each([
    ['worker', 'FLOOR_GRPC_LISTEN'],
    ['up', 'FLOOR_HTTP_LISTEN'],
  ])('if %s would listen beyond loopback on %s without authentication', async (command, listener) => {
    expect(await refusal(command, { [listener]: '0.0.0.0:0' })).toMatch(
      new RegExp(`${listener} 0.0.0.0:0 is beyond loopback .* --allow-unauthenticated`),
    );
  });

  it('if the key is not that of the certificate', async () => {
    const [{ cert }, { key }] = await Promise.all([authority.issue('one'), authority.issue('two')]);
    expect(await refusal('up', write('mixed', { cert, key }))).toContain(
      'FLOOR_TLS_KEY is not the key of FLOOR_TLS_CERT',
    );
  });
});

describe('up', () => {
  async function up(...args) {
    const { child, address } = await run('up', ...args);
    await eventually(() => expect(child.output).toContain('Floorkeeper is ready'), 60_000);
    return { child, address };
  }

  it('with a token, guards the API with it and the link with one of its own', async () => {
    const token = 'b7e1c09d44f2';
    const { child, address } = await up({ FLOOR_LOG_LEVEL: 'debug' }, '--api-token', ` "${token}" `);
    expect(await apiOutcomes({ address, token })).toEqual(API_OPEN);
    expect(await apiOutcomes({ address })).toEqual(['UNAUTHENTICATED']);
    for (const shown of [token, undefined])
      expect(await linkOutcomes({ address, token: shown })).toEqual(['UNAUTHENTICATED']);
    expect(child.output).not.toContain(token);
  }, 90_000);

  it('with TLS, takes a certificate that has no chain and does not name loopback', async () => {
    const { address } = await up(write('up', await authority.issue('floor', '*.example.org')));
    const tls = { ca: authority.ca, serverName: 'floor.example.org' };
    expect(await apiOutcomes({ address, tls })).toEqual(API_OPEN);
    expect(await apiOutcomes({ address })).toEqual(['UNAVAILABLE']);
  }, 90_000);
});
