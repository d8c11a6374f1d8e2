// What can be told from a chip's bytes.
import { SiggendError } from '../base/error.js';
import { ERASED } from '../base/intel-hex.js';
import { LOCKED_SIGNATURE, PART_NAMES, type PartName, SIGNATURES } from '../base/parts.js';
import type { ChipContents } from '../base/programmer.js';
import { versionInImage } from '../kiss/replies.js';

export function sameBytes(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  return Buffer.compare(Uint8Array.from(a), Uint8Array.from(b)) === 0;
}

export function sameContents(a: ChipContents, b: ChipContents): boolean {
  return sameBytes(a.flash, b.flash) && sameBytes(a.eeprom, b.eeprom);
}

export function isBlank(memory: Uint8Array): boolean {
  return memory.every((byte) => byte === ERASED);
}

/** Whether the flash could be an unfinished writing of `image`, which only ever clears bits. */
export function isPartOf(flash: Uint8Array, image: Uint8Array): boolean {
  return image.every((byte, address) => ((flash[address] ?? 0) & byte) === byte);
}

/** The commonest value at each address, and how many addresses have none with a majority. */
export function voteOn(readings: Uint8Array[]): { bytes: Uint8Array; unsteady: number } {
  let unsteady = 0;
  const bytes = Uint8Array.from(readings[0] ?? [], (first, address) => {
    const values = readings.map((reading) => reading[address] ?? ERASED);
    const votes = (value: number): number => values.filter((other) => other === value).length;
    const winner = values.reduce((best, one) => (votes(one) >= votes(best) ? one : best), first);
    if (2 * votes(winner) <= values.length) unsteady++;
    return winner;
  });
  return { bytes, unsteady };
}

/** A locked chip answers each read with its address, or with nothing. */
export function looksLocked(flash: Uint8Array): boolean {
  const echoes = flash.every((byte, address) => byte === ((address >> 1) & 0xff));
  return echoes || flash.every((byte) => byte === 0);
}

/** `blank`, `siggend-1.0.0`, or `other`, which the original is. */
export function firmwareIn(flash: Uint8Array): string {
  const version = versionInImage(flash);
  if (version) return `siggend-${version}`;
  return isBlank(flash) ? 'blank' : 'other';
}

export function identifyPart(signature: number[]): { part: PartName; isLocked: boolean } {
  if (sameBytes(signature, LOCKED_SIGNATURE)) return { part: 'at90s2313', isLocked: true };
  const part = PART_NAMES.find((name) => sameBytes(signature, SIGNATURES[name]));
  if (part) return { part, isLocked: false };

  const shown = Buffer.from(signature).toString('hex').toUpperCase();
  if (/^(0*|F*)$/.test(shown)) {
    throw new SiggendError('flash-failed', `The programmer finds no chip (signature ${shown}).`, {
      remedy: "Check the board's power and the ISP wiring.",
    });
  }
  throw new SiggendError('conflict', `The chip has the unknown signature ${shown}.`, {
    remedy: 'Only the AT90S2313 (1E9101) and the ATtiny2313 (1E910A) can be flashed.',
  });
}
