// Firmware 1.0.0 as it was released, which boards in the field still hold.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseIntelHex } from '#src/base/intel-hex.js';
import { FLASH_BYTES } from '#src/base/parts.js';

const hex = readFileSync(join(import.meta.dirname, 'siggend-1.0.0.hex'), 'ascii');

export const RELEASED = { version: '1.0.0', hex, flash: parseIntelHex(hex, FLASH_BYTES) };
