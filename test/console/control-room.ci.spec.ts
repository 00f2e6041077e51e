import { jest } from '@jest/globals';
import { RelayState, Urgency } from '#api';
import { Indicator } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { actionsOf } from './testing/action-log.js';
import { expectNoSidewaysScroll, shows, useBrowser } from './testing/browser.js';
import { createCalls } from './testing/many-calls.js';
import { FLOOR_BEARERS, forward, mapToBearer, openSession, PCMU } from './testing/participating.js';

jest.setTimeout(120_000);

const env = { FLOOR_API_TOKEN: 'full', FLOOR_READ_ONLY_TOKEN: 'look', FLOOR_RELAY_TOKEN: 'relay' };
const stack = useDeployment({ env: { ...env, FLOOR_BEARERS } });
const tab = useBrowser();
const main = () => tab.page.getByRole('main');
const panel = (name: string) => tab.page.getByRole('region', { name, exact: true });
const banner = () => tab.page.getByRole('alert', { name: 'Urgent calls' });
const link = (name: string, within = main()) => within.getByRole('link', { name, exact: true });
const pageOf = ({ callId }: TestCall) => `call?${new URLSearchParams({ id: callId })}`;
const visit = (route: string) =>
  tab.page.goto(`http://${stack.deployment.workers[0].addresses.http}/#${route}`);

async function signIn(route: string, token = 'full') {
  await visit(route);
  await tab.page.getByLabel('API token').fill(token);
  await tab.page.keyboard.press('Enter');
}

/** Presses a button, reads the question and says yes. Until then, the worker has been asked for nothing. */
async function confirm(name: string, question: string | RegExp) {
  const actions = () =>
    actionsOf(stack.deployment.workers[0]).filter(({ action }) => action.includes('/api/'));
  const before = actions().length;
  await main().getByRole('button', { name, exact: true }).click();
  const dialog = tab.page.getByRole('dialog');
  await shows(dialog, question);
  expect(actions()).toHaveLength(before);
  await dialog.getByRole('button').last().click();
  await dialog.waitFor({ state: 'detached' });
  await eventually(() => expect(actions().slice(before)).toMatchObject([{ outcome: 'done', token: 'api' }]));
}

const LONG_TURNS = { policy: { timers: { t2StopTalking: { seconds: 600 } } } };
let lastTag = 9198448000;

/** As an application server joins a radio: its participant ID is a SIP tag. */
const join = (call: TestCall, alias: string, settings = {}, options = {}) =>
  call.join(String(++lastTag), {
    ...options,
    settings: { mcpttId: `sip:${alias}@example.org`, functionalAlias: alias, ...settings },
  });

const speakers = [];
afterEach(() => speakers.splice(0).forEach(clearInterval));

async function talk(terminal, fields = {}) {
  await terminal.take(fields);
  speakers.push(setInterval(() => terminal.closed || terminal.say('hello'), 200));
}

async function enqueue(terminal) {
  terminal.send('request');
  await terminal.next('queuePositionInfo');
}

it('names people, shows the whole queue and the observer, searches a large call, and cancels requests', async () => {
  const call = await TestCall.create(stack.api, LONG_TURNS);
  const radios = [];
  for (let unit = 1; unit <= 60; unit++) radios.push(await join(call, `engine-${unit}`));
  await join(call, 'recorder', { observer: true });
  await talk(radios[0]);
  for (const radio of radios.slice(1, 9)) await enqueue(radio);

  await signIn(`calls?search=sip:engine-60@example.org`);
  await shows(main(), /This user is in 1 live call.* 1 observer .* Taken engine-1 /);
  await link(call.callId).click();
  await shows(panel('Floor'), 'engine-1 sip:engine-1@example.org');
  await shows(panel('Queue'), /8 waiting .*1 engine-2 .* 8 engine-9 /);
  expect(
    await panel('Queue')
      .locator('ol')
      .evaluate((list) => list.scrollHeight - list.clientHeight),
  ).toBe(0);
  await shows(panel('Recent events'), /engine-1 was granted the floor.* recorder joined as an observer/);
  await tab.page.getByRole('img', { name: 'engine-9: queued' }).waitFor();
  for (const name of ['Floor', 'Queue', 'Timeline', 'Recent events'])
    expect(await panel(name).innerText()).not.toContain('9198448');

  await tab.page.getByLabel('Search participants').fill('ENGINE-58');
  await shows(
    panel('Participants'),
    new RegExp(`1 found .* engine-58 sip:engine-58@example.org ?${radios[57].id} `),
  );
  await shows(tab.page.getByRole('note'), '1 observer hears every talker: recorder');
  await expectNoSidewaysScroll(tab.page);

  await confirm('Cancel request of engine-3', 'engine-3 leaves the queue');
  await shows(panel('Queue'), /7 waiting .*1 engine-2 .* 2 engine-4 /);
  await confirm('Cancel all', 'It now holds 7 requests');
  expect(await call.get()).toMatchObject({ queue: [], talkers: [{ functionalAlias: 'engine-1' }] });
});

it('diagnoses a deaf radio only while its page is open, and removes it', async () => {
  const { page } = tab;
  const call = await TestCall.create(stack.api, LONG_TURNS);
  const talker = await join(call, 'engine-1');
  const deaf = await join(call, 'medic-2', {}, { audio: ['sendonly'] });
  await talk(talker);
  deaf.sendRaw('floor', Buffer.from('not floor control'));
  const asked = [];
  page.on('request', (request) => asked.push(new URL(request.url()).pathname));

  await signIn(pageOf(call));
  await link('medic-2', panel('Participants')).waitFor();
  expect(asked).not.toContain('/api/participant');
  await link('medic-2', panel('Participants')).click();
  await shows(panel('Findings'), /^The radio's SDP asks for no voice.* on-hold/);
  await shows(panel('Ports'), `Declared in SDP 127.0.0.1:${deaf.sockets.rtp.address().port} `);
  await shows(panel('Ports'), /Last heard never .* Packets sent 0 /);
  await shows(panel('Details'), new RegExp(`ID ${deaf.id} .* AMR-WB/16000.* Wire profile audio-ssrc-fields`));
  await shows(panel('Dropped packets'), /Packets \S+ 1$/);
  await expectNoSidewaysScroll(page);
  await confirm('Remove', 'medic-2 stops hearing the call');
  await shows(main(), 'Not in this call');
  expect((await call.get()).participantCount).toBe(1);

  await link(`Call ${call.callId}`).click();
  await link('engine-1', panel('Floor')).click();
  await shows(
    panel('Ports'),
    new RegExp(`Latched to 127.0.0.1:${talker.sockets.rtp.address().port} .* Last heard \\d+ s ago`),
  );
  await shows(panel('Loss and jitter'), /Recent loss 0.0% .* Jitter [\d.]+ ms/);
  await visit('relays');
  await shows(main(), 'relay-0');
  asked.length = 0;
  await eventually(() => expect(asked.filter((path) => path === '/api/relays').length).toBeGreaterThan(2));
  expect(asked).not.toContain('/api/participant');
});

it('regroups a group and drains a relay, and undoes both', async () => {
  const groupId = 'sip:fire@example.org';
  const create = () => TestCall.create(stack.api, { groupId });
  await signIn(pageOf(await create()));
  await confirm('Regroup', `Every call of ${groupId} ends`);
  await shows(main(), 'This call has ended.');
  await expect(create()).rejects.toThrow('is regrouped');
  await confirm('Cancel regroup', 'may start calls again');
  await create();

  const stateIs = (state) =>
    eventually(async () => expect((await stack.api.listRelays({})).relays).toMatchObject([{ state }]));
  await visit('relays');
  await confirm('Drain relay-0', 'relay-0 takes no new participants');
  await stateIs(RelayState.RELAY_STATE_DRAINING);
  await confirm('End drain relay-0', 'relay-0 takes new participants again');
  await stateIs(RelayState.RELAY_STATE_READY);
});

it('shows a read-only operator everything, and no button that acts', async () => {
  const call = await TestCall.create(stack.api, { ...LONG_TURNS, urgency: Urgency.URGENCY_IMMINENT_PERIL });
  const [talker, waiting] = [await join(call, 'engine-1'), await join(call, 'engine-2')];
  await talk(talker);
  await enqueue(waiting);
  const buttons = () => main().getByRole('button').allInnerTexts();
  await signIn(pageOf(call), 'look');
  await shows(tab.page.getByRole('banner'), 'Read-only');
  await shows(banner(), /imminent peril/i);
  await shows(panel('Queue'), '1 waiting');
  expect(await buttons()).toEqual(['25 s', '5 min', '1 h']);
  await link('engine-2', panel('Queue')).click();
  await shows(panel('Ports'), 'Declared in SDP');
  expect(await buttons()).toEqual([]);
  for (const [route, text] of Object.entries({ relays: 'relay-0', calls: call.callId })) {
    await visit(route);
    await shows(tab.page.getByRole('table', { name: route }), text);
    expect(await buttons()).toEqual([]);
  }
});

const lastAction = () => actionsOf(stack.deployment.workers[0]).findLast(({ via }) => via === 'console');

it('pages and searches the sessions, diagnoses one, disconnects it and releases it', async () => {
  const { page } = tab;
  const call = await TestCall.create(stack.api);
  await join(call, 'dispatch', {}, PCMU);
  for (let unit = 10; unit < 60; unit++) await openSession(stack.api, `s-${unit}`, `medic-${unit}`);
  const sessionId = 'z <b>&id=1';
  const session = await openSession(stack.api, sessionId, 'engine');
  await session.connect(call);

  await signIn('sessions');
  await shows(main(), /51 pre-established sessions .* sip:medic-10@example.org s-10 Free relay-0/);
  await page.getByRole('button', { name: 'Next' }).click();
  await shows(page.getByRole('row').nth(1), `${sessionId} In a call ${call.callId} relay-0`);
  await page.getByLabel('Search sessions').fill('sip:medic-33@example.org');
  await shows(main(), /This user has 1 pre-established session .* s-33 Free/);
  await expectNoSidewaysScroll(page);

  await visit(pageOf(call));
  await link(sessionId, panel('Participants')).click();
  await shows(panel('Findings'), 'Nothing seems wrong');
  await shows(panel('Ports'), 'Declared in SDP');
  await expectNoSidewaysScroll(page);
  await confirm('Disconnect', `sip:engine@example.org leaves call ${call.callId}`);
  expect(lastAction()).toMatchObject({ session_id: sessionId, call_id: call.callId });
  await shows(
    panel('Recent events'),
    /Free for the next call .* Disconnected from call .* Connected to call/,
  );
  await shows(page.getByRole('heading', { level: 1 }), 'Free');
  expect([session.client.state, (await call.get()).participantCount]).toEqual(['not-in-use', 1]);

  await confirm('Release session', 'cannot be undone');
  expect(lastAction()).toMatchObject({ action: 'POST /api/release-session', session_id: sessionId });
  await shows(main(), /There is no such session .* Session released: on request/);
});

it("shows a forwarded call's hops, and no floor of its own", async () => {
  const call = await TestCall.create(stack.api, { forwarded: true });
  const { invite, answer } = await forward(call);
  await answer(await invite());
  await signIn(pageOf(call));
  await shows(panel('Floor'), 'another server controls its floor');
  await shows(
    panel('Participants'),
    /To the client .*Partner alice-up .* To the controlling server .*Partner alice /,
  );
  expect([await panel('Queue').count(), await panel('Timeline').count()]).toEqual([0, 0]);
  await link('alice-up').click();
  await shows(panel('Findings'), 'Nothing has come from the controlling server');
});

it("shows a call's bearer and its listeners, and releases the bearer", async () => {
  const call = await TestCall.create(stack.api, LONG_TURNS);
  await mapToBearer(call);
  await signIn(pageOf(call));
  await shows(panel('Bearers'), 'north 2 can receive it, 1 listening Mapped to 239.10.0.1:40002');
  await shows(panel('Participants'), /bob Can receive bearer north .*carol Listens to bearer north/);
  await link('north', panel('Bearers')).click();
  await shows(main(), `239.10.0.1:40000 127.0.0.1:9 None 1 of 4 in use ${call.callId}`);
  await expectNoSidewaysScroll(tab.page);
  await confirm('Release north', 'north carries 1 call');
  expect(lastAction()).toMatchObject({ bearer_id: 'north' });
  await shows(main(), 'No bearers');
  await visit(pageOf(call));
  await shows(panel('Recent events'), 'Taken off bearer "north": the bearer was released or changed');
});

it('lets the read-only token see a session and a bearer, and no button', async () => {
  await mapToBearer(await TestCall.create(stack.api));
  await (await openSession(stack.api, 'seen', 'engine')).connect(await TestCall.create(stack.api));
  await signIn('session?id=seen', 'look');
  await shows(main(), /In a call .* Declared in SDP/);
  expect(await main().getByRole('button').count()).toBe(0);
  await visit('bearers');
  await shows(main(), '1 of 4 in use');
  expect(await main().getByRole('button').count()).toBe(0);
});

it('puts one emergency among 65 calls first and on every page, clears it and raises it', async () => {
  const { page } = tab;
  await createCalls(stack.api, 64);
  const call = await TestCall.create(stack.api, {
    ...LONG_TURNS,
    callId: 'last',
    groupId: 'sip:fire@example.org',
  });
  await join(call, 'dispatcher');
  const medic = await join(call, 'medic-2', { urgency: Urgency.URGENCY_EMERGENCY });
  await signIn('calls');
  await shows(main(), '65 live calls');
  expect([await banner().count(), await link('last').count()]).toEqual([0, 0]);

  await talk(medic, { indicator: Indicator.emergency });
  await shows(page.getByRole('row').nth(1), /^last Emergency .* medic-2/);
  await shows(banner(), 'EMERGENCY medic-2 in sip:fire@example.org');
  await page.getByRole('button', { name: 'Next' }).scrollIntoViewIfNeeded();
  expect((await banner().boundingBox()).y).toBe(0);
  for (const route of ['call?id=call-0000', 'relays']) {
    await visit(route);
    await shows(banner(), 'medic-2');
  }
  await eventually(async () => expect(await page.title()).toBe('Emergency · Relays · Floorkeeper'));

  await banner().getByRole('link').click();
  await confirm(
    'Clear emergency',
    /request of medic-2 a normal one.* emergency presses from there count as normal/,
  );
  await banner().waitFor({ state: 'detached' });
  const normal = { urgency: Urgency.URGENCY_NORMAL };
  expect(await call.get()).toMatchObject({ ...normal, talkers: [{ ...normal, participantId: medic.id }] });

  await confirm('Raise emergency', 'last becomes an emergency call');
  await shows(banner(), 'EMERGENCY in sip:fire@example.org');
  await expectNoSidewaysScroll(page);
  await confirm('Clear emergency', /own emergency state. Cancel/);
  await banner().waitFor({ state: 'detached' });
});
