import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '#settings';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { leftoverKeys } from '../support/leftovers.js';
import { ask, follow } from './testing/http.js';

const stack = useDeployment({ env: { FLOOR_PLAYGROUND: 'true' } });
const worker = () => stack.deployment.workers[0];
const act = (name, body) => ask(worker(), `/api/${name}`, { body });

async function play(mode: string) {
  const stream = await follow(worker(), '/api/playground', { body: { mode } });
  const { callId } = await stream.line(({ kind }) => kind === 'radios');
  const displays = () =>
    stream.lines
      .findLast(({ kind }) => kind === 'radios')
      .radios.map(
        ({ name, status, hears }) => `${name} ${status}${hears.length ? `, hears ${hears.join('+')}` : ''}`,
      );
  const button = (radio, held, source?) => act('playground/button', { callId, radio, held, source });
  /** Holds a button, and waits for the server's answer to that radio. */
  const hold = async (radio, source?) => {
    await button(radio, true, source);
    await stream.line(({ message }) => message?.radio === radio && /Granted|Deny|Queue/.test(message.name));
  };
  return {
    ...stream,
    callId,
    button,
    hold,
    /** All the voice that has reached a radio. */
    heard: (name) =>
      Buffer.concat(
        stream.lines
          .flatMap(({ frames = [] }) => frames)
          .filter(({ radio }) => radio === name)
          .map(({ sound }) => Buffer.from(sound, 'base64')),
      ),
    shows: (expected) => eventually(() => expect(displays()).toEqual(expected)),
  };
}

afterEach(() => eventually(async () => expect((await stack.api.listCalls({})).calls).toEqual([])));

it.each([
  [
    'single-talker',
    'Alice Bob',
    'Alice talking; Bob queued, hears Alice; Carol listening, hears Alice; Chief listening, hears Alice',
  ],
  [
    'single-talker',
    'Alice Chief',
    'Alice revoked, hears Chief; Bob listening, hears Chief; Carol listening, hears Chief; Chief talking',
  ],
  [
    'no-queue',
    'Alice Bob',
    'Alice talking; Bob denied, hears Alice; Carol listening, hears Alice; Chief listening, hears Alice',
  ],
  [
    'audio-cut-in',
    'Chief Alice',
    'Alice talking; Bob listening, hears Alice; Carol listening, hears Alice; Chief revoked, hears Alice',
  ],
  [
    'dual-floor',
    'Alice Chief',
    'Alice talking, hears Chief; Bob listening, hears Alice+Chief; Carol listening, hears Alice+Chief; Chief talking, hears Alice',
  ],
  [
    'multi-talker',
    'Alice Bob Carol',
    'Alice talking, hears Bob; Bob talking, hears Alice; Carol queued, hears Alice+Bob; Chief listening, hears Alice+Bob',
  ],
])('%s: holding %s', async (mode, radios, displays) => {
  const { hold, shows, close } = await play(mode);
  for (const radio of radios.split(' ')) await hold(radio);
  await shows(displays.split('; '));
  close();
});

it('ends when an operator releases its call', async () => {
  const { callId, line, button } = await play('single-talker');
  await act('release', { callId });
  await line(({ kind }) => kind === 'ended');
  await eventually(async () => expect((await button('Alice', true)).status).toBe(404));
});

it('has four calls at most, and leaves nothing of those whose pages have gone', async () => {
  const open = await Promise.all([1, 2, 3, 4].map(() => play('single-talker')));
  const fifth = await follow(worker(), '/api/playground', { body: { mode: 'single-talker' } });
  expect(await fifth.line(({ error }) => error)).toMatchObject({ code: 'RESOURCE_EXHAUSTED' });

  await open[0].hold('Alice');
  for (const { close } of open) close();
  await eventually(async () =>
    expect((await leftoverKeys(stack.redis)).filter((key) => key.includes('playground'))).toEqual([]),
  );
  await eventually(async () =>
    expect((await ask(worker(), '/api/relays')).json.relays).toMatchObject([{ legs: 0, state: 'ready' }]),
  );
  // This page goes while its call is being set up.
  (await follow(worker(), '/api/playground', { body: { mode: 'single-talker' } })).close();
  (await play('single-talker')).close();
});

it('carries what a microphone says across the relay unchanged, and only from a radio that has the floor', async () => {
  const { callId, hold, heard } = await play('single-talker');
  const speak = (radio, sound) => act('playground/voice', { callId, radio, sound: sound.toString('base64') });
  await hold('Alice', 'microphone');
  await hold('Bob', 'microphone');
  const said = randomBytes(1600);
  await speak('Bob', randomBytes(1600));
  expect((await speak('Alice', said)).status).toBe(204);
  for (const radio of ['Bob', 'Carol', 'Chief']) await eventually(() => expect(heard(radio)).toEqual(said));
  expect(heard('Alice')).toHaveLength(0);
});

it('starts a phrase when the floor is granted, and not while its radio waits', async () => {
  const { hold, button, heard } = await play('single-talker');
  await hold('Alice');
  await hold('Bob');
  await eventually(() => expect(heard('Bob').length).toBeGreaterThan(1600));
  await button('Alice', false);
  const phrase = readFileSync(packagePath('apps/worker/phrases/bob.ul'));
  await eventually(() => expect(heard('Alice').subarray(0, 3200)).toEqual(phrase.subarray(0, 3200)));
});

it.each([
  ['no base64', '<b>', 'sound: '],
  ['part of a frame', Buffer.alloc(161).toString('base64'), 'whole frames of 160 octets'],
  ['more than a second', Buffer.alloc(8160).toString('base64'), 'up to 50 whole frames'],
])('refuses voice that is %s', async (_, sound, cause) => {
  expect(await act('playground/voice', { callId: 'a', radio: 'Alice', sound })).toMatchObject({
    status: 400,
    body: expect.stringContaining(cause),
  });
});

describe('a second page', () => {
  const join = (callId) => follow(worker(), `/api/playground?callId=${callId}`);

  it('is told the past and the present, hears the call, and ends with the first', async () => {
    const first = await play('dual-floor');
    await first.hold('Alice');
    const { line } = await join(first.callId);
    expect(await line(({ kind }) => kind === 'joined')).toMatchObject({ mode: 'dual-floor', page: 1 });
    await line(({ radios }) => radios?.[0].status === 'talking');
    await line(({ event }) => event?.kind === 'granted');
    await line(({ frames }) => frames?.[0].talker === 'Alice');
    first.close();
    await line(({ kind }) => kind === 'ended');
    const late = await join(first.callId);
    expect((await late.line(({ error }) => error)).error).toContain('has ended');
  });

  it('lets go of its own buttons when it closes, and of no others', async () => {
    const { callId, hold, shows } = await play('single-talker');
    const second = await join(callId);
    const { page } = await second.line(({ kind }) => kind === 'joined');
    const press = (radio) => act('playground/button', { callId, page, radio, held: true });
    await hold('Alice');
    await press('Alice');
    await press('Bob');
    await second.line(({ radios }) => radios?.[1].status === 'queued');
    second.close();
    await shows([
      'Alice talking',
      ...['Bob', 'Carol', 'Chief'].map((name) => `${name} listening, hears Alice`),
    ]);
    expect((await press('Bob')).status).toBe(404);
  });

  it('counts towards the limit of four', async () => {
    const { callId } = await play('single-talker');
    for (const page of [1, 2, 3]) await (await join(callId)).line((line) => line.page === page);
    expect(await (await join(callId)).line(({ error }) => error)).toMatchObject({
      code: 'RESOURCE_EXHAUSTED',
    });
  });
});
