import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const consumer = mkdtempSync(join(tmpdir(), 'floorkeeper-consumer-'));

function node(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: consumer, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

/** Runs an import in a project that depends on this one, with any server package made to fail. */
function load(specifier, name) {
  const script = `console.log(typeof (await import(${JSON.stringify(specifier)})).${name})`;
  return node('--import', './register.js', '--input-type=module', '-e', script);
}

beforeAll(() => {
  mkdirSync(join(consumer, 'node_modules'));
  symlinkSync(ROOT, join(consumer, 'node_modules/floorkeeper'));
  const files = {
    'package.json': '{ "type": "module" }',
    'register.js': `import { register } from 'node:module'; register('./guard.js', import.meta.url);`,
    'guard.js': `
      export function resolve(specifier, context, next) {
        if (/^(@nestjs|ioredis|bullmq|reflect-metadata)/.test(specifier)) throw new Error('Loads ' + specifier);
        return next(specifier, context);
      }`,
    'gateway.ts': `
      import { createClient } from 'floorkeeper/client';
      import { type FloorParticipant, OffNetworkRadio, Radio } from 'floorkeeper/participant';
      import { decodeSessionMessages, deriveSrtcpKeys, describeMessage, encodeBearerMessage } from 'floorkeeper/wire';

      const radio = await Radio.open({ mcpttId: 'sip:alice@example.org' });
      radio.on('message', ({ message }) => describeMessage(message));
      radio.on('queued', ({ position }) => position.toFixed());
      radio.acceptAnswer((await createClient().addParticipant({ sdpOffer: radio.offer() })).sdp);
      export const either: FloorParticipant[] = [radio, await OffNetworkRadio.open({ mcpttId: '', group: '', port: 1 })];
      // @ts-expect-error: not an urgency
      radio.press({ urgency: 'high' });
      // @ts-expect-error: not a field of this event
      radio.on('granted', ({ position }) => position);
      // @ts-expect-error: not a message type
      describeMessage({ type: 'hello', ssrc: 1 });
      decodeSessionMessages(Buffer.alloc(0)).messages.map(describeMessage);
      // @ts-expect-error: a Map needs its bearer and subchannel
      encodeBearerMessage({ type: 'map', ssrc: 1, groupId: '' });
      // @ts-expect-error: a key needs its RAND
      deriveSrtcpKeys({ key: Buffer.alloc(16), keyId: 1 });
      // @ts-expect-error: not a field of this request
      createClient().getCall({ id: 'patrol' });`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(consumer, name), text);
});
afterAll(() => rmSync(consumer, { recursive: true }));

it.each([
  ['floorkeeper/wire', 'encodeMessage'],
  ['floorkeeper/participant', 'Radio'],
  ['floorkeeper/client', 'createClient'],
])('%s loads without NestJS or Redis', (specifier, name) => {
  expect(load(specifier, name)).toEqual({ status: 0, output: 'function\n' });
});

it('would notice a server package', () => {
  expect(load('ioredis', 'Redis').output).toContain('Loads ioredis');
});

it('the exports have types', () => {
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    ...types,
  ];
  expect(node(compiler, ...flags, 'gateway.ts')).toEqual({ status: 0, output: '' });
}, 120_000);
