import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { type Static, Type } from '../base/schema.js';
import { migration, type Store } from '../base/stored-file.js';
import { WriteBehind } from '../base/write-behind.js';
import { mapReport, type Registers, sameRegisters } from '../kiss/registers.js';
import type { Setup } from '../kiss/settings.js';
import { StoredSetup } from '../kiss/stored-setup.js';
import type { WearCell } from '../link/dialect.js';
import { noWear, summariseWear, type WearCounts, type WearSummary } from './wear.js';

/** What the board had stored, what it was storing, and what it was last found with. */
const MAX_POWER_UP_STATES = 3;

const count = Type.Integer({ minimum: 0 });

const VERSION_1 = Type.Object({
  lastKnown: Type.Union([StoredSetup, Type.Null()]),
  wear: Type.Object({ ...mapReport(() => count), slots: count }),
});

export const BOARD_FORMAT = {
  version: 2,
  schema: Type.Object({
    ...VERSION_1.properties,
    powerUpStates: Type.Array(StoredSetup.properties.registers),
  }),
  migrations: { 1: migration(VERSION_1, (data) => ({ ...data, powerUpStates: [] })) },
};
export type StoredBoard = Static<typeof BOARD_FORMAT.schema>;

/** What is remembered of the board between runs: its settings, and its EEPROM's contents and wear. */
export class BoardRecord {
  lastKnown: Setup | undefined;
  readonly file: WriteBehind<StoredBoard>;

  /** What the bundled firmware may start with. A board that shows one of them has lost power. */
  private powerUpStates: Registers[] = [];
  private counts: WearCounts = noWear();

  constructor(
    private readonly store: Store<StoredBoard>,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.file = new WriteBehind(store, clock, log);
  }

  get wear(): WearSummary {
    return summariseWear(this.counts);
  }

  async load(): Promise<void> {
    const stored = await this.store.load();
    this.lastKnown = stored?.lastKnown ?? undefined;
    this.powerUpStates = stored?.powerUpStates ?? [];
    this.counts = stored?.wear ?? this.counts;
    this.warnOfWear();
  }

  isPowerUpState(registers: Registers): boolean {
    return this.powerUpStates.some((state) => sameRegisters(state, registers));
  }

  /** The board was found like this, and cannot say whether it has that stored. */
  mayHaveStored(registers: Registers): void {
    if (this.isPowerUpState(registers)) return;
    this.powerUpStates = [...this.powerUpStates.slice(1 - MAX_POWER_UP_STATES), registers];
    this.write();
  }

  /** Undefined if the EEPROM's contents are no longer known. */
  hasStored(registers: Registers | undefined): void {
    this.powerUpStates = registers ? [registers] : [];
    this.write();
  }

  countWrite(cell: WearCell): void {
    const before = this.wear.warning;
    this.counts[cell]++;
    if (this.wear.warning !== before) this.warnOfWear();
    this.write();
  }

  remember(setup: Setup): void {
    if (setup === this.lastKnown) return;
    this.lastKnown = setup;
    this.write();
  }

  private write(): void {
    const { lastKnown = null, powerUpStates, counts } = this;
    this.file.put({ lastKnown, powerUpStates, wear: { ...counts } });
  }

  private warnOfWear(): void {
    const { warning } = this.wear;
    if (warning) this.log.warn(warning);
  }
}
