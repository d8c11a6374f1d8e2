// How a file is laid out, from its first rows: what divides its cells, and where its header is.
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { SiggendError } from '../../../base/error.js';
import { nextTurn } from '../../../base/turns.js';
import { beginsBareList, doubtsAbout, listIn, trimBareRow } from './bare-list.js';
import { columnOf, isRemark } from './columns.js';
import { parseNumeral } from './numbers.js';
import { splitAtSpaces } from './spaces.js';

/** The space tells it from a spreadsheet's #DIV/0! or #N/A, which must not be passed over. */
export const COMMENT = /^#\s/;
/** Room for a title above the header. */
export const HEADER_SEARCH_LINES = 30;
export const MAX_ROW_BYTES = 4096;

const DELIMITERS = [',', ';', '\t', '|'];
/** A character that no file holds, so that a lone column may have decimal commas. */
const NO_DELIMITER = '\u001f';

export interface Layout {
  delimiter: string;
  /** Runs of spaces divide the cells. */
  isSpaced: boolean;
  /** The header as the parser gives it. Undefined for a bare list of frequencies. */
  header?: string[];
  /** A bare list that stands in one row. */
  oneRow?: string[];
  warnings?: string[];
}

export const optionsFor = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: MAX_ROW_BYTES,
});

/** `isCurlData` says that it may have been sent with `curl -d`, which drops a file's line ends. */
export async function layoutOf(head: string, isCurlData: boolean): Promise<Layout> {
  const lines = head.split(/\r\n|\n|\r/, HEADER_SEARCH_LINES);
  const rows = lines.map((line) => line.trim()).filter((line) => line && !COMMENT.test(line));
  const [first = ''] = rows;
  const oneRow = rows.length === 1 && first.length <= MAX_ROW_BYTES ? listIn(first) : undefined;
  const [firstValue = ''] = rows.map(trimBareRow).filter(Boolean);
  const comments = lines.filter((line) => COMMENT.test(line.trim()));
  const warnings = doubtsAbout(firstValue, comments);
  const plain = { delimiter: NO_DELIMITER, isSpaced: false, warnings };
  if (oneRow) return { ...plain, oneRow };
  if (lines.length === 1 && /\d/.test(first) && (isCurlData || /^"?freq/i.test(first))) {
    throw new SiggendError(
      'invalid',
      'The file has no line ends, as when curl -d @FILE drops them.',
      {
        remedy: 'Send it with curl --data-binary @FILE, with each point in a row of its own.',
      },
    );
  }
  const layout = await findHeader(lines);
  if (layout) return layout;
  if (beginsBareList(firstValue)) return plain;
  const reason = `No header in the first ${HEADER_SEARCH_LINES} rows names a frequency.`;
  throw new SiggendError('invalid', reason, {
    remedy: parseNumeral(firstValue)
      ? `"${firstValue.slice(0, 40)}" could be one number or two. Put a header above it, such as "Frequency (Hz)".`
      : 'Send JSON, nothing but one frequency a row, or CSV that begins like "Frequency (kHz),Dwell (ms)".',
  });
}

/** The line and the delimiter that give the most known columns, a frequency among them. */
async function findHeader(lines: string[]): Promise<Layout | undefined> {
  let best: { layout?: Layout; score: number } = { score: 0 };
  const consider = (layout: Layout, cells: string[], line: string): void => {
    const fields = cells.flatMap((cell) => columnOf(cell)?.field ?? []);
    // A comment is the header only if no other row is as good.
    const tieBreak = (cells.length - (COMMENT.test(line) ? 0.5 : 0)) / 1000;
    const score = fields.includes('frequencyHz') ? fields.length + tieBreak : 0;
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
      consider({ delimiter, isSpaced: false, header }, header, line);
    }
    // Not for a title such as "Frequency plan".
    const cells = DELIMITERS.some((other) => line.includes(other)) ? [] : splitAtSpaces(line);
    if (cells.every((cell) => columnOf(cell) ?? isRemark(cell))) {
      consider({ delimiter: NO_DELIMITER, isSpaced: true, header: [line] }, cells, line);
    }
  }
  return best.layout;
}
