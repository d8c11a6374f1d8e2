import { readFile } from 'node:fs/promises';
import type { ByteStream, StreamListener } from '../base/byte-stream.js';
import { systemClock } from '../base/clock.js';
import { messageOf, SiggendError } from '../base/error.js';
import { parseIntelHex } from '../base/intel-hex.js';
import { listen } from '../base/listen.js';
import { FLASH_BYTES, type PartName, TINY_FUSES } from '../base/parts.js';
import { decodeText } from '../base/text.js';
import { EmulatedBoard } from '../emulator/board.js';
import { connectWithEcho } from '../emulator/echo.js';
import { IspPort } from '../emulator/isp.js';
import { type Memories, newMemories } from '../emulator/memories.js';
import { noise, through } from '../emulator/noise.js';
import { createSerialServer } from '../emulator/serial-server.js';
import { createIspServer } from '../emulator/stk500.js';
import { loadBundledImage } from '../flash/image.js';
import { createLog } from './logging.js';
import { stopSignal } from './signals.js';

export interface EmulateOptions {
  serialPort: number;
  ispPort?: number;
  part: PartName;
  clockHz: number;
  factoryNew: boolean;
  damage: number;
  echo: boolean;
  image?: string;
  logLevel: string;
}

const LOOPBACK = '127.0.0.1';

async function readImage(path: string): Promise<Uint8Array> {
  try {
    return parseIntelHex(decodeText(await readFile(path)), FLASH_BYTES);
  } catch (cause) {
    throw new SiggendError('invalid', `Cannot use ${path} as Intel HEX: ${messageOf(cause)}.`);
  }
}

async function memoriesFor({ part, image, factoryNew }: EmulateOptions): Promise<Memories> {
  const usual = factoryNew ? undefined : loadBundledImage().flash;
  const memories = newMemories(part, image ? await readImage(image) : usual);
  return factoryNew ? { ...memories, fuses: TINY_FUSES.factory } : memories;
}

export async function emulate(options: EmulateOptions): Promise<void> {
  const stopping = stopSignal();
  const log = await createLog(options.logLevel);
  const board = new EmulatedBoard(await memoriesFor(options), systemClock, options.clockHz);
  const fault = noise(options.damage, Math.random);
  const direct = (listener: StreamListener): ByteStream =>
    board.connect(listener, { carriesRate: false });
  const plugIn = (listener: StreamListener): ByteStream =>
    options.echo
      ? connectWithEcho(direct, listener, systemClock, () => board.hostBaud)
      : direct(listener);
  const connect = (listener: StreamListener): ByteStream => {
    const line = plugIn({
      ...listener,
      onData: (bytes) => listener.onData(through(fault, bytes)),
    });
    return { ...line, write: (bytes) => line.write(through(fault, bytes)) };
  };
  board.powerOn();

  let ispPort: number | undefined;
  if (options.ispPort !== undefined) {
    ispPort = await listen(
      createIspServer(new IspPort(board)),
      LOOPBACK,
      options.ispPort,
      '--isp-port',
    );
    log.info(
      `The programmer is --programmer stk500v1 --programmer-port net:${LOOPBACK}:${ispPort}`,
    );
  }
  const serial = createSerialServer(connect, log);
  const serialPort = await listen(serial, LOOPBACK, options.serialPort, '--serial-port');
  log.info(
    { serialPort, ispPort },
    `An EMULATED ${options.part} has its serial line on tcp://${LOOPBACK}:${serialPort}`,
  );
  await stopping;
}
