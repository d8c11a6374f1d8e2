// The plain letters that only ask. A checked frame would put the bundled firmware in its remote
// state, which only a save ends, and the original's dialect switches off in order to read.
import { type Registers, type Report, sameReport } from '../kiss/registers.js';
import { findReport, findStatuses } from '../kiss/replies.js';
import { silentBoard, unconfirmed } from '../link/dialect.js';
import type { Line } from '../link/line.js';
import { TIMING, TRIES } from '../link/timing.js';

/** Some 1,400 bytes: a line that damages 1 in 300 passes once in a hundred checks. */
const READINGS = 40;
/** Noise can make a command of an R, so a line that has proved bad is not tried further. */
const MOST_DAMAGED = 10;
/** Longer than the daemon waits, so that a slow line is measured and not taken for a dead one. */
const PATIENCE_MS = 1000;
/** After a report, for its line end: one of an FTDI adapter's batches, and a margin. */
const LINE_END_MS = 20;

/** `T` is missing where the firmware cannot tell. */
export type Held = Report & Partial<Pick<Registers, 'T'>>;

export function sameHeld(a: Held, b: Held): boolean {
  return sameReport(a, b) && a.T === b.T;
}

export class Questions {
  /** How many questions went unanswered, and so may have arrived as another letter. */
  unanswered = 0;
  private silentInARow = 0;

  constructor(
    private readonly line: Line,
    /** Whether the firmware has S, the report with the output state. */
    readonly hasStatus: boolean,
  ) {}

  /** A plain reply has no check, so two must agree. */
  async held(): Promise<Held> {
    const seen: Held[] = [];
    for (let tries = 0; tries < TRIES.reading + TRIES.probe; tries++) {
      const held = this.hasStatus
        ? await this.ask('S', (heard) => findStatuses(heard)[0]?.value)
        : await this.report();
      if (!held) continue;
      if (seen.some((other) => sameHeld(other, held))) return held;
      seen.push(held);
    }
    throw unconfirmed(this.line.name);
  }

  async takeReadings(held: Report, signal: AbortSignal): Promise<void> {
    for (let taken = 0, damaged = 0; taken < READINGS && damaged < MOST_DAMAGED; taken++) {
      const report = await this.report();
      if (!report || !sameReport(report, held)) damaged++;
      if (signal.aborted) return;
    }
  }

  private report(): Promise<Report | undefined> {
    return this.ask('R', (heard) => findReport(heard)?.value);
  }

  private async ask<Answer>(
    letter: 'R' | 'S',
    find: (heard: string) => Answer | undefined,
  ): Promise<Answer | undefined> {
    const { line } = this;
    if (!(await line.quiet(LINE_END_MS))) throw unconfirmed(line.name);
    line.take();
    line.send(letter);
    // A reply that only pauses, on a busy host, is not a damaged one.
    const answer = await line.waitFor(find, PATIENCE_MS);
    await line.quiet(answer ? LINE_END_MS : TIMING.replyMs);
    const isSilent = line.heard.length <= letter.length;
    if (isSilent) this.unanswered++;
    this.silentInARow = isSilent ? this.silentInARow + 1 : 0;
    if (this.silentInARow === TRIES.silent) throw silentBoard(line.name);
    return answer ?? find(line.heard);
  }
}
