import { spawn } from 'node:child_process';
import { createServer } from 'node:net';
import { createClient } from '#api';
import { Child, CLI_PATH, isListening, PortClaims } from '#local';
import { eventually } from './support/eventually.js';
import { TestCall } from './support/test-call.js';

const ports = new PortClaims();
afterAll(() => ports.release());

async function up(args: string[] = [], variables = {}) {
  const [grpc, http] = [await ports.tcp(), await ports.tcp()];
  const flags = [
    '--grpc-listen',
    `127.0.0.1:${grpc}`,
    '--http-listen',
    `127.0.0.1:${http}`,
    '--relay-ports',
    await ports.udpRange(),
  ];
  const child = new Child(
    spawn(process.execPath, [CLI_PATH, 'up', ...flags, ...args], {
      env: { PATH: process.env.PATH, HOME: process.env.HOME, ...variables },
    }),
  );
  return { child, grpc, http };
}

it('is ready only once a call can be set up, says where it listens, and stops everything on Ctrl-C', async () => {
  const { child, grpc, http } = await up([], { FLOOR_API_TOKN: 'hush' });
  const api = createClient({ address: `127.0.0.1:${grpc}` });
  try {
    await eventually(
      async () => expect((await fetch(`http://127.0.0.1:${http}/readyz`)).status).toBe(200),
      60_000,
    );
    const call = await TestCall.create(api);
    const [alice] = await call.joinAll('alice', 'bob');
    await alice.take();
    await eventually(() => expect(child.output).toContain('Ctrl-C'));
    expect(child.output).toContain(`gRPC API   127.0.0.1:${grpc}`);
    expect(child.output.match(/.*(TOKN|hush).*/g)).toEqual([
      'floorkeeper: warning: FLOOR_API_TOKN is not a setting, and is ignored. Did you mean FLOOR_API_TOKEN?',
    ]);
    // Not on a terminal, so the log is JSON.
    expect(child.output.match(/^\{.*/gm).map((line) => JSON.parse(line))).toEqual(
      expect.arrayContaining(
        ['worker', 'relay'].map((role) => expect.objectContaining({ role, msg: 'started' })),
      ),
    );

    const { child: second } = await up(['--grpc-listen', `127.0.0.1:${grpc}`]);
    expect(await second.exited).toBe(1);
    expect(second.output).toMatch(
      /^floorkeeper: Cannot listen .* another "floorkeeper up"\. .*--grpc-listen.*\n$/,
    );

    child.signal('SIGINT');
    expect(await child.exited).toBe(0);
    const printed = [...child.output.matchAll(/127\.0\.0\.1:(\d+)/g)].map(([, port]) => Number(port));
    // The API, the console, the relay's probes and Redis.
    expect(new Set(printed).size).toBe(4);
    for (const port of printed) expect(await isListening('127.0.0.1', port)).toBe(false);
  } finally {
    api.close();
    await child.stop();
  }
}, 90_000);

it('leaves nothing running when it is killed', async () => {
  const { child, grpc } = await up();
  await eventually(() => expect(child.output).toContain('Ctrl-C'), 60_000);
  const redis = Number(/redis:\/\/127\.0\.0\.1:(\d+)/.exec(child.output)[1]);
  await child.kill();
  for (const port of [grpc, redis])
    await eventually(async () => expect(await isListening('127.0.0.1', port)).toBe(false));
}, 90_000);

it('names a port that is taken, and exits', async () => {
  const port = await ports.tcp();
  const squatter = createServer().listen(port, '127.0.0.1');
  const { child } = await up(['--http-listen', `127.0.0.1:${port}`]);
  const code = await child.exited;
  squatter.close();
  expect([code, child.output]).toEqual([1, expect.stringContaining(`Cannot listen on 127.0.0.1:${port}`)]);
}, 60_000);
