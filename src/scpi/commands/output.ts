import { SiggendError } from '../../base/error.js';
import { periodScale } from '../../generator/coupling/pulse.js';
import { DEFAULT_SETTINGS, MAX_PORT, type Mode, type Settings } from '../../kiss/settings.js';
import { bare, choice, type Command, type Context, limitsOf, numeric, onOff } from '../command.js';
import { excerpt, PartlyDone, ScpiError } from '../errors.js';
import type { Parameter } from '../message.js';
import { matchesMnemonic } from '../mnemonics.js';
import {
  atMost,
  DECIMAL_COMMA_HINT,
  formatReal,
  type Limits,
  NOT_A_NUMBER,
  toNumber,
} from '../parameters.js';
import { SCOPES } from '../refusals.js';
import { OTHER_SHAPES, WHY } from './unsupported.js';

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
    scope: SCOPES.any,
    set: async (context, mode) => {
      const { generator, client } = context;
      const changeOf = (settings: Settings): Partial<Settings> =>
        shapeOf(settings) === mode ? {} : { mode };
      await context.checkUnspoilt(changeOf(context.settings));
      await generator.adjust(client, changeOf);
    },
  },
);

function setShape(context: Context, parameters: Parameter[]): unknown {
  const [asked] = parameters;
  if (asked?.type === 'word' && OTHER_SHAPES.some((name) => matchesMnemonic(name, asked.text))) {
    throw new ScpiError(-224, `${excerpt(asked.text)}: ${WHY.shape}`);
  }
  return shape.set?.(context, parameters);
}

async function setBurst(context: Context, on: boolean): Promise<void> {
  if (on) await context.checkUnspoilt({ mode: 'burst' });
  await context.generator.adjust(context.client, (settings) => {
    if (shapeOf(settings) === 'sine') return { mode: on ? 'burst' : 'sine' };
    if (!on) return {};
    throw new SiggendError('conflict', 'Only the sine can burst.', { remedy: 'Send FUNC SIN.' });
  });
}

const LEVEL_UNITS = /^(?:[MU]?V(?:PP|RMS)?|DBM)?$/;

/** Whether APPLy's amplitude or offset asks for something. The NaN that `APPL?` gives does not. */
function asksForLevel(parameter: Parameter, index: number): boolean {
  if (parameter.type === 'word') return !matchesMnemonic('DEFault', parameter.text);
  if (parameter.type !== 'number' || !LEVEL_UNITS.test(parameter.suffix)) {
    throw new ScpiError(-108, `Expected an amplitude and an offset. ${DECIMAL_COMMA_HINT}`);
  }
  const value = toNumber({ ...parameter, suffix: '' }, 'count');
  const isOffset = index === 1;
  return value !== Number(NOT_A_NUMBER) && !(isOffset && value === 0);
}

async function apply(mode: Shape, context: Context, parameters: Parameter[]): Promise<void> {
  atMost(3, parameters);
  const [frequency, ...level] = parameters;
  const hasLevel = level.map(asksForLevel).includes(true);
  context.checkNoEarlierError();
  if (!frequency && mode !== 'noise')
    await context.checkUnspoilt({ mode, sweep: false, output: true });
  await setSignal(context, { mode, sweep: false, ...(!hasLevel && { output: true }) }, frequency);
  if (!hasLevel) return;
  const hint = level.length === 1 ? ` ${DECIMAL_COMMA_HINT}` : '';
  throw new PartlyDone(-241, `${WHY.level} The rest is set but this did not switch on.${hint}`);
}

function setSignal(
  context: Context,
  change: Partial<Settings>,
  frequency: Parameter | undefined,
): Promise<unknown> {
  const { generator, client, scales } = context;
  if (!frequency) return context.change(change);
  if (change.mode !== 'pulse') {
    const limits = (): Limits => limitsOf(scales.frequency, DEFAULT_SETTINGS.frequencyHz);
    return context.change({ ...change, frequencyHz: toNumber(frequency, 'hertz', limits) });
  }
  const { min, max } = periodScale(scales);
  const rates = (): Limits => ({
    min: 1 / max,
    max: 1 / min,
    default: 1 / periodOf(DEFAULT_SETTINGS),
  });
  return generator.setCoupled(client, 'period', 1 / toNumber(frequency, 'hertz', rates), change);
}

function applyRow(mnemonic: string, mode: Shape, help: string): Command {
  return {
    header: `[SOURce[1]:]APPLy:${mnemonic}`,
    takes: '[<hertz>|MIN|MAX|DEF[,<amplitude>[,<offset>]]]',
    scope: SCOPES.any,
    isWholeSignal: true,
    help: `${help} Ends any sweep or burst, and **switches the output on** unless a level is given.`,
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
    set: async (context, output) => {
      if (output) {
        context.checkNoEarlierError();
        await context.checkUnspoilt({ output });
      }
      return context.change({ output });
    },
  }),
  onOff({
    header: '[SOURce[1]:]BURSt:STATe',
    help: 'Makes the sine pulsed CW.',
    kiss: 'M',
    get: ({ settings }) => settings.mode === 'burst',
    scope: SCOPES.any,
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
