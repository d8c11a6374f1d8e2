import { type ErrorCode, SiggendError } from '../base/error.js';

/** SCPI-99, volume 2, 21.8: the numbers that siggend uses. */
export const ERROR_TEXTS = {
  [-101]: 'Invalid character',
  [-102]: 'Syntax error',
  [-103]: 'Invalid separator',
  [-104]: 'Data type error',
  [-108]: 'Parameter not allowed',
  [-109]: 'Missing parameter',
  [-112]: 'Program mnemonic too long',
  [-113]: 'Undefined header',
  [-114]: 'Header suffix out of range',
  [-121]: 'Invalid character in number',
  [-123]: 'Exponent too large',
  [-131]: 'Invalid suffix',
  [-138]: 'Suffix not allowed',
  [-151]: 'Invalid string data',
  [-161]: 'Invalid block data',
  [-168]: 'Block data not allowed',
  [-200]: 'Execution error',
  [-203]: 'Command protected',
  [-211]: 'Trigger ignored',
  [-213]: 'Init ignored',
  [-221]: 'Settings conflict',
  [-222]: 'Data out of range',
  [-223]: 'Too much data',
  [-224]: 'Illegal parameter value',
  [-226]: 'Lists not same length',
  [-230]: 'Data corrupt or stale',
  [-240]: 'Hardware error',
  [-241]: 'Hardware missing',
  [-250]: 'Mass storage error',
  [-310]: 'System error',
  [-330]: 'Self-test failed',
  [-350]: 'Queue overflow',
  [-363]: 'Input buffer overrun',
  [-410]: 'Query INTERRUPTED',
  [-420]: 'Query UNTERMINATED',
  [-430]: 'Query DEADLOCKED',
} as const;
export type ErrorNumber = keyof typeof ERROR_TEXTS;

const NUMBERS_BY_CODE: Partial<Record<ErrorCode, ErrorNumber>> = {
  invalid: -224,
  'out-of-range': -222,
  unauthorized: -203,
  forbidden: -203,
  locked: -203,
  'rate-limited': -203,
  'not-found': -224,
  conflict: -221,
  'already-running': -213,
  'not-waiting': -211,
  'too-large': -223,
  'queue-full': -200,
  storage: -250,
};

/** SCPI-99 allows this much between the quotes. */
const MAX_TEXT = 255;

export class ScpiError extends Error {
  constructor(
    readonly number: ErrorNumber,
    detail: string,
    /** The instrument's own code, for an error that is more than a matter of syntax. */
    readonly code: ErrorCode = 'invalid',
  ) {
    super(detail);
    // It waits in the error queue, and a stack would keep the input of every caller alive.
    this.stack = undefined;
  }

  /** Unless it is, the client waits for the reply to its query. A second channel is no typo. */
  get isMalformed(): boolean {
    return this.number > -200 && this.number !== -114;
  }

  /** For people. The instrument's own messages stand by themselves. */
  describe(): string {
    return this.code === 'invalid' ? `${ERROR_TEXTS[this.number]}: ${this.message}` : this.message;
  }

  /** The reply to SYSTem:ERRor?. PyMeasure splits it at commas, so the text has none. */
  format(): string {
    const text = `${ERROR_TEXTS[this.number]};${this.message}`
      .replaceAll(',', '')
      .replaceAll('"', "'")
      .replace(/[^ -~]/g, '?');
    return `${this.number},"${text.slice(0, MAX_TEXT)}"`;
  }
}

/** The command has set the whole signal, all but its level. */
export class PartlyDone extends ScpiError {}

export function toScpiError(error: unknown): ScpiError | undefined {
  if (error instanceof ScpiError) return error;
  if (!(error instanceof SiggendError)) return undefined;
  return new ScpiError(NUMBERS_BY_CODE[error.code] ?? -240, error.message, error.code);
}

/** A client's text, short enough to leave room for the explanation. */
export function excerpt(text: string): string {
  return text.length > 40 ? `${text.slice(0, 40)}...` : text;
}
