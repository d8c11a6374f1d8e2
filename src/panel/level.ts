// The level card, which shows only with --level.
import { change, get, type Levels, type State } from './api.js';
import { button, input, part, setText } from './dom.js';
import { onEntry } from './entry.js';
import { attempt } from './errors.js';
import { formatSi, parseLevel } from './quantities.js';

function describe({ level, settings, derived }: State): string {
  if (level === 'knob') return 'It is set by hand. Level and load commands do nothing.';
  if (!settings || !derived) return '';
  const { levelVrms, levelDbm } = derived;
  if (typeof settings.levelVpp !== 'number') return `Port ${settings.port} is not in the table.`;
  const levels = [`${formatSi(settings.levelVpp, 'V')}pp`, `${formatSi(levelVrms ?? 0, 'V')}rms`];
  if (typeof levelDbm === 'number') levels.push(`${levelDbm.toFixed(1)} dBm`);
  return levels.join(', ');
}

/** The next one that is higher or lower. From a level that is not known, lower is the lowest. */
function stepFrom(
  vpp: number | null | undefined,
  entries: Levels['entries'],
  sign: 1 | -1,
): number {
  const from = vpp ?? Infinity;
  const beyond = entries.map(({ levelVpp }) => levelVpp).filter((each) => (each - from) * sign > 0);
  if (beyond.length === 0) throw new Error(`There is no ${sign > 0 ? 'higher' : 'lower'} level.`);
  if (from === Infinity) return Math.min(...beyond);
  return sign > 0 ? Math.min(...beyond) : Math.max(...beyond);
}

export class LevelCard {
  private levelVpp: number | null | undefined;

  constructor() {
    const errorLine = part('level-error');
    onEntry('level-form', input('level-typed'), errorLine, (typed) => change(parseLevel(typed)));
    const step = (sign: 1 | -1) => (): unknown =>
      attempt(errorLine, async () => {
        const from = this.levelVpp;
        await change({ levelVpp: stepFrom(from, (await get('level')).entries, sign) });
      });
    button('level-lower').onclick = step(-1);
    button('level-higher').onclick = step(1);
  }

  show(state: State): void {
    this.levelVpp = state.settings?.levelVpp;
    part('level').hidden = state.level === null;
    part('level-form').hidden = part('port-note').hidden = state.level !== 'table';
    setText(part('level-now'), describe(state));
  }
}
