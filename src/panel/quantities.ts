// Numbers as people type and read them. What is in range is the daemon's to say.

export type Unit = 'Hz' | 's' | 'ms' | '%' | '';

/** The power of ten from each suffix to the API's unit. No suffix means the field's own unit. */
const SUFFIXES: Record<Unit, Record<string, number>> = {
  Hz: { '': 0, hz: 0, k: 3, khz: 3, m: 6, mhz: 6 },
  s: { '': 0, s: 0, ms: -3 },
  ms: { '': -3, s: 0, m: -3, ms: -3, u: -6, us: -6 },
  '%': { '': 0, '%': 0 },
  '': { '': 0 },
};
const EXAMPLES: Record<Unit, string> = {
  Hz: '137.5k',
  s: '30',
  ms: '1.5 or 200us',
  '%': '25',
  '': '50',
};

/** `137.5k`, `137,5 kHz`, `137 500`. Gives hertz, seconds or percent. */
export function parseQuantity(typed: string, unit: Unit): number {
  const text = typed
    .replace(/[\s'’]/g, '')
    .replace(/[µμ]/, 'u')
    .toLowerCase();
  const [, digits, exponent = '0', suffix = ''] =
    /^([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d{1,3}))?([a-z%]*)$/.exec(text) ?? [];
  const power = new Map(Object.entries(SUFFIXES[unit])).get(suffix);
  if (digits === undefined || power === undefined) {
    throw new Error(`Type a number such as ${EXAMPLES[unit]}.`);
  }
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits) && power <= 0) {
    throw new Error(
      `Is that ${digits.replace(',', '.')} or ${digits.replace(',', '')}? Type one of those.`,
    );
  }
  return Number(`${digits.replace(',', '.')}e${Number(exponent) + power}`);
}

/** For a field, in its own unit. */
export function formatField(value: number, unit: Unit): string {
  const shown = unit === 'ms' ? (value * 1000).toFixed(3) : value.toFixed(unit === '%' ? 3 : 2);
  return String(Number(shown));
}

const PREFIXES = [
  [1e3, 'k'],
  [1, ''],
  [1e-3, 'm'],
  [1e-6, 'µ'],
] as const;

/** With the prefix that suits it: 137.5 kHz, 21.33 µs. */
export function formatSi(value: number, unit: 'Hz' | 's', digits = 4): string {
  const usable = unit === 'Hz' ? PREFIXES.slice(0, 2) : PREFIXES.slice(1);
  const [size, prefix] = usable.find(([each]) => Math.abs(value) >= each * 0.99999) ?? [1, ''];
  return `${Number((value / size).toPrecision(digits))} ${prefix}${unit}`;
}
