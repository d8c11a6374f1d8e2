// The front panel in Debian's Chromium.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { eventually, spawnDaemon, startHere } from '#test/daemon.js';
import { flashBench } from '#test/flash-bench.js';
import { near } from '#test/measure.js';
import { bench, browser, open, withChromium } from '#test/panel.js';
import { needs } from '#test/tools.js';

t.test('the page is small, and has a strict policy', async (t) => {
  const daemon = await startHere(t);
  let bytes = 0;
  for (const path of ['/', '/panel.js', '/panel.css', '/icon.svg']) {
    const { status, headers, body } = await daemon.request('GET', path);
    t.same([status, headers.get('content-encoding')], [200, 'gzip']);
    t.match(headers.get('content-security-policy'), /default-src 'none'.*frame-ancestors 'none'/);
    t.notMatch(headers.get('content-security-policy'), /unsafe/);
    bytes += gzipSync(body).length;
  }
  t.ok(bytes < 150_000, `${bytes} bytes`);
});

t.test('the watchdog can be set, seen to trip, and cleared', withChromium, async (t) => {
  const { page, shows, key, scpi } = await bench(t);
  await page.getByLabel('Delay').fill('1');
  await key('Enabled').click();
  await page.locator('#watchdog-on[aria-pressed=true]').waitFor();
  await page.locator('#output').click();
  await shows('#notice', 'The watchdog has tripped');
  await shows('#last-trip', 'not fed for 1 s');
  await key('Clear the trip').click();
  await page.locator('#notice').waitFor({ state: 'hidden' });
  t.equal(await scpi.query('OUTP?;:OUTP:PROT:TRIP?;WDOG?'), '0;0;1');
});

t.test('tuning shows over SCPI, and the reverse', withChromium, async (t) => {
  const { page, shows, scpi } = await bench(t);
  await shows('#board', 'EMULATED');
  const type = async (text) => {
    await page.getByLabel('Type a frequency').fill(text);
    await page.keyboard.press('Enter');
  };
  await type('137,5 kHz');
  await shows('#dial', '137499.97Hz');
  near(t, Number(await scpi.query('FREQ?')), 137_500, 0.04);

  await page.getByLabel('1000 Hz digit', { exact: true }).focus();
  for (const key of ['ArrowUp', 'ArrowRight', 'ArrowDown']) await page.keyboard.press(key);
  await shows('#dial', '138400.00');
  await page.getByLabel('10000 Hz digit', { exact: true }).click();
  await page.mouse.wheel(0, -120);
  await shows('#dial', /^14(8399\.9|8400\.0)/);

  await scpi.query('FREQ 250 KHZ;OUTP ON;*OPC?');
  await shows('#dial', '250000.00');
  await shows('#output[aria-checked=true]', 'RF ON');
  await shows('#log li', /127.0.0.1 \(scpi\): frequencyHz 250000 F300000/);
  await page.getByRole('switch').dblclick();
  await shows('#output', 'OFF');
  t.equal(await scpi.query('OUTP?'), '0', 'a double click does not switch back on');

  await type('0.5M');
  await shows('#dial-error', 'frequencyHz must be 0 to 400000 Hz, not 500000.');
  await type('137,500');
  await shows('#dial-error', 'Is that 137.500 or 137500?');
});

t.test('fast tuning sends only the newest value', withChromium, async (t) => {
  const { page, shows, sent } = await bench(t);
  await page.getByLabel('1000 Hz digit', { exact: true }).evaluate((digit) => {
    for (let count = 0; count < 124; count++) {
      digit.dispatchEvent(new globalThis.KeyboardEvent('keydown', { key: 'ArrowUp' }));
    }
  });
  await shows('#dial', '125000.00');
  t.equal(sent.length, 2);
});

t.test('on a phone: it fits, and a digit follows the finger', withChromium, async (t) => {
  const { page, shows } = await bench(t, { viewport: { width: 340, height: 700 }, hasTouch: true });
  const digit = page.getByLabel('100000 Hz digit');
  await digit.tap();
  const { x, y, width, height } = await digit.boundingBox();
  const touch = await page.context().newCDPSession(page);
  const at = (type, rise) =>
    touch.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: type === 'touchEnd' ? [] : [{ x: x + width / 2, y: y + height / 2 - rise }],
    });
  for (const step of [['touchStart', 0], ['touchMove', 50], ['touchEnd']]) await at(...step);
  await shows('#dial', /^20(0999\.9|1000\.0)/);
  await digit.tap({ position: { x: 5, y: height - 3 } });
  await shows('#dial', /^10(0999\.9|1000\.0)/);
  t.equal(await page.evaluate('document.documentElement.scrollWidth'), 340);
});

t.test('each mode has its own controls and its plot', withChromium, async (t) => {
  const { page, key, shows } = await bench(t);
  await shows('#preview-note', 'computed, not measured');
  const pictures = new Set();
  for (const [mode, fields, timeBase] of [
    ['Noise', [], '167 µs'],
    ['Burst', ['Width ms', 'Period ms', 'Rate Hz', 'Duty %', 'Offset Hz'], '4.41 ms'],
    ['Sweep', ['Start Hz', 'Stop Hz', 'Step Hz'], '55 ms'],
    ['Pulse', ['Width ms', 'Period ms', 'Rate Hz', 'Duty %'], '4.41 ms'],
    ['Sine', ['Offset Hz'], '4 ms'],
  ]) {
    await key(mode).click();
    await page.getByLabel(`Oscilloscope over ${timeBase}`).waitFor();
    t.same(await page.locator('#fields label:visible').allTextContents(), fields, mode);
    for (const plot of ['#scope', '#spectrum']) {
      pictures.add(await page.locator(`${plot} canvas`).evaluate((canvas) => canvas.toDataURL()));
    }
  }
  t.equal(pictures.size, 10);
  await page.getByLabel('Spectrum, highest at 1 kHz').waitFor();
});

t.test('a field that is being edited is not stolen', withChromium, async (t) => {
  const { page, key, shows, scpi } = await bench(t);
  await key('Pulse').click();
  const [width, period] = [page.getByLabel('Width'), page.getByLabel('Period')];
  await width.fill('640u');
  await scpi.query('PULS:WIDT 0.032;PER 0.064;*OPC?');
  await shows('#detail', '32 ms every 64 ms');
  t.same([await width.inputValue(), await period.inputValue()], ['640u', '64']);
  await width.press('Enter');
  await shows('#detail', '640 µs every 64 ms');
  await period.fill('9 s');
  await period.press('Enter');
  await shows('#fields .error', /^The period must be 0.0426667 to 2796.2 ms, not 9000/);
  await period.press('Escape');
  t.equal(await period.inputValue(), '64');
});

t.test("presets, port and console, with others' text kept as text", withChromium, async (t) => {
  const { page, key, shows, daemon } = await bench(t);
  const markup = '<img src=x onerror=alert(1)>';
  await key('PD4').click();
  await shows('#log li', 'front panel at 127.0.0.1 (http): port 4 P4');
  await page.getByLabel('Name for a new preset').fill(markup);
  await key('Save').click();
  await eventually(async () => (await page.locator('#presets').inputValue()) === markup);
  await daemon.set({ port: 1 }, { 'siggend-client': markup });
  await shows('#log li', markup);
  await key('Recall').click();
  await shows('#port [aria-pressed=true]', 'PD4');

  const command = page.getByLabel('SCPI command');
  for (const message of ['DIG?;*IDN?', markup]) {
    await command.fill(message);
    await command.press('Enter');
  }
  await shows('#transcript li', '4;ZL1BPU,siggend,EMULATED');
  await shows('#transcript .error', '-102,"Syntax error');
  for (const press of ['ArrowUp', 'ArrowUp']) await command.press(press);
  t.equal(await command.inputValue(), 'DIG?;*IDN?');
  t.equal(await page.locator('img').count(), 0);
  t.equal(await page.locator('#resource').inputValue(), daemon.resource);
});

t.test('sequences: a sweep by trigger, then a dropped file', withChromium, async (t) => {
  const { page, key, shows, drop } = await bench(t);
  await page.getByLabel('Step by').selectOption('trigger');
  await key('Start').click();
  await key('Next point').click();
  await shows('#sequence-status', 'Waiting for a trigger: point 2 of 50');
  await key('Abort').click();
  await shows('#sequence-status', 'Aborted');

  await page.getByLabel('Step by').selectOption('time');
  await drop('frequency\n1000\n900000');
  await shows('#sequence-error', 'Row 3: frequencyHz must be');
  await drop(readFileSync(packagePath('examples/beacon.csv'), 'utf8'));
  await key('Start').click();
  await shows('#sequence-status', 'Done: point 4 of 4');
});

t.test(
  'a lock is shown, refuses beside the control, and can be broken',
  withChromium,
  async (t) => {
    const { page, key, shows, scpi } = await bench(t);
    await scpi.query('SYST:LOCK:REQ?;:OUTP ON');
    await shows('#lock', 'Locked by 127.0.0.1 (scpi)');
    await key('Noise').click();
    await shows('#mode-error', 'The generator is locked by 127.0.0.1 (scpi).');
    await page.getByRole('switch').click();
    await shows('#output', 'OFF');
    await key('Break').click();
    await key('Yes, break it').click();
    await shows('#lock', 'Not locked');
  },
);

t.test('offline gives the remedy, and a lost daemon is found again', withChromium, async (t) => {
  const offline = await spawnDaemon(t, ['--device', '/dev/no-such-tty']);
  const { page, shows } = await open(t, offline);
  await shows('#notice', /does not exist. Plug the adapter in/);
  t.ok(await page.getByRole('switch').isDisabled());

  await offline.stop();
  await shows('#connection', 'Daemon lost');
  t.ok(await page.getByLabel('SCPI command').isDisabled());
  await spawnDaemon(t, ['--http-port', String(offline.httpPort)]);
  await shows('#connection', 'Ready');
  t.ok(await page.getByRole('switch').isEnabled());
});

t.test('flashing shows its progress', needs('chromium', 'avrdude'), async (t) => {
  const daemon = await startHere(t, [...(await flashBench(t)).flags, '--flash', 'never']);
  const { page, shows } = await open(t, daemon);
  await shows('#firmware', 'Firmware original');
  const flashed = daemon.request('POST', 'firmware');
  await shows('#connection', 'Flashing');
  await page.locator('#flash').waitFor();
  await flashed;
  await shows('#firmware', /Firmware \d/);
});

t.test('it asks for the token', withChromium, async (t) => {
  const { page, shows } = await open(t, await startHere(t, ['--token', 'a b&c']));
  for (const [token, selector, text] of [
    ['wrong', '#token-error', 'The token is wrong.'],
    ['a b&c', '#connection', 'Ready'],
  ]) {
    await page.getByLabel('Token', { exact: true }).fill(token);
    await page.keyboard.press('Enter');
    await shows(selector, text);
  }
  await page.getByRole('switch').click();
  await shows('#output', 'RF ON');
});

t.test(
  '/docs draws the API, with nothing that would break on plain HTTP',
  withChromium,
  async (t) => {
    const daemon = await startHere(t);
    const page = await browser.newPage();
    const response = await page.goto(`${daemon.base}/docs`);
    t.notMatch(response.headers()['content-security-policy'], /upgrade-insecure/);
    await page.getByText('Change any of the settings.').first().waitFor();
    await page.close();
  },
);
