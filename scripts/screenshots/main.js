// Takes the console's pictures for the manual, of a real deployment: node scripts/screenshots/main.js [FOLDER]
// It needs a build, and Debian's chromium, fonts-inter and pngquant.
// Given a folder, it also takes each at a phone's width, for checking.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { Urgency } from '#api';
import { Deployment } from '#local';
import { Cast } from './cast.js';

const [chosenFolder] = process.argv.slice(2);
const folder = chosenFolder ?? join(import.meta.dirname, '../../docs');
const UNITS = ['engine', 'ladder', 'medic', 'rescue', 'tanker'];
const unit = (at) => `${UNITS[at % UNITS.length]}-${1 + Math.floor(at / UNITS.length)}`;

// Each scene sets its calls up, opens a page, and returns the height that shows it best.

async function playground(_, page) {
  const [ALICE, BOB, CAROL, CHIEF] = ['1', '2', '3', '4'];
  const turn = async (down, up, seconds) => {
    if (down) await page.keyboard.down(down);
    if (up) await page.keyboard.up(up);
    await sleep(1000 * seconds);
  };
  await page.goto('#playground');
  await page.getByRole('button', { name: /^Single talker/ }).click();
  await page.getByText('Floor Idle').first().waitFor();
  await turn(BOB, '', 2.5);
  await turn(ALICE, '', 2);
  await turn('', BOB, 3.5);
  await turn(CHIEF, '', 1);
  await turn('', ALICE, 2);
  await turn(CAROL, '', 2);
  await turn('', CHIEF, 3.5);
  await turn('', CAROL, 1.5);
  await turn(ALICE, '', 2.5);
  await turn(BOB, '', 2.5);
  return 930;
}

async function largeCall(cast, page) {
  const callId = 'wildfire-command';
  await cast.call(callId, 'wildfire');
  const radios = [await cast.join(callId, 'dispatch', { dispatcher: true })];
  for (let at = 0; at < 299; at++) radios.push(await cast.join(callId, unit(at)));
  await cast.join(callId, 'recorder', { observer: true });
  await page.goto(`#call?id=${callId}`);
  for (const at of [0, 7, 0]) {
    await cast.press(radios[at]);
    await sleep(3000);
    radios[at].release();
    await sleep(700);
  }
  await cast.press(radios[31]);
  for (const at of [3, 58, 112, 9, 204, 77, 140, 25]) {
    await sleep(900);
    await cast.press(radios[at], 'queued');
  }
  await page.getByText('8 waiting').waitFor();
  return 1262;
}

async function emergency(cast, page) {
  for (let at = 0; at < 62; at++) {
    const area = `${['central', 'east', 'harbour', 'north'][at % 4]}-${1 + Math.floor(at / 4)}`;
    await cast.call(area, `fire-${area}`);
    const radios = [];
    for (let member = 0; member < 2 + (at % 3); member++)
      radios.push(await cast.join(area, unit(at + member)));
    if (at % 11 === 0) await cast.press(radios[0]);
  }
  await cast.call('warehouse-fire', 'fireground-2');
  await cast.join('warehouse-fire', 'recorder', { observer: true });
  for (const alias of ['incident-command', 'ladder-3', 'rescue-1']) await cast.join('warehouse-fire', alias);
  const trapped = await cast.join('warehouse-fire', 'engine-7', { urgency: Urgency.URGENCY_EMERGENCY });
  await cast.press(trapped, 'granted', { urgency: 'emergency' });
  await page.goto('#calls');
  await page.getByRole('alert').waitFor();
  await page.getByRole('link', { name: 'warehouse-fire' }).waitFor();
  return 627;
}

async function diagnosis(cast, page) {
  const callId = 'flood-rescue';
  await cast.call(callId, 'flood');
  const dispatch = await cast.join(callId, 'dispatch');
  // Its packets come from another address than its SDP names, as from behind a NAT that signalling did not report.
  const medic = await cast.join(callId, 'medic-2', { userAgent: 'Handset/4.2' }, '127.0.0.2');
  await cast.press(dispatch);
  await page.goto(`#call?id=${callId}`);
  medic.press();
  await sleep(8000);
  await page.getByRole('link', { name: 'medic-2' }).click();
  await page.getByRole('region', { name: 'Findings' }).locator('code').first().waitFor();
  return 746;
}

/** Each scene is named as its file is. */
async function takePictures(browser, scenes, env) {
  const deployment = await Deployment.start({ env });
  const cast = new Cast(deployment.client());
  try {
    const page = await browser.newPage({ baseURL: `http://${deployment.workers[0].addresses.http}/` });
    for (const [name, scene] of Object.entries(scenes)) {
      const height = await scene(cast, page);
      await page.setViewportSize({ width: 1280, height });
      await page.mouse.move(0, 0);
      const path = join(folder, `${name}.png`);
      await page.screenshot({ path });
      execFileSync('pngquant', ['--force', '--nofs', '--strip', '--output', path, path]);
      if (!chosenFolder) continue;
      await page.setViewportSize({ width: 390, height: 1500 });
      await page.screenshot({ path: join(folder, `${name}-narrow.png`) });
    }
  } finally {
    cast.close();
    await deployment.stop();
  }
}

const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
try {
  await takePictures(browser, { console: playground }, { FLOOR_PLAYGROUND: 'true' });
  // The diagnosis comes first: once the relay's ports are shared, it cannot tell whose a stranger's packet is.
  await takePictures(browser, {
    'console-diagnosis': diagnosis,
    'console-large-call': largeCall,
    'console-emergency': emergency,
  });
} finally {
  await browser.close();
}
