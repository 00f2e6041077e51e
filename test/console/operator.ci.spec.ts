import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { jest } from '@jest/globals';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { expectNoSidewaysScroll, hasFocus, shows, tabTo, useBrowser } from './testing/browser.js';
import { createCalls } from './testing/many-calls.js';

jest.setTimeout(120_000);

const TOKEN = 'api-token';
const HTML = '<img src=x onerror=alert(1)>"\'&amp;#?%';

const stack = useDeployment({ relays: 0, env: { FLOOR_API_TOKEN: TOKEN, FLOOR_RELAY_TOKEN: 'relay-token' } });
const tab = useBrowser();
const main = () => tab.page.getByRole('main');
const panel = (name: string) => tab.page.getByRole('region', { name, exact: true });
const button = (name: string) => tab.page.getByRole('button', { name, exact: true });
const pageOf = (callId: string) => `call?${new URLSearchParams({ id: callId })}`;
const visit = (route = '') => tab.page.goto(`http://${stack.deployment.workers[0].addresses.http}/#${route}`);

async function submit(token: string) {
  await tab.page.getByLabel('API token').fill(token);
  await tab.page.keyboard.press('Enter');
}

async function signIn(route = '') {
  await visit(route);
  await submit(TOKEN);
}

const speakers = [];
/** Holds the floor until the test ends, however slow the browser. */
async function talk(terminal) {
  await terminal.take();
  speakers.push(setInterval(() => terminal.say('hello'), 200));
}
const LONG_TURNS = { policy: { timers: { t2StopTalking: { seconds: 600 } } } };

describe('before any relay has started', () => {
  it('asks for the token, keeps the address through signing in, and signs out', async () => {
    const { page } = tab;
    const urls = [];
    page.on('request', (request) => urls.push(request.url()));
    expect((await visit('relays')).status()).toBe(401);
    await submit('wrong');
    await shows(page.getByRole('alert'), 'That is not the API token.');
    await submit(TOKEN);
    await shows(main(), 'No relays');
    expect(urls.filter((url) => url.includes(TOKEN))).toEqual([]);

    await button('Sign out').click();
    await page.getByLabel('API token').waitFor();
    expect(await page.context().cookies()).toEqual([]);
  });

  it('works under a path, behind a proxy', async () => {
    const proxy = createServer((incoming, response) => {
      const { method, headers, url } = incoming;
      if (!url.startsWith('/floor/')) return response.writeHead(404).end();
      const target = `http://${stack.deployment.workers[0].addresses.http}${url.slice('/floor'.length)}`;
      incoming.pipe(
        request(target, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        ),
      );
    }).listen(0, '127.0.0.1');
    try {
      await once(proxy, 'listening');
      await tab.page.goto(`http://127.0.0.1:${proxy.address().port}/floor/`);
      await submit(TOKEN);
      await shows(main(), 'No live calls');
      await button('Sign out').click();
      await tab.page.getByLabel('API token').waitFor();
    } finally {
      proxy.close();
    }
  });

  it('has empty states, and no playground', async () => {
    await signIn();
    await shows(main(), 'No live calls');
    expect(await tab.page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual([
      'Calls',
      'Sessions',
      'Bearers',
      'Relays',
    ]);
    await visit(pageOf('unknown'));
    await shows(main(), 'There is no such call');
  });

  it('says when the session has ended', async () => {
    await signIn();
    await shows(main(), 'No live calls');
    await tab.page.context().clearCookies();
    await shows(tab.page.getByRole('alert'), 'You are signed out.');
    await button('Sign in').click();
    await tab.page.getByLabel('API token').waitFor();
  });
});

describe('with a relay', () => {
  beforeAll(() => stack.deployment.startRelay(0), 90_000);
  afterEach(() => speakers.splice(0).forEach(clearInterval));

  it('shows IDs that hold HTML as text, everywhere, also in a narrow window', async () => {
    const { page } = tab;
    const callId = HTML + 'w'.repeat(150);
    const call = await TestCall.create(stack.api, { ...LONG_TURNS, callId, groupId: `group${HTML}` });
    const [talker] = await call.joinAll(HTML, 'bob');
    await talk(talker);
    await signIn();
    await shows(page.getByRole('table'), `${callId} group${HTML} Taken sip:${HTML}`);
    expect(await main().locator('img').count()).toBe(0);
    await expectNoSidewaysScroll(page);

    await page.getByRole('link', { name: callId }).click();
    await shows(page.getByRole('heading', { level: 1 }), callId);
    for (const name of ['Floor', 'Timeline', 'Participants', 'Recent events']) await shows(panel(name), HTML);
    await expectNoSidewaysScroll(page);
    await button(`Revoke ${talker.mcpttId}`).click();
    await shows(page.getByRole('dialog'), `${talker.mcpttId} is told to stop`);
    expect(await page.locator('main img, dialog img').count()).toBe(0);
  });

  it('finds a call, revokes its talker and ends it by keyboard alone, each after confirming', async () => {
    const { page } = tab;
    const { keyboard } = page;
    await TestCall.create(stack.api, { callId: 'another' });
    const call = await TestCall.create(stack.api, { ...LONG_TURNS, callId: 'Fire 7' });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await talk(alice);
    bob.send('request');
    await signIn();
    await shows(main(), '2 live calls');
    await eventually(async () => {
      await keyboard.press('/');
      expect(await hasFocus(page.getByRole('searchbox'))).toBe(true);
    });
    await keyboard.type('fire');
    await shows(main(), '1 found among 2 live calls');
    await tabTo(page.getByRole('link', { name: 'Fire 7' }));
    await keyboard.press('Enter');
    await shows(panel('Floor'), alice.mcpttId);
    await shows(panel('Queue'), `1 ${bob.mcpttId}`);
    await page.getByRole('img', { name: `${bob.mcpttId}: queued` }).waitFor();

    await tabTo(button('Revoke sip:alice@example.org'));
    await keyboard.press('Enter');
    await eventually(async () => expect(await hasFocus(button('Cancel'))).toBe(true));
    await keyboard.press('Escape');
    await page.locator('dialog').waitFor({ state: 'detached' });
    expect(await hasFocus(button('Revoke sip:alice@example.org'))).toBe(true);
    await call.settle();
    expect(alice.inbox.map(({ type }) => type)).not.toContain('revoke');

    await keyboard.press('Enter');
    await tabTo(button('Revoke'));
    await keyboard.press('Enter');
    await alice.next('revoke');
    alice.send('release');
    await shows(panel('Recent events'), `${alice.mcpttId} was told to stop by an operator (cause 7)`);
    await page.getByRole('img', { name: `${bob.mcpttId}: queued, then talking` }).waitFor();

    await tabTo(button('End call'));
    await keyboard.press('Enter');
    await shows(page.getByRole('dialog'), 'Call Fire 7 ends for its 2 participants');
    expect((await call.get()).participantCount).toBe(2);
    await tabTo(page.getByRole('dialog').getByRole('button', { name: 'End call' }));
    await keyboard.press('Enter');
    await shows(main(), 'This call has ended.');
    await expect(call.get()).rejects.toThrow('There is no call');

    await page.goBack();
    await shows(main(), 'No call matches');
    await page.getByRole('link', { name: 'Calls', exact: true }).click();
    await shows(main(), '1 live call, urgent ones first');
  });

  it('shows why an action failed, in its dialog', async () => {
    const call = await TestCall.create(stack.api, LONG_TURNS);
    await talk((await call.joinAll('alice', 'bob'))[0]);
    await signIn(pageOf(call.callId));
    await button('Revoke sip:alice@example.org').click();
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'alice' });
    await button('Revoke').click();
    await shows(tab.page.getByRole('dialog').getByRole('alert'), 'has no participant "alice"');
  });

  it('pages through participants, gives a late talker a lane, and shows the load', async () => {
    const call = await TestCall.create(stack.api, LONG_TURNS);
    const terminals = await call.joinAll(...Array.from({ length: 52 }, (_, at) => `radio-${at + 10}`));
    await talk(terminals.at(-1));
    await signIn(pageOf(call.callId));
    await tab.page.getByRole('img', { name: 'sip:radio-61@example.org: talking' }).waitFor();
    await shows(panel('Timeline'), 'The 12 participants last active');
    await button('Next').click();
    await shows(panel('Participants'), /priority sip:radio-60@.* sip:radio-61@.* Page 2/);
    await visit('relays');
    await shows(main(), /relay-0 Ready Drain 52 of [\d,]+ legs 1 0 /);
  });

  it('says that the worker is away, and catches up when it is back', async () => {
    const call = await TestCall.create(stack.api);
    await signIn(pageOf(call.callId));
    await shows(panel('Recent events'), 'Call created');
    const [worker] = stack.deployment.workers;
    await worker.kill();
    await shows(
      tab.page.getByRole('alert'),
      'The worker does not answer. Trying again. What is shown may be out of date.',
    );

    await stack.deployment.startWorker(0, { FLOOR_HTTP_LISTEN: worker.addresses.http });
    await eventually(() => stack.api.releaseCall({ callId: call.callId }));
    await shows(panel('Recent events'), /Newest first \S+ Call ended: on request \S+ Call created$/);
    await tab.page.getByRole('alert').waitFor({ state: 'detached' });
  });

  it('searches 3,000 calls, and is sent only those that it shows', async () => {
    const { page } = tab;
    await createCalls(stack.api, 3000);
    const sent = new Set();
    page.on('response', async (response) => {
      if (!response.url().includes('api/calls')) return;
      const { calls = [] } = await response.json().catch(() => ({}));
      for (const { callId } of calls) sent.add(callId);
    });
    await signIn();
    await shows(main(), '3,000 live calls');
    await button('Next').click();
    await shows(page.getByRole('row').nth(1), 'call-0050');
    await page.getByRole('searchbox').fill('CALL-2999');
    await shows(main(), /1 found among 3,000 live calls.* call-2999 /);
    await eventually(() => expect(sent.size).toBe(101));
  });

  it('names Redis when that is what has gone', async () => {
    await signIn('relays');
    await shows(main(), 'relay-0');
    await stack.deployment.redis.kill();
    await shows(tab.page.getByRole('alert'), /Redis.*Trying again/);
  });
});
