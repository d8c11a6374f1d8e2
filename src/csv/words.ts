// The words of a header, however they are spelt and punctuated.

/** What one kind of file calls its columns. */
export interface Vocabulary {
  /** The field that every such file has. */
  required: string;
  /** Matches any line that could name that field, and spares the others from being parsed. */
  hint: RegExp;
  fieldOf: (header: string) => string | undefined;
  isUnit: (text: string) => boolean;
}

/** Columns that are for people. Any other may be a misspelling, and is refused. */
const REMARKS = /^(|comments?|notes?|remarks?|labels?|name|description|step|point|index|no|nr|n)$/;

export function bareWord(text: string): string {
  return text
    .replace(/[µμ]/g, 'u')
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');
}

export function isRemark(header: string): boolean {
  return REMARKS.test(bareWord(header));
}
