import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import type { Page } from 'playwright-core';
import { useScratchFolder } from '../../apps/cli/src/talk/testing/wav-files.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { spokenWords } from '../talk/spoken-words.js';
import { expectNoSidewaysScroll, shows, tabTo, useBrowser } from './testing/browser.js';
import { lastPlayed, loudness, phraseOf, similarity, soundIn, tapLoudspeakers } from './testing/hearing.js';

jest.setTimeout(240_000);

/** The least similarity of a voice that is played as it was said, and the most of one that is not played. */
const [UNCHANGED, ABSENT] = [0.9, 0.3];
/** The least of a voice that is one of two, or has been through the browser's echo and noise filters. */
const CHANGED = 0.5;
/** Chromium takes this name for loopback without asking anybody, and does not count it as secure. */
const INSECURE_HOST = 'console.test';

const scratch = useScratchFolder();
const microphone = spokenWords(scratch, 'said', 'Engine seven is at the bridge, and needs more water').path;
const SOUNDS = {
  microphone: soundIn(microphone),
  // The control: the voice of the microphone's file, saying something else.
  otherWords: soundIn(spokenWords(scratch, 'other', 'Ladder two will return to the station by noon').path),
  ...Object.fromEntries(['alice', 'bob', 'carol', 'chief'].map((name) => [name, phraseOf(name)])),
};

const TOKENS = {
  FLOOR_API_TOKEN: 'api-token',

  FLOOR_RELAY_TOKEN: 'relay-token',
};
const stack = useDeployment({ env: { FLOOR_PLAYGROUND: 'true', ...TOKENS } });
const tab = useBrowser([
  '--use-fake-device-for-media-stream',
  `--use-file-for-fake-audio-capture=${microphone}`,
  '--autoplay-policy=document-user-activation-required',
  `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1`,
  '--no-proxy-server',
]);

const panel = (name: string, page = tab.page) => page.getByRole('region', { name, exact: true });
const choice = (group: string, name: string, page = tab.page) =>
  page.getByRole('radiogroup', { name: group }).getByRole('radio', { name });

async function start(mode: string, { host = '127.0.0.1', permissions = ['microphone'] } = {}) {
  const { page } = tab;
  await page.context().grantPermissions(permissions);
  await tapLoudspeakers(page.context());
  await page.goto(`http://${stack.deployment.workers[0].addresses.http.replace('127.0.0.1', host)}/`);
  await page.locator('#token').fill(TOKENS.FLOOR_API_TOKEN);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: new RegExp(`^${mode}`) }).click();
  await shows(panel('Floor messages'), 'Floor Idle');
}

/** Waits until the page has played an unbroken stretch of these sounds, and of none of the others. */
function plays(page: Page, names: string[], least = UNCHANGED) {
  return eventually(async () => {
    // Comparing without a pause would take the processor from the browser.
    await sleep(200);
    const played = await lastPlayed(page);
    const fit = (name) => similarity(played, SOUNDS[name]);
    for (const name of names) expect(fit(name)).toBeGreaterThan(least);
    const others = Object.keys(SOUNDS).filter((name) => !names.includes(name));
    expect(others.filter((name) => fit(name) > ABSENT)).toEqual([]);
  }, 90_000);
}

const fallsSilent = (page: Page) => eventually(async () => expect(loudness(await lastPlayed(page))).toBe(0));

async function speakAs(name: string) {
  await choice('Microphone', name).check();
  await shows(panel('Sound'), `Hold ${name}'s button and speak. You will hear yourself`);
}

it('plays the microphone as another radio hears it, until the chief pre-empts', async () => {
  const { page } = tab;
  await start('Single talker');
  let requests = 0;
  page.on('request', (request) => (requests += Number(request.url().endsWith('/voice'))));
  await speakAs('Alice');
  await page.getByLabel('I wear headphones').check();
  await eventually(async () =>
    expect(await page.getByRole('meter').evaluate((node) => node.value)).toBeGreaterThan(0.5),
  );
  expect(requests).toBe(0);

  await page.keyboard.down('1');
  await plays(page, ['microphone']);
  await page.keyboard.down('4');
  await shows(panel('Alice'), 'Cut off');
  await plays(page, ['chief']);
  await expectNoSidewaysScroll(page);
});

it('plays the microphone in another tab, which ends with the first', async () => {
  const { page } = tab;
  await start('Single talker');
  await speakAs('Bob');
  await panel('Bob').getByLabel('Keep held').check();
  const opened = page.context().waitForEvent('page');
  await page.getByRole('link', { name: 'Listen in another tab' }).click();
  const other = await opened;
  await choice('Listen as', 'Chief', other).check();
  await plays(other, ['microphone'], CHANGED);
  await fallsSilent(page);

  await page.close();
  await shows(other.getByRole('alert'), 'The call was ended');
});

it('plays to each radio of a dual floor what reaches that radio, though the microphone is refused', async () => {
  const { page } = tab;
  await start('Dual floor', { permissions: [] });
  await choice('Microphone', 'Alice').click();
  await shows(page.getByRole('alert'), 'not allowed to use the microphone');
  expect(await choice('Microphone', 'Off').isChecked()).toBe(true);

  await page.keyboard.down('1');
  await shows(panel('Alice'), 'Talking');
  await page.keyboard.down('4');
  await plays(page, ['alice', 'chief'], CHANGED);
  await page.getByRole('link', { name: "Operator's view" }).focus();
  await tabTo(choice('Listen as', 'Carol'));
  await page.keyboard.press('ArrowRight');
  await shows(panel('Chief'), 'You listen');
  await plays(page, ['alice']);
});

it('plays phrases on an insecure origin, and says why it has no microphone', async () => {
  const { page } = tab;
  await start('Multi-talker', { host: INSECURE_HOST });
  await choice('Microphone', 'Alice').click();
  await shows(page.getByRole('alert'), 'only to pages on localhost or HTTPS');
  await page.keyboard.down('1');
  await page.keyboard.down('2');
  await plays(page, ['alice', 'bob'], CHANGED);
});

it('asks for a click in a tab that was opened without one', async () => {
  await start('Single talker');
  await choice('Listen as', 'Bob').check();
  await panel('Carol').getByLabel('Keep held').check();
  const link = await tab.page.getByRole('link', { name: 'another tab' }).evaluate((node) => node.href);
  const other = await tab.page.context().newPage();
  // Playwright's own ways of reading a page count as a gesture.
  const devTools = await other.context().newCDPSession(other);
  await devTools.send('Page.navigate', { url: link });
  await eventually(async () => {
    const { result } = await devTools.send('Runtime.evaluate', { expression: 'document.body.innerText' });
    expect(result.value).toMatch(/Turn sound on.*Hears Carol/s);
  });
  await other.getByRole('button', { name: 'Turn sound on' }).click();
  await plays(other, ['carol']);
  expect(await panel('Sound', other).innerText()).not.toContain('Turn sound on');
});
