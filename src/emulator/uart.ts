// AT90S2313 datasheet, "UART". The ATtiny's deeper receive buffer is left out: firmware that
// works with one buffer works with two.
import type { CPU } from 'avr8js';
import { FAST_BAUD, USUAL_BAUD } from '../kiss/baud.js';
import { IO, type Peripheral } from './io.js';
import { CHARACTER_BITS, Receiver } from './receiver.js';

export const RXC = 0x80;
export const TXC = 0x40;
export const UDRE = 0x20;
const FRAMING_ERROR = 0x10;
const OVERRUN = 0x08;
const RXEN = 0x10;
const TXEN = 0x08;

/** Within this difference in rate, every bit is sampled in its place. */
const RATE_TOLERANCE = 0.04;
/** What gives 57,600 baud from 12 MHz. */
const FAST_DIVISOR = 12;

export class Uart implements Peripheral {
  /** The USR register. */
  status = UDRE;
  dueAt = Infinity;
  /** When the byte in the transmit shift register will have left. */
  sentAt = Infinity;

  /** Undefined for a host with no rate of its own, which is taken to follow the chip's divisor. */
  private fixedHostBaud: number | undefined = USUAL_BAUD;
  private readonly atChip = new Receiver();
  /** Gets only the bytes that the chip sends at the wrong rate. */
  private readonly atHost = new Receiver();
  private lineFreeAt = 0;
  private received = 0;
  private lostOne = false;
  /** The byte that is being sent, if the host will read it as it is. */
  private shifting: number | undefined;
  private buffered: number | undefined;

  constructor(
    private readonly cpu: CPU,
    private readonly clockHz: number,
    private readonly onSent: (byte: number) => void,
  ) {
    cpu.writeHooks[IO.UBRR] = (value) => {
      cpu.data[IO.UBRR] = value;
      this.reschedule();
      return true;
    };
    cpu.readHooks[IO.USR] = () => this.status;
    cpu.readHooks[IO.UDR] = () => this.read();
    cpu.writeHooks[IO.USR] = (value) => {
      this.status &= ~(value & TXC);
      return true;
    };
    cpu.writeHooks[IO.UDR] = (value) => {
      this.write(value);
      return true;
    };
  }

  /** Bytes that the host has sent and that are not yet through the wire. */
  get backlog(): number {
    return this.atChip.backlog;
  }

  get hostBaud(): number {
    const isFast = this.cpu.readData(IO.UBRR) === FAST_DIVISOR;
    return this.fixedHostBaud ?? (isFast ? FAST_BAUD : USUAL_BAUD);
  }

  set hostBaud(baud: number | undefined) {
    this.fixedHostBaud = baud;
    this.reschedule();
  }

  /** The host sends: the bytes follow each other, and whatever is already on the wire. */
  feed(bytes: Iterable<number>): void {
    const bitTime = this.hostBitCycles;
    for (const byte of bytes) {
      const startsAt = Math.max(this.lineFreeAt, this.cpu.cycles);
      this.atChip.carry({ byte, startsAt, bitTime });
      this.lineFreeAt = startsAt + CHARACTER_BITS * bitTime;
    }
    this.reschedule();
  }

  act(): void {
    if (this.dueAt === this.sentAt) this.finishSending();
    else if (this.dueAt === this.receivedAt) this.finishReceiving();
    else this.finishMisreading();
    this.reschedule();
  }

  private get bitCycles(): number {
    return 16 * (this.cpu.readData(IO.UBRR) + 1);
  }

  private get hostBitCycles(): number {
    return this.clockHz / this.hostBaud;
  }

  private get receivedAt(): number {
    return Math.ceil(this.atChip.dueAt(this.bitCycles));
  }

  private finishReceiving(): void {
    const arrived = this.atChip.take(this.bitCycles);
    if (!arrived || !(this.cpu.readData(IO.UCR) & RXEN)) return;
    if (this.status & RXC) {
      this.lostOne = true;
      return;
    }
    this.received = arrived.byte;
    this.status &= ~FRAMING_ERROR;
    this.status |= RXC | (arrived.hasFramingError ? FRAMING_ERROR : 0);
  }

  private finishMisreading(): void {
    const arrived = this.atHost.take(this.hostBitCycles);
    if (arrived) this.onSent(arrived.byte);
  }

  /** The overrun flag shows only once the byte before the lost one has been read. */
  private read(): number {
    this.status = (this.status & ~(RXC | OVERRUN)) | (this.lostOne ? OVERRUN : 0);
    this.lostOne = false;
    return this.received;
  }

  private write(byte: number): void {
    if (!(this.cpu.readData(IO.UCR) & TXEN)) return;
    if (this.sentAt === Infinity) {
      this.startSending(byte, this.cpu.cycles);
      this.reschedule();
    } else {
      this.buffered = byte;
      this.status &= ~UDRE;
    }
  }

  private startSending(byte: number, at: number): void {
    const bitTime = this.bitCycles;
    const ratesAgree = Math.abs(bitTime / this.hostBitCycles - 1) <= RATE_TOLERANCE;
    this.shifting = ratesAgree ? byte : undefined;
    if (!ratesAgree) this.atHost.carry({ byte, startsAt: at, bitTime });
    this.sentAt = at + CHARACTER_BITS * bitTime;
  }

  private finishSending(): void {
    if (this.shifting !== undefined) this.onSent(this.shifting);
    if (this.buffered === undefined) {
      this.sentAt = Infinity;
      this.status |= TXC;
    } else {
      this.startSending(this.buffered, this.sentAt);
      this.buffered = undefined;
      this.status |= UDRE;
    }
  }

  private reschedule(): void {
    const misreadAt = Math.ceil(this.atHost.dueAt(this.hostBitCycles));
    this.dueAt = Math.min(this.sentAt, this.receivedAt, misreadAt);
  }
}
