import { describeActor, type State, type StateMessage } from './api.js';
import { addLine, create, part } from './dom.js';

/** What each line can tell of. A fact is told when its text has changed. */
function factsOf({
  settings,
  connection,
  lock,
  sequence,
  lastRecovery,
  lastTrip,
  watchdog,
  clockHz,
  bode,
}: State): Record<string, string> {
  const shown = (value: unknown): string =>
    String(typeof value === 'number' ? Number(value.toPrecision(8)) : value);
  const entries = Object.entries(settings ?? {}).map(
    ([name, value]) => [name, `${name} ${shown(value)}`] as const,
  );
  return {
    connection,
    ...Object.fromEntries(entries),
    lock: lock ? 'took the lock' : 'the lock has ended',
    sequence: sequence ? `sequence ${sequence.status}` : '',
    trip: lastTrip ? `${lastTrip.reason} (${lastTrip.at})` : '',
    watchdog: `watchdog ${watchdog.enabled ? `${watchdog.delaySeconds} s` : 'off'}`,
    clock: `clock ${clockHz.toFixed(2)} Hz`,
    bode: bode ? `Bode plot ${bode.status}` : '',
    recovery: lastRecovery ? `${lastRecovery.reason} (${lastRecovery.at})` : '',
  };
}

export function logChange({ state, by, commands }: StateMessage, before: State | undefined): void {
  if (!by || !before) return;
  const known = factsOf(before);
  const news = Object.entries(factsOf(state)).flatMap(([name, text]) =>
    text === known[name] ? [] : text,
  );
  if (news.length + commands.length === 0) return;
  const time = new Date().toLocaleTimeString('en-GB');
  addLine(
    part('log'),
    create('span', { className: 'soft' }, `${time} ${describeActor(by)}: `),
    `${news.join(', ')} `,
    create('span', { className: 'kiss' }, commands.join(' ')),
  );
}
