// A sequence's file has a header, or else is a bare list of frequencies.
import { SiggendError } from '../../../base/error.js';
import {
  COMMENT,
  findHeader,
  firstLines,
  HEADER_SEARCH_LINES,
  type Layout,
  MAX_ROW_BYTES,
  NO_DELIMITER,
} from '../../../csv/layout.js';
import { parseNumeral } from '../../../csv/numbers.js';
import { beginsBareList, doubtsAbout, listIn, trimBareRow } from './bare-list.js';
import { SEQUENCE_WORDS } from './columns.js';

export interface SequenceLayout extends Layout {
  /** A bare list that stands in one row. */
  oneRow?: string[];
  warnings?: string[];
}

const splitBareRow = (row: string): string[] => [trimBareRow(row)].filter(Boolean);

/** `isCurlData` says that it may have been sent with `curl -d`, which drops a file's line ends. */
export async function layoutOf(head: string, isCurlData: boolean): Promise<SequenceLayout> {
  const lines = firstLines(head);
  const rows = lines.map((line) => line.trim()).filter((line) => line && !COMMENT.test(line));
  const [first = ''] = rows;
  const oneRow = rows.length === 1 && first.length <= MAX_ROW_BYTES ? listIn(first) : undefined;
  const [firstValue = ''] = rows.map(trimBareRow).filter(Boolean);
  const comments = lines.filter((line) => COMMENT.test(line.trim()));
  const warnings = doubtsAbout(firstValue, comments);
  const plain = { delimiter: NO_DELIMITER, split: splitBareRow, warnings };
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
  const layout = await findHeader(lines, SEQUENCE_WORDS);
  if (layout) return layout;
  if (beginsBareList(firstValue)) return plain;
  const reason = `No header in the first ${HEADER_SEARCH_LINES} rows names a frequency.`;
  throw new SiggendError('invalid', reason, {
    remedy: parseNumeral(firstValue)
      ? `"${firstValue.slice(0, 40)}" could be one number or two. Put a header above it, such as "Frequency (Hz)".`
      : 'Send JSON, nothing but one frequency a row, or CSV that begins like "Frequency (kHz),Dwell (ms)".',
  });
}
