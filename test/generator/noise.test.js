// The noise figures, against a spectrum analyser on the emulated DAC.
import FFT from 'fft.js';
import t from 'tap';
import { BenchChip, CLOCK_HZ } from '#test/bench-chip.js';
import { startHere } from '#test/daemon.js';
import { decibels, near } from '#test/measure.js';
import { Rig } from '#test/rig.js';
import { connectTo, transcript } from '#test/transcript.js';

const SIZE = 16_384;
const BIN_HZ = CLOCK_HZ / SIZE;

/** V² in each bin. The DAC's voltage is taken at every clock cycle, so its roll-off is measured too. */
function analyse({ cycles, levels }) {
  const fft = new FFT(SIZE);
  const spectrum = fft.createComplexArray();
  const window = Array.from({ length: SIZE }, (_, i) => Math.sin((Math.PI * i) / SIZE) ** 2);
  const windowPower = window.reduce((sum, weight) => sum + weight ** 2, 0);
  const frames = Math.floor((cycles.at(-1) - cycles[0]) / SIZE);
  const powers = new Float64Array(SIZE / 2);
  let sample = 0;
  for (let frame = 0; frame < frames; frame++) {
    const volts = window.map((weight, i) => {
      if (cycles[sample + 1] <= cycles[0] + frame * SIZE + i) sample++;
      return weight * ((5 * levels[sample]) / 255 - 2.5);
    });
    fft.realTransform(spectrum, volts);
    for (let bin = 0; bin < powers.length; bin++) {
      const power = spectrum[2 * bin] ** 2 + spectrum[2 * bin + 1] ** 2;
      powers[bin] += (2 * power) / (SIZE * windowPower * frames);
    }
  }
  return powers;
}

t.test('density and band voltage are within 0.3 dB of the DAC', async (t) => {
  const powers = analyse(new BenchChip().set('M1T').capture(2000));
  const { send } = connectTo(await Rig.ready());
  for (const [aboutHz, bins] of [
    [10_000, 7],
    [137_500, 7],
    [300_000, 15],
    [400_000, 15],
    [600_000, 15],
    [1_000_000, 15],
    [200_000, 501],
    [600_000, 1601],
  ]) {
    const centre = Math.round(aboutHz / BIN_HZ);
    const band = powers.subarray(centre - (bins - 1) / 2, centre + (bins + 1) / 2);
    const measured = band.reduce((sum, power) => sum + power);
    const [centreHz, widthHz] = [centre * BIN_HZ, bins * BIN_HZ];
    const volts = await send(`NOIS:VOLT? ${centreHz},${widthHz}`);
    near(t, decibels(volts ** 2 / measured), 0, 0.3, `dB in ${widthHz} Hz at ${aboutHz} Hz`);
    if (bins > 15) continue;
    const density = await send(`NOIS:DENS? ${centreHz}`);
    near(
      t,
      decibels((density ** 2 * widthHz) / measured),
      0,
      0.3,
      `dB of density at ${aboutHz} Hz`,
    );
  }
});

transcript(
  t,
  'the queries send nothing, and refuse a band that leaves the range',
  `
  NOIS:DENS? 0;EST?                   -> ~0.0018707;0     => nothing
  SOUR:NOIS:VOLT? 135 KHZ,2.4 KHZ     -> ~0.08975
  NOIS:DENS? -1                       -> 9.91E+37    !! -222
  NOIS:DENS? 1.3 MHZ                  -> 9.91E+37    !! -222
  NOIS:VOLT? 1000,2400                -> 9.91E+37    !! -222,"Data out of range;Around 1000 Hz
  NOIS:VOLT? 1000,0                   -> 9.91E+37    !! -222
  NOIS:VOLT? 1000                     !! -109
`,
);

transcript(t, 'for the original firmware they are estimates', 'NOIS:EST? -> 1', { original: {} });

t.test('REST gives the same figures', async (t) => {
  const daemon = await startHere(t);
  const ask = (query) => daemon.request('GET', `noise?${query}`);
  const { body } = await ask('frequencyHz=1.35e+5&bandwidthHz=2400');
  t.same(
    [body.densityVoltsPerRootHz.toFixed(6), body.voltsRms.toFixed(5), body.estimated],
    ['0.001832', '0.08975', false],
  );
  t.equal((await ask('frequencyHz=0')).body.voltsRms, null);
  for (const [query, code, field] of [
    ['', 'invalid', 'frequencyHz'],
    ['frequencyHz=', 'invalid', 'frequencyHz'],
    ['frequencyHz=137,5', 'invalid', 'frequencyHz'],
    ['frequencyHz=1000&bandwidth=10', 'invalid', 'bandwidth'],
    ['frequencyHz=1000&bandwidthHz=Infinity', 'out-of-range', 'bandwidthHz'],
  ]) {
    t.match(await ask(query), { status: 400, body: { code, field } }, query);
  }
});
