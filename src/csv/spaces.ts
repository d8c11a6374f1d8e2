import { bareWord, type Vocabulary } from './words.js';

/** A unit stays with the number or the name before it: `137.5 kHz`, `Dwell time (ms)`. */
export function splitAtSpaces(text: string, words: Vocabulary): string[] {
  const cells: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const before = cells.at(-1);
    if (before !== undefined && belongsTo(before, word, words))
      cells.splice(-1, 1, `${before} ${word}`);
    else cells.push(word);
  }
  // gnuplot and NumPy write the header as a comment. If # heads a column after all, the rows have a
  // cell too many and are refused, unless a remark at the end would swallow it.
  return cells[0] === '#' && words.fieldOf(cells.at(-1) ?? '') ? cells.slice(1) : cells;
}

function belongsTo(before: string, word: string, { fieldOf, isUnit }: Vocabulary): boolean {
  if (isUnit(word)) return !isUnit(before);
  return /^(time|in|onoff)$/.test(bareWord(word)) && fieldOf(before) !== undefined;
}
