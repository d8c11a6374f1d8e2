// The chips' side of in-system programming: "Serial Programming Instruction Set" in each datasheet.
import { ERASED } from '../base/intel-hex.js';
import { isReadLocked, LOCKED_SIGNATURE, SIGNATURES } from '../base/parts.js';
import type { EmulatedBoard } from './board.js';
import type { Memories } from './memories.js';

export type MemoryName = 'flash' | 'eeprom';
export type Instruction = readonly [number, number, number, number];

const FLASH_PAGE_BYTES = 32;
const EEPROM_PAGE_BYTES = 4;
/** In the ATtiny's high fuse. When programmed, a chip erase spares the EEPROM. */
const EESAVE = 0x40;
/** Also in the high fuse. With either programmed, the RESET pin has another use. */
const RSTDISBL_AND_DWEN = 0x81;
/** Also in the high fuse. ISP needs it programmed, and cannot change it. */
const SPIEN = 0x20;
/** In the low fuse. With all four programmed, the chip waits for a clock that the board lacks. */
const CKSEL = 0x0f;
/** The second byte of the instruction that writes each fuse. */
export const FUSE_SELECTORS = [
  ['extended', 0xa4],
  ['high', 0xa8],
  ['low', 0xa0],
] as const;

export class IspPort {
  private isHoldingReset = false;
  /** In reset, with fuses that allowed ISP when the reset began. */
  private isListening = false;
  /** The AT90S2313 after a chip erase ("Serial Programming Algorithm", step 4). */
  private awaitsResetPulse = false;
  /** The ATtiny's page buffers: what has been loaded, by its place in the page. */
  private readonly loaded = { flash: new Map<number, number>(), eeprom: new Map<number, number>() };

  constructor(private readonly board: EmulatedBoard) {}

  private get memories(): Memories {
    return this.board.memories;
  }

  private get isTiny(): boolean {
    return this.memories.part === 'attiny2313';
  }

  private get fusesAllowIsp(): boolean {
    const { low, high } = this.memories.fuses;
    const hasReset = (high & RSTDISBL_AND_DWEN) === RSTDISBL_AND_DWEN;
    return !this.isTiny || (hasReset && (high & SPIEN) === 0 && (low & CKSEL) !== 0);
  }

  private get takesWrites(): boolean {
    return this.isListening && !this.awaitsResetPulse;
  }

  /** Takes RESET low and enables programming. If it is low already, the chip sees no pulse. */
  holdReset(): void {
    if (this.isHoldingReset) return;
    this.isHoldingReset = true;
    this.isListening = this.fusesAllowIsp;
    this.board.powerOff();
  }

  releaseReset(): void {
    if (!this.isHoldingReset) return;
    this.isHoldingReset = this.isListening = this.awaitsResetPulse = false;
    this.loaded.flash.clear();
    this.loaded.eeprom.clear();
    this.board.emit('settled');
    this.board.powerOn();
  }

  signature(): readonly number[] {
    if (!this.isListening) return [ERASED, ERASED, ERASED];
    const isHidden = !this.isTiny && isReadLocked(this.memories.lockBits);
    return isHidden ? LOCKED_SIGNATURE : SIGNATURES[this.memories.part];
  }

  /** A locked chip leaves in the shift register what was just sent: the address. */
  read(name: MemoryName, address: number): number {
    if (!this.isListening) return ERASED;
    const memory = this.memories[name];
    if (!isReadLocked(this.memories.lockBits)) return memory[address % memory.length] ?? ERASED;
    return (name === 'flash' ? address >> 1 : address) & 0xff;
  }

  /** Flash bits only ever go from 1 to 0, until an erase. */
  write(name: MemoryName, address: number, byte: number): void {
    if (!this.takesWrites || (this.memories.lockBits & 1) === 0) return;
    const memory = this.memories[name];
    const at = address % memory.length;
    memory[at] = name === 'flash' ? (memory[at] ?? ERASED) & byte : byte;
  }

  erase(): void {
    if (!this.isListening) return;
    const { memories } = this;
    memories.flash.fill(ERASED);
    if (!this.isTiny || memories.fuses.high & EESAVE) memories.eeprom.fill(ERASED);
    memories.lockBits = ERASED;
    this.awaitsResetPulse = !this.isTiny;
  }

  /** Runs one four-byte instruction, and gives the byte that the chip sends last. */
  exchange([operation, high, low, data]: Instruction): number {
    if (!this.isListening) return ERASED;
    const flashAddress = (((high << 8) | low) << 1) | ((operation >> 3) & 1);
    switch (operation) {
      case 0x20:
      case 0x28:
        return this.read('flash', flashAddress);
      case 0xa0:
        return this.read('eeprom', low);
      case 0x30:
        return this.signature()[low & 3] ?? ERASED;
      case 0x50:
      case 0x58:
        return this.isTiny ? this.readFuse(operation, high) : low;
      case 0x40:
      case 0x48:
        if (this.isTiny) this.loaded.flash.set(flashAddress % FLASH_PAGE_BYTES, data);
        else this.write('flash', flashAddress, data);
        break;
      case 0x4c:
        this.writePage('flash', flashAddress - (flashAddress % FLASH_PAGE_BYTES));
        break;
      case 0xc0:
        this.write('eeprom', low, data);
        break;
      case 0xc1:
        if (this.isTiny) this.loaded.eeprom.set(low % EEPROM_PAGE_BYTES, data);
        break;
      case 0xc2:
        this.writePage('eeprom', low - (low % EEPROM_PAGE_BYTES));
        break;
      case 0xac:
        this.configure(high, data);
        break;
    }
    return low;
  }

  private writePage(name: MemoryName, start: number): void {
    for (const [offset, byte] of this.loaded[name]) this.write(name, start + offset, byte);
    this.loaded[name].clear();
  }

  private readFuse(operation: number, selector: number): number {
    const { fuses, lockBits } = this.memories;
    if (operation === 0x50) return selector & 8 ? fuses.extended : fuses.low;
    return selector & 8 ? fuses.high : lockBits;
  }

  private configure(selector: number, data: number): void {
    const { memories } = this;
    const [fuse] = FUSE_SELECTORS.find(([, code]) => code === selector) ?? [];
    if (selector >> 5 === 0b100) {
      this.erase();
    } else if (selector >> 5 === 0b111 && this.takesWrites) {
      // The AT90S2313 has the two lock bits in the second byte, and the ATtiny in the fourth.
      memories.lockBits &= (this.isTiny ? data : selector >> 1) | 0xfc;
    } else if (fuse && this.isTiny && memories.lockBits & 1) {
      const taken = { low: data, high: data & ~SPIEN, extended: data | 0xfe };
      memories.fuses = { ...memories.fuses, [fuse]: taken[fuse] };
    }
  }
}
