// Frequencies with no header: one a row, or all in one row.
import { parseNumeral } from '../../../csv/numbers.js';
import { splitAtSpaces } from '../../../csv/spaces.js';
import { isUnit, SEQUENCE_WORDS } from './columns.js';

/** No offset, output or port is this large, so a row of such numbers can only be frequencies. */
const ONLY_A_FREQUENCY = 21;
/** The first that a row has divides it, so that a comma within a number is not taken for one. */
const DIVIDERS = [/;/, /\t/, /,\s/, /,/];
const THOUSANDS_IN_PAIRS = /^(?:[1-3]?\d{1,2}[, ]\d{3}(?:[, ]|$))+$/;

/** Without the brackets, trailing separators and remarks that a list from a program may have. */
export function trimBareRow(row: string): string {
  const [text = ''] = row.split(/\s#/, 1);
  let end = text.length;
  while (/[\s,;\]]/.test(text.charAt(end - 1))) end--;
  return text
    .slice(0, end)
    .replace(/^\[\s*/, '')
    .replace(/^"(.*)"$/, '$1');
}

/** With no header, `1000,5` could also be a frequency and a dwell, and so could `100 250`. */
export function isBareFrequency(cell: string): boolean {
  const numeral = parseNumeral(cell);
  return numeral !== undefined && (numeral.unit !== '' || !/[,\s]/.test(cell));
}

export function beginsBareList(row: string): boolean {
  return isBareFrequency(row) || (isUnit(row) && /hz/i.test(row));
}

export function listIn(row: string): string[] | undefined {
  const text = trimBareRow(row);
  const divider = DIVIDERS.find((each) => each.test(text));
  const cells = divider
    ? text.split(divider).map((cell) => cell.trim())
    : splitAtSpaces(text, SEQUENCE_WORDS);
  const isFrequency = (cell: string): boolean =>
    /(k|hz)$/i.test(cell) ? isBareFrequency(cell) : Number(cell) >= ONLY_A_FREQUENCY;
  const isList = cells.length >= 3 || row.startsWith('[');
  return isList && cells.length > 0 && cells.every(isFrequency) ? cells : undefined;
}

/** What may have been meant otherwise, by the list's first row and the comments near its top. */
export function doubtsAbout(first: string, comments: string[]): string[] {
  const doubts: string[] = [];
  if (THOUSANDS_IN_PAIRS.test(first)) {
    const [high, low] = first.split(/[, ]/, 2);
    doubts.push(
      `The list begins with ${high} Hz and ${low} Hz, and not with ${high}${low} Hz. ` +
        'For that, leave the thousands separators out.',
    );
  }
  const unit = /\b[km]hz\b/i.exec(comments.join(' '))?.[0];
  if (unit && !/k|hz/i.test(first)) {
    doubts.push(
      `A comment says ${unit}, but numbers with no unit are read as hertz. ` +
        `For ${unit}, begin with the header "Frequency (${unit})".`,
    );
  }
  return doubts;
}
