import { RELEASED } from './released-image.js';

/** Options for a `Rig`: the bundled firmware, its first release, and the original with each of its unknowns. */
export const FIRMWARES = {
  bundled: {},
  'bundled, on a line that echoes': { echoes: true },
  'bundled 1.0.0': { flash: RELEASED.flash },
  'original, on a line that echoes': { original: {}, echoes: true },
  'original, with echo from both': { original: { echo: true }, echoes: true },
  original: { original: {} },
  'original, with echo': { original: { echo: true, unknownReply: '?' } },
  'original, with no banner and bare CR': { original: { banner: '', lineEnd: '\r' } },
  'original, with no line end': { original: { lineEnd: '', onAfterReset: false } },
  'original, slow to reset': { original: { resetMs: 300, lineEnd: '\n\r', banner: '<ZL1BPU>' } },
  'original, slow and mute': { original: { resetMs: 900, banner: '', echo: true } },
  'original, taking any digit': { original: { nonHex: 'digit', unknownReply: 'Invalid command' } },
  'original, storing all 11 bytes': { original: { storesAll: true } },
};
