// The number in a cell of a sequence, in its column's unit.
import {
  type DecimalMarks,
  type Numeral,
  parseNumeral,
  possibleMarks,
  valueOf,
} from '../../../csv/numbers.js';
import { quoted, refuse, type Row } from '../../../csv/table.js';
import { bareWord } from '../../../csv/words.js';
import { MAX_FREQUENCY_HZ } from '../../../kiss/units.js';
import type { Column } from './columns.js';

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

  constructor(readonly marks: DecimalMarks) {}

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
    const mark = this.marks.of(numeral);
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
}
