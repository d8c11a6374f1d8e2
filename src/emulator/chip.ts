import { avrInstruction, CPU } from 'avr8js';
import type { PartName } from '../base/parts.js';
import { findClosedLoops } from './closed-loops.js';
import { Eeprom } from './eeprom.js';
import { IO, type Peripheral } from './io.js';
import { OCF1A, Timers, TOV0, TOV1 } from './timers.js';
import { RXC, TXC, Uart, UDRE } from './uart.js';

const INTERRUPTS_ON = 0x80;
const INTERRUPT_ENTRY_CYCLES = 4;
const WORKING_REGISTERS = 32;
const RAM = { start: 0x60, end: 0xdf };
const SYNC_PIN = 0x40;
/** No real chip has PD7, and there it reads 0. The firmware reports a 1 as "emulated". */
const EMULATOR_PIN = 0x80;

/** Flag and vector, in order of priority. Each flag's enable bit has the same place. */
const TIMER_VECTORS = [
  [OCF1A, 4],
  [TOV1, 5],
  [TOV0, 6],
] as const;
const UART_VECTORS = [
  [RXC, 7],
  [UDRE, 8],
  [TXC, 9],
] as const;

export interface ChipOptions {
  part: PartName;
  clockHz: number;
  flash: Uint8Array;
  /** Written in place, so that it outlives a power cut. */
  eeprom: Uint8Array;
  /** What the working registers and the RAM happen to hold at power-up. */
  litter?: number;
  onSerial?: (byte: number) => void;
  onEepromWrite?: (address: number) => void;
}

/** An oscilloscope on the board. */
export interface Probe {
  onDac(cycle: number, level: number): void;
  onSync(cycle: number, high: boolean): void;
}

/** The microcontroller from power-up on, in its own time: cycles. */
export class Chip {
  /** While there is one, every instruction runs. Otherwise closed loops are skipped. */
  probe: Probe | undefined;
  readonly cpu: CPU;
  readonly uart: Uart;

  private readonly timers: Timers;
  private readonly eeprom: Eeprom;
  private readonly peripherals: readonly Peripheral[];
  private readonly closedLoops: Uint8Array;
  /** After `sei` and `reti`, one more instruction runs before any interrupt. */
  private interruptsWereOn = false;

  constructor(options: ChipOptions) {
    const { part, clockHz, flash, eeprom, litter = 0xa5, onSerial, onEepromWrite } = options;
    const program = new Uint16Array(Uint8Array.from(flash).buffer);
    // avr8js adds 256 bytes to what is asked for, which already covers this chip's RAM.
    const cpu = new CPU(program, 0);
    this.cpu = cpu;
    // A reset clears the I/O registers and nothing else, and only the ATtiny's sets the stack pointer.
    cpu.data.fill(litter, 0, WORKING_REGISTERS).fill(litter, RAM.start, RAM.end + 1);
    cpu.SP = part === 'attiny2313' ? RAM.end : 0;
    this.closedLoops = findClosedLoops(program);
    this.uart = new Uart(cpu, clockHz, (byte) => onSerial?.(byte));
    this.timers = new Timers(cpu, part);
    this.eeprom = new Eeprom(cpu, eeprom, clockHz, (address) => onEepromWrite?.(address));
    this.peripherals = [this.uart, this.timers, this.eeprom];

    cpu.readHooks[IO.PIND] = () => cpu.readData(IO.PORTD) | EMULATOR_PIN;
    cpu.writeHooks[IO.PORTB] = (value) => {
      this.probe?.onDac(cpu.cycles, value & cpu.readData(IO.DDRB));
    };
    cpu.writeHooks[IO.PORTD] = (value, before) => {
      if ((value ^ before) & SYNC_PIN & cpu.readData(IO.DDRD)) {
        this.probe?.onSync(cpu.cycles, (value & SYNC_PIN) !== 0);
      }
    };
  }

  get cycles(): number {
    return this.cpu.cycles;
  }

  /** What the board's outputs show now. */
  get pins(): { dac: number; sync: boolean; port: number } {
    const portD = this.cpu.readData(IO.PORTD) & this.cpu.readData(IO.DDRD);
    const dac = this.cpu.readData(IO.PORTB) & this.cpu.readData(IO.DDRB);
    return { dac, sync: (portD & SYNC_PIN) !== 0, port: (portD >> 2) & 0x0f };
  }

  get nextEventAt(): number {
    return Math.min(this.uart.dueAt, this.timers.dueAt, this.eeprom.dueAt);
  }

  /** A byte is on the wire or an EEPROM write is under way. */
  get isTransferring(): boolean {
    return this.uart.dueAt !== Infinity || this.eeprom.dueAt !== Infinity;
  }

  /** The program can do nothing new before `nextEventAt`. */
  get isWaiting(): boolean {
    return this.closedLoops[this.cpu.pc] === 1 && !this.isRequesting;
  }

  /** Nothing goes on but synthesis, which is Timer1 and a closed loop. */
  get isIdle(): boolean {
    return this.isWaiting && !this.isTransferring && this.timers.overflow0At === Infinity;
  }

  /** Runs up to cycle `until`, and returns false if `maxInstructions` stopped it short. */
  run(until: number, maxInstructions = Infinity): boolean {
    const { cpu } = this;
    for (let left = maxInstructions; cpu.cycles < until; left--) {
      if (left <= 0) return false;
      const interruptsOn = (cpu.SREG & INTERRUPTS_ON) !== 0;
      const requested = interruptsOn && this.isRequesting;
      if (requested && this.interruptsWereOn) {
        this.enterInterrupt();
      } else if (!this.probe && !requested && this.closedLoops[cpu.pc] === 1) {
        cpu.cycles = Math.min(Math.ceil(until), this.nextEventAt);
      } else {
        this.execute();
      }
      this.interruptsWereOn = interruptsOn;
      while (this.nextEventAt <= cpu.cycles) {
        for (const peripheral of this.peripherals) {
          if (peripheral.dueAt <= cpu.cycles) peripheral.act();
        }
      }
    }
    return true;
  }

  private get timerRequests(): number {
    return this.timers.flags & (this.cpu.data[IO.TIMSK] ?? 0);
  }

  private get uartRequests(): number {
    return this.uart.status & (this.cpu.data[IO.UCR] ?? 0) & (RXC | TXC | UDRE);
  }

  private get isRequesting(): boolean {
    return (this.timerRequests | this.uartRequests) !== 0;
  }

  private execute(): void {
    const { cpu } = this;
    const isCbi = ((cpu.progMem[cpu.pc] ?? 0) & 0xff00) === 0x9800;
    avrInstruction(cpu);
    if (isCbi) cpu.cycles++; // avr8js counts one cycle, and the chip takes two
    cpu.pc &= cpu.progMem.length - 1; // a jump backwards past 0 wraps round
  }

  private enterInterrupt(): void {
    const timer = TIMER_VECTORS.find(([flag]) => this.timerRequests & flag);
    const request = timer ?? UART_VECTORS.find(([flag]) => this.uartRequests & flag);
    if (!request) return;
    const [flag, vector] = request;
    if (timer) this.timers.flags &= ~flag;
    else if (flag === TXC) this.uart.status &= ~TXC;

    const { cpu } = this;
    cpu.data[cpu.SP--] = cpu.pc & 0xff;
    cpu.data[cpu.SP--] = cpu.pc >> 8;
    cpu.data[IO.SREG] = cpu.SREG & ~INTERRUPTS_ON;
    cpu.pc = vector;
    cpu.cycles += INTERRUPT_ENTRY_CYCLES;
  }
}
