// Numbers as spreadsheets write them in any locale: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5.

export type Mark = '.' | ',';

/** A cell taken apart. Its digits may still hold points and commas. */
export interface Numeral {
  sign: string;
  digits: string;
  exponent: number;
  unit: string;
}

const NUMERAL = /^([+-]?)([\d.,]*\d[.,]?)(?:e([+-]?\d{1,3}))?\s*(\p{L}*)$/iu;
/** Spaces and apostrophes between thousands. */
const GROUPED = /^[+-]?\d{1,3}(?:[\s'’]\d{3})+(?!\d)/;
const READINGS: Record<Mark, RegExp> = {
  '.': /^(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?$/,
  ',': /^(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?$/,
};

export function parseNumeral(cell: string): Numeral | undefined {
  const joined = cell.replace(GROUPED, (groups) => groups.replace(/[\s'’]/g, ''));
  const [, sign = '', digits, exponent, unit = ''] = NUMERAL.exec(joined) ?? [];
  return digits === undefined ? undefined : { sign, digits, exponent: Number(exponent ?? 0), unit };
}

/** The decimal marks under which it makes sense: both for 1.234 and for 1234. */
export function possibleMarks({ digits }: Numeral): Mark[] {
  return (['.', ','] as const).filter((mark) => READINGS[mark].test(digits));
}

export function valueOf({ sign, digits, exponent }: Numeral, mark: Mark, power: number): number {
  const plain = digits.replaceAll(mark === '.' ? ',' : '.', '').replace(',', '.');
  return Number(`${sign}${plain}e${exponent + power}`);
}

/** Whether 1.234 is a thousand or just over one depends on the rest of the file. */
export class DecimalMarks {
  /** Those that the file's plain numbers show. */
  private readonly proven = new Set<Mark>();
  /** What a file with this delimiter has, as a rule. */
  private readonly usual: Mark;

  constructor(delimiter: string) {
    this.usual = delimiter === ';' ? ',' : '.';
  }

  learn(cell: string): void {
    const numeral = parseNumeral(cell);
    const [mark, other] = numeral ? possibleMarks(numeral) : [];
    if (mark && !other) this.proven.add(mark);
  }

  /** For a numeral that could have either. Undefined if the file does not tell. */
  of({ digits }: Numeral): Mark | undefined {
    const [proven, contrary] = this.proven;
    if (proven) return contrary ? undefined : proven;
    return digits.includes(this.usual) ? this.usual : undefined;
  }
}
