// The noise at the FIXED output: independent samples, each held until the next.
import { SiggendError } from '../base/error.js';
import { DAC_LEVELS, DAC_VOLTS_A_LEVEL, NOMINAL_CLOCK_HZ } from './units.js';

const NOISE_LOOP_CYCLES = 10;
/** The spectrum's first null. */
const TOP_HZ = NOMINAL_CLOCK_HZ / NOISE_LOOP_CYCLES;
/** Every level is as likely as any other, which gives a third of the power of the peak. */
const VARIANCE = ((DAC_LEVELS ** 2 - 1) / 12) * DAC_VOLTS_A_LEVEL ** 2;
/** The midpoint rule is then within 0.001 dB on the widest band. */
const SLICES = 200;

/** One-sided, in V²/Hz. */
function powerDensity(frequencyHz: number, clockHz: number): number {
  const sampleHz = clockHz / NOISE_LOOP_CYCLES;
  const x = (Math.PI * frequencyHz) / sampleHz;
  const rollOff = x === 0 ? 1 : Math.sin(x) / x;
  return ((2 * VARIANCE) / sampleHz) * rollOff ** 2;
}

/** In V/√Hz. */
export function noiseDensity(frequencyHz: number, clockHz: number): number {
  checkFrequency(frequencyHz);
  return Math.sqrt(powerDensity(frequencyHz, clockHz));
}

/** In volts rms, through a filter with a flat top and upright sides. */
export function noiseInBand(centreHz: number, bandwidthHz: number, clockHz: number): number {
  checkFrequency(centreHz);
  const widestHz = 2 * Math.min(centreHz, TOP_HZ - centreHz);
  if (!(bandwidthHz > 0 && bandwidthHz <= widestHz)) {
    const reason = `Around ${centreHz} Hz, bandwidthHz must be over 0 and at most ${widestHz}, not ${bandwidthHz}.`;
    throw new SiggendError('out-of-range', reason, {
      remedy: `The band must lie within 0 to ${TOP_HZ} Hz.`,
      field: 'bandwidthHz',
    });
  }
  const sliceHz = bandwidthHz / SLICES;
  let power = 0;
  for (let slice = 0; slice < SLICES; slice++) {
    power += sliceHz * powerDensity(centreHz - bandwidthHz / 2 + (slice + 0.5) * sliceHz, clockHz);
  }
  return Math.sqrt(power);
}

function checkFrequency(frequencyHz: number): void {
  if (frequencyHz >= 0 && frequencyHz <= TOP_HZ) return;
  const reason = `frequencyHz must be 0 to ${TOP_HZ} Hz, not ${frequencyHz}.`;
  throw new SiggendError('out-of-range', reason, { field: 'frequencyHz' });
}
