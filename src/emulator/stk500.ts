// A programmer that speaks STK500 version 1: Atmel's application note AVR061.
// Where that leaves room, it does what the ArduinoISP sketch does.
import { createServer, type Server, type Socket } from 'node:net';
import type { IspPort, MemoryName } from './isp.js';

const OK = 0x10;
const UNKNOWN = 0x12;
const IN_SYNC = 0x14;
const NO_SYNC = 0x15;
const END_OF_PACKET = 0x20;
const MAX_BLOCK_BYTES = 256;
/** Hardware 2, software 1.18. */
const PARAMETERS: Record<number, number> = { 0x80: 2, 0x81: 1, 0x82: 18 };

export interface IspServerOptions {
  /** The sketch doubles the address of an EEPROM block, which AVR061 gives in bytes. */
  doublesEepromAddress?: boolean;
}

interface Request {
  /** How many bytes lie between the command and the end mark, given those that have come. */
  length: number | ((bytes: Buffer) => number);
  act?: (bytes: Buffer) => void;
  answer?: (bytes: Buffer) => readonly number[];
}

const blockLength = (bytes: Buffer): number =>
  bytes.length < 2 ? 0 : Math.min(bytes.readUInt16BE(), MAX_BLOCK_BYTES);

class Stk500 {
  private pending = Buffer.alloc(0);
  private address = 0;
  private pageBytes = 0;
  private readonly requests: Record<number, Request>;

  constructor(
    private readonly isp: IspPort,
    private readonly options: IspServerOptions,
  ) {
    this.requests = {
      0x30: { length: 0 }, // get sync
      0x40: { length: 2 }, // set parameter
      0x41: { length: 1, answer: ([name = 0]) => [PARAMETERS[name] ?? 0] },
      0x42: { length: 20, act: (bytes) => void (this.pageBytes = bytes.readUInt16BE(12)) }, // set device
      0x45: { length: ([count = 1]) => count }, // more of the device, with its own count first
      0x50: { length: 0, act: () => isp.holdReset() },
      0x51: { length: 0, act: () => isp.releaseReset() },
      0x55: { length: 2, act: (bytes) => void (this.address = bytes.readUInt16LE()) },
      0x56: { length: 4, answer: ([a = 0, b = 0, c = 0, d = 0]) => [isp.exchange([a, b, c, d])] },
      0x64: { length: (bytes) => 3 + blockLength(bytes), act: (bytes) => this.writeBlock(bytes) },
      0x74: { length: 3, answer: (bytes) => this.readBlock(bytes) },
      0x75: { length: 0, answer: () => isp.signature() },
    };
  }

  /** Takes bytes from the host, and gives the replies to the requests that they complete. */
  receive(bytes: Buffer): Buffer {
    this.pending = Buffer.concat([this.pending, bytes]);
    const replies: number[] = [];
    for (let reply = this.serveOne(); reply; reply = this.serveOne()) replies.push(...reply);
    return Buffer.from(replies);
  }

  private serveOne(): number[] | undefined {
    const [command] = this.pending;
    if (command === undefined) return undefined;
    if (command === END_OF_PACKET) {
      // This is how a host gets back in step, after one that died in the middle of a request.
      this.pending = this.pending.subarray(1);
      return [NO_SYNC];
    }
    const request = this.requests[command];
    const rest = this.pending.subarray(1);
    const length =
      typeof request?.length === 'function' ? request.length(rest) : (request?.length ?? 0);
    if (rest.length <= length) return undefined;
    this.pending = rest.subarray(length + 1);
    if (rest[length] !== END_OF_PACKET) return [NO_SYNC];
    if (!request) return [UNKNOWN];
    const argument = rest.subarray(0, length);
    request.act?.(argument);
    return [IN_SYNC, ...(request.answer?.(argument) ?? []), OK];
  }

  private blockStart(bytes: Buffer): [MemoryName, number] {
    return bytes.toString('latin1', 2, 3) === 'F'
      ? ['flash', 2 * this.address]
      : ['eeprom', (this.options.doublesEepromAddress ? 2 : 1) * this.address];
  }

  private writeBlock(bytes: Buffer): void {
    const [name, start] = this.blockStart(bytes);
    const block = bytes.subarray(3);
    for (const [offset, byte] of block.entries()) {
      if (name === 'eeprom') this.isp.write(name, start + offset, byte);
      else this.loadFlash(start + offset, byte, offset === block.length - 1);
    }
  }

  private loadFlash(address: number, byte: number, isLast: boolean): void {
    const [high, low] = [address >> 9, (address >> 1) & 0xff];
    this.isp.exchange([address & 1 ? 0x48 : 0x40, high, low, byte]);
    if (isLast || (address + 1) % this.pageBytes === 0) this.isp.exchange([0x4c, high, low, 0]);
  }

  private readBlock(bytes: Buffer): number[] {
    const [name, start] = this.blockStart(bytes);
    return Array.from({ length: blockLength(bytes) }, (_, offset) =>
      this.isp.read(name, start + offset),
    );
  }
}

/**
 * A new client takes the programmer over as the last one left it. The sketch cannot tell that its
 * host has gone, so it holds RESET until it is told to leave programming mode.
 */
export function createIspServer(isp: IspPort, options: IspServerOptions = {}): Server {
  const programmer = new Stk500(isp, options);
  let current: Socket | undefined;
  return createServer({ noDelay: true }, (socket) => {
    current?.destroy();
    current = socket;
    socket.on('error', () => socket.destroy());
    socket.on('data', (bytes: Buffer) => {
      if (!socket.write(programmer.receive(bytes)))
        socket.pause().once('drain', () => socket.resume());
    });
  });
}
