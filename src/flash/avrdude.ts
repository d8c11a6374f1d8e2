import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, SiggendError } from '../base/error.js';
import { ERASED, formatIntelHex } from '../base/intel-hex.js';
import { EEPROM_BYTES, FLASH_BYTES, type Fuses, type PartName } from '../base/parts.js';
import type { ChipPass, ChipReading, OnProgress, Programmer } from '../base/programmer.js';
import { MARKS_A_PASS, runAvrdude } from './avrdude-process.js';
import { avrdudeVersion, needsMendedAvrdude, refusalOfAvrdude } from './avrdude-version.js';

export interface AvrdudeOptions {
  /** The command. */
  avrdude: string;
  programmer: string;
  programmerPort?: string;
  programmerBaud?: number;
  programmerBitclock?: number;
  /** Each is one -x. */
  programmerExtended?: string[];
  /** In seconds. */
  programmerTimeout: number;
}

const PART_IDS: Record<PartName, string> = { at90s2313: '2313', attiny2313: 't2313' };
const TINY_BYTES = ['lfuse', 'hfuse', 'efuse', 'lock'];
/** As "avrdude -v" shows it. The Arduino as ISP is of this type. */
const STK500V1_TYPE = 'STK500';
/** For the run that only lets go of RESET, which takes about a second. A stop waits for it. */
const RELEASE_MS = 5000;

interface Job {
  part: PartName;
  flags?: string[];
  /** Memories to write, which avrdude then verifies. */
  writes?: Record<string, Uint8Array>;
  /** Memories to read, in order. One may come twice. */
  reads?: string[];
  onProgress?: OnProgress;
  signal?: AbortSignal;
}

export class Avrdude implements Programmer {
  readonly name: string;
  /** Known from the first run on. It sees through an id from the user's own avrdude.conf. */
  private type: string | undefined;

  constructor(private readonly options: AvrdudeOptions) {
    this.name = [options.programmer, options.programmerPort].filter(Boolean).join(' on ');
  }

  async readSignature(signal: AbortSignal): Promise<number[]> {
    // Both parts are read alike, and -F lets avrdude go on when it finds another than it was told.
    const job = { part: 'at90s2313', flags: ['-F', '-v'], signal } satisfies Job;
    const [signature = []] = await this.run({ ...job, reads: ['signature'] });
    return [...signature];
  }

  async read(part: PartName, onProgress: OnProgress, signal: AbortSignal): Promise<ChipReading> {
    const isTiny = part === 'attiny2313';
    const eepromJob = this.eepromJob(part);
    const isEepromApart = eepromJob.part !== part;
    const memories = ['flash', ...(isTiny ? TINY_BYTES : []), ...(isEepromApart ? [] : ['eeprom'])];
    const files = await this.run({ part, reads: [...memories, ...memories], onProgress, signal });
    const apart = isEepromApart
      ? await this.run({ ...eepromJob, reads: ['eeprom', 'eeprom'], signal })
      : [];
    const pass = (index: number): ChipPass => {
      const file = (memory: string): Buffer | undefined =>
        files[index * memories.length + memories.indexOf(memory)];
      const [low = 0, high = 0, extended = 0, lockBits] = TINY_BYTES.map((name) => file(name)?.[0]);
      return {
        flash: padded(file('flash'), FLASH_BYTES),
        eeprom: padded(isEepromApart ? apart[index] : file('eeprom'), EEPROM_BYTES),
        ...(isTiny && { fuses: { low, high, extended }, lockBits }),
      };
    };
    return [pass(0), pass(1)];
  }

  async checkCanWrite(part: PartName): Promise<void> {
    const { avrdude, programmer } = this.options;
    const names = this.type && this.type !== STK500V1_TYPE ? [programmer, this.type] : [programmer];
    const suspect = names.find((name) => needsMendedAvrdude(name, part));
    const refusal = suspect && refusalOfAvrdude(await avrdudeVersion(avrdude), suspect, part);
    if (refusal) throw refusal;
  }

  async write(
    part: PartName,
    { flash, eeprom }: { flash: Uint8Array; eeprom?: Uint8Array },
    onProgress: OnProgress,
  ): Promise<SiggendError | undefined> {
    // After an erase the AT90S2313 takes no write until RESET has been pulsed, and only the end of
    // a run does that with every programmer. A locked one hides its signature, hence -F.
    await this.run({ part, flags: part === 'at90s2313' ? ['-e', '-F'] : ['-e'] });
    // The EEPROM goes first, so that the program never starts without its settings.
    const eepromFailure = eeprom && (await this.writeEeprom(part, eeprom));
    await this.run({ part, flags: ['-D'], writes: { flash }, onProgress });
    return eepromFailure;
  }

  async writeFuses({ low, high, extended }: Fuses): Promise<void> {
    // The low fuse, which changes the clock, goes last.
    const [efuse, hfuse, lfuse] = [
      Uint8Array.of(extended),
      Uint8Array.of(high),
      Uint8Array.of(low),
    ];
    await this.run({ part: 'attiny2313', writes: { efuse, hfuse, lfuse } });
  }

  private async writeEeprom(part: PartName, eeprom: Uint8Array): Promise<SiggendError | undefined> {
    const write = (): Promise<unknown> => this.run({ ...this.eepromJob(part), writes: { eeprom } });
    try {
      await write().catch(write);
      return undefined;
    } catch (error) {
      if (error instanceof SiggendError) return error;
      throw error;
    }
  }

  /**
   * The ArduinoISP sketch takes the address of an EEPROM block in words, and avrdude 7 gives it to
   * an stk500v1 in bytes, which scrambles the ATtiny's EEPROM without an error. The AT90S2313's is
   * moved byte by byte, with instructions that the ATtiny has too.
   */
  private eepromJob(part: PartName): Job {
    const isAtRisk = part === 'attiny2313' && this.type === STK500V1_TYPE;
    return isAtRisk ? { part: 'at90s2313', flags: ['-F'] } : { part };
  }

  /** An avrdude that is killed, or loses step, leaves RESET low. One that ends well raises it. */
  private async releaseReset(part: PartName, failure: SiggendError): Promise<SiggendError> {
    const { avrdude: command } = this.options;
    const args = [...this.baseArgs(part), '-F'];
    try {
      await runAvrdude({ command, args, folder: tmpdir(), stallMs: RELEASE_MS });
      return failure;
    } catch (error) {
      // It could not be run at all, so it has held nothing.
      if (error instanceof SiggendError && error.cause) return failure;
      const advice =
        'If the board stays silent, unplug the programmer, which may hold it in reset.';
      const remedy = [failure.remedy, advice].filter(Boolean).join(' ');
      return new SiggendError(failure.code, failure.reason, { remedy });
    }
  }

  private async run({ part, flags = [], writes = {}, reads = [], ...job }: Job): Promise<Buffer[]> {
    const folder = await mkdtemp(join(tmpdir(), 'siggend-avrdude-')).catch((cause: unknown) => {
      throw unusableFiles(cause);
    });
    try {
      for (const [memory, bytes] of Object.entries(writes)) {
        await writeFile(join(folder, `${memory}.hex`), formatIntelHex(bytes));
      }
      // Files are named from the working folder, since avrdude splits these at each colon.
      const operations = [
        ...Object.keys(writes).map((memory) => `${memory}:w:${memory}.hex:i`),
        ...reads.map((memory, index) => `${memory}:r:${index}.bin:r`),
      ];
      const marks = MARKS_A_PASS * (2 * Object.keys(writes).length + reads.length);
      const output = await runAvrdude({
        command: this.options.avrdude,
        args: [...this.baseArgs(part), ...flags, ...operations.flatMap((text) => ['-U', text])],
        folder,
        stallMs: this.options.programmerTimeout * 1000,
        onMarks: (drawn) => job.onProgress?.(Math.min(1, drawn / marks)),
        signal: job.signal,
      });
      this.type ??= /Programmer type\s*: (\S+)/i.exec(output)?.[1];
      return await Promise.all(reads.map((_, index) => readFile(join(folder, `${index}.bin`))));
    } catch (cause) {
      throw cause instanceof SiggendError
        ? await this.releaseReset(part, cause)
        : unusableFiles(cause);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  private baseArgs(part: PartName): string[] {
    const { programmer, programmerPort, programmerBaud, programmerBitclock } = this.options;
    const given = {
      '-p': PART_IDS[part],
      '-c': programmer,
      '-P': programmerPort,
      '-b': programmerBaud,
      '-B': programmerBitclock,
      // Without this, the Pi's SPI can leave the chip in reset.
      '-E': programmer === 'linuxspi' ? 'noreset' : undefined,
    };
    return [
      ...Object.entries(given).flatMap(([flag, value]) => (value ? [flag, String(value)] : [])),
      ...(this.options.programmerExtended ?? []).flatMap((parameter) => ['-x', parameter]),
    ];
  }
}

function unusableFiles(cause: unknown): SiggendError {
  return new SiggendError('flash-failed', `avrdude's files are unusable: ${messageOf(cause)}.`, {
    remedy: `Check the free space and permissions of ${tmpdir()}.`,
  });
}

/** avrdude leaves the erased end of a flash out of its file. */
function padded(bytes: Uint8Array | undefined, size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, address) => bytes?.[address] ?? ERASED);
}
