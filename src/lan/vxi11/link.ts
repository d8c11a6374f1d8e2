// VXI-11, section B.6: one link to the instrument, which is one SCPI session.
import { EventEmitter } from 'node:events';
import type { Clock } from '../../base/clock.js';
import { ScpiError } from '../../scpi/errors.js';
import type { InputLine, LineSplitter } from '../../scpi/lines.js';
import { ServiceRequest } from '../../scpi/service-request.js';
import type { ScpiSession } from '../../scpi/session.js';

/** Table B.2. */
export const ERROR = {
  none: 0,
  notAccessible: 3,
  invalidLink: 4,
  notSupported: 8,
  outOfResources: 9,
  locked: 11,
  noLock: 12,
  timeout: 15,
  aborted: 23,
};

/** Why a read has ended. */
const REASON = { count: 1, character: 2, end: 4 };
/** The longest that one of Node's timers can wait. */
const FOREVER_MS = 2 ** 31 - 1;
const EMPTY: Buffer = Buffer.alloc(0);
/** IEEE 488.2 takes everything up to this for white space. */
const SPACE = 0x20;

export class Link {
  private splitter: LineSplitter;
  private output = EMPTY;
  /** The write that the output answers is over, so any more input is a new message. */
  private hasWriteEnded = true;
  private isBusy = false;
  private isClosed = false;
  /** Counts device clears. Each drops the input that came before it. */
  private clears = 0;
  private readonly events = new EventEmitter<{ change: []; abort: [] }>();
  private readonly service: ServiceRequest;

  constructor(
    readonly session: ScpiSession,
    private readonly clock: Clock,
  ) {
    this.splitter = session.resources.newSplitter('message');
    this.service = new ServiceRequest(session, () => this.output.length > 0);
  }

  /** Returns when the board has confirmed the message, or at the time-out with it still running. */
  async write(data: Buffer, isEnd: boolean, timeoutMs: number): Promise<number> {
    const error = await this.until(() => !this.isBusy, timeoutMs);
    if (error) return error;
    // A client cuts a write into blocks anywhere, even between CR and LF.
    if (this.hasWriteEnded && data.some((byte) => byte > SPACE)) {
      this.hasWriteEnded = false;
      if (this.output.length > 0)
        this.dropOutput(new ScpiError(-410, 'The reply to the query before was not read'));
    }
    if (isEnd) this.hasWriteEnded = true;
    return this.run(linesOf(this.splitter, data, isEnd), timeoutMs);
  }

  async trigger(timeoutMs: number): Promise<number> {
    return (await this.until(() => !this.isBusy, timeoutMs)) || this.run(['*TRG'], timeoutMs);
  }

  async read(
    count: number,
    terminator: number | undefined,
    timeoutMs: number,
  ): Promise<[error: number, reason: number, data: Buffer]> {
    const error = await this.until(() => this.output.length > 0, timeoutMs);
    if (error === ERROR.timeout && !this.isBusy) {
      this.dropOutput(new ScpiError(-420, 'There was no reply to read'));
    }
    if (error) return [error, 0, EMPTY];

    const found = terminator === undefined ? -1 : this.output.indexOf(terminator);
    const data = this.output.subarray(0, Math.min(count, found < 0 ? Infinity : found + 1));
    this.hasWriteEnded = true;
    this.setOutput(this.output.subarray(data.length));
    const reason =
      (data.length === count ? REASON.count : 0) |
      (found >= 0 && data.length === found + 1 ? REASON.character : 0) |
      (this.output.length === 0 ? REASON.end : 0);
    return [ERROR.none, reason, data];
  }

  serialPoll(): number {
    return this.service.poll();
  }

  /** Drops unread replies and input that has not been run. Settings and status stay. */
  clear(): void {
    this.clears++;
    this.session.abandon();
    this.splitter = this.session.resources.newSplitter('message');
    this.setOutput(EMPTY);
  }

  /** Ends the call that is waiting, if any. */
  abort(): void {
    this.events.emit('abort');
  }

  async lock(timeoutMs: number): Promise<number> {
    const { generator } = this.session;
    if (generator.lock.isHeldBy(this.session.client)) return ERROR.locked; // as the standard has it
    const end = this.clock.now() + timeoutMs;
    const unsubscribe = generator.onChange(() => this.events.emit('change'));
    try {
      for (;;) {
        if (await this.session.requestLock()) return ERROR.none;
        if (!generator.state.lock) return ERROR.notAccessible; // it lacks the token
        const error = await this.until(() => !generator.state.lock, end - this.clock.now());
        if (error) return error === ERROR.timeout ? ERROR.locked : error;
      }
    } finally {
      unsubscribe();
    }
  }

  async unlock(): Promise<number> {
    const { generator, client } = this.session;
    if (!generator.lock.isHeldBy(client) && !generator.lock.wasLostBy(client)) return ERROR.noLock;
    await generator.lock.release(client);
    return ERROR.none;
  }

  /** The client has gone, so no call may wait for it any longer. */
  hangUp(): void {
    this.isClosed = true;
    this.abort();
  }

  /** What has been written is still carried out, as on a socket, unless the session is dropped. */
  async close(): Promise<void> {
    while (this.isBusy) await new Promise<void>((resolve) => this.events.once('change', resolve));
    this.session.close();
  }

  private async run(lines: Iterable<InputLine>, timeoutMs: number): Promise<number> {
    this.isBusy = true;
    void this.execute(lines).finally(() => {
      this.isBusy = false;
      this.events.emit('change');
    });
    const error = await this.until(() => !this.isBusy, timeoutMs);
    if (error === ERROR.aborted && !this.isClosed) this.clear();
    return error === ERROR.timeout ? ERROR.none : error;
  }

  private async execute(lines: Iterable<InputLine>): Promise<void> {
    const { clears } = this;
    let replies = '';
    for (const line of lines) {
      const reply = await this.session.execute(line);
      if (this.clears !== clears) return;
      if (reply !== undefined) replies += `${reply}\n`;
      const fault = this.session.resources.holdUnread(this.output.length + replies.length);
      if (fault) {
        replies = '';
        this.dropOutput(fault);
      }
    }
    if (replies) this.setOutput(Buffer.concat([this.output, Buffer.from(replies, 'latin1')]));
  }

  private setOutput(output: Buffer): void {
    this.output = output.length > 0 ? output : EMPTY;
    if (output.length === 0) this.session.resources.holdUnread(0);
    this.service.update();
  }

  private dropOutput(error: ScpiError): void {
    this.session.status.report(error);
    this.setOutput(EMPTY);
  }

  private until(isDone: () => boolean, timeoutMs: number): Promise<number> {
    if (isDone()) return Promise.resolve(ERROR.none);
    if (this.isClosed) return Promise.resolve(ERROR.aborted);
    return new Promise((resolve) => {
      const finish = (error: number): void => {
        cancel();
        this.events.off('change', onChange).off('abort', onAbort);
        resolve(error);
      };
      const onChange = (): void => {
        if (isDone()) finish(ERROR.none);
      };
      const onAbort = (): void => finish(ERROR.aborted);
      const cancel = this.clock.after(Math.min(timeoutMs, FOREVER_MS), () => finish(ERROR.timeout));
      this.events.on('change', onChange).on('abort', onAbort);
    });
  }
}

function* linesOf(splitter: LineSplitter, data: Buffer, isEnd: boolean): Generator<InputLine> {
  yield* splitter.push(data);
  if (isEnd) yield* splitter.end();
}
