// The modes with their own fields, the direction and the port.
import { change, get, scpi, type Settings, type State } from './api.js';
import { type Derived, FIELDS, type Signal, type View, whatGaveWay } from './coupled.js';
import { create, part, setText } from './dom.js';
import { attempt } from './errors.js';
import { Field } from './field.js';
import { formatSi, inMilliseconds, periodsAsRates } from './quantities.js';

/** The sweep overrides the mode, so the panel shows it as a fifth. */
const VIEWS = { sine: 'Sine', noise: 'Noise', burst: 'Burst', pulse: 'Pulse', sweep: 'Sweep' };
const VIEW_ORDER: View[] = ['sine', 'noise', 'burst', 'pulse', 'sweep'];

const DIRECTIONS = [
  ['up', 'Up'],
  ['down', 'Down'],
] as const;

const signalOf = ({ settings, derived }: State): Signal | undefined =>
  settings && derived ? { ...settings, ...derived } : undefined;

/** The display's caption, its detail, and a word in place of the dial where there is no carrier. */
function captionsOf(view: View, settings: Settings, derived: Derived): [string, string, string?] {
  const pulses = `${formatSi(settings.pulseOnSeconds, 's')} every ${formatSi(derived.pulsePeriodSeconds, 's')}`;
  const offset = settings.offsetHz
    ? `${derived.outputFrequencyHz.toFixed(2)} Hz with the offset ${settings.direction === 'up' ? 'added' : 'subtracted'}`
    : '';
  switch (view) {
    case 'sine':
      return ['Sine', offset];
    case 'burst':
      return ['Pulsed carrier', [pulses, offset].filter(Boolean).join(', ')];
    case 'sweep':
      return [
        'Sweep from',
        `${settings.direction} to ${formatSi(derived.sweepEndHz, 'Hz', 6)} in ${formatSi(derived.sweepSeconds, 's')}`,
      ];
    case 'noise':
      return ['Wideband', 'flat to 150 kHz', 'Noise'];
    case 'pulse':
      return ['DC pulse rate', pulses, formatSi(1 / derived.pulsePeriodSeconds, 'Hz', 5)];
  }
}

const noteKeyOf = (signal: Signal): string => JSON.stringify({ ...signal, output: 0, port: 0 });

export class Controls {
  private signal: Signal | undefined;
  /** The signal that the note on what gave way is true of. */
  private notedFor = '';
  private readonly fields = FIELDS.map((row) => {
    const reword = row.isRate ? periodsAsRates : row.unit === 'ms' ? inMilliseconds : undefined;
    const set = (value: number): Promise<void> => this.set(row, value);
    return { ...row, field: new Field(row.label, row.unit, set, reword) };
  });
  private readonly directions = DIRECTIONS.map(([direction, name]) => {
    const onclick = (): unknown => attempt(part('direction-error'), () => change({ direction }));
    return { direction, key: create('button', { onclick }, name) };
  });
  private readonly modes = VIEW_ORDER.map((view) => {
    const wanted = view === 'sweep' ? { sweep: true } : { mode: view, sweep: false };
    const onclick = (): unknown => attempt(part('mode-error'), () => change(wanted));
    return { view, key: create('button', { onclick }, VIEWS[view]) };
  });
  private readonly bits = [3, 2, 1, 0].map((bit) => {
    const toggle = (): unknown => change({ port: (this.signal?.port ?? 0) ^ (1 << bit) });
    const onclick = (): unknown => attempt(part('port-error'), toggle);
    return { bit, key: create('button', { onclick }, `PD${bit + 2}`) };
  });

  constructor() {
    part('modes').append(...this.modes.map(({ key }) => key));
    part('port').append(...this.bits.map(({ key }) => key));
    part('fields').append(...this.fields.map(({ field }) => field.element));
    for (const { field } of this.fields) field.element.hidden = true;
    part('direction').append(...this.directions.map(({ key }) => key));
  }

  private async set(row: (typeof FIELDS)[number], value: number): Promise<void> {
    if (row.isRate && value <= 0) throw new Error('The rate must be above 0 Hz.');
    const before = this.signal;
    await scpi(`${row.header} ${row.isRate ? 1 / value : value}`);
    // The reply may come before the WebSocket's news.
    const after = signalOf(await get('state'));
    if (!before || !after) return;
    this.notedFor = noteKeyOf(after);
    setText(part('gave-way'), whatGaveWay(row, value, before, after));
  }

  show(state: State): void {
    const { settings, derived } = state;
    if (!settings || !derived) return;
    const signal = { ...settings, ...derived };
    const noteKey = noteKeyOf(signal);
    const hasChanged = this.signal && noteKey !== noteKeyOf(this.signal);
    if (hasChanged && noteKey !== this.notedFor) setText(part('gave-way'), '');
    this.signal = signal;

    const shown = settings.sweep ? 'sweep' : settings.mode;
    for (const { view, key } of this.modes) key.ariaPressed = String(view === shown);
    for (const { bit, key } of this.bits)
      key.ariaPressed = String((settings.port & (1 << bit)) !== 0);
    for (const { field, views, read } of this.fields) {
      field.element.hidden = !views.includes(shown);
      field.show(read(signal));
    }
    for (const { direction, key } of this.directions)
      key.ariaPressed = String(direction === settings.direction);
    part('direction-row').hidden = shown === 'noise' || shown === 'pulse';
    const [caption, detail, word] = captionsOf(shown, settings, derived);
    setText(part('caption'), caption);
    setText(part('detail'), detail);
    setText(part('word'), word ?? '');
    part('word').hidden = !word;
    part('dial').hidden = part('entry').hidden = Boolean(word);
  }
}
