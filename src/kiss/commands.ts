import { byteMs, USUAL_BAUD } from './baud.js';
import { type Letter, type Registers, toHex } from './registers.js';

export interface Command {
  letter: Letter;
  value: number;
}

export const BYTE_MS = byteMs(USUAL_BAUD);

/** M follows W, because the original firmware needs the mode again after W00. */
const WRITE_ORDER = ['P', 'Y', 'N', 'A', 'F', 'W', 'M'] as const;

/** The commands that take a board from one state to another: off first, on last, none unchanged. */
export function commandsBetween(from: Registers, to: Registers): Command[] {
  const order: Letter[] = to.T ? [...WRITE_ORDER, 'T'] : ['T', ...WRITE_ORDER];
  return order
    .filter((letter) => from[letter] !== to[letter])
    .map((letter) => ({ letter, value: to[letter] }));
}

/** A command as the manual writes it. */
export function commandText({ letter, value }: Command): string {
  if (letter === 'T') return value ? 'T' : 'X';
  return letter + toHex(letter, value);
}
