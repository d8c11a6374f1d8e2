import type { Registers } from '../kiss/registers.js';
import type { LinkContext } from '../link/dialect.js';
import { TIMING } from '../link/timing.js';
import type { BoardRecord } from './record.js';
import { SaveBudget } from './save-budget.js';

/**
 * What the bundled firmware has stored, and when it is next asked to. It is never asked while the
 * output is on, except at shutdown, so as a rule a board that loses power starts off.
 */
export class Saves {
  /** The EEPROM may hold "on". The save that ends this does not wait for the budget. */
  mayStartOn = true;
  /** When the board has finished writing that save. */
  offStoredAt = -Infinity;

  /** When it has finished writing the last save of any kind. */
  finishedAt = -Infinity;

  /** What it is writing, until it is seen to have lived through that. */
  private beingWritten: Registers | undefined;
  private readonly budget = new SaveBudget();

  constructor(
    private readonly record: BoardRecord,
    private readonly context: LinkContext,
  ) {}

  dueAt({ T }: Registers): number {
    if (T === 1) return Infinity;
    return this.mayStartOn ? -Infinity : this.budget.dueAt;
  }

  changed(): void {
    this.budget.changed(this.context.clock.now());
  }

  /** The board has restarted, or been away, or been typed at, which makes it save by itself. */
  noteDisturbance(found: Registers, confirmed: Registers): void {
    this.beingWritten = undefined;
    this.mayStartOn ||= found.T === 1 || confirmed.T === 1;
    this.record.mayHaveStored(found);
  }

  /** A save that is not confirmed may still have been made. */
  noteSave(registers: Registers, isConfirmed: boolean): void {
    const { clock, events } = this.context;
    if (this.budget.hasUnsaved) {
      this.budget.spend(clock.now(), isConfirmed);
      events.emit('eepromWrite', 'slots');
    }
    // The firmware finishes one save before it begins the next.
    this.finishedAt = clock.now() + TIMING.saveMs * (this.finishedAt > clock.now() ? 2 : 1);
    if (this.mayStartOn) this.offStoredAt = this.finishedAt;
    this.mayStartOn = registers.T === 1 || (this.mayStartOn && !isConfirmed);
    // Until it has finished, a power cut leaves the save before in force.
    this.record.mayHaveStored(registers);
    this.beingWritten = isConfirmed ? registers : undefined;
  }

  /** The board has shown that it still holds the confirmed settings. */
  noteIntact(): void {
    if (!this.beingWritten || this.context.clock.now() < this.finishedAt) return;
    this.record.hasStored(this.beingWritten);
    this.beingWritten = undefined;
  }
}
