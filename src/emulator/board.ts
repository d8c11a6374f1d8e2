import { EventEmitter } from 'node:events';
import type { ByteStream, StreamListener } from '../base/byte-stream.js';
import { Alarm, type Clock } from '../base/clock.js';
import { SiggendError } from '../base/error.js';
import { ERASED } from '../base/intel-hex.js';
import { runsFromCrystal } from '../base/parts.js';
import { byteMs, USUAL_BAUD } from '../kiss/baud.js';
import { Chip } from './chip.js';
import type { Memories } from './memories.js';

/** A few milliseconds' work on a Pi. A slow host then falls behind instead of blocking. */
const INSTRUCTIONS_A_TURN = 20_000;
/** Node's timers are no finer. */
const SHORTEST_WAIT_MS = 1;
/** Firmware that polls never looks idle, so it is stopped this long after its last transfer. */
const LONGEST_LINGER_SECONDS = 6;
/** Longer than the time between two writes of one save, as a rule. */
const SETTLE_MS = 30;
const FACTORY_CLOCK_HZ = 1_000_000;
/** A real port's driver would make the writer wait. This one drops what is beyond a minute. */
const MAX_BACKLOG_BYTES = 65_536;

interface BoardEvents {
  eepromWrite: [address: number];
  /** The memories have changed, and have now stopped changing. */
  settled: [];
  /** The chip has nothing left to do, or no power. */
  idle: [];
}

/**
 * A chip that keeps pace with a clock, behind a serial connector. The chip's time stands still
 * while it is idle, so an unused emulator takes no CPU.
 */
export class EmulatedBoard extends EventEmitter<BoardEvents> {
  /** Undefined while the power is off, the chip is held in reset, or its flash is blank. */
  chip: Chip | undefined;

  private listener: StreamListener | undefined;
  /** Undefined if the cable carries no rate. */
  private cableBaud: number | undefined = USUAL_BAUD;
  private sent: number[] = [];
  private cyclesPerMs = 0;
  /** The clock's time at the chip's cycle 0, had the chip never stood still. */
  private originMs = 0;
  private lastTransferCycle = 0;
  private readonly alarm: Alarm;
  private readonly settling: Alarm;

  constructor(
    readonly memories: Memories,
    private readonly clock: Clock,
    private readonly crystalHz: number,
  ) {
    super();
    this.settling = new Alarm(clock, () => this.emit('settled'));
    this.alarm = new Alarm(clock, () => {
      this.catchUp();
      this.planNextTurn();
    });
  }

  get isIdle(): boolean {
    return !this.alarm.isSet;
  }

  /** The rate that the fuses select. */
  get clockHz(): number {
    const { part, fuses } = this.memories;
    return part === 'at90s2313' || runsFromCrystal(fuses.low) ? this.crystalHz : FACTORY_CLOCK_HZ;
  }

  /** The rate of the host's end of the line. */
  get hostBaud(): number {
    return this.chip?.uart.hostBaud ?? this.cableBaud ?? USUAL_BAUD;
  }

  powerOn(): void {
    this.powerOff();
    if (this.memories.flash.every((byte) => byte === ERASED)) return;
    this.chip = new Chip({
      ...this.memories,
      clockHz: this.clockHz,
      onSerial: (byte) => this.sent.push(byte),
      onEepromWrite: (address) => {
        this.settling.set(SETTLE_MS);
        this.emit('eepromWrite', address);
      },
    });
    this.chip.uart.hostBaud = this.cableBaud;
    this.cyclesPerMs = this.clockHz / 1000;
    this.originMs = this.clock.now();
    this.lastTransferCycle = 0;
    this.alarm.set(0);
  }

  powerOff(): void {
    const wasRunning = this.chip !== undefined;
    this.chip = undefined;
    this.sent = [];
    this.alarm.clear();
    this.settling.clear();
    if (wasRunning) this.emit('idle');
  }

  /** Plugs in the serial cable. Over one that carries no rate, such as TCP, the two ends agree. */
  connect(listener: StreamListener, { carriesRate = true } = {}): ByteStream {
    if (this.listener) {
      throw new SiggendError('port-busy', "The emulated board's serial line is in use.");
    }
    this.listener = listener;
    this.setCableBaud(carriesRate ? USUAL_BAUD : undefined);
    const setBaud = (baud: number): Promise<void> => {
      if (this.listener === listener) this.setCableBaud(baud);
      return Promise.resolve();
    };
    return {
      setBaud: carriesRate ? setBaud : undefined,
      write: (bytes) => {
        if (this.listener === listener) this.receive(bytes);
      },
      close: () => {
        if (this.listener === listener) this.listener = undefined;
        return Promise.resolve();
      },
    };
  }

  private setCableBaud(baud: number | undefined): void {
    this.cableBaud = baud;
    if (this.chip) this.chip.uart.hostBaud = baud;
  }

  private receive(bytes: Uint8Array): void {
    const { chip } = this;
    if (!chip) return;
    if (this.isIdle) this.dropLostTime(chip);
    else this.runChip(chip);
    chip.uart.feed(bytes.subarray(0, MAX_BACKLOG_BYTES - chip.uart.backlog));
    this.planNextTurn();
  }

  private catchUp(): void {
    if (this.chip) this.runChip(this.chip);
    if (this.sent.length === 0) return;
    const bytes = Uint8Array.from(this.sent);
    this.sent = [];
    this.listener?.onData(bytes);
  }

  private runChip(chip: Chip): void {
    const wasTransferring = chip.isTransferring;
    const due = Math.round((this.clock.now() - this.originMs) * this.cyclesPerMs);
    if (!chip.run(due, INSTRUCTIONS_A_TURN)) this.dropLostTime(chip);
    if (wasTransferring) this.lastTransferCycle = chip.cycles;
  }

  private dropLostTime(chip: Chip): void {
    this.originMs = this.clock.now() - chip.cycles / this.cyclesPerMs;
  }

  private planNextTurn(): void {
    const { chip } = this;
    if (!chip) return;
    const lingered = chip.cycles - this.lastTransferCycle > LONGEST_LINGER_SECONDS * this.clockHz;
    if (this.sent.length > 0) {
      this.alarm.set(0);
    } else if (chip.isIdle || (lingered && !chip.isTransferring)) {
      this.alarm.clear();
      this.emit('idle');
    } else {
      // No turn is longer than a byte, so the end of each is known in time.
      const turnMs = Math.min(SHORTEST_WAIT_MS, byteMs(this.hostBaud));
      const soonest = chip.cycles + turnMs * this.cyclesPerMs;
      const next = chip.isWaiting ? Math.max(soonest, chip.nextEventAt) : soonest;
      const { sentAt } = chip.uart;
      // A timer for `next` may be late, and must not make the byte late with it.
      const isByteNext = sentAt < next + SHORTEST_WAIT_MS * this.cyclesPerMs;
      const dueMs = this.originMs + (isByteNext ? sentAt : next) / this.cyclesPerMs;
      const isFinerThanTimers =
        turnMs < SHORTEST_WAIT_MS && (chip.uart.backlog > 0 || next === soonest);
      this.alarm.set(dueMs - this.clock.now(), isByteNext || isFinerThanTimers);
    }
  }
}
