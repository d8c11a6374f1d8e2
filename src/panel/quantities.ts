// Numbers as people type and read them. What is in range is the daemon's to say.

export type Unit = 'Hz' | 's' | 'ms' | '%' | 'V' | '';

/** The power of ten from each suffix to the API's unit. No suffix means the field's own unit. */
const SUFFIXES: Record<Unit, Record<string, number>> = {
  Hz: { '': 0, hz: 0, k: 3, khz: 3, m: 6, mhz: 6 },
  s: { '': 0, s: 0, ms: -3 },
  ms: { '': -3, s: 0, m: -3, ms: -3, u: -6, us: -6 },
  '%': { '': 0, '%': 0 },
  V: { '': 0, v: 0, m: -3, mv: -3, u: -6, uv: -6 },
  '': { '': 0 },
};
const EXAMPLES: Record<Unit, string> = {
  Hz: '137.5k',
  s: '30',
  ms: '1.5 or 200us',
  '%': '25',
  V: '2 Vpp, 500 mVrms or 10 dBm',
  '': '50',
};

/** `137.5k`, `137,5 kHz`, `137 500`. Gives hertz, seconds, volts or percent. */
export function parseQuantity(typed: string, unit: Unit): number {
  const text = typed
    .replace(/[\s'’]/g, '')
    .replace(/[µμ]/, 'u')
    .replace('−', '-');
  const [, digits, exponent = '0', suffix = ''] =
    /^([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d{1,3}))?([a-z%]*)$/i.exec(text) ?? [];
  const isMilli = unit === 'Hz' && /^mH[zZ]$/.test(suffix);
  const power = isMilli ? -3 : new Map(Object.entries(SUFFIXES[unit])).get(suffix.toLowerCase());
  if (digits === undefined || power === undefined) {
    throw new Error(`Type a number such as ${EXAMPLES[unit]}.`);
  }
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits) && power <= 0) {
    throw new Error(
      `Is that ${digits.replace(',', '.')} or ${digits.replace(',', '')}? Type one of those.`,
    );
  }
  const value = Number(`${digits.replace(',', '.')}e${Number(exponent) + power}`);
  // `0.1375 mhz` can only be megahertz, since a fraction of a millihertz is far below one step.
  if (power === 6 && suffix.startsWith('m') && value >= 1e6) {
    throw new Error('Is that millihertz or megahertz? Type mHz or MHz.');
  }
  return value;
}

/** `2`, `2 Vpp`, `500 mVrms`, `-10 dBm`. Gives the change that asks for it. */
export function parseLevel(
  typed: string,
): Partial<Record<`level${'Vpp' | 'Vrms' | 'Dbm'}`, number>> {
  const [, amount = typed, measure = ''] = /^(.*?)(p-?p|rms|dbm)\s*$/i.exec(typed) ?? [];
  if (/dbm/i.test(measure)) return { levelDbm: parseQuantity(amount, '') };
  return { [/rms/i.test(measure) ? 'levelVrms' : 'levelVpp']: parseQuantity(amount, 'V') };
}

/** For a field, in its own unit. */
export function formatField(value: number, unit: Unit): string {
  const decimals = unit === '%' || Math.abs(value) < 10 ? 3 : 2;
  const shown = unit === 'ms' ? (value * 1000).toFixed(3) : value.toFixed(decimals);
  return String(Number(shown));
}

const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:e[+-]?\d+)?`;
/** How the daemon gives times: `0.012 s`, or `0.001 to 2.8 s, not 9`. */
const TIMES = new RegExp(`(?:(${NUMBER}) to )?(${NUMBER}) s\\b(?:, not (${NUMBER}))?`, 'g');

const figure = (value: number): string => String(Number(value.toPrecision(6)));

/** A message of the daemon's, for a field in milliseconds. */
export function inMilliseconds(message: string): string {
  return message.replace(TIMES, (times) =>
    times
      .replace(new RegExp(NUMBER, 'g'), (seconds) => figure(Number(seconds) * 1000))
      .replace(/ s\b/, ' ms'),
  );
}

/** The daemon's refusal of a period, for the field that gives it as a rate. */
export function periodsAsRates(message: string): string {
  const [, shortest, longest, asked] = [...message.matchAll(TIMES)][0] ?? [];
  if (!shortest || !longest || !asked) return message;
  const [min, max, rate] = [longest, shortest, asked].map((time) => figure(1 / Number(time)));
  return `The rate must be ${min} to ${max} Hz, not ${rate}.`;
}

/** 950.5 ms, 12 s, 2 h 5 min 30 s. */
export function formatDuration(seconds: number): string {
  if (seconds < 60) return formatSi(seconds, 's');
  const whole = Math.round(seconds);
  const counts = { h: Math.floor(whole / 3600), min: Math.floor(whole / 60) % 60, s: whole % 60 };
  return Object.entries(counts)
    .flatMap(([unit, count]) => (count ? `${count} ${unit}` : []))
    .join(' ');
}

const PREFIXES = [
  [1e3, 'k'],
  [1, ''],
  [1e-3, 'm'],
  [1e-6, 'µ'],
] as const;

/** With the prefix that suits it: 137.5 kHz, 21.33 µs. */
export function formatSi(value: number, unit: 'Hz' | 's' | 'V', digits = 4): string {
  const usable = unit === 'Hz' ? PREFIXES.slice(0, 2) : PREFIXES.slice(1);
  const [size, prefix] = usable.find(([each]) => Math.abs(value) >= each * 0.99999) ?? [1, ''];
  return `${Number((value / size).toPrecision(digits))} ${prefix}${unit}`;
}
