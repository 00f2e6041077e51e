import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { eventually } from '../../support/eventually.js';

const CHROMIUM = '/usr/bin/chromium';

/** A fresh page for each test, which fails on a script error, an alert or a breach of the security policy. */
export function useBrowser(args: string[] = []) {
  const tab = {} as { page: Page };
  let browser: Browser;
  let faults: string[];

  beforeAll(async () => (browser = await chromium.launch({ executablePath: CHROMIUM, args })), 90_000);
  afterAll(() => browser?.close());
  beforeEach(async () => {
    faults = [];
    const page = (tab.page = await (await browser.newContext()).newPage());
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => {
      faults.push(`alert: ${dialog.message()}`);
      return dialog.dismiss();
    });
    page.on('console', (message) => {
      if (/Content Security Policy|Trusted/i.test(message.text())) faults.push(message.text());
    });
  });
  afterEach(async () => {
    await tab.page.context().close();
    expect(faults).toEqual([]);
  });
  return tab;
}

/** Waits until the element's text, with its white space folded, holds or matches this. */
export function shows(element: Locator, expected: string | RegExp): Promise<void> {
  return eventually(
    async () => expect((await element.innerText()).replace(/\s+/g, ' ')).toMatch(expected),
    25_000,
  );
}

export const hasFocus = (element: Locator) =>
  element.evaluate((node) => node === node.ownerDocument.activeElement);

/** Presses Tab until the element has the focus. */
export async function tabTo(element: Locator): Promise<void> {
  await element.waitFor();
  for (let presses = 0; presses < 30 && !(await hasFocus(element)); presses++)
    await element.page().keyboard.press('Tab');
  expect(await hasFocus(element)).toBe(true);
}

export async function expectNoSidewaysScroll(page: Page): Promise<void> {
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.locator('html').evaluate((node) => node.scrollWidth - node.clientWidth)).toBe(0);
}
