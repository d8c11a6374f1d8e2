import { EventEmitter } from 'node:events';
import { Alarm, type Clock } from './clock.js';
import { messageOf, SiggendError } from './error.js';
import type { Log } from './log.js';
import type { Store } from './stored-file.js';

/** A sequence makes 50 changes a second, and a Pi's SD card wears too. */
export const WRITE_INTERVAL_MS = 2000;

/** Keeps a store up with the newest value, without holding anyone up. It tries until it succeeds. */
export class WriteBehind<Value> extends EventEmitter<{ attempt: [] }> {
  /** Why the last write failed, if it did. */
  failure: SiggendError | undefined;

  private unwritten: { value: Value } | undefined;
  private writing: Promise<void> | undefined;
  private isClosed = false;
  /** While it is set, a write was made lately and the next must wait. */
  private readonly holdOff: Alarm;

  constructor(
    private readonly store: Store<Value>,
    clock: Clock,
    private readonly log: Log,
  ) {
    super();
    this.holdOff = new Alarm(clock, () => void this.flush());
  }

  put(value: Value): void {
    if (this.isClosed) return;
    this.unwritten = { value };
    if (!this.holdOff.isSet) this.holdOff.set(0);
  }

  /** Writes without delay. It never rejects: `failure` tells how it went. */
  async flush(): Promise<void> {
    while (this.writing) await this.writing;
    const { unwritten } = this;
    if (!unwritten || this.isClosed) return;
    this.unwritten = undefined;
    this.holdOff.set(WRITE_INTERVAL_MS);
    this.writing = this.write(unwritten.value).finally(() => (this.writing = undefined));
    await this.writing;
  }

  async close(): Promise<void> {
    await this.flush();
    this.isClosed = true;
    this.holdOff.clear();
    await this.writing;
  }

  private async write(value: Value): Promise<void> {
    try {
      await this.store.save(value);
      this.failure = undefined;
    } catch (cause) {
      if (!this.failure) this.log.error(messageOf(cause));
      this.failure =
        cause instanceof SiggendError ? cause : new SiggendError('storage', messageOf(cause));
      this.unwritten ??= { value };
      if (!this.isClosed) this.holdOff.set(WRITE_INTERVAL_MS);
    }
    this.emit('attempt');
  }
}
