// From parsed parameters to values, and from values to response text.
import { excerpt, ScpiError } from './errors.js';
import type { Parameter } from './message.js';
import { matchesMnemonic } from './mnemonics.js';

/** Each suffix's power of ten. In SCPI, M is milli everywhere but in MHZ. */
const SUFFIXES = {
  hertz: { UHZ: -6, HZ: 0, K: 3, KHZ: 3, MHZ: 6, MAHZ: 6, GHZ: 9 },
  seconds: { NS: -9, US: -6, MS: -3, S: 0, SEC: 0, KS: 3 },
  percent: { PCT: 0, '%': 0 },
  volts: { MV: -3, V: 0 },
  ohms: { OHM: 0, KOHM: 3 },
  degrees: { DEG: 0 },
  count: {},
} satisfies Record<string, Record<string, number>>;
export type Quantity = keyof typeof SUFFIXES;

export interface Limits {
  min: number;
  max: number;
  default: number;
}

const LIMIT_NAMES = { MINimum: 'min', MAXimum: 'max', DEFault: 'default' } as const;

/** SCPI-99, volume 1, 7.2.1.4 and 7.2.1.5. */
export const INFINITY = 9.9e37;
export const NOT_A_NUMBER = '9.91E+37';

export const DECIMAL_COMMA_HINT = 'If that is a decimal comma then write a point (LabVIEW: %.;)';

/** Checks how many parameters there are. */
export function atMost(count: number, parameters: readonly Parameter[]): void {
  if (parameters.length <= count) return;
  const [last, extra] = parameters.slice(Math.max(0, count - 1));
  const isComma = count > 0 && last?.type === 'number' && extra?.type === 'number';
  const takes = ['no parameter', 'one parameter'][count] ?? `${count} parameters`;
  throw new ScpiError(-108, `This takes ${takes}.${isComma ? ` ${DECIMAL_COMMA_HINT}` : ''}`);
}

export function single(parameters: readonly Parameter[]): Parameter {
  atMost(1, parameters);
  const [parameter] = parameters;
  if (!parameter) throw new ScpiError(-109, 'This takes one parameter');
  return parameter;
}

export function toLimit(parameter: Parameter, limits: Limits): number {
  return limits[toChoice(parameter, LIMIT_NAMES)];
}

export function toNumber(parameter: Parameter, quantity: Quantity, limits?: () => Limits): number {
  if (parameter.type === 'word' && limits) {
    const isLimit = Object.keys(LIMIT_NAMES).some((name) => matchesMnemonic(name, parameter.text));
    if (isLimit) return toLimit(parameter, limits());
  }
  if (parameter.type === 'foreign' && parameter.text.startsWith('#')) {
    throw new ScpiError(-168, 'No command takes a block');
  }
  if (parameter.type !== 'number') {
    throw new ScpiError(-104, `Expected a number and not ${excerpt(parameter.text)}`);
  }
  const { mantissa, exponent, suffix } = parameter;
  const powers: Record<string, number> = SUFFIXES[quantity];
  const power = suffix === '' ? 0 : powers[suffix];
  if (power === undefined) {
    const legal = Object.keys(powers).join(' ');
    if (!legal) throw new ScpiError(-138, `${excerpt(suffix)}: this is a plain number`);
    throw new ScpiError(-131, `${excerpt(suffix)} is not one of ${legal}`);
  }
  // Shifting the exponent is exact, where multiplying by 0.001 is not.
  return Number(`${mantissa}e${exponent + power}`);
}

/** 488.2 has numbers rounded where an integer is wanted. */
export function toInteger(parameter: Parameter, min: number, max: number): number {
  const value = Math.round(toNumber(parameter, 'count'));
  if (value >= min && value <= max) return value + 0;
  throw new ScpiError(-222, `Must be ${min} to ${max}`, 'out-of-range');
}

export function toBoolean(parameter: Parameter): boolean {
  if (parameter.type === 'number') return Math.round(toNumber(parameter, 'count')) !== 0;
  return toChoice(parameter, { ON: true, OFF: false });
}

export function toChoice<const Value>(parameter: Parameter, choices: Record<string, Value>): Value {
  const expected = `Expected ${Object.keys(choices).join(' or ')}`;
  if (parameter.type !== 'word') throw new ScpiError(-104, expected);
  const chosen = Object.entries(choices).find(([name]) => matchesMnemonic(name, parameter.text));
  if (!chosen) throw new ScpiError(-224, `${expected} and not ${excerpt(parameter.text)}`);
  return chosen[1];
}

export function toText(parameter: Parameter): string {
  if (parameter.type === 'string' || parameter.type === 'word') return parameter.text;
  throw new ScpiError(-104, 'Expected text in quotes');
}

/** NR3 with 15 digits, which is far more than it takes to name the same step again. */
export function formatReal(value: number): string {
  const text = value.toExponential(14).toUpperCase();
  return (value < 0 ? text : `+${text}`).replace(/E([+-])(\d)$/, 'E$10$2');
}

export function formatBoolean(value: boolean): string {
  return value ? '1' : '0';
}

export function formatString(text: string): string {
  return `"${text.replace(/[^ -~]/g, '?').replaceAll('"', '""')}"`;
}
