/** Every board starts at this rate, and only the bundled firmware has another. */
export const USUAL_BAUD = 9600;
export const FAST_BAUD = 57_600;
export const BAUDS = [USUAL_BAUD, FAST_BAUD] as const;
export type Baud = (typeof BAUDS)[number];

/** 8N1 takes ten bits. */
export function byteMs(baud: number): number {
  return 10_000 / baud;
}
