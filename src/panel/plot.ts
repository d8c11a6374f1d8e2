import uPlot from 'uplot';
import { create, tell } from './dom.js';
import { onThemeChange } from './theme.js';

/** Each colour of a plot, and the property of `.plot` in the style sheet that holds it. */
const COLOURS = {
  trace: 'color',
  fill: 'textDecorationColor',
  grid: 'borderTopColor',
  label: 'caretColor',
  mark: 'outlineColor',
  counter: 'columnRuleColor',
} as const;
const FONT = '13px system-ui, sans-serif';

/** No character of a label is wider than this in that font. */
const LABEL_CHARACTER_PIXELS = 8;

/** The x value and each series' value at one index. */
export type Column = (number | null | undefined)[];

export interface PlotOptions {
  /** The readout under the pointer. */
  readAt: (index: number, column: Column) => string;
  /** The right-hand series is 0 or 1, and is drawn as a lane along the foot. */
  hasLane?: boolean;
  formatX: (value: number) => string;
  /** An empty label leaves the tick out. */
  formatY: (value: number) => string;
  yRange?: [number, number];
  yTicks?: number[];
  series: {
    colour: keyof typeof COLOURS;
    isStepped?: boolean;
    isDot?: boolean;
    isRight?: boolean;
  }[];
  /** For a second axis, which shows while its series has values. */
  formatRight?: (value: number) => string;
  /** Fills between the first two series. */
  hasBand?: boolean;
}

/** An axis that leaves the foot of the plot to the lane that is drawn there. */
function clearOfTheFoot(_plot: uPlot, min: number | null, max: number | null): uPlot.Range.MinMax {
  if (min === null || max === null) return [null, null];
  const span = max - min || 1;
  return [min - 0.55 * span, max + 0.15 * span];
}

/** uPlot passes null before there are labels, which its types leave out. */
function fitLabels(_plot: uPlot, labels: string[] | null): number {
  const longest = Math.max(6, ...(labels ?? []).map(({ length }) => length));
  return 14 + LABEL_CHARACTER_PIXELS * longest;
}

function showReadout(plot: uPlot, readout: HTMLElement, { readAt, series }: PlotOptions): void {
  const { left = -1, idx: nearest } = plot.cursor;
  if (left < 0 || typeof nearest !== 'number' || plot.data[0].length === 0) {
    tell(readout, '');
    return;
  }
  // A step holds its value up to the next one, so the nearest may not be the one under the pointer.
  const isAhead = series[0]?.isStepped && (plot.data[0][nearest] ?? 0) > plot.posToVal(left, 'x');
  const index = isAhead ? Math.max(0, nearest - 1) : nearest;
  tell(
    readout,
    readAt(
      index,
      plot.data.map((values) => values[index]),
    ),
  );
}

/** A uPlot that fills its box and follows the theme. */
export function createPlot(box: HTMLElement, options: PlotOptions): uPlot {
  const colour = (name: keyof typeof COLOURS) => (): string => getComputedStyle(box)[COLOURS[name]];
  const axis = (format: (value: number) => string, more: uPlot.Axis): uPlot.Axis => ({
    stroke: colour('label'),
    font: FONT,
    grid: { stroke: colour('grid'), width: 1 },
    ticks: { show: false },
    values: (_plot, ticks) => ticks.map(format),
    ...more,
  });
  const readout = create('span', { className: 'reading', hidden: true });
  const plot = new uPlot(
    {
      width: box.clientWidth,
      height: box.clientHeight,
      padding: [8, options.formatRight ? 28 : 44, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      hooks: { setCursor: [(self) => showReadout(self, readout, options)] },
      scales: {
        x: { time: false },
        y: { range: options.yRange ?? clearOfTheFoot },
        right: { range: options.hasLane ? [-0.1, 5] : clearOfTheFoot },
      },
      axes: [
        axis(options.formatX, { size: 26, space: 82 }),
        axis(options.formatY, {
          size: fitLabels,
          ...(options.yTicks && { splits: options.yTicks }),
        }),
        ...(options.formatRight
          ? [
              axis(options.formatRight, {
                scale: 'right',
                // uPlot's enum of sides exists only in its types, so it cannot be imported.
                // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment
                side: 1,
                size: (self, labels: string[] | null) => (labels ? fitLabels(self, labels) : 0),
                grid: { show: false },
              }),
            ]
          : []),
      ],
      series: [
        {},
        ...options.series.map(({ colour: name, isStepped, isDot, isRight }) => ({
          stroke: colour(name),
          scale: isRight ? 'right' : 'y',
          width: isRight ? 2.5 : 1.5,
          pxAlign: 0,
          points: { show: Boolean(isDot), size: 11, fill: colour(name) },
          ...(isStepped && { paths: uPlot.paths.stepped?.({ align: 1 }) }),
        })),
      ],
      bands: options.hasBand ? [{ series: [1, 2], fill: colour('fill') }] : [],
    },
    [[], ...options.series.map(() => [])],
    box,
  );
  box.append(readout);
  new ResizeObserver(() =>
    plot.setSize({ width: box.clientWidth, height: box.clientHeight }),
  ).observe(box);
  onThemeChange(() => plot.redraw(true, true));
  return plot;
}
