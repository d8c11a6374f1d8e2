import { open, stat } from 'node:fs/promises';
import { constants } from 'node:os';
import type { Transport } from '../base/byte-stream.js';
import { systemClock as clock } from '../base/clock.js';
import { messageOf, SiggendError } from '../base/error.js';
import { Check } from '../check/check.js';
import type { Finding } from '../check/finding.js';
import type { ProgrammerSetup } from '../check/programmer.js';
import { Recorder } from '../check/recorder.js';
import { formatFinding, formatSummary, hasFailed } from '../check/report.js';
import { type DeviceKind, formatTranscript } from '../check/transcript.js';
import { Avrdude } from '../flash/avrdude.js';
import { loadBundledImage } from '../flash/image.js';
import { NOMINAL_CLOCK_HZ } from '../kiss/units.js';
import { NO_DEVICE, transportTo } from './device.js';
import { createPlainLog } from './logging.js';
import type { DeviceOptions } from './options.js';
import { stopSignal } from './signals.js';

export interface CheckOptions extends DeviceOptions {
  transcript?: string;
  allowReset?: boolean;
}

/** 1 is taken: it means, as for every command, that the check itself could not be run. */
const EXIT_FAULT_FOUND = 2;

/** Prints the report, and returns the exit status. It never touches the state folder. */
export async function check(options: CheckOptions): Promise<number> {
  const { flash, version } = loadBundledImage();
  // A programmer with no --device means a real board, not the embedded emulator.
  const device = options.programmer && options.device === 'emulator' ? NO_DEVICE : options.device;
  const transport = device === 'emulator' ? await newEmulator(flash) : transportTo(device);
  const recorder = new Recorder(transport, clock);
  const saveTranscript = options.transcript ? await openTranscript(options.transcript) : undefined;

  const stopping = new AbortController();
  let stoppedBy: NodeJS.Signals | undefined;
  void stopSignal().then((signal) => {
    stoppedBy = signal;
    stopping.abort();
  });
  // A reader that leaves early, as head does, must not end the check before it has put things back.
  process.stdout.on('error', () => undefined);

  const run = new Check({
    recorder,
    programmer: programmerSetup(options),
    bundledVersion: version,
    clockHz: options.clockHz ?? NOMINAL_CLOCK_HZ,
    root: '/',
    clock,
    log: createPlainLog(options.logLevel === 'debug' ? 'debug' : 'silent'),
    signal: stopping.signal,
  });
  const findings: Finding[] = [];
  try {
    for await (const finding of run.findings()) {
      findings.push(finding);
      console.log(formatFinding(finding));
    }
    console.log(`\n${stoppedBy ? 'Stopped before the end.' : formatSummary(findings)}`);
  } finally {
    await saveTranscript?.(formatTranscript(recorder, kindOf(device)));
  }
  if (stoppedBy) return 128 + constants.signals[stoppedBy];
  return hasFailed(findings) ? EXIT_FAULT_FOUND : 0;
}

function programmerSetup(options: CheckOptions): ProgrammerSetup | undefined {
  const { programmer: id, programmerPort: port, avrdude, allowReset = false } = options;
  if (!id) return undefined;
  return { programmer: new Avrdude({ ...options, programmer: id }), avrdude, id, port, allowReset };
}

/** A board of its own, since the daemon's emulated chip lives in the state folder. */
async function newEmulator(flash: Uint8Array): Promise<Transport> {
  const { EmulatedBoard } = await import('../emulator/board.js');
  const { newMemories } = await import('../emulator/memories.js');
  const board = new EmulatedBoard(newMemories('at90s2313', flash), clock, NOMINAL_CLOCK_HZ);
  board.powerOn();
  return {
    name: 'emulator',
    emulated: true,
    open: (listener) => Promise.resolve(board.connect(listener)),
  };
}

function kindOf(device: string): DeviceKind {
  if (device === 'emulator') return 'emulator';
  return device.includes('://') ? 'tcp' : 'serial';
}

/** Opened first, so that a wrong path is told before the board has been disturbed for nothing. */
async function openTranscript(path: string): Promise<(text: string) => Promise<void>> {
  const refuse = (cause: unknown): never => {
    throw new SiggendError('storage', `Cannot write ${path}: ${messageOf(cause)}.`, {
      remedy: 'Give --transcript an ordinary file that this user may write.',
    });
  };
  // Written to a serial port by mistake, its letters would be commands.
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) refuse('it is not an ordinary file');
  const file = await open(path, 'w').catch(refuse);
  return async (text) => {
    await file
      .writeFile(text)
      .finally(() => file.close())
      .catch(refuse);
    console.log(`The transcript is in ${path}.`);
  };
}
