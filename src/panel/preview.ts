import { get, type Plots, type State } from './api.js';
import { part, setText } from './dom.js';
import { attempt } from './errors.js';
import { Newest } from './newest.js';
import { type Column, createPlot } from './plot.js';
import { formatSi } from './quantities.js';

/** SYNC has a lane of its own below the signal. These are its two levels on the volts axis. */
const SYNC_LANE = { low: -1.7, high: -0.8, label: -1.25 };
/** Between previews, so that fast tuning or a sequence does not keep a Pi's core busy. */
const REST_MS = 150;

const axisOf = (start: number, step: number, values: number[]): number[] =>
  values.map((_, index) => start + index * step);

function readScope(_index: number, [seconds, high, low, , sweepHz]: Column): string {
  const volts = new Set([low, high].map((value) => (value ?? 0).toFixed(2)));
  const frequency = sweepHz ? `, ${formatSi(sweepHz, 'Hz', 6)}` : '';
  return `${formatSi(seconds ?? 0, 's')}, ${[...volts].join(' to ')} V${frequency}`;
}

export class Preview {
  private shownFor = '';
  private readonly scope = createPlot(part('scope'), {
    formatX: (seconds) => formatSi(seconds, 's'),
    formatY: (volts) => (volts < 0 ? 'SYNC' : `${volts} V`),
    yRange: [-2, 5.3],
    yTicks: [SYNC_LANE.label, 0, 2.5, 5],
    series: [
      { colour: 'trace' },
      { colour: 'trace' },
      { colour: 'mark', isStepped: true },
      { colour: 'counter', isStepped: true, isRight: true },
    ],
    formatRight: (hertz) => (hertz < 0 ? '' : formatSi(hertz, 'Hz')),
    hasBand: true,
    readAt: readScope,
  });
  private readonly spectrum = createPlot(part('spectrum'), {
    formatX: (hertz) => formatSi(hertz, 'Hz', 7),
    formatY: (decibels) => `${decibels} dB`,
    yRange: [-100, 10],
    yTicks: [-100, -80, -60, -40, -20, 0],
    series: [{ colour: 'trace' }],
    readAt: (_index, [hertz, decibels]) =>
      `${formatSi(hertz ?? 0, 'Hz', 6)}, ${(decibels ?? 0).toFixed(1)} dB`,
  });
  private readonly loader = new Newest((key: string) => this.load(key));

  show({ registers, settings, clockHz }: State, isLive: boolean): void {
    part('preview').classList.toggle('is-stale', !isLive);
    const condition = settings?.output ? '' : ', as if the output were on';
    setText(part('preview-note'), `computed, not measured${condition}`);
    const key = isLive ? JSON.stringify({ ...registers, P: undefined, clockHz }) : '';
    if (key && key !== this.shownFor) this.loader.offer(key);
    this.shownFor = key;
  }

  private async load(key: string): Promise<void> {
    const worked = await attempt(part('preview-error'), async () =>
      this.draw(await get('preview')),
    );
    await new Promise((resolve) => setTimeout(resolve, worked ? REST_MS : 10 * REST_MS));
    if (!worked && key === this.shownFor) this.loader.offer(key);
  }

  private draw({ scope, spectrum }: Plots): void {
    const times = axisOf(scope.startSeconds, scope.stepSeconds, scope.sync);
    const sync = scope.sync.map((high) => (high ? SYNC_LANE.high : SYNC_LANE.low));
    this.scope.setData([
      times,
      scope.highVolts,
      scope.lowVolts,
      sync,
      times.map((_, at) => scope.sweepHz[at] ?? null),
    ]);
    const frequencies = axisOf(spectrum.startHz, spectrum.stepHz, spectrum.levelsDb);
    this.spectrum.setData([frequencies, spectrum.levelsDb]);

    const peakHz = frequencies[spectrum.levelsDb.indexOf(Math.max(...spectrum.levelsDb))] ?? 0;
    part('scope').ariaLabel =
      `Oscilloscope over ${formatSi(scope.stepSeconds * times.length, 's', 3)}`;
    part('spectrum').ariaLabel = `Spectrum, highest at ${formatSi(peakHz, 'Hz', 3)}`;
  }
}
