// From a file's text to its rows, one at a time, so that a large file is never held as cells.
import { CsvError, parse } from 'csv-parse';
import { SiggendError } from '../base/error.js';
import { COMMENT, type Layout, MAX_ROW_BYTES, optionsFor } from './layout.js';

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number;
  cells: string[];
}

type Pieces = AsyncIterable<string> | Iterable<string>;

export function refuse({ number }: Row, cause: string): SiggendError {
  return new SiggendError('invalid', `Row ${number}: ${cause}.`);
}

export const quoted = (cell: string): string => `"${cell.slice(0, 40)}"`;

/** A spreadsheet has this many rows and columns, and may save its empty ones. */
const MAX_ROWS = 2 ** 20;
const MAX_CELLS = 2 ** 14;
/** The parser's own limit leaves delimiters out, so a row of nothing else would fill the memory. */
const MAX_ROW_CHARS = 2 * MAX_ROW_BYTES + MAX_CELLS;

/** Gives `onRow` the header, if there is one, and then each row that is not empty or a comment. */
export async function readRows(
  pieces: Pieces,
  { delimiter, header, split }: Layout,
  onRow: (row: Row) => void | Promise<void>,
): Promise<void> {
  let number = 0;
  let isInTable = header === undefined;
  for await (const records of recordsOf(pieces, delimiter)) {
    for (const record of records) {
      if (++number > MAX_ROWS) {
        throw new SiggendError(
          'too-large',
          `A file may have ${MAX_ROWS} rows, empty ones included.`,
        );
      }
      const isHeader = !isInTable && JSON.stringify(record) === JSON.stringify(header);
      isInTable ||= isHeader;
      const last = record.findLastIndex((cell) => cell.trim() !== '');
      // Spaces after a delimiter keep the library from seeing a cell's quotes.
      const cells = record.slice(0, last + 1).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
      const [first] = cells;
      if (first === undefined || !isInTable || (!isHeader && COMMENT.test(first))) continue;
      const own = split?.(first) ?? cells;
      if (own.length === 0) continue;
      const pending = onRow({ number, cells: own });
      if (pending) await pending;
    }
  }
  if (!isInTable) throw new SiggendError('invalid', 'The header stands within a quoted cell.');
}

async function* recordsOf(pieces: Pieces, delimiter: string): AsyncGenerator<string[][]> {
  const records: string[][] = [];
  const parser = parse({
    ...optionsFor(delimiter),
    on_record: (record) => void records.push(record),
  });
  const tooLong = (): SiggendError => {
    const cause = `a quote is not closed, or the row has over ${MAX_ROW_BYTES} bytes or ${MAX_CELLS} cells`;
    return new SiggendError('invalid', `Row ${parser.info.records + 1}: ${cause}.`);
  };
  parser.on('error', () => undefined); // each write is told of it too
  const feed = (piece?: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const done = (error?: Error | null): void => (error ? reject(error) : resolve());
      if (piece === undefined) parser.end(done);
      else parser.write(piece, done);
    });
  let rowChars = 0;
  try {
    for await (const piece of pieces) {
      await feed(piece);
      rowChars = records.length > 0 ? 0 : rowChars + piece.length;
      if (rowChars > MAX_ROW_CHARS) throw tooLong();
      yield records.splice(0);
    }
    await feed();
    yield records;
  } catch (error) {
    throw error instanceof CsvError ? tooLong() : error;
  }
}
