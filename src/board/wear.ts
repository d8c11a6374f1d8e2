import { mapReport, REPORT_LETTERS } from '../kiss/registers.js';
import type { WearCell } from '../link/dialect.js';

export const RATED_WRITES = 100_000;
/** The share of the original firmware's EEPROM that a sequence or a plot may use up unasked. */
export const UNASKED_WRITES = RATED_WRITES / 100;
const WARNING_WRITES = RATED_WRITES / 2;
/** The bundled firmware spreads its saves over this many places. */
const SLOTS = 7;

/** Commands sent to each of the original's registers, and saves asked of the bundled firmware. */
export type WearCounts = Record<WearCell, number>;

export interface WearSummary {
  /** All the storing commands that this state folder has seen sent. */
  writes: number;
  /** What the most-written cell has had of them. The rating is for each cell. */
  worstCellWrites: number;
  ratedWrites: number;
  warning: string | null;
}

export function noWear(): WearCounts {
  return { ...mapReport(() => 0), slots: 0 };
}

export function summariseWear(counts: WearCounts): WearSummary {
  const registers = REPORT_LETTERS.map((letter) => counts[letter]);
  const worstCellWrites = Math.max(...registers, Math.ceil(counts.slots / SLOTS));
  const percent = Math.floor((100 * worstCellWrites) / RATED_WRITES);
  return {
    writes: registers.reduce((sum, count) => sum + count, counts.slots),
    worstCellWrites,
    ratedWrites: RATED_WRITES,
    warning:
      worstCellWrites < WARNING_WRITES
        ? null
        : `An EEPROM cell has had ${percent} % of its rated writes. ` +
          'The bundled firmware writes far less than the original.',
  };
}
