import { readFile, rename } from 'node:fs/promises';
import { writeDurably } from './durable-write.js';
import { messageOf, SiggendError, systemCodeOf } from './error.js';
import type { Log } from './log.js';
import { Check, type Static, type TSchema } from './schema.js';

/** Where one value outlives the process. */
export interface Store<Value> {
  load(): Promise<Value | undefined>;
  /** Resolves once the value is safe from a power cut. */
  save(value: Value): Promise<void>;
}

/** Turns one version's data into the next one's. Undefined means that it is damaged. */
export type Migration = (data: unknown) => unknown;

export interface StoredFormat<Schema extends TSchema> {
  version: number;
  schema: Schema;
  /** One for each earlier version, under the number of the version that it reads. */
  migrations?: Record<number, Migration>;
}

export function migration<Schema extends TSchema>(
  earlier: Schema,
  upgrade: (data: Static<Schema>) => unknown,
): Migration {
  return (data) => (Check(earlier, data) ? upgrade(data) : undefined);
}

/** A JSON file in the state folder: `{ "version": 1, "data": … }`. */
export class StoredFile<Schema extends TSchema> implements Store<Static<Schema>> {
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly format: StoredFormat<Schema>,
    private readonly log: Log,
    /** A reader that does not hold the folder must not move a damaged file. */
    private readonly readOnly = false,
  ) {}

  async load(): Promise<Static<Schema> | undefined> {
    const text = await this.read();
    if (text === undefined) return undefined;
    const { version, data } = parseEnvelope(text);
    if (typeof version === 'number' && version > this.format.version) {
      throw new SiggendError(
        'storage',
        `${this.path} is from a newer siggend (format ${version}).`,
        {
          remedy: 'Upgrade siggend, or use another --state-dir.',
        },
      );
    }
    const isVersion = typeof version === 'number' && Number.isInteger(version) && version >= 1;
    const upgraded = isVersion ? this.upgrade(version, data) : undefined;
    if (Check(this.format.schema, upgraded)) return upgraded;
    await this.setAside();
    return undefined;
  }

  save(data: Static<Schema>): Promise<void> {
    const text = `${JSON.stringify({ version: this.format.version, data }, null, 2)}\n`;
    const written = this.writing.then(() => writeDurably(this.path, text));
    this.writing = written.catch(() => undefined);
    return written.catch((cause: unknown) => {
      throw this.failure('write', cause);
    });
  }

  /** The file itself stays as it is until the next save. */
  private upgrade(version: number, data: unknown): unknown {
    if (version === this.format.version) return data;
    const migrate = this.format.migrations?.[version];
    if (migrate) return this.upgrade(version + 1, migrate(data));
    throw new SiggendError(
      'storage',
      `This siggend cannot read format ${version} of ${this.path}.`,
      {
        remedy: 'The file is left as it is. Report this as a bug.',
      },
    );
  }

  private async read(): Promise<string | undefined> {
    try {
      return await readFile(this.path, 'utf8');
    } catch (cause) {
      if (systemCodeOf(cause) === 'ENOENT') return undefined;
      throw this.failure('read', cause);
    }
  }

  private async setAside(): Promise<void> {
    if (this.readOnly) {
      this.log.warn(`${this.path} is damaged.`);
      return;
    }
    const aside = `${this.path}.damaged-${new Date().toISOString().replaceAll(':', '-')}`;
    await rename(this.path, aside).catch((cause: unknown) => {
      throw this.failure('set aside the damaged', cause);
    });
    this.log.warn(`${this.path} is damaged. It is kept as ${aside}, and siggend starts it anew.`);
  }

  private failure(verb: string, cause: unknown): SiggendError {
    return storageFailure(verb, this.path, cause);
  }
}

export function storageFailure(verb: string, path: string, cause: unknown): SiggendError {
  return new SiggendError('storage', `Cannot ${verb} ${path}: ${messageOf(cause)}.`, {
    remedy: "Check the state folder's free space and permissions.",
    cause,
  });
}

function parseEnvelope(text: string): { version?: unknown; data?: unknown } {
  try {
    // An editor on Windows may have added a byte-order mark.
    const parsed: unknown = JSON.parse(text.replace(/^\uFEFF/, ''));
    return typeof parsed === 'object' && parsed !== null ? parsed : {};
  } catch {
    return {};
  }
}
