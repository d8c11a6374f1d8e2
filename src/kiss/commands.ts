import { byteMs, USUAL_BAUD } from './baud.js';
import { type Letter, type Registers, toHex } from './registers.js';

export interface Command {
  letter: Letter;
  value: number;
}

export const BYTE_MS = byteMs(USUAL_BAUD);

/** M follows W, because the original firmware needs the mode again after W00. */
const SIGNAL = ['Y', 'N', 'A', 'F', 'W', 'M'] as const;

/** Where the port pins set the level, a rise goes after the rest of the signal. */
export type PortOrder = 'first' | 'last';

/** The commands that take a board from one state to another: off first, on last, none unchanged. */
export function commandsBetween(
  from: Registers,
  to: Registers,
  port: PortOrder = 'first',
): Command[] {
  const settings: Letter[] = port === 'first' ? ['P', ...SIGNAL] : [...SIGNAL, 'P'];
  const order: Letter[] = to.T ? [...settings, 'T'] : ['T', ...settings];
  return order
    .filter((letter) => from[letter] !== to[letter])
    .map((letter) => ({ letter, value: to[letter] }));
}

/** A command as the manual writes it. */
export function commandText({ letter, value }: Command): string {
  if (letter === 'T') return value ? 'T' : 'X';
  return letter + toHex(letter, value);
}
