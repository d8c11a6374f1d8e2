import { SiggendError } from '../base/error.js';

/** How a workbook begins: a zip archive, or the older compound file. */
const WORKBOOK = /^(504b0304|d0cf11e0)/;

export function checkNotWorkbook(file: Buffer): void {
  if (!WORKBOOK.test(file.toString('hex', 0, 4))) return;
  throw new SiggendError('invalid', 'This is a workbook or a zip archive, and not text.', {
    remedy: 'In the spreadsheet, choose Save As and then CSV.',
  });
}
