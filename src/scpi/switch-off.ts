// The commands that switch the output off, known without running them.
import { ScpiError } from './errors.js';
import type { Parameter } from './message.js';
import { single, toBoolean } from './parameters.js';
import { findCommand } from './table.js';

const OUTPUT = findCommand('OUTP');

/** `header` is whole and in upper case. Throws at parameters that the command would refuse. */
export function isOutputOff(header: string, parameters: Parameter[]): boolean {
  return findCommand(header) === OUTPUT && !toBoolean(single(parameters));
}

export function isReset(header: string, parameters: Parameter[]): boolean {
  return header === '*RST' && parameters.length === 0;
}

/** What a script sends around its off, beside the off itself. */
const AROUND_AN_OFF = {
  setters: ['*CLS', '*WAI', 'SYST:PASS'].map((header) => findCommand(header)),
  queries: ['*IDN', '*OPC', '*ESR', '*STB', 'SYST:ERR', 'OUTP'].map((header) =>
    findCommand(header),
  ),
};

/** For a connection beyond the limit, which is soon closed and so must not begin anything. */
export function checkServesOff(header: string, isQuery: boolean, parameters: Parameter[]): void {
  const allowed = isQuery ? AROUND_AN_OFF.queries : AROUND_AN_OFF.setters;
  if (allowed.includes(findCommand(header)) || (!isQuery && isOutputOff(header, parameters)))
    return;
  throw new ScpiError(
    -200,
    'The connections are used up. This one can only switch off',
    'queue-full',
  );
}
