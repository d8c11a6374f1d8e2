import type { Registers } from '../../kiss/registers.js';
import { DAC_VOLTS_A_LEVEL, SWEEP_POINTS } from '../../kiss/units.js';
import { capture, carrierCycles, type Signal, signalOf, slices, type Steps } from './capture.js';

const POINTS = 1000;
const MID_LEVEL = 128;
/** The firmware's pause at each step of the sweep is over by then. */
const STEPPING_CYCLES = 100;
/** 200 samples of noise, or a stretch of a carrier that stands still. */
const PLAIN_CYCLES = 2000;
/** A pulse below this share of its period would be a hairline, so it is shown alone. */
const LONE_PULSE_DUTY = 0.02;

export interface Scope {
  startSeconds: number;
  stepSeconds: number;
  /** The DAC's lowest and highest value within each step. */
  lowVolts: number[];
  highVolts: number[];
  sync: number[];
  /** Empty unless it sweeps. */
  sweepHz: number[];
}

/** The length of the time base, and how much of it lies before the trigger. */
function timeBase({ kind, word, width, period }: Signal): [length: number, lead: number] {
  if (kind === 'sweep') return [1.1 * period, 0.05 * period];
  if (kind === 'noise' || (kind === 'sine' && word === 0)) return [PLAIN_CYCLES, 0];
  if (kind === 'sine') return [4 * carrierCycles(word), 0];
  const length = width < LONE_PULSE_DUTY * period ? 3 * width : 2.2 * period;
  return [length, Math.min(0.08 * length, period - width)];
}

/** When the signal rises through mid level. */
function risingCrossings({ cycles, levels }: Steps): number[] {
  const crossings: number[] = [];
  cycles.forEach((cycle, at) => {
    const [before = MID_LEVEL, level = 0] = [levels[at - 1], levels[at]];
    if (at < 2 || before >= MID_LEVEL || level < MID_LEVEL) return;
    const interval = cycle - (cycles[at - 1] ?? cycle);
    crossings.push(cycle - (interval * (level - MID_LEVEL)) / (level - before));
  });
  return crossings;
}

/** A sweep's envelope is flat, so each step's frequency is counted, as a reciprocal counter would. */
function countSweep(dac: Steps, dwell: number, start: number, length: number): number[] {
  const crossings = risingCrossings(dac);
  const counted = Array.from({ length: SWEEP_POINTS }, (_, step) => {
    const within = crossings.filter(
      (cycle) => cycle > step * dwell + STEPPING_CYCLES && cycle < (step + 1) * dwell,
    );
    return within.length < 2 ? 0 : (within.length - 1) / ((within.at(-1) ?? 0) - (within[0] ?? 0));
  });
  return Array.from({ length: POINTS }, (_, point) => {
    const step = Math.floor((start + (point * length) / POINTS) / dwell);
    return counted.at(step % SWEEP_POINTS) ?? 0;
  });
}

export function scopeOf(flash: Uint8Array, registers: Registers, clockHz: number): Scope {
  const signal = signalOf(registers);
  const [length, lead] = timeBase(signal);
  // A sine has no SYNC edge, so it is triggered by its own, within a fifth period.
  const isSine = signal.kind === 'sine';
  const { dac, sync } = capture(flash, registers, isSine ? 1.3 * length : length, lead);
  const start = isSine ? (risingCrossings(dac)[0] ?? 0) : -lead;
  const levels = [...slices(dac, start, length, POINTS)];
  const sweep = signal.kind === 'sweep' ? countSweep(dac, signal.width, start, length) : [];
  const volts = (level: number): number => Number((level * DAC_VOLTS_A_LEVEL).toFixed(3));
  return {
    startSeconds: -lead / clockHz,
    stepSeconds: length / POINTS / clockHz,
    lowVolts: levels.map(({ low }) => volts(low)),
    highVolts: levels.map(({ high }) => volts(high)),
    sync: Array.from(slices(sync, start, length, POINTS), ({ mean }) => Math.round(mean)),
    sweepHz: sweep.map((perCycle) => Math.round(perCycle * clockHz)),
  };
}
