// How a file is laid out, from its first rows: what divides its cells, and where its header is.
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { nextTurn } from '../base/turns.js';
import { splitAtSpaces } from './spaces.js';
import { isRemark, type Vocabulary } from './words.js';

/** The space tells it from a spreadsheet's #DIV/0! or #N/A, which must not be passed over. */
export const COMMENT = /^#\s/;
/** Room for a title above the header. */
export const HEADER_SEARCH_LINES = 30;
export const MAX_ROW_BYTES = 4096;

const DELIMITERS = [',', ';', '\t', '|'];
/** A character that no file holds, so that a lone column may have decimal commas. */
export const NO_DELIMITER = '\u001f';

export interface Layout {
  delimiter: string;
  /** The header as the parser gives it. Undefined for a file that has none. */
  header?: string[];
  /** Takes a row apart, in a file that has no delimiter. */
  split?: (row: string) => string[];
}

export const optionsFor = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: MAX_ROW_BYTES,
});

export function firstLines(text: string): string[] {
  return text.split(/\r\n|\n|\r/, HEADER_SEARCH_LINES);
}

/** The line and the delimiter that give the most known columns, the required one among them. */
export async function findHeader(lines: string[], words: Vocabulary): Promise<Layout | undefined> {
  const split = (row: string): string[] => splitAtSpaces(row, words);
  let best: { layout?: Layout; score: number } = { score: 0 };
  const consider = (layout: Layout, cells: string[], line: string): void => {
    const fields = cells.flatMap((cell) => words.fieldOf(cell) ?? []);
    // A comment is the header only if no other row is as good.
    const tieBreak = (cells.length - (COMMENT.test(line) ? 0.5 : 0)) / 1000;
    const score = fields.includes(words.required) ? fields.length + tieBreak : 0;
    if (score > best.score) best = { layout, score };
  };
  for (const line of lines) {
    if (line.length > MAX_ROW_BYTES) break;
    if (!words.hint.test(line)) continue;
    for (const delimiter of [NO_DELIMITER, ...DELIMITERS]) {
      if (line.length > MAX_ROW_BYTES / 16) await nextTurn();
      const [header = []] = parse(line, {
        ...optionsFor(delimiter),
        skip_records_with_error: true,
      });
      consider({ delimiter, header }, header, line);
    }
    // Not for a title such as "Frequency plan".
    const cells = DELIMITERS.some((other) => line.includes(other)) ? [] : split(line);
    if (cells.every((cell) => words.fieldOf(cell) ?? isRemark(cell))) {
      consider({ delimiter: NO_DELIMITER, header: [line], split }, cells, line);
    }
  }
  return best.layout;
}
