import type { Command } from './command.js';
import { COMMON } from './commands/common.js';
import { FREQUENCY } from './commands/frequency.js';
import { LIST } from './commands/list.js';
import { OUTPUT } from './commands/output.js';
import { PROTECTION } from './commands/protection.js';
import { PULSE } from './commands/pulse.js';
import { SHARING } from './commands/sharing.js';
import { SYSTEM } from './commands/system.js';
import { UNSUPPORTED } from './commands/unsupported.js';
import { excerpt, ScpiError } from './errors.js';
import { spellings } from './mnemonics.js';

/** The whole command set, under the headings of the reference. */
export const CHAPTERS: Record<string, Command[]> = {
  'Function and output': OUTPUT,
  'Frequency and sweep': FREQUENCY,
  'Pulses and bursts': PULSE,
  'Lists and triggers': LIST,
  'Presets, lock and token': SHARING,
  Watchdog: PROTECTION,
  'Common commands': COMMON,
  'System and status': SYSTEM,
};

const COMMANDS = Object.values(CHAPTERS).flat();

export const HEADERS = COMMANDS.flatMap(({ header, set, query }) => [
  ...(set ? [header] : []),
  ...(query ? [`${header}?`] : []),
]);

const BY_SPELLING = new Map(
  COMMANDS.flatMap((command) => spellings(command.header).map((text) => [text, command] as const)),
);

const WHY_NOT = new Map(
  UNSUPPORTED.flatMap(([patterns, why]) =>
    patterns.flatMap(spellings).map((text) => [text, why] as const),
  ),
);

/** `header` is whole and in upper case. */
export function findCommand(header: string): Command | undefined {
  return BY_SPELLING.get(header);
}

/** Why nothing handles a header. `path` is the part of it that came from the command before. */
export function explainUnknown(path: string, typed: string, isQuery: boolean): ScpiError {
  const header = path + typed;
  const shown = excerpt(header) + (isQuery ? '?' : '');
  const nodes = header.split(':');
  const why = nodes.map((_, i) => WHY_NOT.get(nodes.slice(0, i + 1).join(':'))).find(Boolean);
  if (why) return new ScpiError(-241, `${shown}: ${why}`);
  if (BY_SPELLING.has(header)) {
    return new ScpiError(-113, `${shown} is ${isQuery ? 'not a query' : 'only a query'}`);
  }
  if (path && BY_SPELLING.has(typed)) {
    return new ScpiError(-113, `${shown}: write ;:${typed} to start again from the root`);
  }
  const firstChannel = header.replace(/^(SOUR|SOURCE|OUTP|OUTPUT|TRIG|TRIGGER)\d+/, '$1');
  if (firstChannel !== header && BY_SPELLING.has(firstChannel)) {
    return new ScpiError(-114, `${shown}: there is only channel 1`);
  }
  return new ScpiError(-113, shown);
}
