import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../base/clock.js';
import { writeDurably } from '../base/durable-write.js';
import { messageOf, SiggendError } from '../base/error.js';
import { formatIntelHex, parseIntelHex } from '../base/intel-hex.js';
import type { Log } from '../base/log.js';
import { EEPROM_BYTES, FLASH_BYTES, PART_NAMES } from '../base/parts.js';
import type { ChipContents } from '../base/programmer.js';
import { type Static, Type } from '../base/schema.js';
import { StoredFile } from '../base/stored-file.js';
import { decodeText } from '../base/text.js';
import { firmwareIn, sameContents } from './contents.js';

const MANIFEST_FORMAT = {
  version: 1,
  schema: Type.Object({
    createdAt: Type.String(),
    part: Type.Enum(PART_NAMES),
    firmware: Type.String(),
    /** Of the embedded emulator, which may share a state folder with a real board. */
    embedded: Type.Boolean(),
    /** Taken while an earlier write was unfinished, so it may be wreckage. */
    doubtful: Type.Boolean(),
    fuses: Type.Optional(
      Type.Object({ low: Type.Integer(), high: Type.Integer(), extended: Type.Integer() }),
    ),
    /** Of the flash followed by the EEPROM. */
    sha256: Type.String(),
  }),
};
type Manifest = Static<typeof MANIFEST_FORMAT.schema>;
export type Backup = Manifest & { name: string };

function digestOf({ flash, eeprom }: ChipContents): string {
  return createHash('sha256').update(flash).update(eeprom).digest('hex');
}

/** One folder for each backup: flash.hex, eeprom.hex, and backup.json, which makes it count. */
export class Backups {
  constructor(
    readonly folder: string,
    private readonly embedded: boolean,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Oldest first. */
  async list(): Promise<Backup[]> {
    const backups: Backup[] = [];
    for (const name of await this.names()) {
      const manifest = await this.manifest(name)
        .load()
        .catch(() => undefined);
      if (manifest?.embedded === this.embedded) backups.push({ name, ...manifest });
    }
    return backups;
  }

  /** What a restore takes unless told otherwise: above all, firmware that exists nowhere else. */
  async preferred(): Promise<Backup | undefined> {
    const sound = (await this.list()).filter(
      ({ doubtful, firmware }) => !doubtful && firmware !== 'blank',
    );
    return sound.findLast(({ firmware }) => firmware === 'other') ?? sound.at(-1);
  }

  /** Returns once the backup is safe from a power cut, and has been read back. */
  async keep(
    contents: ChipContents,
    about: Pick<Manifest, 'part' | 'fuses' | 'doubtful'>,
  ): Promise<Backup> {
    const sha256 = digestOf(contents);
    const twin = (await this.list()).findLast(
      ({ part, fuses, ...backup }) =>
        backup.sha256 === sha256 && part === about.part && isDeepStrictEqual(fuses, about.fuses),
    );
    const isTwinWhole = twin && (await this.load(twin).then(Boolean, () => false));
    if (isTwinWhole && (about.doubtful || !twin.doubtful)) return twin;

    const createdAt = this.clock.date().toISOString();
    const firmware = firmwareIn(contents.flash);
    const manifest = { createdAt, firmware, embedded: this.embedded, ...about, sha256 };
    // The number gives the order, since a Pi's date can be wrong.
    const number = Math.max(0, ...(await this.names()).map((name) => parseInt(name) || 0)) + 1;
    const name = `${String(number).padStart(3, '0')}-${createdAt.slice(0, 10)}-${firmware}`;
    try {
      await writeDurably(join(this.folder, name, 'flash.hex'), formatIntelHex(contents.flash));
      await writeDurably(join(this.folder, name, 'eeprom.hex'), formatIntelHex(contents.eeprom));
      if (!sameContents(await this.read(name), contents)) throw new Error('it reads back wrong');
      await this.manifest(name).save(manifest);
    } catch (cause) {
      const reason = `Cannot write a backup in ${this.folder}: ${messageOf(cause)}.`;
      throw new SiggendError('storage', reason, {
        remedy: "Nothing was erased. Check the folder's free space and permissions.",
      });
    }
    return { name, ...manifest };
  }

  /** By its name or its folder's path. With neither, the preferred one. */
  async find(wanted: string | undefined): Promise<Backup> {
    const all = await this.list();
    const found = wanted
      ? all.find(({ name }) => name === basename(wanted))
      : await this.preferred();
    if (found) return found;
    const names = all.map(({ name }) => name).join(', ');
    if (!wanted && names) {
      const each = all.map(
        ({ name, doubtful }) => `${name} (${doubtful ? 'doubtful' : 'a blank chip'})`,
      );
      throw new SiggendError(
        'not-found',
        `No backup is known to hold firmware: ${each.join(', ')}.`,
        {
          remedy:
            'To restore one all the same, give its name. "siggend firmware flash" writes the bundled firmware.',
        },
      );
    }
    const reason = `There is no backup ${wanted ? `named ${wanted} ` : ''}in ${this.folder}.`;
    throw new SiggendError('not-found', reason, {
      remedy: names ? `There are: ${names}.` : 'Check --state-dir and --device.',
    });
  }

  async load({ name, sha256 }: Backup): Promise<ChipContents> {
    try {
      const contents = await this.read(name);
      if (digestOf(contents) === sha256) return contents;
      throw new Error('its checksum is wrong');
    } catch (cause) {
      throw new SiggendError('storage', `The backup ${name} is damaged: ${messageOf(cause)}.`);
    }
  }

  private async names(): Promise<string[]> {
    const names = await readdir(this.folder).catch(() => []);
    return names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  }

  private async read(name: string): Promise<ChipContents> {
    const read = async (file: string, size: number): Promise<Uint8Array> =>
      parseIntelHex(decodeText(await readFile(join(this.folder, name, file))), size);
    return {
      flash: await read('flash.hex', FLASH_BYTES),
      eeprom: await read('eeprom.hex', EEPROM_BYTES),
    };
  }

  private manifest(name: string): StoredFile<typeof MANIFEST_FORMAT.schema> {
    return new StoredFile(join(this.folder, name, 'backup.json'), MANIFEST_FORMAT, this.log, true);
  }
}
