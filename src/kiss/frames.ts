// The bundled firmware's checked frames. firmware/frames.asm is the other end.
import { byteCount, LETTERS, type Registers } from './registers.js';

/** Operations 0 to 7 set the register at that place in `LETTERS`. */
const OPERATIONS = { ping: 8, save: 9, release: 10, baud: 11, read: 12, off: 13 } as const;
export type Operation = keyof typeof OPERATIONS | (typeof LETTERS)[number];

/** Bytes on the wire for one confirmed frame, both directions together. */
export const EXCHANGE_BYTES = 9;
/** The board's answer to a frame whose check fails. */
export const REFUSAL = '?';

/**
 * Goes before each frame at 57,600 baud. A board that is back at 9600 hears the whole frame as one
 * or two bytes. This puts a 1 in the lowest bit of the first, so that it is never T, and the second
 * ends on the idle line, so that it is no letter.
 */
export const FAST_LEAD = 0x80;

const FRAME_LETTER = 'K'.charCodeAt(0);
const TOP_BIT = 0x80;

export interface Frame {
  bytes: Uint8Array;
  crc: number;
}

/** CRC-14/DARC, which finds any damage within two neighbouring bytes' worth of bits. */
export function crc14(bytes: Iterable<number>, start = 0): number {
  let crc = start;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x2804 : crc >> 1;
  }
  return crc;
}

function settingsBytes(registers: Registers): number[] {
  return LETTERS.flatMap((letter) =>
    [16, 8, 0].slice(-byteCount(letter)).map((shift) => (registers[letter] >> shift) & 0xff),
  );
}

function checkBytes(crc: number): number[] {
  return [crc & 0x7f, (crc >> 7) & 0x7f].map((bits) => TOP_BIT | bits);
}

function isNamed(operation: Operation): operation is keyof typeof OPERATIONS {
  return operation in OPERATIONS;
}

/** A board obeys the frame only if it holds exactly `held`. `read` and `off` take no `held`. */
export function encodeFrame(operation: Operation, value: number, held?: Registers): Frame {
  const code = isNamed(operation) ? OPERATIONS[operation] : LETTERS.indexOf(operation);
  const parts = [value & 0xff, (value >> 8) & 0xff, value >> 16];
  const topBits = parts.reduce((bits, part, index) => bits | ((part >> 7) << index), 0);
  const body = [(code << 3) | topBits, ...parts].map((byte) => TOP_BIT | byte);
  const crc = crc14(body, held ? crc14(settingsBytes(held)) : 0);
  return { bytes: Uint8Array.of(FRAME_LETTER, ...body, ...checkBytes(crc)), crc };
}

/** The two bytes that confirm a frame, as Latin-1. After `read` they also cover what was read. */
export function acknowledgement(frame: Frame, read?: Registers): string {
  const crc = read ? crc14(settingsBytes(read), frame.crc) : frame.crc;
  return String.fromCharCode(...checkBytes(~crc));
}
