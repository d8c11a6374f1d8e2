import { writeSync } from 'node:fs';
import { levels, type Logger, pino } from 'pino';
import { systemClock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { LogQueue } from './log-queue.js';

/** How long an exit waits for a reader that is behind. */
export const DRAIN_LIMIT_MS = 1000;

/** One, since the process has one standard output. */
let queue: LogQueue | undefined;

export function droppedLogLines(): number {
  return queue?.droppedLines ?? 0;
}

/** Readable on a terminal, and JSON lines for the journal or a file. It never waits for a reader. */
export async function createLog(level: string): Promise<Logger> {
  const format = process.stdout.isTTY ? await readableFormat() : (line: string) => line;
  // Node's own warnings go to stderr, which is often the same pipe or terminal.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', () => undefined);
    stopBlocking(stream);
  }
  const lines = new LogQueue(writeWhatFits, (count) => format(gapEntry(count)), systemClock);
  queue = lines;
  process.on('exit', () => lines.drain(DRAIN_LIMIT_MS));
  return pino({ level, base: undefined }, { write: (line) => lines.write(format(line)) });
}

async function readableFormat(): Promise<(line: string) => string> {
  const { prettyFactory } = await import('pino-pretty');
  return prettyFactory({ singleLine: true, translateTime: 'SYS:HH:MM:ss.l' });
}

function gapEntry(droppedLines: number): string {
  const msg = `The log has lost ${droppedLines} lines here, because it was not read or could not be written.`;
  return `${JSON.stringify({ level: levels.values.warn, time: Date.now(), droppedLines, msg })}\n`;
}

/** Not in the thread pool: an exit waits for its threads, even for one that is stuck in a write. */
function writeWhatFits(bytes: Buffer): number {
  // Each time, since any other process that shares the pipe can make it blocking again.
  stopBlocking(process.stdout);
  try {
    return writeSync(process.stdout.fd, bytes);
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === 'EAGAIN') return 0;
    throw error;
  }
}

/** Node has no public way to do this. A file has no handle, and needs none. */
function stopBlocking(stream: NodeJS.WriteStream): void {
  const handle: unknown = Reflect.get(stream, '_handle');
  if (typeof handle !== 'object' || handle === null || !('setBlocking' in handle)) return;
  if (typeof handle.setBlocking === 'function') Reflect.apply(handle.setBlocking, handle, [false]);
}

/** For the subcommands that do one job: just the messages. */
export function createPlainLog(level: string): Log {
  const write = (line: string): void => {
    const entry: unknown = JSON.parse(line);
    const isPlain =
      typeof entry === 'object' && entry !== null && 'msg' in entry && level !== 'debug';
    console.log(isPlain ? entry.msg : line.trimEnd());
  };
  const log = pino({ level, base: undefined }, { write });
  return {
    debug: log.debug.bind(log),
    info: log.info.bind(log),
    warn: log.warn.bind(log),
    error: log.error.bind(log),
  };
}
