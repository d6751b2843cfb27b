import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];
const FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];

const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

/** One for a whole suite, since opening a page takes longer than most tests do. */
let page;

/** A suite that has a browser, or is skipped with a line that says so. */
export function inChromium(title, define) {
  if (!executablePath) {
    process.stderr.write(`Skipped "${title}": there is no Chromium on PATH or in CHROMIUM_PATH.\n`);
  }
  describe.skipIf(!executablePath)(title, () => {
    beforeAll(async () => {
      const browser = await chromium.launch({ executablePath, args: FLAGS });
      page = await (await browser.newContext()).newPage();
      page.setDefaultTimeout(20_000);
      return () => browser.close();
    });
    define();
  });
}

/** The page, at `url`. The test fails if a script throws, breaks the page's policy or asks for anything outside `url`. */
export async function openPage(url, { viewport = { width: 1280, height: 720 } } = {}) {
  const faults = [];
  const home = url.replace(/#.*/, '');
  const listeners = Object.entries({
    pageerror: (error) => faults.push(error.message),
    console: (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    request: (request) => request.url().startsWith(home) || faults.push(request.url()),
  });
  for (const [event, listener] of listeners) page.on(event, listener);
  onTestFinished(async () => {
    // The next bridge may get the same port, and with it this one's token.
    await page.evaluate(() => sessionStorage.clear());
    await page.goto('about:blank');
    for (const [event, listener] of listeners) page.off(event, listener);
    expect(faults).toEqual([]);
  });
  await page.setViewportSize(viewport);
  await page.goto(url);
  return page;
}

export const region = (page, name) => page.getByRole('region', { name });

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

/** To be followed by a matcher, which is tried until it holds. */
export const textIn = (locator) => expect.poll(() => locator.innerText());

export const focused = (page) => expect.poll(() => page.evaluate(() => document.activeElement.outerHTML));
