import { Urgency } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { actionsOf } from './testing/action-log.js';
import { start } from './testing/command.js';
import { createCalls } from './testing/many-calls.js';
import { FLOOR_BEARERS, forward, mapToBearer, openSession, PCMU } from './testing/participating.js';

const TOKENS = { FLOOR_API_TOKEN: 'api-token', FLOOR_RELAY_TOKEN: 'relay-token' };
const stack = useDeployment({ workers: 2, env: { ...TOKENS, FLOOR_BEARERS } });
const envOf = (worker = 0) => ({ ...TOKENS, FLOOR_SERVER: stack.deployment.addressOf(worker) });
const run = (...args: string[]) => start(args, envOf()).ended;
const cells = (table: string) =>
  table
    .trimEnd()
    .split('\n')
    .map((row) => row.split(/ {2,}/));

it('says that there are no calls, and leaves the output empty for a script', async () => {
  expect(await run('calls')).toEqual({ code: 0, out: '', err: 'No live calls.\n' });
});

it('lists, diagnoses, disconnects, releases and watches a session', async () => {
  const call = await TestCall.create(stack.api, { callId: 'fire' });
  await call.join('dispatch', PCMU);
  const session = await openSession(stack.api, 'one\x1b', 'engine');
  await openSession(stack.api, 'two', 'medic');
  await session.connect(call);
  const escaped = String.raw`"one\u001b"`;
  const watch = start(['calls', 'watch', 'one\x1b'], envOf());
  const [all, own, diagnosis, show, idle] = await Promise.all([
    run('sessions'),
    run('sessions', '--mcptt-id', 'sip:medic@example.org', '--json'),
    run('sessions', 'diagnose', 'one\x1b'),
    run('calls', 'fire'),
    run('sessions', 'disconnect', 'two'),
  ]);
  expect(cells(all.out)).toEqual([
    ['SESSION', 'MCPTT ID', 'STATE', 'CALL', 'RELAY'],
    [escaped, 'sip:engine@example.org', 'in a call', 'fire', 'relay-0'],
    ['two', 'sip:medic@example.org', 'free', '-', 'relay-0'],
  ]);
  expect(JSON.parse(own.out)).toMatchObject([{ settings: { sessionId: 'two' } }]);
  expect(diagnosis.out).toMatch(/^Nothing seems wrong.*State +in a call\nCall +fire\n.*Floor control/s);
  expect(show.out).toContain(`on session ${escaped}`);
  expect(idle).toMatchObject({ code: 1, err: expect.stringContaining('Session two is in no call') });

  expect(await run('sessions', 'disconnect', 'one\x1b')).toMatchObject({ code: 0 });
  await eventually(() => expect(watch.printed.out).toContain('Free for the next call'));
  expect(session.client.state).toBe('not-in-use');
  expect(await run('sessions', 'release', 'one\x1b')).toMatchObject({ code: 0 });
  expect(await run('sessions', 'release', 'one\x1b')).toMatchObject({ code: 1, out: '' });
  await eventually(() =>
    expect(cells(watch.printed.out).map((row) => row.slice(1))).toEqual(
      [
        'Session created',
        'Connected to call "fire"',
        'Disconnected from call "fire": the call is over for this client',
        'Free for the next call',
        'Session released: on request',
      ].map((text) => [`session ${escaped}`, text]),
    ),
  );
});

it('shows a forwarded call and the listeners to a bearer, and releases that', async () => {
  const { invite, answer } = await forward(
    await TestCall.create(stack.api, { callId: 'far', forwarded: true }),
  );
  await answer(await invite());
  const call = await TestCall.create(stack.api, { callId: 'near' });
  await mapToBearer(call);
  const [far, near, bearers, unknown] = await Promise.all([
    run('calls', 'far'),
    run('calls', 'near'),
    run('bearers'),
    run('bearers', 'release', 'nroth'),
  ]);
  expect(far.out).toMatch(
    /Mode +forwarded.*Floor +elsewhere.*to the client, partner alice-up\n.*to the controlling server, partner alice\n/s,
  );
  expect(near.out).toMatch(
    /Bearer +north: 2 can receive it, 1 listening, mapped to 239.10.0.1:40002, floor port 40004\n.* bob .*can receive bearer north\n.* carol .*listens to bearer north\n/s,
  );
  expect(cells(bearers.out)).toEqual([
    ['BEARER', 'TMGI', 'ADDRESS', 'GATEWAY', 'PROTECTION', 'SUBCHANNELS', 'CALLS'],
    ['north', '00000100f110', '239.10.0.1:40000', '127.0.0.1:9', 'none', '1 of 4', 'near'],
  ]);
  expect(unknown).toMatchObject({ code: 1, err: expect.stringContaining('Bearer nroth is not registered') });

  expect(await run('bearers', 'release', 'north')).toMatchObject({
    code: 0,
    out: 'Released bearer north.\n',
  });
  expect((await call.get()).bearers).toMatchObject([{ listening: 0, subchannel: undefined }]);
});

it('lists, shows and releases a call whose ID could steer a terminal', async () => {
  const callId = 'fire\x1b[2J\n\x9b\u202e';
  const escaped = String.raw`"fire\u001b[2J\n\u009b\u202e"`;
  const call = await TestCall.create(stack.api, { callId, groupId: '消防' });
  const [alice, bob] = await call.joinAll('alice', 'bob');
  await alice.take({ priority: 5 });
  bob.send('request', { priority: 3 });
  await bob.next('queuePositionInfo');
  const speech = setInterval(() => alice.say('hello'), 200);
  const [list, show, json] = await Promise.all([
    run('calls'),
    run('calls', 'show', callId),
    run('calls', '--json', 'show', callId),
  ]);
  clearInterval(speech);

  expect(list.out.split('\n')).toEqual([
    'CALL                           GROUP  MODE           URGENCY  FLOOR  TALKING                QUEUED  PARTICIPANTS',
    `${escaped}  消防   single talker  normal   taken  sip:alice@example.org  1       2`,
    '',
  ]);
  expect(cells(show.out)).toEqual(
    expect.arrayContaining([
      ['Call', escaped],
      ['Talking', expect.stringMatching(/^sip:alice@example.org, priority 5, since 2/)],
      ['Queued 1 of 1', 'sip:bob@example.org, priority 3'],
      ['sip:bob@example.org', 'sip:bob@example.org', 'bob', 'relay-0', '199', '-'],
    ]),
  );
  expect(json.out).toContain(escaped);
  expect(JSON.parse(json.out)).toMatchObject({
    call: { settings: { callId }, state: 'FLOOR_STATE_TAKEN' },
    participants: [{ settings: { participantId: 'alice' } }, { settings: { participantId: 'bob' } }],
  });

  expect(await run('calls', 'release', callId)).toMatchObject({ code: 0, out: `Released ${escaped}.\n` });
  expect(await run('calls', 'release', callId)).toEqual({
    code: 1,
    out: '',
    err: `floorkeeper: There is no call ${escaped}\n`,
  });
});

it('shows people and observers, finds them by name, and takes a bare call ID', async () => {
  const call = await TestCall.create(stack.api, { callId: 'fire-7' });
  await TestCall.create(stack.api, { callId: 'other' });
  await call.join('9198448335', { settings: { mcpttId: 'sip:e7@example.org', functionalAlias: 'engine-7' } });
  await call.join('medic');
  await call.join('tape', { settings: { observer: true } });
  const watch = start(['calls', 'watch', 'fire-7'], envOf());
  const [bare, found, ofUser] = await Promise.all([
    run('calls', 'fire-7'),
    run('calls', 'show', 'fire-7', '--search', 'ENGINE'),
    run('calls', '--mcptt-id', 'sip:e7@example.org'),
  ]);
  const observer = ['Observer', 'sip:tape@example.org'];
  expect(cells(bare.out)).toEqual(
    expect.arrayContaining([['Call', 'fire-7'], ['Participants', '2'], observer]),
  );
  expect(cells(found.out).slice(-4)).toEqual([
    observer,
    [''],
    ['NAME', 'MCPTT ID', 'PARTICIPANT', 'RELAY', 'TOP PRIORITY', 'NOTES'],
    ['engine-7', 'sip:e7@example.org', '9198448335', 'relay-0', '199', '-'],
  ]);
  expect(cells(ofUser.out).map((row) => [row[0], row.at(-1)])).toEqual([
    ['CALL', 'OBSERVERS'],
    ['fire-7', '1'],
  ]);
  await eventually(() =>
    expect(watch.printed.out).toMatch(/engine-7 joined\n[^]*sip:tape@example.org joined as an observer/),
  );
});

it('says why a radio hears nothing, given any of its names', async () => {
  const call = await TestCall.create(stack.api);
  const deaf = await call.join('1', {
    audio: ['sendonly'],
    settings: { functionalAlias: 'engine-7\x1b[2J' },
  });
  await call.join('11', { settings: { functionalAlias: 'engine-8' } });
  const [text, json, several] = await Promise.all([
    run('calls', 'diagnose', call.callId, 'engine-7'),
    run('calls', 'diagnose', call.callId, '1', '--json'),
    run('calls', 'diagnose', call.callId, 'engine'),
  ]);
  const { findings, participant } = JSON.parse(json.out);
  expect(participant.settings.participantId).toBe('1');
  expect(text.out.split('\n')[0]).toBe(`${findings[0].text} [${findings[0].code}]`);
  expect(cells(text.out)).toEqual(
    expect.arrayContaining([
      ['Name', String.raw`engine-7\u001b[2J`],
      [
        'Declared in SDP',
        ...Object.values(deaf.sockets).map((socket) => `127.0.0.1:${socket.address().port}`),
      ],
      ['Last heard', 'never', 'never', 'never'],
    ]),
  );
  expect([several.code, several.err]).toEqual([
    1,
    expect.stringMatching(/2 participants match engine.*\n.*\n +11 +engine-8/),
  ]);
});

it('fails in plain words, with 1 for the service and 2 for usage', async () => {
  const nowhere = `127.0.0.1:${await stack.deployment.ports.tcp()}`;
  const failures = await Promise.all([
    run('calls', 'watch', '--server', nowhere),
    run('calls', '--api-token', 'wrong'),
    run('calls', 'watch', '--cursor', 'nonsense'),
    run('calls', 'show'),
    run('calls', 'relase', 'fire-7'),
  ]);
  expect(failures.map(({ code, err }) => [code, err.split('\n').at(-2)])).toEqual([
    [1, expect.stringContaining(`floorkeeper: No worker answers at ${nowhere}.`)],
    [1, expect.stringContaining('Set FLOOR_API_TOKEN')],
    [1, 'floorkeeper: cursor is not one that this service gave out'],
    [2, "error: missing required argument 'call-id'"],
    [2, expect.stringContaining('relase is not one of list, show, diagnose, watch, release.')],
  ]);
});

it('takes several workers, and needs only one of them', async () => {
  const nowhere = `127.0.0.1:${await stack.deployment.ports.tcp()}`;
  const listed = await run('relays', '--server', `${nowhere}, ${stack.deployment.addressOf(1)}`);
  expect(listed.code).toBe(0);
  expect(cells(listed.out).map((row) => [row[0], row.at(-1)])).toEqual([
    ['RELAY', 'STANDBYS'],
    ['relay-0', '0'],
  ]);
});

it('drains a relay, and takes it back', async () => {
  expect((await run('relays', 'drain', 'relay-0')).out).toBe('Relay relay-0 is draining.\n');
  await eventually(async () =>
    expect(cells((await run('relays')).out)[1].slice(0, 2)).toEqual(['relay-0', 'draining']),
  );
  await run('relays', 'drain', 'relay-0', '--cancel');
  await eventually(() =>
    expect(actionsOf(stack.deployment.workers[0]).at(-1)).toMatchObject({
      action: 'DrainRelay',
      relay_id: 'relay-0',
      cancel: true,
      via: 'grpc',
      token: 'api',
    }),
  );
  await eventually(async () =>
    expect(JSON.parse((await run('relays', '--json')).out)).toMatchObject([{ state: 'RELAY_STATE_READY' }]),
  );
});

it('watches through the death of its worker, and prints each event once', async () => {
  const call = await TestCall.create(stack.api);
  const table = start(['calls', 'watch', call.callId], envOf(1));
  const json = start(['calls', 'watch', '--json'], envOf(1));
  await eventually(() => expect(table.printed.out).toContain('Call created'));
  // A watch of all calls starts from its own moment, which no one else can know.
  let marks = 0;
  await eventually(async () => {
    await TestCall.create(stack.api, { callId: `mark-${marks++}` }).then((mark) => mark.dispose());
    expect(json.printed.out).toContain('mark-');
  });

  await stack.deployment.workers[1].kill();
  await call.dispose();
  await stack.deployment.startWorker(1);
  await eventually(() => expect(table.printed.out).toContain('Call ended'));
  await eventually(() => expect(json.printed.out).toContain(call.callId));
  for (const { child } of [table, json]) child.kill('SIGINT');

  const { code, out, err } = await table.ended;
  expect([code, cells(out).map(([, id, text]) => [id, text])]).toEqual([
    0,
    [
      [call.callId, 'Call created'],
      [call.callId, 'Call ended: on request'],
    ],
  ]);
  expect(err).toContain('Lost the worker. Trying again.\nResumed.\n');
  const events = (await json.ended).out
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).event);
  const keys = events.map(({ callId, sequence }) => `${callId} ${sequence}`);
  expect(keys).toEqual([...new Set(keys)]);
});

it('pages through more calls than one reply holds, and puts the urgent first', async () => {
  const ids = await createCalls(stack.api, 520);
  await stack.api.updateCall({ callId: 'call-0200', urgency: Urgency.URGENCY_IMMINENT_PERIL });
  await stack.api.updateCall({ callId: 'call-0519', urgency: Urgency.URGENCY_EMERGENCY });
  const [table, urgent, all, team] = await Promise.all([
    run('calls'),
    run('calls', '--urgent'),
    run('calls', '--json'),
    run('calls', '--group', 'sip:team-3@example.org'),
  ]);
  const firstColumn = ({ out }) => cells(out).map(([id]) => id);
  expect(firstColumn(table).slice(1, 4)).toEqual(['call-0519', 'call-0200', 'call-0000']);
  expect(table.err).toBe('IMMINENT PERIL in call-0200\nEMERGENCY in call-0519\n');
  expect(firstColumn(urgent)).toEqual(['CALL', 'call-0519', 'call-0200']);
  expect(JSON.parse(all.out).map(({ settings }) => settings.callId)).toEqual(ids);
  expect(firstColumn(team).slice(1)).toEqual(ids.filter((id) => id.endsWith('3')));
});
