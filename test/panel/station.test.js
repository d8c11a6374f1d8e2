// The panel's part in a test station: level, calibration, noise figures and Bode plots.
import axe from 'axe-core';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { near } from '#test/measure.js';
import { bench, PHONE, withChromium } from '#test/panel.js';
import { VXI11_FLAGS } from '#test/vxi11-client.js';

const TABLE = ['--level', packagePath('examples/levels.csv')];
const BODE = [...VXI11_FLAGS, '--siglent-bode'];

t.test('a level is typed in any unit, or stepped', withChromium, async (t) => {
  const { shows, enter, key, daemon } = await bench(t, { flags: TABLE });
  for (const [typed, shown] of [
    ['1,9', '2 Vpp, 707.1 mVrms, 10.0 dBm'],
    ['−10 dBm', /^200 mVpp/],
    ['350 mV rms', /^1 Vpp/],
    ['50mVp-p', /^50 mVpp/],
  ]) {
    await enter('Type a level', typed);
    await shows('#level-now', shown);
  }
  await enter('Type a level', '9 V');
  await shows('#level-error', 'must be 0.02 to 5 Vpp');
  await enter('Type a level', '2 W');
  await shows('#level-error', '500 mVrms or 10 dBm');

  await key('Lower level').click();
  await shows('#level-now', /^20 mVpp/);
  await key('Lower level').click();
  await shows('#level-error', 'no lower level');
  await key('Higher level').click();
  await shows('#level-now', /^50 mVpp/);

  await daemon.set({ port: 15 });
  await shows('#level-now', 'Port 15 is not in the table');
  await key('Lower level').click();
  await shows('#level-now', /^20 mVpp/);
});

t.test("a slow success leaves a later action's error standing", withChromium, async (t) => {
  const { page, shows, enter } = await bench(t, { flags: TABLE });
  let answer;
  const mayAnswer = new Promise((resolve) => (answer = resolve));
  await page.route('**/settings', async (route) => {
    const response = await route.fetch();
    await mayAnswer;
    await route.fulfill({ response });
  });
  await enter('Type a level', '2');
  await shows('#level-now', /^2 Vpp/);
  await enter('Type a level', 'loud');
  await shows('#level-error', 'Type a number');
  answer();
  await page.waitForFunction('document.getElementById("level-typed").value === ""');
  t.match(await page.locator('#level-error').textContent(), 'Type a number');
});

t.test('the knob is told of, and no flag shows no level', withChromium, async (t) => {
  const knob = await bench(t, { flags: ['--level', 'knob', '--serial-number', 'bench-2'] });
  await knob.shows('#level-now', 'set by hand');
  await knob.shows('#board', 'EMULATED bench-2');
  t.equal(await knob.page.locator('#level-form').isVisible(), false);
  const { page } = await bench(t);
  t.equal(await page.locator('#level').isVisible(), false);
});

t.test("a counter's reading calibrates the dial", withChromium, async (t) => {
  const { shows, enter, key, daemon } = await bench(t);
  await daemon.set({ frequencyHz: 125_000 });
  await shows('#calibration-now', 'not been calibrated');
  await enter("The counter's reading", '125.00625');
  await shows('#calibration-error', 'probably a typo');
  await enter("The counter's reading", '125.00625 kHz');
  await shows('#dial', '125006.25');
  await shows('#calibration-now', /12000600 Hz. It was calibrated on/);
  await shows('#log', 'clock 12000600.00 Hz');

  await key('Forget').click();
  near(t, (await daemon.state()).clockHz, 12_000_600, 0.01);
  await key('Yes, forget it').click();
  await shows('#dial', '125000.00');
});

t.test('the noise mode gives its voltage in a band', withChromium, async (t) => {
  const { page, shows, enter, key, scpi } = await bench(t);
  t.equal(await page.locator('#noise').isVisible(), false);
  await key('Noise').click();
  await enter('Passband Hz', '10k');
  const millivolts = 1000 * Number(await scpi.query('NOIS:VOLT? 137500,10000'));
  await shows('#noise-figures', `${Number(millivolts.toPrecision(4))} mV rms`);
  await enter('Band centre Hz', '2 MHz');
  await shows('#noise-error', '1200000');
  t.equal(await page.locator('#noise-figures').textContent(), '');
});

t.test('a paused Bode plot is not shown as off, and RF off ends it', withChromium, async (t) => {
  const { page, shows, key, scpi } = await bench(t, { flags: BODE });
  await scpi.query('C1:BSWV FRQ,1000;OUTP ON;OUTP?');
  await shows('#bode', 'Bode plot');
  scpi.write('C1:BSWV FRQ,500000');
  await shows('#rf', 'RF keyed');
  await shows('#notice', 'The plot has left 0 to 400000 Hz');
  await key('RF off').click();
  await shows('#rf', 'No RF');
  t.equal(await page.locator('#bode').isVisible(), false);
});

t.test('on a phone these fit, and axe-core finds no fault', withChromium, async (t) => {
  const { page, shows, key } = await bench(t, { ...PHONE, flags: TABLE });
  await key('Noise').click();
  await shows('#noise-figures', 'FIXED');
  await page.evaluate(`${axe.source}; scrollTo(0, 0)`);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
  t.same(
    violations.map(({ id }) => id),
    [],
  );
  t.ok(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'));
});
