import { jest } from '@jest/globals';
import { RelayState } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { expectNoSidewaysScroll, shows, tabTo, useBrowser } from './testing/browser.js';

jest.setTimeout(120_000);

const stack = useDeployment({ env: { FLOOR_PLAYGROUND: 'true' } });
const tab = useBrowser();
const panel = (name: string) => tab.page.getByRole('region', { name, exact: true });
const button = (name: string | RegExp) => tab.page.getByRole('button', { name });
const liveCalls = async () => (await stack.api.listCalls({})).calls;

async function pick(mode: string) {
  await tab.page.goto(`http://${stack.deployment.workers[0].addresses.http}/`);
  await button(new RegExp(`^${mode}`)).click();
}

async function start(mode: string) {
  await pick(mode);
  await shows(panel('Floor messages'), 'Floor Idle');
}

beforeEach(() => eventually(async () => expect(await liveCalls()).toEqual([])));

it('queues, grants and pre-empts as the number keys are held', async () => {
  const { keyboard } = tab.page;
  await start('Single talker');
  await keyboard.down('1');
  await shows(panel('Alice'), 'Talking');
  await keyboard.down('2');
  await shows(panel('Bob'), 'Waiting Number 1 in the queue Hears Alice');
  await shows(
    panel('Floor messages'),
    'Server → Bob Queue Position Info Wait: you are number 1 in the queue.',
  );
  await keyboard.up('1');
  await shows(panel('Alice'), /Listening .* Hears Bob/);
  await keyboard.down('4');
  await shows(panel('Bob'), 'Cut off Someone else takes over Hears Chief');
  await tab.page.getByRole('img', { name: 'Bob: queued, then talking, then told to stop' }).waitFor();
  await expectNoSidewaysScroll(tab.page);
});

it('moves a queued radio back when one of higher priority goes ahead of it', async () => {
  const { keyboard } = tab.page;
  await start('Single talker');
  await keyboard.down('1');
  await shows(panel('Alice'), 'Talking');
  await keyboard.down('2');
  await shows(panel('Bob'), 'Number 1 in the queue');
  await keyboard.down('3');
  await shows(panel('Carol'), 'Number 1 in the queue');
  await shows(panel('Bob'), 'Number 2 in the queue');
  await keyboard.up('3');
  await shows(panel('Bob'), 'Number 1 in the queue');
});

it('says so when the machine has no microphone, and goes on without', async () => {
  const { page } = tab;
  // The machine that runs the test may have one.
  await page.addInitScript(
    `navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', 'NotFoundError'))`,
  );
  await start('Single talker');
  await page.getByRole('radiogroup', { name: 'Microphone' }).getByRole('radio', { name: 'Alice' }).click();
  await shows(page.getByRole('alert'), 'No microphone was found');
  await page.keyboard.down('1');
  await shows(panel('Carol'), 'Hears Alice');
});

it('holds one radio by pointer and another by the space bar', async () => {
  const { keyboard, mouse } = tab.page;
  await start('Multi-talker');
  await button('Hold to talk as Alice').hover();
  await mouse.down();
  await tabTo(button('Hold to talk as Bob'));
  await keyboard.down(' ');
  await shows(panel('Carol'), 'Hears Alice and Bob');
  await mouse.move(1, 1);
  await mouse.up();
  await shows(panel('Carol'), 'Hears Bob Hold');
  await keyboard.press('Tab');
  await shows(panel('Carol'), 'Hears nobody');
});

it("keeps a latched radio talking in the operator's view, and lets the others go", async () => {
  const { page } = tab;
  await start('Dual floor');
  await panel('Alice').getByLabel('Keep held').check();
  await shows(panel('Alice'), 'Talking');
  await page.keyboard.down('4');
  await shows(panel('Bob'), 'Hears Alice and Chief');
  await page.getByRole('link', { name: "Operator's view" }).click();
  await shows(panel('Recent events'), 'sip:chief@playground.invalid released the floor');
  await button('Revoke sip:alice@playground.invalid').click();
  await page.getByRole('dialog').getByRole('button', { name: 'Revoke' }).click();
  await page.getByRole('link', { name: 'Playground', exact: true }).click();
  await shows(panel('Alice'), 'Cut off An operator cut in');

  await stack.api.releaseCall({ callId: (await liveCalls())[0].settings.callId });
  await shows(page.getByRole('alert'), 'The call was ended');
});

it('has one call at a time, and none after hanging up', async () => {
  await start('No queue');
  await button(/^Audio cut-in/).click();
  await shows(tab.page.getByRole('main'), 'she takes the floor from Chief');
  await eventually(async () => expect(await liveCalls()).toHaveLength(1));
  await button('Hang up').click();
  await shows(tab.page.getByRole('main'), 'Pick a mode');
  await eventually(async () => expect(await liveCalls()).toEqual([]));
});

it('says so when no relay can take its radios', async () => {
  await stack.api.drainRelay({ relayId: 'relay-0' });
  await eventually(async () =>
    expect((await stack.api.listRelays({})).relays[0].state).toBe(RelayState.RELAY_STATE_DRAINING),
  );
  await pick('Single talker');
  await shows(tab.page.getByRole('alert'), 'needs a ready relay');
});
