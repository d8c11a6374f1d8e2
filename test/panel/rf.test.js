// The panel never hides RF, and never causes it or retunes it by accident.
import t from 'tap';
import { eventually, spawnDaemon, spawnEmulator, startHere } from '#test/daemon.js';
import { bench, DESKTOP, open, PHONE, withChromium } from '#test/panel.js';
import { MAX_WATCHERS } from '#src/http/watchers.js';

const [ON, OFF] = ['{"output":true}', '{"output":false}'];
const BEACON = {
  stepBy: 'trigger',
  repeat: 0,
  points: [true, false].map((output) => ({ frequencyHz: 137_500, output })),
};

for (const [size, options] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
  t.test(
    `${size}: a locked beacon shows, and stops, from the foot of the page`,
    withChromium,
    async (t) => {
      const { page, shows, key, daemon, scpi, sent, isInView } = await bench(t, options);
      await shows('#rf', 'No RF');
      await daemon.request('POST', 'sequence', BEACON);
      await page.locator('#log').scrollIntoViewIfNeeded();
      await shows('#rf', 'RF ON');
      await daemon.request('POST', 'sequence/trigger');
      await shows('#rf', 'RF keyed');
      await shows('#running', 'Sequence waiting');
      for (const id of ['#rf', '#running', '#rf-off']) t.ok(await isInView(id), id);
      await key('RF off').click();
      await shows('#sequence-status', 'Aborted');

      await scpi.query('SYST:LOCK:REQ?;:OUTP ON;*OPC?');
      await shows('#rf', 'RF ON');
      t.ok(await isInView('#rf-off'));
      await key('RF off').click();
      await shows('#rf', 'No RF');
      t.same(sent, [OFF, OFF]);
    },
  );
}

t.test(
  'the big key means off in a keyed gap, and on under a plain sweep',
  withChromium,
  async (t) => {
    const { page, shows, key, daemon, sent } = await bench(t);
    await daemon.request('POST', 'sequence', BEACON);
    await daemon.request('POST', 'sequence/trigger');
    await shows('#output', 'KEYED');
    await page.getByRole('switch').click();
    await shows('#sequence-status', 'Aborted');

    await page.getByLabel('Step by').selectOption('trigger');
    await key('Start').click();
    await shows('#running', 'Sequence');
    await shows('#output', 'OFF');
    await page.getByRole('switch').click();
    await shows('#rf', 'RF ON');
    t.same(sent, [OFF, ON]);
  },
);

t.test('a press that was meant as off never becomes on', withChromium, async (t) => {
  const { page, shows, daemon, sent } = await bench(t, DESKTOP, (page) => page.clock.install());
  const output = page.getByRole('switch');
  const set = async (isOn) => {
    await daemon.set({ output: isOn });
    await shows('#output', isOn ? 'RF ON' : 'OFF');
  };
  await output.hover();
  await page.clock.pauseAt(await page.evaluate('Date.now() + 1000'));
  await set(true);
  await set(false);
  await page.mouse.down();
  await page.mouse.up();
  t.same(sent, [], 'just after someone else has switched off');

  await set(true);
  await page.mouse.down();
  await set(false);
  await page.clock.runFor(800);
  await page.mouse.up();
  t.same(sent, [], 'or with the button down meanwhile');

  await set(true);
  await output.focus();
  await page.keyboard.down('Enter');
  await shows('#output', 'OFF');
  await page.clock.runFor(800);
  await page.keyboard.down('Enter');
  await page.keyboard.up('Enter');
  await page.keyboard.press('Enter');
  await shows('#output', 'RF ON');
  t.same(sent, [OFF, ON], 'a held Enter counts once');
});

t.test(
  'RF off sends no half-typed field, and cancels a Start on its way',
  withChromium,
  async (t) => {
    const { page, shows, key, daemon } = await bench(t);
    await page.route('**/sequence?*', () => undefined);
    await key('Start').click();
    await page.getByLabel('Offset Hz').fill('1');
    await key('RF off').click();
    await shows('#sequence-error', 'Cancelled');
    await daemon.set({ mode: 'noise' });
    await shows('#word', 'Noise');
    await key('Sine').click();
    await shows('#caption', 'Sine');
    t.match(await daemon.state(), { settings: { offsetHz: 0 }, sequence: null });
  },
);

t.test('with the board away, it warns of the carrier and takes an off', withChromium, async (t) => {
  const emulator = await spawnEmulator(t);
  const daemon = await startHere(t, ['--device', emulator.device]);
  const { page, shows, key, isInView, sent } = await open(t, daemon, PHONE);
  await daemon.set({ output: true });
  await emulator.stop();
  await shows('#rf-warning', 'will come back');
  await shows('#rf', 'RF unknown');
  await page.locator('#log').scrollIntoViewIfNeeded();
  t.ok(await isInView('#rf-warning'));
  await key('RF off').tap();
  await shows('#rf-warning', 'goes off as soon as the board answers');
  t.match(await daemon.state(), { offPending: true });
  t.same(sent, [OFF]);
});

t.test('an off that cannot reach the daemon says so', withChromium, async (t) => {
  const daemon = await spawnDaemon(t);
  const { page, shows, key } = await open(t, daemon);
  await shows('#rf', 'No RF');
  await daemon.stop();
  await shows('#rf', 'RF unknown');
  await key('RF off').click();
  await shows('#off-error', 'RF off did not reach the daemon');
  t.equal(await page.title(), 'RF unknown · siggend');
});

t.test('a WebSocket that falls silent does not leave OFF on show', withChromium, async (t) => {
  let sockets = 0;
  const silenceTheFirst = (page) =>
    page.routeWebSocket(/events/, (socket) => {
      const isFirst = sockets++ === 0;
      socket.connectToServer().onMessage((message) => {
        if (!isFirst || JSON.parse(message).by === null) socket.send(message);
      });
    });
  const { shows, daemon } = await bench(t, DESKTOP, silenceTheFirst);
  await daemon.set({ output: true });
  await shows('#rf', 'RF ON');
  t.ok(sockets > 1);
});

t.test('a daemon with no room for a watcher still takes an off', withChromium, async (t) => {
  const daemon = await startHere(t);
  await daemon.set({ output: true });
  await Promise.all(Array.from({ length: MAX_WATCHERS }, () => daemon.watch()));
  const { shows, key } = await open(t, daemon);
  await shows('#connection', 'Daemon full');
  await shows('#rf', 'RF unknown');
  await key('RF off').click();
  t.ok(await eventually(async () => !(await daemon.state()).settings.output));
});

t.test('the question for the token leaves RF off in reach', withChromium, async (t) => {
  const { page, shows, key, isInView } = await open(t, await startHere(t, ['--token', 'x']), PHONE);
  await page.locator('#token').waitFor();
  t.ok(await isInView('#token'));
  await key('RF off').tap();
  await shows('#off-error', 'RF off needs the token');
});

t.test('a mouse tunes only a digit that is selected and in view', withChromium, async (t) => {
  const { page, shows, sent } = await bench(t);
  const digit = page.getByLabel('10000 Hz digit', { exact: true });
  await digit.hover();
  await page.mouse.wheel(0, 60);
  await page.waitForFunction(() => globalThis.scrollY > 0);
  await digit.dblclick();
  await digit.click({ button: 'right' });
  await page.keyboard.press('Escape');
  await digit.click();
  await page.locator('#log').scrollIntoViewIfNeeded();
  await page.locator('.digit:focus').waitFor({ state: 'detached' });
  await page.keyboard.press('ArrowDown');
  t.same(sent, []);
  await digit.click();
  await digit.press('ArrowUp');
  await shows('#dial', /^01(0999\.9|1000\.0)/);
});

t.test('a swipe over a digit that is not selected scrolls', withChromium, async (t) => {
  const { page, sent } = await bench(t, PHONE);
  const { x, y, width, height } = await page
    .getByLabel('10000 Hz digit', { exact: true })
    .boundingBox();
  const touch = await page.context().newCDPSession(page);
  for (const [type, rise] of [
    ['touchStart', 0],
    ['touchMove', 60],
    ['touchMove', 130],
    ['touchEnd'],
  ]) {
    const touchPoints = rise === undefined ? [] : [{ x: x + width / 2, y: y + height / 2 - rise }];
    await touch.send('Input.dispatchTouchEvent', { type, touchPoints });
  }
  await page.waitForFunction(() => globalThis.scrollY > 0);
  t.same([sent, await page.locator('.digit:focus').count()], [[], 0]);
});
