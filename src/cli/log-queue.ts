// Lines on their way to a reader that may be slow, stopped or gone. Only `drain` ever waits.
import { Alarm, type Clock } from '../base/clock.js';

export const MAX_WAITING_BYTES = 256 * 1024;
/** Enough for the reason of an exit, with its stack. */
const LAST_WORDS_BYTES = 8 * 1024;
const RETRY_MS = 20;
const NEVER_CHANGES = new Int32Array(new SharedArrayBuffer(4));

/** Returns how many bytes it took: 0 while the reader is behind. It throws if it is broken. */
export type Sink = (bytes: Buffer) => number;

export class LogQueue {
  private dropped = 0;
  private reported = 0;
  /** The rest of the line that is going out. It is never dropped, so that lines stay whole. */
  private current: Buffer = Buffer.alloc(0);
  private waiting: Buffer[] = [];
  private waitingBytes = 0;
  private readonly retry: Alarm;

  constructor(
    private readonly sink: Sink,
    private readonly describeGap: (lines: number) => string,
    private readonly clock: Clock,
  ) {
    this.retry = new Alarm(clock, () => this.flush());
  }

  get droppedLines(): number {
    return this.dropped;
  }

  write(line: string): void {
    const bytes = Buffer.from(line);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
    this.flush();
    this.keepNewest(MAX_WAITING_BYTES);
  }

  /** For the exit, when no timer runs any more. A slow reader gets the last lines, if not all. */
  drain(limitMs: number): void {
    this.flushFor(limitMs / 2);
    this.keepNewest(LAST_WORDS_BYTES);
    this.flushFor(limitMs / 2);
  }

  private flushFor(limitMs: number): void {
    const endAt = this.clock.now() + limitMs;
    while (this.flush() === 'behind' && this.clock.now() < endAt) {
      Atomics.wait(NEVER_CHANGES, 0, 0, 1);
    }
  }

  private flush(): 'done' | 'behind' | 'broken' {
    try {
      while (this.current.length > 0 || this.takeNext()) {
        const written = this.sink(this.current);
        if (written === 0) {
          if (!this.retry.isSet) this.retry.set(RETRY_MS);
          return 'behind';
        }
        this.current = this.current.subarray(written);
      }
      return 'done';
    } catch {
      // A closed pipe or a full disk. The next line tries again.
      this.keepNewest(0);
      return 'broken';
    }
  }

  private takeNext(): boolean {
    const gap = this.dropped - this.reported;
    this.reported = this.dropped;
    const next = gap > 0 ? Buffer.from(this.describeGap(gap)) : this.takeOldest();
    if (next) this.current = next;
    return next !== undefined;
  }

  private takeOldest(): Buffer | undefined {
    const oldest = this.waiting.shift();
    this.waitingBytes -= oldest?.length ?? 0;
    return oldest;
  }

  private keepNewest(limitBytes: number): void {
    while (this.waitingBytes > limitBytes && this.takeOldest()) this.dropped += 1;
  }
}
