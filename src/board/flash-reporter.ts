import type { FlashStep } from '../flash/inspection.js';
import type { BoardContext } from './context.js';
import type { FlashProgress } from './events.js';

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

/** Tells the log and the clients how the programmer's work goes. */
export class FlashReporter {
  private shown: FlashProgress | undefined;
  /** Of the job under way. Its last message repeats them, since that is the one that stays. */
  private readonly warnings = new Set<string>();

  constructor(private readonly context: BoardContext) {}

  progress(step: FlashStep | 'confirming', share: number): void {
    const percent = PERCENT_STEP * Math.floor((100 * share) / PERCENT_STEP);
    const { shown } = this;
    if (shown?.step === step && shown.percent === percent) return;
    const message = `${STEP_TEXTS[step]}${percent ? `: ${percent} %` : ''}.`;
    this.report({ step, percent, message });
  }

  warn(text: string): void {
    if (!this.warnings.has(text)) this.context.log.warn(`Firmware: ${text}`);
    this.warnings.add(text);
  }

  end(step: 'done' | 'failed' | 'skipped', outcome: string): void {
    const message = [outcome, ...this.warnings].join(' ');
    this.warnings.clear();
    this.report({ step, percent: step === 'done' ? 100 : 0, message });
  }

  private report(flash: FlashProgress): void {
    const level = flash.step === 'failed' ? 'error' : flash.step === 'skipped' ? 'warn' : 'info';
    this.shown = flash;
    this.context.log[level](`Firmware: ${flash.message}`);
    this.context.boardEvents.emit('flash', flash);
  }
}
