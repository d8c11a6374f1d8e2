import type { SiggendError } from './error.js';
import type { Fuses, PartName } from './parts.js';

export interface ChipContents {
  flash: Uint8Array;
  eeprom: Uint8Array;
}

/** One pass over all that ISP can read. */
export interface ChipPass extends ChipContents {
  /** ISP can read these two from the ATtiny only. */
  fuses?: Fuses;
  lockBits?: number;
}

/** Two passes, so that a bad contact shows. */
export type ChipReading = [ChipPass, ChipPass];

/** From 0 to 1. */
export type OnProgress = (share: number) => void;

/**
 * An in-system programmer. Each call holds the chip in reset, and lets it start afresh at the end,
 * also when it fails or is stopped. Failures are a `SiggendError` with the code `flash-failed`.
 */
export interface Programmer {
  readonly name: string;
  readSignature(signal: AbortSignal): Promise<number[]>;
  read(part: PartName, onProgress: OnProgress, signal: AbortSignal): Promise<ChipReading>;
  /** Refuses with a `conflict` if it could erase this part but not write it. */
  checkCanWrite(part: PartName): Promise<void>;
  /**
   * Erases flash and EEPROM, writes what is given, and verifies it. It is never cut short. A
   * failure with the EEPROM is returned and not thrown, since the flash must be written regardless.
   */
  write(
    part: PartName,
    contents: { flash: Uint8Array; eeprom?: Uint8Array },
    onProgress: OnProgress,
  ): Promise<SiggendError | undefined>;
  writeFuses(fuses: Fuses): Promise<void>;
}
