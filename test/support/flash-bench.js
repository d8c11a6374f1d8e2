// An emulated chip with its serial line and its programmer on TCP ports, for the real avrdude.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock } from '#src/base/clock.js';
import { parseIntelHex } from '#src/base/intel-hex.js';
import { listen } from '#src/base/listen.js';
import { EmulatedBoard } from '#src/emulator/board.js';
import { IspPort } from '#src/emulator/isp.js';
import { newMemories } from '#src/emulator/memories.js';
import { createIspServer } from '#src/emulator/stk500.js';
import { BenchChip, IMAGE } from './bench-chip.js';
import { scratchFolder, siggend } from './daemon.js';
import { BundledBoard } from './rig.js';
import { servedBoard } from './served-board.js';

function imageWith(name) {
  const flash = Buffer.from(IMAGE.flash);
  flash.write(name, flash.indexOf(`SIGGEND ${IMAGE.version}`), 'latin1');
  return new Uint8Array(flash);
}

/** Our firmware under other names. With no version to give, it passes for the original. */
export const IMAGES = {
  original: imageWith('ZL1BPU board.'),
  older: imageWith('SIGGEND 0.9.0'),
  newer: imageWith('SIGGEND 1.9.9'),
};

/** A used EEPROM: 134.2 kHz bursts with the output on, and other firmware's bytes before them. */
export function usedEeprom() {
  const { eeprom } = new BenchChip().set('M2F19C432P5T');
  eeprom.set(Buffer.from('left by another'));
  return eeprom;
}

export const programmerFlags = (port) => [
  '--programmer',
  'stk500v1',
  '--programmer-port',
  `net:127.0.0.1:${port}`,
];

/** The original as a builder has it for a 12.8 MHz crystal: with another baud divisor. */
export function originalFor12M8() {
  const words = new Uint16Array(IMAGES.original.slice().buffer);
  const ldi = (value) => 0xe000 | ((value & 0xf0) << 4) | (value & 0x0f);
  const isOutToUbrr = (word) => (word & 0xfe0f) === 0xb809;
  const at = words.findIndex((word, i) => (word & 0xff0f) === ldi(77) && isOutToUbrr(words[i + 1]));
  words[at] = (words[at] & 0x00f0) | ldi(82);
  return new Uint8Array(words.buffer);
}

/** The programmer is an Arduino as ISP. */
export async function flashBench(t, options = {}) {
  const { part = 'at90s2313', image = IMAGES.original, crystalHz, ...more } = options;
  const memories = { ...newMemories(part, image), eeprom: usedEeprom(), ...more };
  const board = crystalHz
    ? new EmulatedBoard(memories, systemClock, crystalHz)
    : new BundledBoard(systemClock, image, memories);
  const served = await servedBoard(t, board);
  const isp = new IspPort(board);
  const server = createIspServer(isp, { doublesEepromAddress: true });
  const ispPort = await listen(server, '127.0.0.1', 0);
  t.teardown(() => server.close());

  const stateDir = scratchFolder();
  const bench = {
    ...served,
    ...{ isp, memories, stateDir, ispPort, erases: 0, connections: 0, clients: 0 },
    flags: ['--device', served.device, '--state-dir', stateDir, ...programmerFlags(ispPort)],
    command: (...args) => siggend(['firmware', ...args.splice(0, 1), ...bench.flags, ...args]),
    backups: () => readdirSync(join(stateDir, 'backups')),
    backedUp: (name, memory) =>
      parseIntelHex(
        readFileSync(join(stateDir, 'backups', name, `${memory}.hex`), 'ascii'),
        memories[memory].length,
      ),
  };
  server.on('connection', (socket) => {
    bench.connections++;
    bench.clients++;
    socket.on('close', () => bench.clients--);
  });
  const erase = isp.erase.bind(isp);
  isp.erase = () => (bench.erases++, erase());
  return bench;
}

/** A 12.8 MHz board. The ATtiny, which avrdude writes by pages, keeps a test short. */
export const otherCrystal = (t, part = 'attiny2313') =>
  flashBench(t, { part, image: originalFor12M8(), crystalHz: 12.8e6 });
