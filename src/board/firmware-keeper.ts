import { messageOf, shuttingDown, SiggendError } from '../base/error.js';
import type { Programmer } from '../base/programmer.js';
import type { Backup } from '../flash/backups.js';
import type { Bench, Flasher, FlashRequest, FlashStep } from '../flash/flasher.js';
import { EMPTY_JOURNAL } from '../flash/journal.js';
import {
  decideAtStartUp,
  type Finding,
  type FLASH_MODES,
  isUpToDate,
  NO_PROGRAMMER,
  refusalToErase,
  refusalToFlash,
  type Situation,
} from '../flash/policy.js';
import { withOutputOff } from '../kiss/settings.js';
import type { BoardOrFault, Connection } from './connection.js';
import type { BoardContext } from './context.js';
import type { FlashProgress } from './events.js';
import type { FairQueue } from './queue.js';

export type { FlashRequest };

export interface FirmwareOptions {
  flasher: Flasher;
  programmer: Programmer | undefined;
  mode: (typeof FLASH_MODES)[number];
  crystalHz: number;
}

export interface FirmwareStatus {
  bundledVersion: string;
  programmer: string | null;
  mode: FirmwareOptions['mode'];
  restored: boolean;
  backups: Backup[];
  /** The one that a restore would take. */
  preferredBackup: string | null;
}

/** Progress makes a new revision, and a line in the log, at most this often. */
const PERCENT_STEP = 10;

const STEP_TEXTS: Record<FlashStep | 'confirming', string> = {
  identifying: 'Identifying the chip',
  reading: 'Reading the chip',
  'backing-up': 'Backing it up',
  'setting-fuses': 'Setting the fuses',
  writing: 'Writing and verifying',
  confirming: 'Asking the version over serial',
};

function findingOf(opened: BoardOrFault): Finding | undefined {
  if (!(opened instanceof SiggendError)) {
    return { kind: 'answers', version: opened.dialect.firmware.version };
  }
  if (opened.code === 'foreign-device') return { kind: 'foreign', reason: opened.reason };
  return opened.code === 'board-silent' ? { kind: 'silent' } : undefined;
}

/** Takes the board away from its clients for the programmer, and gives it back. */
export class FirmwareKeeper {
  /** The start-up policy runs once for a board that answers, and once before that at most. */
  private policyRanFor: 'nothing' | 'no-answer' | 'answer' = 'nothing';
  private isBusy = false;
  private shown: FlashProgress | undefined;
  private readonly stopping = new AbortController();

  constructor(
    private readonly options: FirmwareOptions,
    private readonly connection: Connection,
    private readonly queue: FairQueue,
    private readonly context: BoardContext,
  ) {}

  stop(): void {
    this.stopping.abort();
  }

  checkIdle(): void {
    if (this.isBusy) throw new SiggendError('flashing', 'The programmer is already at work.');
  }

  async status(): Promise<FirmwareStatus> {
    const { flasher, programmer, mode } = this.options;
    return {
      bundledVersion: flasher.image.version,
      programmer: programmer?.name ?? null,
      mode,
      restored: flasher.journal.restored,
      backups: await flasher.backups.list(),
      preferredBackup: (await flasher.backups.preferred())?.name ?? null,
    };
  }

  /** From the queue job that has opened the port, before it announces the board. */
  async applyStartUpPolicy(opened: BoardOrFault): Promise<void> {
    const finding = findingOf(opened);
    if (!finding || this.stopping.signal.aborted || !this.wantsToInstall(finding)) return;
    // A failure has been reported, and the daemon serves whatever is on the board.
    await this.job(() => this.install(opened, {})).catch(() => undefined);
  }

  flash(request: FlashRequest): Promise<string> {
    return this.onRequest(async (opened) => {
      await this.options.flasher.record({ erases: 0 });
      return this.install(opened, request);
    });
  }

  backUp(): Promise<string> {
    const { flasher } = this.options;
    return this.onRequest(async (opened) => {
      const { name } = await flasher.backUp(await this.clearBench(opened));
      return `The chip is backed up as ${name} in ${flasher.backups.folder}.`;
    });
  }

  async restore(name: string | undefined, force: boolean): Promise<string> {
    const { flasher } = this.options;
    const backup = await flasher.backups.find(name);
    return this.onRequest(async (opened) => {
      const finding = findingOf(opened);
      const refusal = finding && refusalToErase(this.situation(finding), force);
      if (refusal) throw refusal;
      await flasher.restore(await this.clearBench(opened), backup, force);
      this.connection.adoptNextBoard();
      return `${backup.name} is restored, and stays until you run "siggend firmware flash".`;
    });
  }

  private wantsToInstall(finding: Finding): boolean {
    const situation = this.situation(finding);
    const reply = finding.kind === 'answers' ? 'answer' : 'no-answer';
    const isFirst = this.policyRanFor !== 'answer' && this.policyRanFor !== reply;
    if (isFirst) this.policyRanFor = reply;
    // All that can be left of a job then is to put the user's settings back.
    if (isUpToDate(situation)) return situation.journal.unfinished !== null;
    if (!isFirst) return false;

    const { mode, programmer } = this.options;
    const decision = decideAtStartUp(situation, mode, programmer !== undefined);
    if (decision.action === 'leave') {
      this.report({ step: 'skipped', percent: 0, message: decision.advice });
    }
    return decision.action === 'flash';
  }

  private async onRequest(work: (opened: BoardOrFault) => Promise<string>): Promise<string> {
    this.checkIdle();
    this.isBusy = true;
    try {
      return await this.queue.runOwn(async () => {
        if (this.stopping.signal.aborted) throw shuttingDown();
        try {
          const opened = await this.connection.open();
          this.policyRanFor = 'answer';
          return await this.job(() => work(opened));
        } finally {
          await this.connection.announce();
        }
      });
    } finally {
      this.isBusy = false;
    }
  }

  private async job(work: () => Promise<string>): Promise<string> {
    const wasBusy = this.isBusy;
    this.isBusy = true;
    try {
      const message = await work();
      this.report({ step: 'done', percent: 100, message });
      return message;
    } catch (error) {
      this.report({ step: 'failed', percent: 0, message: messageOf(error) });
      throw error;
    } finally {
      this.isBusy = wasBusy;
    }
  }

  private async install(opened: BoardOrFault, request: FlashRequest): Promise<string> {
    const { flasher } = this.options;
    const { version } = flasher.image;
    const finding = findingOf(opened);
    if (!finding) {
      throw new SiggendError('offline', `Flashing needs the serial line too. ${messageOf(opened)}`);
    }
    const situation = this.situation(finding);
    const isCurrent = isUpToDate(situation) && !request.force && !request.setFuses;
    if (isCurrent && !flasher.journal.unfinished) {
      await flasher.record(EMPTY_JOURNAL);
      return `The board already runs the bundled firmware ${version}.`;
    }
    let wasWritten = true;
    if (isCurrent) {
      await this.connection.closeForProgrammer();
    } else {
      const refusal = refusalToFlash(situation, request.force ?? false);
      if (refusal) throw refusal;
      const bench = await this.clearBench(opened);
      const { erases } = flasher.journal;
      try {
        wasWritten = await flasher.flash(bench, request, this.connection.lastSetup);
      } finally {
        if (flasher.journal.erases > erases) this.policyRanFor = 'answer';
      }
    }
    await this.confirm();
    return wasWritten
      ? `Firmware ${version} is flashed and confirmed.`
      : `The chip holds firmware ${version}.`;
  }

  private async confirm(): Promise<void> {
    const { flasher } = this.options;
    const { version } = flasher.image;
    this.progress('confirming', 0);
    const setup = flasher.journal.unfinished?.setup;
    const finding = findingOf(await this.connection.open(setup ? withOutputOff(setup) : undefined));
    if (finding?.kind !== 'answers' || finding.version !== version) {
      throw new SiggendError(
        'unconfirmed',
        `The chip holds the bundled firmware ${version} but does not say so over serial, so the ` +
          'fault is in the serial line. It is not flashed again.',
        {
          remedy: 'Check the serial cable, --device, and that the programmer is on the same board.',
        },
      );
    }
    await flasher.record(EMPTY_JOURNAL);
  }

  /** Switches off and closes the serial port, so that nothing else reaches the board. */
  private async clearBench(opened: BoardOrFault): Promise<Bench> {
    const { programmer } = this.options;
    if (!programmer) {
      throw new SiggendError('conflict', 'No programmer is set.', { remedy: NO_PROGRAMMER });
    }
    // Someone else is driving the board.
    if (opened instanceof SiggendError && opened.code === 'port-busy') throw opened;
    await this.connection.closeForProgrammer();
    return {
      programmer,
      finding: findingOf(opened) ?? { kind: 'silent' },
      signal: this.stopping.signal,
      onProgress: (step, share) => this.progress(step, share),
    };
  }

  private situation(finding: Finding): Situation {
    const { image, journal } = this.options.flasher;
    return { finding, journal, bundledVersion: image.version, clockHz: this.options.crystalHz };
  }

  private progress(step: FlashStep | 'confirming', share: number): void {
    const percent = PERCENT_STEP * Math.floor((100 * share) / PERCENT_STEP);
    const { shown } = this;
    if (shown?.step === step && shown.percent === percent) return;
    this.report({
      step,
      percent,
      message: `${STEP_TEXTS[step]}${percent ? `: ${percent} %` : ''}.`,
    });
  }

  private report(flash: FlashProgress): void {
    const level = flash.step === 'failed' ? 'error' : flash.step === 'skipped' ? 'warn' : 'info';
    this.shown = flash;
    this.context.log[level](`Firmware: ${flash.message}`);
    this.context.boardEvents.emit('flash', flash);
  }
}
