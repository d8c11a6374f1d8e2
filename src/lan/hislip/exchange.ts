// IVI-6.1, section 3.1: the synchronous channel's commands and replies, in synchronized mode.
import type { Log } from '../../base/log.js';
import { ScpiError } from '../../scpi/errors.js';
import type { InputLine, LineSplitter } from '../../scpi/lines.js';
import { ServiceRequest } from '../../scpi/service-request.js';
import { ScpiSession } from '../../scpi/session.js';
import type { Channel } from './channel.js';
import {
  HEADER_BYTES,
  MAX_MESSAGE_BYTES,
  type Message,
  RMT_DELIVERED,
  SYNCHRONIZED,
  TYPE,
} from './messages.js';
import type { Waits } from './waits.js';

/** With this much waiting to be run, nothing more is read. */
const READ_AHEAD_BYTES = 64 * 1024;
/** A client numbers its messages in twos from 0xffffff00, and again after a device clear. */
const ID_BEFORE_FIRST = 0xffff_fefe;
const UNREAD = 'The reply to the query before was not read';

const isInput = ({ type }: Message): boolean =>
  type === TYPE.data || type === TYPE.dataEnd || type === TYPE.trigger;

export interface ExchangeParts {
  scpi: ScpiSession;
  synchronous: Channel;
  asynchronous: Channel;
  waits: Waits;
  log: Log;
}

export class Exchange {
  readonly service: ServiceRequest;
  /** The most that the client takes in one message. */
  maxMessageBytes = MAX_MESSAGE_BYTES;

  /** The first is being run. */
  private readonly queue: Message[] = [];
  private queuedBytes = 0;
  private lastId = ID_BEFORE_FIRST;
  private splitter: LineSplitter;
  /** They wait for END, since the client takes only a reply that names its latest message. */
  private replies = '';
  /** The standard's RMT-expected, which is also MAV. */
  private hasUnreadReply = false;
  /** A part of this write was too large, so the rest of it has lost its meaning. */
  private isSkipping = false;
  /** During a device clear, input goes to this dropped session, which heeds only a switch-off. */
  private sieve: ScpiSession | undefined;

  constructor(private readonly parts: ExchangeParts) {
    this.splitter = parts.scpi.resources.newSplitter('message');
    this.service = new ServiceRequest(parts.scpi, () => this.hasUnreadReply);
  }

  get isIdle(): boolean {
    return this.queue.length === 0;
  }

  get isClearing(): boolean {
    return this.sieve !== undefined;
  }

  /** Ids wrap round, so the nearer way counts. */
  hasReached(id: number): boolean {
    return ((this.lastId - id) | 0) >= 0;
  }

  /** Resolves when there is room for more. Reading ahead is what shows an interruption. */
  async accept(message: Message): Promise<void> {
    this.queue.push(message);
    this.queuedBytes += HEADER_BYTES + message.payload.length;
    this.parts.waits.recheck();
    await this.parts.waits.until(
      () => this.queuedBytes < READ_AHEAD_BYTES || this.queue.length < 2,
    );
  }

  /** Runs all that has been accepted. A message that fails does not stay in the queue. */
  async runQueue(): Promise<void> {
    for (let message = this.queue[0]; message; message = this.queue[0]) {
      try {
        await this.handle(message);
      } finally {
        this.queue.shift();
        this.queuedBytes -= HEADER_BYTES + message.payload.length;
        this.parts.waits.recheck();
      }
    }
  }

  noteDelivery({ control }: Message): void {
    if (control & RMT_DELIVERED) this.setUnread(false);
  }

  /** A write does not wait, so a clear can overtake an `OUTP OFF`. That must not be lost. */
  beginClear(): void {
    const { scpi, log, waits } = this.parts;
    scpi.abandon();
    if (!this.sieve) {
      // Under the client's own id, dropping it would end the client's lock.
      const client = { ...scpi.client, id: `${scpi.client.id} clearing` };
      this.sieve = new ScpiSession(scpi.generator, client, log);
      this.sieve.drop();
    }
    this.setUnread(false);
    waits.recheck();
  }

  /** The client has gone. A command with no end may have been cut short, so only an off counts. */
  async close(): Promise<void> {
    this.parts.scpi.drop();
    await this.run(this.splitter.end());
    this.sieve?.close();
  }

  private async handle(message: Message): Promise<void> {
    if (isInput(message)) await this.take(message);
    else if (message.type === TYPE.deviceClearComplete) await this.completeClear();
    else await this.parts.synchronous.refuseType(message);
  }

  private async take(message: Message): Promise<void> {
    const { type, parameter: id, payload } = message;
    this.lastId = id;
    // The opposite mismatch is let pass: pyvisa-py reports a delivery from before a device clear.
    this.noteDelivery(message);
    if (this.hasUnreadReply) this.dropReplies(new ScpiError(-410, UNREAD));
    if (message.isTooLarge) await this.skipWrite();

    if (type === TYPE.trigger) await this.run(['*TRG']);
    else if (!this.isSkipping) await this.run(this.splitter.push(payload));
    if (type !== TYPE.dataEnd) return;
    this.isSkipping = false;
    await this.run(this.splitter.end());
    await this.answer(id);
  }

  private async skipWrite(): Promise<void> {
    this.isSkipping = true;
    this.splitter = this.parts.scpi.resources.newSplitter('message');
    const reason = `A HiSLIP message may have ${MAX_MESSAGE_BYTES} bytes`;
    await this.run([new ScpiError(-363, reason, 'too-large')]);
    await this.parts.synchronous.refuseSize();
  }

  private async run(lines: Iterable<InputLine>): Promise<void> {
    for (const line of lines) {
      const reply = this.isClearing ? undefined : await this.parts.scpi.execute(line);
      // This includes the line that a clear has just cut short.
      if (this.sieve) await this.sieve.execute(line);
      else if (reply !== undefined) this.replies += `${reply}\n`;
      const fault = this.parts.scpi.resources.holdUnread(this.replies.length);
      if (fault) this.dropReplies(fault);
    }
  }

  private async answer(id: number): Promise<void> {
    if (this.replies === '' || this.isClearing) return;
    const { synchronous, asynchronous } = this.parts;
    const next = this.queue.find((message, index) => index > 0 && isInput(message));
    if (next) {
      this.dropReplies(new ScpiError(-410, UNREAD));
      asynchronous.notify(TYPE.asyncInterrupted, 0, next.parameter);
      return synchronous.send(TYPE.interrupted, 0, next.parameter);
    }
    let rest = Buffer.from(this.replies, 'latin1');
    this.replies = '';
    this.setUnread(true);
    while (rest.length > 0 && !this.sieve) {
      const part = rest.subarray(0, this.maxMessageBytes - HEADER_BYTES);
      rest = rest.subarray(part.length);
      await synchronous.send(rest.length > 0 ? TYPE.data : TYPE.dataEnd, 0, id, part);
    }
    this.parts.scpi.resources.holdUnread(0);
  }

  private completeClear(): Promise<void> {
    this.sieve?.close();
    this.sieve = undefined;
    this.splitter = this.parts.scpi.resources.newSplitter('message');
    this.isSkipping = false;
    this.lastId = ID_BEFORE_FIRST;
    this.dropReplies();
    return this.parts.synchronous.send(TYPE.deviceClearAcknowledge, SYNCHRONIZED);
  }

  private dropReplies(error?: ScpiError): void {
    this.replies = '';
    this.parts.scpi.resources.holdUnread(0);
    if (error) this.parts.scpi.status.report(error);
    this.setUnread(false);
  }

  private setUnread(hasUnreadReply: boolean): void {
    this.hasUnreadReply = hasUnreadReply;
    this.service.update();
  }
}
