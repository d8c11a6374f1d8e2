import { SiggendError } from '../base/error.js';
import { EEPROM_BYTES, FLASH_BYTES, type Fuses, type PartName } from '../base/parts.js';
import type { ChipContents, ChipReading, Programmer } from '../base/programmer.js';
import type { EmulatedBoard } from './board.js';
import { FUSE_SELECTORS, IspPort, type MemoryName } from './isp.js';

/** Programs an emulated chip in this process, so that the embedded emulator needs no avrdude. */
export class BuiltInProgrammer implements Programmer {
  readonly name = "the emulator's own";
  private readonly isp: IspPort;

  constructor(private readonly board: EmulatedBoard) {
    this.isp = new IspPort(board);
  }

  readSignature(): Promise<number[]> {
    return this.inReset(() => [...this.isp.signature()]);
  }

  read(part: PartName): Promise<ChipReading> {
    const { fuses, lockBits } = this.board.memories;
    const once = (): ChipReading[number] => ({
      flash: this.dump('flash', FLASH_BYTES),
      eeprom: this.dump('eeprom', EEPROM_BYTES),
      ...(part === 'attiny2313' && { fuses, lockBits }),
    });
    return this.inReset(() => [once(), once()]);
  }

  checkCanWrite(): Promise<void> {
    return Promise.resolve();
  }

  async write(
    _part: PartName,
    { flash, eeprom }: Partial<ChipContents>,
  ): Promise<SiggendError | undefined> {
    await this.inReset(() => this.isp.erase());
    const eepromFailure = await this.inReset(() => this.program('eeprom', eeprom));
    const flashFailure = await this.inReset(() => this.program('flash', flash));
    if (flashFailure) throw flashFailure;
    return eepromFailure;
  }

  writeFuses(fuses: Fuses): Promise<void> {
    return this.inReset(() => {
      for (const [name, code] of FUSE_SELECTORS) this.isp.exchange([0xac, code, 0, fuses[name]]);
    });
  }

  private dump(name: MemoryName, length: number): Uint8Array {
    return Uint8Array.from({ length }, (_, address) => this.isp.read(name, address));
  }

  private program(name: MemoryName, bytes: Uint8Array | undefined): SiggendError | undefined {
    bytes?.forEach((byte, address) => this.isp.write(name, address, byte));
    if (!bytes || Buffer.compare(this.dump(name, bytes.length), bytes) === 0) return undefined;
    return new SiggendError('flash-failed', `The chip's ${name} did not verify after writing.`);
  }

  private inReset<Result>(work: () => Result): Promise<Result> {
    this.isp.holdReset();
    try {
      return Promise.resolve(work());
    } finally {
      this.isp.releaseReset();
    }
  }
}
