import { SiggendError } from '../../base/error.js';
import { periodScale } from '../../generator/coupling/pulse.js';
import { DEFAULT_SETTINGS, MAX_PORT, type Mode, type Settings } from '../../kiss/settings.js';
import { bare, choice, type Command, type Context, limitsOf, numeric, onOff } from '../command.js';
import { excerpt, ScpiError } from '../errors.js';
import type { Parameter } from '../message.js';
import { matchesMnemonic } from '../mnemonics.js';
import {
  DECIMAL_COMMA_HINT,
  formatReal,
  type Limits,
  NOT_A_NUMBER,
  toNumber,
} from '../parameters.js';
import { NO_AMPLITUDE, NO_SUCH_SHAPE, OTHER_SHAPES } from './unsupported.js';

type Shape = Exclude<Mode, 'burst'>;
const SHORT_SHAPES: Record<Shape, string> = { sine: 'SIN', noise: 'NOIS', pulse: 'PULS' };

const shapeOf = ({ mode }: Settings): Shape => (mode === 'burst' ? 'sine' : mode);
const periodOf = (settings: Settings): number => settings.pulseOnSeconds + settings.pulseOffSeconds;

const shape = choice(
  { SINusoid: 'sine', NOISe: 'noise', PULSe: 'pulse' },
  {
    header: '[SOURce[1]:]FUNCtion[:SHAPe]',
    help: 'The waveform. `PULSe` is the DC pulse. `SINusoid` leaves a burst on.',
    kiss: 'M',
    get: ({ settings }) => shapeOf(settings),
    set: ({ generator, client }, mode) =>
      generator.adjust(client, (settings) => (shapeOf(settings) === mode ? {} : { mode })),
  },
);

function setShape(context: Context, parameters: Parameter[]): unknown {
  const [asked] = parameters;
  if (asked?.type === 'word' && OTHER_SHAPES.some((name) => matchesMnemonic(name, asked.text))) {
    throw new ScpiError(-224, `${excerpt(asked.text)}: ${NO_SUCH_SHAPE}`);
  }
  return shape.set?.(context, parameters);
}

function setBurst({ generator, client }: Context, on: boolean): Promise<unknown> {
  return generator.adjust(client, (settings) => {
    if (shapeOf(settings) === 'sine') return { mode: on ? 'burst' : 'sine' };
    if (!on) return {};
    throw new SiggendError('conflict', 'Only the sine can burst.', { remedy: 'Send FUNC SIN.' });
  });
}

function apply(mode: Shape, context: Context, [first, ...rest]: Parameter[]): Promise<unknown> {
  const isDefault = (p: Parameter): boolean =>
    p.type === 'word' && matchesMnemonic('DEFault', p.text);
  if (rest.length > 2 || !rest.every(isDefault)) {
    throw new ScpiError(-108, `${NO_AMPLITUDE} ${DECIMAL_COMMA_HINT}`);
  }
  context.checkNoEarlierError();
  const { generator, client, scales } = context;
  const change = { mode, sweep: false, output: true };
  if (!first) return context.change(change);
  if (mode !== 'pulse') {
    const limits = (): Limits => limitsOf(scales.frequency, DEFAULT_SETTINGS.frequencyHz);
    return context.change({ ...change, frequencyHz: toNumber(first, 'hertz', limits) });
  }
  const { min, max } = periodScale(scales);
  const rates = (): Limits => ({
    min: 1 / max,
    max: 1 / min,
    default: 1 / periodOf(DEFAULT_SETTINGS),
  });
  return generator.setCoupled(client, 'period', 1 / toNumber(first, 'hertz', rates), change);
}

function applyRow(mnemonic: string, mode: Shape, help: string): Command {
  return {
    header: `[SOURce[1]:]APPLy:${mnemonic}`,
    takes: '[<hertz>|MIN|MAX|DEF]',
    help: `${help} Ends any sweep or burst, and **switches the output on**.`,
    kiss: `${mode === 'pulse' ? 'Y, N' : 'F'}, W, M, T`,
    set: (context, parameters) => apply(mode, context, parameters),
  };
}

export const OUTPUT: Command[] = [
  { ...shape, set: setShape },
  onOff({
    header: 'OUTPut[1][:STATe]',
    help: 'The output.',
    kiss: 'T, X',
    get: ({ settings }) => settings.output,
    set: (context, output) => {
      if (output) context.checkNoEarlierError();
      return context.change({ output });
    },
  }),
  onOff({
    header: '[SOURce[1]:]BURSt:STATe',
    help: 'Makes the sine pulsed CW.',
    kiss: 'M',
    get: ({ settings }) => settings.mode === 'burst',
    set: setBurst,
  }),
  applyRow('SINusoid', 'sine', 'A sine of this frequency.'),
  applyRow('NOISe', 'noise', 'Noise. A frequency is kept for the next sine.'),
  applyRow('PULSe', 'pulse', 'DC pulses at this repetition rate.'),
  {
    header: '[SOURce[1]:]APPLy',
    help: 'The shape and frequency (for pulses, their rate). Amplitude and offset read as NaN.',
    query: bare(({ settings }) => {
      const hz = settings.mode === 'pulse' ? 1 / periodOf(settings) : settings.frequencyHz;
      const values = [formatReal(hz), NOT_A_NUMBER, NOT_A_NUMBER].join(',');
      return `"${SHORT_SHAPES[shapeOf(settings)]} ${values}"`;
    }),
  },
  numeric({
    header: '[SOURce[1]:]DIGital[:DATA]',
    help: 'The four outputs PD2 to PD5, as 0 to 15.',
    kiss: 'P',
    quantity: 'count',
    limits: () => ({ min: 0, max: MAX_PORT, default: DEFAULT_SETTINGS.port }),
    get: ({ settings }) => settings.port,
    set: (context, port) => context.change({ port }),
  }),
];
