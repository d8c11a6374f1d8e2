import { messageOf } from '../base/error.js';
import type { Log } from '../base/log.js';
import { EEPROM_BYTES, FLASH_BYTES, PART_NAMES } from '../base/parts.js';
import { type Static, Type } from '../base/schema.js';
import type { Store } from '../base/stored-file.js';
import type { EmulatedBoard } from './board.js';
import type { Memories } from './memories.js';

const byte = Type.Integer({ minimum: 0, maximum: 0xff });
const hex = (bytes: number): Type.TString => Type.String({ pattern: `^[0-9a-f]{${2 * bytes}}$` });

export const CHIP_FORMAT = {
  version: 1,
  schema: Type.Object({
    part: Type.Enum(PART_NAMES),
    flash: hex(FLASH_BYTES),
    eeprom: hex(EEPROM_BYTES),
    fuses: Type.Object({ low: byte, high: byte, extended: byte }),
    lockBits: byte,
  }),
};
type StoredChip = Static<typeof CHIP_FORMAT.schema>;

export async function loadMemories(store: Store<StoredChip>): Promise<Memories | undefined> {
  const stored = await store.load();
  if (!stored) return undefined;
  const [flash, eeprom] = [Buffer.from(stored.flash, 'hex'), Buffer.from(stored.eeprom, 'hex')];
  return { ...stored, flash, eeprom };
}

/** Stores the chip whenever it has finished changing. The result waits for the last such write. */
export function keepStored(
  board: EmulatedBoard,
  store: Store<StoredChip>,
  log: Log,
): () => Promise<void> {
  const snapshot = (): StoredChip => ({
    ...board.memories,
    flash: Buffer.from(board.memories.flash).toString('hex'),
    eeprom: Buffer.from(board.memories.eeprom).toString('hex'),
  });
  let stored = JSON.stringify(snapshot());
  let writing = Promise.resolve();
  const write = (): Promise<void> => {
    const chip = snapshot();
    if (JSON.stringify(chip) === stored) return writing;
    stored = JSON.stringify(chip);
    writing = store.save(chip).catch((error: unknown) => {
      stored = ''; // so that it is tried again, at shutdown if not before
      log.error(messageOf(error));
    });
    return writing;
  };
  board.on('settled', () => void write());
  return write;
}
