// The commands that switch the output off, known without running them.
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
