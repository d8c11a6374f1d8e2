// A sequence's points in words, as a table and as a plot.
import type { Point } from './api.js';
import { create, part, setText, tell } from './dom.js';
import { createPlot } from './plot.js';
import { formatDuration, formatSi } from './quantities.js';

/** A plan may have 100,000 points. The plot's readout reaches those that the table leaves out. */
const MAX_ROWS = 200;

export interface Plan {
  points: Point[];
  warnings?: string[];
  /** 0 is endless. */
  repeat: number;
}

const hertz = (hz: number): string => formatSi(hz, 'Hz', 8);
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The output at each point of the first pass. It is null until a point has set it. */
function keyingOf(points: Point[]): (boolean | null)[] {
  let held: boolean | null = null;
  return points.map(({ output }) => (held = output ?? held));
}

function rangeOf(points: Point[]): [lowHz: number, highHz: number] {
  const sorted = Float64Array.from(points, ({ frequencyHz }) => frequencyHz).sort();
  return [sorted[0] ?? 0, sorted.at(-1) ?? 0];
}

function describeTime({ points, repeat }: Plan): string {
  const passSeconds = sum(points.map(({ dwellSeconds = 0 }) => dwellSeconds));
  const passes = repeat === 0 ? 'repeated without end' : `${repeat} passes`;
  if (passSeconds === 0) return `Stepped by trigger${repeat === 1 ? '' : `, ${passes}`}.`;
  const total = repeat === 0 ? '' : `Total time ${formatDuration(passSeconds * repeat)}`;
  if (repeat === 1) return `${total}.`;
  return `${total && `${total}: `}${formatDuration(passSeconds)} a pass, ${passes}.`;
}

function describeKeying({ points, repeat }: Plan): string {
  const keying = keyingOf(points);
  if (keying.at(-1) === null) return 'It leaves the output as it is.';
  const on = points.filter((_, index) => keying[index]);
  if (on.length === 0) return 'It switches the output off.';
  const onSeconds = sum(on.map(({ dwellSeconds = 0 }) => dwellSeconds));
  const time = onSeconds ? `, for ${formatDuration(onSeconds)} a pass` : '';
  const end = repeat === 0 ? '' : `, and ends ${keying.at(-1) ? 'with RF ON' : 'off'}`;
  return `It keys the output: on at ${on.length} of them${time}${end}.`;
}

function describe(plan: Plan): string {
  const { length } = plan.points;
  if (length === 0) return '';
  const range = new Set(rangeOf(plan.points).map(hertz));
  const count = `${length} point${length === 1 ? '' : 's'}`;
  return `${count}, ${[...range].join(' to ')}. ${describeKeying(plan)} ${describeTime(plan)}`;
}

/** An empty cell is a setting that the point leaves alone. */
function rowOf({ frequencyHz, dwellSeconds, output, offsetHz, port }: Point, index: number): Node {
  const cells = [
    index + 1,
    hertz(frequencyHz),
    dwellSeconds && formatSi(dwellSeconds, 's', 6),
    output === undefined ? '' : output ? 'ON' : 'off',
    offsetHz === undefined ? '' : hertz(offsetHz),
    port,
  ].map((cell) => create('td', {}, String(cell ?? '')));
  return create('tr', { className: output ? 'is-on' : '' }, ...cells);
}

export class Points {
  private isTimed = true;
  /** For each point, and once more for the end of the last. */
  private starts: number[] = [];
  private frequencies: number[] = [];
  private keying: (number | null)[] = [];
  private reached = 0;
  /** Below this the axis runs beside the keying, which is no frequency. */
  private lowestLabelHz = 0;
  private readonly plot = createPlot(part('sequence-plot'), {
    formatX: (x) => (this.isTimed ? formatSi(x, 's', 6) : this.nameOfPoint(x)),
    formatY: (hz) => (hz < this.lowestLabelHz ? '' : hertz(hz)),
    series: [
      { colour: 'trace', isStepped: true },
      { colour: 'mark', isDot: true },
      { colour: 'counter', isStepped: true, isRight: true },
    ],
    hasLane: true,
    readAt: (index) => this.readAt(Math.min(index, this.starts.length - 2)),
  });

  show(plan: Plan, hasTable: boolean): void {
    const { points, warnings = [] } = plan;
    setText(part('sequence-summary'), describe(plan));
    tell(part('sequence-warnings'), warnings.join('\n'));
    part('sequence-table').hidden = !hasTable || points.length === 0;
    part('sequence-rows').replaceChildren(...points.slice(0, MAX_ROWS).map(rowOf));
    const share = points.length > MAX_ROWS ? `first ${MAX_ROWS} of ${points.length} ` : '';
    setText(part('sequence-caption'), `The ${share}points, as read`);

    this.isTimed = points.every(({ dwellSeconds }) => dwellSeconds);
    const drawn = [...points, ...points.slice(-1)];
    let end = this.isTimed ? 0 : 1;
    const ends = [end, ...points.map(({ dwellSeconds = 1 }) => (end += dwellSeconds))];
    this.starts = ends.slice(0, drawn.length);
    this.frequencies = drawn.map(({ frequencyHz }) => frequencyHz);
    this.keying = keyingOf(drawn).map((isOn) => (isOn === null ? null : Number(isOn)));
    const [lowHz, highHz] = rangeOf(points);
    this.lowestLabelHz = Math.max(0, lowHz - 0.15 * (highHz - lowHz || 1));
    part('sequence-plot').classList.toggle('is-empty', points.length === 0);
    part('sequence-plot').classList.toggle('is-keyed', typeof this.keying.at(-1) === 'number');
    this.draw();
  }

  /** From 1. With 0, no point is marked. */
  mark(point: number): void {
    if (point === this.reached) return;
    this.reached = point;
    this.draw();
  }

  private nameOfPoint(x: number): string {
    return Number.isInteger(x) && x < this.starts.length ? `point ${x}` : '';
  }

  private readAt(index: number): string {
    const keyed = this.keying[index] ?? null;
    return [
      `point ${index + 1}`,
      this.isTimed && formatSi(this.starts[index] ?? 0, 's', 6),
      hertz(this.frequencies[index] ?? 0),
      keyed !== null && (keyed ? 'on' : 'off'),
    ]
      .filter(Boolean)
      .join(', ');
  }

  private draw(): void {
    const mark = this.frequencies.map((hz, index) => (index + 1 === this.reached ? hz : null));
    this.plot.setData([this.starts, this.frequencies, mark, this.keying]);
  }
}
