import { once } from 'node:events';
import { Status } from '#api';
import { start } from '../console/testing/command.js';
import { ask, open } from '../console/testing/http.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { API_OPEN, apiOutcomes, linkOutcomes } from './testing/doors.js';
import { useMountedSecret } from './testing/mounted-secret.js';

const REFUSED = ['UNAUTHENTICATED'];
const apiFile = useMountedSecret('api-old');
const relayFile = useMountedSecret('relay-old');
const stack = useDeployment({
  env: { FLOOR_API_TOKEN_FILE: apiFile.path, FLOOR_RELAY_TOKEN_FILE: relayFile.path },
});

const worker = () => stack.deployment.workers[0];
const logged = (text: string, child = worker()) => child.output.split(text).length - 1;
const clientWith = (token: string) => stack.deployment.client(0, { token });

async function doorsOf(token?: string) {
  const options = { address: stack.deployment.addressOf(), token };
  return { api: await apiOutcomes(options), link: await linkOutcomes(options) };
}

async function signIn(token: string) {
  const { headers } = await ask(worker(), '/', { body: `token=${token}` });
  return { cookie: headers['set-cookie'][0].split(';')[0] };
}

// Each test goes on with the files that the one before has left.

it('takes old and new tokens while they overlap, and ends all that the old ones opened when they go', async () => {
  apiFile.write('api-new', 'api-old');
  relayFile.write('relay-new', 'relay-old');
  await eventually(() => expect(logged('tokens reloaded')).toBe(2));
  for (const age of ['old', 'new']) {
    expect(await doorsOf(`api-${age}`)).toEqual({ api: API_OPEN, link: REFUSED });
    expect(await doorsOf(`relay-${age}`)).toEqual({ api: REFUSED, link: ['OK'] });
  }

  const call = await TestCall.create(clientWith('api-new'));
  const { callId } = call;
  const [alice, bob] = await call.joinAll('alice', 'bob');
  const [oldWatch, newWatch] = ['api-old', 'api-new'].map((token) =>
    clientWith(token).watchEvents({ callId }),
  );
  await Promise.all([oldWatch.next(), newWatch.next()]);
  const [oldSession, newSession] = [await signIn('api-old'), await signIn('api-new')];
  const [oldStream, newStream] = await Promise.all(
    [oldSession, newSession].map((headers) => open(worker(), `/api/events?callId=${callId}`, { headers })),
  );
  const cutOff = once(oldStream.resume(), 'error');
  await alice.take();
  expect(logged('relay unlinked')).toBe(0);

  apiFile.write('api-new');
  relayFile.write('relay-new');
  await cutOff;
  await expect(async () => {
    for await (const { event } of oldWatch) expect(event.callId).toBe(callId);
  }).rejects.toMatchObject({ code: Status.UNAUTHENTICATED, details: 'The bearer token has been withdrawn' });
  await eventually(() => expect(logged('linked to a worker', stack.deployment.relays[0])).toBe(2));
  for (const token of ['api-old', 'relay-old'])
    expect(await doorsOf(token)).toEqual({ api: REFUSED, link: REFUSED });
  expect((await ask(worker(), '/api/calls', { headers: oldSession })).status).toBe(401);
  expect((await ask(worker(), '/api/calls', { headers: newSession })).status).toBe(200);

  alice.say('still here');
  await eventually(() => expect(bob.heard).toEqual(['still here']));
  alice.send('release');
  await bob.next('idle');
  await bob.take();
  for await (const { event } of newWatch) if (event.participantId === 'bob' && event.sequence > 4) break;
  expect(newStream.resume().destroyed).toBe(false);
  newStream.destroy();
});

it('keeps the last good tokens when a file is emptied, or gets a token of the other door', async () => {
  relayFile.write();
  apiFile.write('api-other', 'relay-new');
  await eventually(() => expect(logged('token file is not usable')).toBe(2));
  expect(await doorsOf('api-new')).toEqual({ api: API_OPEN, link: REFUSED });
  expect(await doorsOf('relay-new')).toEqual({ api: REFUSED, link: ['OK'] });
  for (const token of [undefined, 'api-other'])
    expect(await doorsOf(token)).toEqual({ api: REFUSED, link: REFUSED });

  // One door's broken file does not hold up the other's.
  apiFile.write('api-newer', 'api-new');
  await eventually(() => clientWith('api-newer').listCalls({}));
  expect(logged('token file is not usable')).toBe(2);
  expect(worker().output + stack.deployment.relays[0].output).not.toMatch(/(api|relay)-(old|new|other)/);
});

it('lets the command line show the first token of a file', async () => {
  const env = { FLOOR_SERVER: stack.deployment.addressOf(), FLOOR_API_TOKEN_FILE: apiFile.path };
  expect(await start(['relays'], env).ended).toMatchObject({
    code: 0,
    out: expect.stringContaining('relay-0'),
  });
});
