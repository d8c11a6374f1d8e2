// The front panel in Debian's Chromium, which is started once for each test file.
import t from 'tap';
import { launchChromium } from './browser.js';
import { startHere } from './daemon.js';
import { needs } from './tools.js';

export const DESKTOP = { viewport: { width: 1280, height: 720 } };
export const PHONE = { viewport: { width: 340, height: 640 }, hasTouch: true, isMobile: true };

export const withChromium = needs('chromium');
export const browser = withChromium.skip ? undefined : await launchChromium(t);

export async function open(t, daemon, options, prepare) {
  const page = await browser.newPage(options);
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on(
    'console',
    (line) => /Content Security|Trusted/.test(line.text()) && troubles.push(line.text()),
  );
  page.on(
    'request',
    (request) => request.url().startsWith(daemon.base) || troubles.push(request.url()),
  );
  page.on('dialog', (dialog) => {
    troubles.push(`The browser's own dialog blocks RF off: ${dialog.message()}`);
    return dialog.dismiss();
  });
  /** The bodies of the changes that the page has sent. */
  const sent = [];
  page.on('request', (request) => request.method() === 'PATCH' && sent.push(request.postData()));
  t.teardown(async () => {
    await page.close();
    if (troubles.length > 0) throw new Error(troubles.join('\n'));
  });
  await prepare?.(page);
  await page.goto(daemon.base);
  const shows = async (selector, text) => {
    await page.locator(selector).filter({ hasText: text }).first().waitFor();
    t.pass(`${selector} shows ${text}`);
  };
  const key = (name) => page.getByRole('button', { name, exact: true });
  const drop = async (text) => {
    const dataTransfer = await page.evaluateHandle((csv) => {
      const transfer = new globalThis.DataTransfer();
      transfer.items.add(new File([csv], 'plan.csv'));
      return transfer;
    }, text);
    await page.dispatchEvent('body', 'drop', { dataTransfer });
  };
  const enter = async (label, text) => {
    await page.getByLabel(label, { exact: true }).fill(text);
    await page.keyboard.press('Enter');
  };
  /** Whether an element is wholly in the window, with nothing over its middle. */
  const isInView = (selector) =>
    page.locator(selector).evaluate((element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      const { document, innerWidth, innerHeight } = globalThis;
      const topmost = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
      return top >= 0 && right <= innerWidth && bottom <= innerHeight && element.contains(topmost);
    });
  return { page, shows, key, drop, enter, isInView, sent };
}

export async function bench(t, { flags, ...options } = {}, prepare) {
  const daemon = await startHere(t, flags);
  const panel = await open(t, daemon, options, prepare);
  await panel.shows('#connection', 'Ready');
  return { daemon, scpi: await daemon.scpi(), ...panel };
}
