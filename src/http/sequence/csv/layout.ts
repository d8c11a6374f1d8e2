// How a file is laid out, from its first rows: what divides its cells, and where its header is.
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { SiggendError } from '../../../base/error.js';
import { nextTurn } from '../../../base/turns.js';
import { bareWord, columnOf, isRemark, isUnit } from './columns.js';
import { parseNumeral } from './numbers.js';

/** The space tells it from a spreadsheet's #DIV/0! or #N/A, which must not be passed over. */
export const COMMENT = /^#\s/;
/** Room for a title above the header. */
export const HEADER_SEARCH_LINES = 30;
export const MAX_ROW_BYTES = 4096;

const DELIMITERS = [',', ';', '\t', '|'];
/** A character that no file holds, so that a lone column may have decimal commas. */
const NO_DELIMITER = '\u001f';
/** No offset, output or port is this large, so a row of such numbers can only be frequencies. */
const ONLY_A_FREQUENCY = 21;

export interface Layout {
  delimiter: string;
  /** Runs of spaces divide the cells. */
  isSpaced: boolean;
  /** The header as the parser gives it. Undefined for a bare list of frequencies. */
  header?: string[];
  /** A bare list that stands in one row. */
  oneRow?: string[];
}

export const optionsFor = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: MAX_ROW_BYTES,
});

/** A unit stays with the number or the name before it: `137.5 kHz`, `Dwell time (ms)`. */
export function splitAtSpaces(text: string): string[] {
  const cells: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const before = cells.pop();
    const belongs = isUnit(word) || /^(time|in|onoff)$/.test(bareWord(word));
    cells.push(
      ...(before === undefined ? [word] : belongs ? [`${before} ${word}`] : [before, word]),
    );
  }
  return cells;
}

/** `isCurlData` says that it may have been sent with `curl -d`, which drops a file's line ends. */
export async function layoutOf(head: string, isCurlData: boolean): Promise<Layout> {
  const lines = head.split(/\r\n|\n|\r/, HEADER_SEARCH_LINES);
  const rows = lines.map((line) => line.trim()).filter((line) => line && !COMMENT.test(line));
  const [first = ''] = rows;
  const oneRow = rows.length === 1 && first.length <= MAX_ROW_BYTES ? listIn(first) : undefined;
  const plain = { delimiter: NO_DELIMITER, isSpaced: false };
  if (oneRow) return { ...plain, oneRow };
  if (lines.length === 1 && /\d/.test(first) && (isCurlData || /^"?freq/i.test(first))) {
    throw new SiggendError(
      'invalid',
      'The file has no line ends, as when curl -d @FILE drops them.',
      {
        remedy: 'Send it with curl --data-binary @FILE.',
      },
    );
  }
  const layout = await findHeader(lines);
  if (layout) return layout;
  if (isBareFrequency(first)) return plain;
  const reason = `No header in the first ${HEADER_SEARCH_LINES} rows names a frequency.`;
  throw new SiggendError('invalid', reason, {
    remedy: 'Send JSON, one frequency a row, or CSV that begins like "Frequency (kHz),Dwell (ms)".',
  });
}

/** With no header, `1000,5` could also be a frequency and a dwell, and so could `100 250`. */
export function isBareFrequency(cell: string): boolean {
  const numeral = parseNumeral(cell.replace(/^"(.*)"$/, '$1'));
  return numeral !== undefined && (numeral.unit !== '' || !/[,\s]/.test(cell));
}

function listIn(row: string): string[] | undefined {
  const text = row.replace(/^\[(.*)]$/, '$1');
  const cells = /[,;\t]/.test(text) ? text.split(/\s*[,;\t]\s*/) : splitAtSpaces(text);
  const isFrequency = (cell: string): boolean =>
    /(k|hz)$/i.test(cell) ? isBareFrequency(cell) : Number(cell) >= ONLY_A_FREQUENCY;
  const isList = cells.length >= 3 || text !== row;
  return isList && cells.every(isFrequency) ? cells : undefined;
}

/** The line and the delimiter that give the most known columns, a frequency among them. */
async function findHeader(lines: string[]): Promise<Layout | undefined> {
  let best: { layout?: Layout; score: number } = { score: 0 };
  const consider = (layout: Layout, cells: string[]): void => {
    const fields = cells.flatMap((cell) => columnOf(cell)?.field ?? []);
    const score = fields.includes('frequencyHz') ? fields.length + cells.length / 1000 : 0;
    if (score > best.score) best = { layout, score };
  };
  for (const line of lines) {
    if (line.length > MAX_ROW_BYTES) break;
    if (!/f/i.test(line)) continue;
    for (const delimiter of [NO_DELIMITER, ...DELIMITERS]) {
      if (line.length > MAX_ROW_BYTES / 16) await nextTurn();
      const [header = []] = parse(line, {
        ...optionsFor(delimiter),
        skip_records_with_error: true,
      });
      consider({ delimiter, isSpaced: false, header }, header);
    }
    // Not for a title such as "Frequency plan".
    const cells = DELIMITERS.some((other) => line.includes(other)) ? [] : splitAtSpaces(line);
    if (cells.every((cell) => columnOf(cell) ?? isRemark(cell))) {
      consider({ delimiter: NO_DELIMITER, isSpaced: true, header: [line] }, cells);
    }
  }
  return best.layout;
}
