// The number in a cell. Whether 1.234 is a thousand or just over one depends on the rest of the file.
import { SiggendError } from '../../../base/error.js';
import { MAX_FREQUENCY_HZ } from '../../../kiss/units.js';
import { bareWord, type Column } from './columns.js';
import { type Mark, type Numeral, parseNumeral, possibleMarks, valueOf } from './numbers.js';
import type { Row } from './table.js';

export function refuse({ number }: Row, cause: string): SiggendError {
  return new SiggendError('invalid', `Row ${number}: ${cause}.`);
}

export const quoted = (cell: string): string => `"${cell.slice(0, 40)}"`;

/** Whether a cell reads as two different numbers, by its decimal mark. */
export function isAmbiguous(cell: string): boolean {
  const numeral = /[.,]\d{3}/.test(cell) && parseNumeral(cell);
  return numeral ? possibleMarks(numeral).length > 1 : false;
}

function powerOf(numeral: Numeral, { units }: Column): number | undefined {
  const power = units.get(bareWord(numeral.unit));
  if (power === undefined || numeral.unit !== 'mHz') return power;
  // 0.1375 mHz is a slip for MHz, being far below one step. 500 mHz can only be what it says.
  const [mark = '.'] = possibleMarks(numeral);
  return Math.abs(valueOf(numeral, mark, power)) > MAX_FREQUENCY_HZ ? -3 : power;
}

export class CellReader {
  readonly warnings: string[] = [];
  /** The decimal marks that the file's plain numbers show. */
  private readonly proven = new Set<Mark>();

  /** `usualMark` is what a file of this kind has, as a rule. */
  constructor(private readonly usualMark: Mark) {}

  learnMark(cell: string): void {
    const numeral = parseNumeral(cell);
    const [mark, other] = numeral ? possibleMarks(numeral) : [];
    if (mark && !other) this.proven.add(mark);
  }

  read(row: Row, cell: string, column: Column): number {
    const numeral = parseNumeral(cell);
    const [first, second] = numeral ? possibleMarks(numeral) : [];
    const power = numeral?.unit ? powerOf(numeral, column) : column.power;
    if (!numeral || !first || power === undefined) {
      throw refuse(row, `${quoted(cell)} is not a number for ${column.field}`);
    }
    if (!second || !/[.,]/.test(numeral.digits)) return valueOf(numeral, first, power);

    const readings = [first, second].map((mark) => valueOf(numeral, mark, power));
    const [low, high] = [Math.min(...readings), Math.max(...readings)];
    const isFrequency = column.field === 'frequencyHz';
    const mark = this.markFor(numeral);
    const value = mark && valueOf(numeral, mark, power);
    if (value === low && isFrequency && high <= MAX_FREQUENCY_HZ && this.warnings.length === 0) {
      this.warnings.push(
        `Row ${row.number}: ${quoted(cell)} is read as ${low} Hz, and not as ${high} Hz. So are ` +
          `any others like it. For ${high} Hz, leave the separator out or put kHz in the header.`,
      );
    }
    if (value !== undefined) return value;
    // 137.500 kHz cannot be meant as thousands.
    if (isFrequency && high > MAX_FREQUENCY_HZ) return low;
    const shown = [first, second].map((each) => valueOf(numeral, each, 0)).join(' or ');
    const remedy = 'Write it with no thousands separator, or another decimal';
    throw refuse(row, `${quoted(cell)} could be ${shown}. ${remedy}`);
  }

  private markFor({ digits }: Numeral): Mark | undefined {
    const [proven, contrary] = this.proven;
    if (proven) return contrary ? undefined : proven;
    return digits.includes(this.usualMark) ? this.usualMark : undefined;
  }
}
