import { SiggendError } from '../base/error.js';
import {
  type Fuses,
  isReadLocked,
  type PartName,
  runsFromCrystal,
  TINY_FUSES,
} from '../base/parts.js';
import type { ChipContents, Programmer } from '../base/programmer.js';
import type { Store } from '../base/stored-file.js';
import type { Setup } from '../kiss/settings.js';
import type { Backup, Backups } from './backups.js';
import {
  identifyPart,
  isBlank,
  isPartOf,
  looksLocked,
  sameBytes,
  sameContents,
} from './contents.js';
import type { FirmwareImage } from './image.js';
import { EMPTY_JOURNAL, type Journal } from './journal.js';
import type { Finding } from './policy.js';

export type FlashStep = 'identifying' | 'reading' | 'backing-up' | 'setting-fuses' | 'writing';

export interface FlashRequest {
  /** Erase a locked chip, or one behind a serial port where something else talks. */
  force?: boolean;
  /** Set an ATtiny's fuses for the crystal. */
  setFuses?: boolean;
}

/** What one job works with. */
export interface Bench {
  programmer: Programmer;
  finding: Finding;
  onProgress: (step: FlashStep, share: number) => void;
  /** Stops the job, unless it has begun to write. */
  signal: AbortSignal;
}

interface Chip {
  part: PartName;
  fuses?: Fuses;
  /** Undefined if it is locked. */
  contents?: ChipContents;
}

/** The jobs that need the programmer. No erase comes before a durable backup and journal entry. */
export class Flasher {
  journal = EMPTY_JOURNAL;

  constructor(
    readonly image: FirmwareImage,
    readonly backups: Backups,
    private readonly store: Store<Journal>,
  ) {}

  async load(): Promise<void> {
    this.journal = (await this.store.load()) ?? EMPTY_JOURNAL;
  }

  async record(entries: Partial<Journal>): Promise<void> {
    const journal = { ...this.journal, ...entries };
    if (JSON.stringify(journal) !== JSON.stringify(this.journal)) await this.store.save(journal);
    this.journal = journal;
  }

  async backUp(bench: Bench): Promise<Backup> {
    const chip = await this.inspect(bench);
    if (!chip.contents) throw lockedChip();
    return this.keep(chip, chip.contents, bench);
  }

  /** False if the chip held the image already, so that nothing was erased. */
  async flash(bench: Bench, request: FlashRequest, setup: Setup | undefined): Promise<boolean> {
    const chip = await this.inspect(bench);
    const needsFuses = chip.fuses && !runsFromCrystal(chip.fuses.low);
    if (needsFuses && bench.finding.kind === 'silent' && !request.setFuses) {
      throw new SiggendError('conflict', "This ATtiny's fuses do not select the crystal.", {
        remedy: 'With a 12 MHz crystal fitted, run "siggend firmware flash --set-fuses".',
      });
    }
    const { unfinished, erases } = this.journal;
    const needsImage = !chip.contents || !sameBytes(chip.contents.flash, this.image.flash);
    let job = unfinished;
    if (needsImage) {
      const backup = await this.secure(chip, bench, request.force);
      job = {
        backup: unfinished?.backup ?? backup?.name ?? null,
        setup: unfinished?.setup ?? setup ?? null,
        verified: false,
      };
      await this.record({ unfinished: job, erases: erases + 1, restored: false });
      await this.write(chip.part, { flash: this.image.flash }, bench);
    }
    await this.record({ unfinished: job && { ...job, verified: true }, restored: false });
    // Only now, because a locked chip takes no fuses until it has been erased.
    if (request.setFuses && chip.part === 'attiny2313') {
      bench.onProgress('setting-fuses', 0);
      await bench.programmer.writeFuses(TINY_FUSES.crystal);
    }
    return needsImage;
  }

  async restore(bench: Bench, backup: Backup, force: boolean): Promise<void> {
    const contents = await this.backups.load(backup);
    const chip = await this.inspect(bench);
    if (chip.part !== backup.part && !force) {
      const reason = `The backup is of an ${backup.part}, and this chip is an ${chip.part}.`;
      throw new SiggendError('conflict', reason, {
        remedy: 'Add --force to write it all the same.',
      });
    }
    if (!chip.contents || !sameContents(chip.contents, contents)) {
      await this.secure(chip, bench, force);
      const unfinished = { backup: backup.name, setup: null, verified: false };
      await this.record({ unfinished, restored: true });
      await this.write(chip.part, contents, bench);
    }
    await this.record({ ...EMPTY_JOURNAL, restored: true });
  }

  private async inspect({ programmer, finding, onProgress, signal }: Bench): Promise<Chip> {
    onProgress('identifying', 0);
    const { part, isLocked } = identifyPart(await programmer.readSignature(signal));
    if (isLocked) return { part };

    onProgress('reading', 0);
    const reading = await programmer.read(part, (share) => onProgress('reading', share), signal);
    const { fuses, lockBits = 0xff } = reading;
    const [contents, again] = reading.contents;
    // A board that has just talked cannot be blank.
    const isImpossible = finding.kind === 'answers' && isBlank(contents.flash);
    if (isReadLocked(lockBits) || looksLocked(contents.flash) || isImpossible)
      return { part, fuses };
    if (!sameContents(contents, again)) {
      throw new SiggendError(
        'flash-failed',
        'Two readings of the chip differ. Nothing was erased.',
        {
          remedy: 'Shorten the ISP cable, or slow it with --programmer-bitclock 10.',
        },
      );
    }
    return { part, fuses, contents };
  }

  /** Makes sure that erasing the chip destroys nothing. */
  private async secure(chip: Chip, bench: Bench, force = false): Promise<Backup | undefined> {
    if (!chip.contents && !force) throw lockedChip();
    const needsBackup = chip.contents && !(await this.isOurWreckage(chip.contents.flash));
    const backup =
      chip.contents && needsBackup ? await this.keep(chip, chip.contents, bench) : undefined;
    if (bench.signal.aborted) throw new SiggendError('flash-failed', 'siggend is shutting down.');
    return backup;
  }

  /** The chip may have been swapped since a write was cut short, so the journal alone is not proof. */
  private async isOurWreckage(flash: Uint8Array): Promise<boolean> {
    const { unfinished, restored } = this.journal;
    if (!unfinished) return false;
    if (!restored || !unfinished.backup) return isPartOf(flash, this.image.flash);
    const restoring = await this.backups.load(await this.backups.find(unfinished.backup));
    return isPartOf(flash, restoring.flash);
  }

  private keep({ part, fuses }: Chip, contents: ChipContents, bench: Bench): Promise<Backup> {
    bench.onProgress('backing-up', 0);
    const doubtful = this.journal.unfinished?.verified === false;
    return this.backups.keep(contents, { part, fuses, doubtful });
  }

  private write(
    part: PartName,
    contents: Parameters<Programmer['write']>[1],
    { programmer, onProgress }: Bench,
  ): Promise<void> {
    onProgress('writing', 0);
    return programmer.write(part, contents, (share) => onProgress('writing', share));
  }
}

function lockedChip(): SiggendError {
  return new SiggendError('conflict', 'The chip is locked, so it cannot be backed up.', {
    remedy: 'Nothing was erased. "siggend firmware flash --force" destroys its firmware for good.',
  });
}
