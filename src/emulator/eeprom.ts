// AT90S2313 datasheet, "EEPROM Read/Write Access".
import type { CPU } from 'avr8js';
import { ERASED } from '../base/intel-hex.js';
import { IO, type Peripheral } from './io.js';

const EERE = 0x01;
const EEWE = 0x02;
const EEMWE = 0x04;
/** The longest that the datasheet gives. */
const WRITE_SECONDS = 0.004;
const ARMED_CYCLES = 4;
const WRITE_HALT_CYCLES = 2;
const READ_HALT_CYCLES = 4;

export class Eeprom implements Peripheral {
  dueAt = Infinity;

  private armedUntil = -1;
  private writing = { address: 0, byte: 0 };

  constructor(
    private readonly cpu: CPU,
    private readonly cells: Uint8Array,
    private readonly clockHz: number,
    private readonly onWritten: (address: number) => void,
  ) {
    cpu.readHooks[IO.EECR] = () => (this.isBusy ? EEWE : 0) | (this.isArmed ? EEMWE : 0);
    // A new address or new data during a write interrupts it, with an undefined result.
    for (const register of [IO.EEAR, IO.EEDR]) {
      cpu.writeHooks[register] = () => {
        if (this.isBusy) this.writing.byte = ERASED;
      };
    }
    cpu.writeHooks[IO.EECR] = (value) => {
      this.control(value);
      return true;
    };
  }

  act(): void {
    this.cells[this.writing.address] = this.writing.byte;
    this.dueAt = Infinity;
    this.onWritten(this.writing.address);
  }

  private get isBusy(): boolean {
    return this.dueAt !== Infinity;
  }

  private get isArmed(): boolean {
    return this.cpu.cycles <= this.armedUntil;
  }

  private control(value: number): void {
    if (this.isBusy) return;
    const { cpu } = this;
    const address = cpu.readData(IO.EEAR) % this.cells.length;
    if (value & EEWE && this.isArmed) {
      this.writing = { address, byte: cpu.readData(IO.EEDR) };
      this.cells[address] = ERASED; // which is what a power cut from now on leaves
      this.dueAt = cpu.cycles + Math.round(WRITE_SECONDS * this.clockHz);
      this.armedUntil = -1;
      cpu.cycles += WRITE_HALT_CYCLES;
    } else if (value & EERE) {
      cpu.writeData(IO.EEDR, this.cells[address] ?? ERASED);
      cpu.cycles += READ_HALT_CYCLES;
    } else if (value & EEMWE) {
      this.armedUntil = cpu.cycles + ARMED_CYCLES;
    }
  }
}
