import { SiggendError } from '#src/base/error.js';
import { connectWithEcho } from '#src/emulator/echo.js';

const intact = (byte) => [byte];

/** A `Transport` to a board, which records all that it carries and can go wrong in every way. */
export class Cable {
  name = 'the test cable';
  emulated = false;
  /** Each takes a byte and gives what arrives instead. */
  toBoard = intact;
  fromBoard = intact;
  /** How late the board's bytes are. They never overtake each other. */
  delayMs = 0;
  /** Whether the RS-232 stage echoes, from the next `open` on. */
  echoes = false;
  /** Whether the host can set a rate, from the next `open` on, and the one that it has set. */
  setsBaud = true;
  baud = 9600;
  /** Each write, as Latin-1. */
  sent = [];
  opens = 0;

  #isPluggedIn = true;
  #listener;
  #stream;
  #late = [];

  constructor(board, clock) {
    this.board = board;
    this.clock = clock;
  }

  async open(listener) {
    if (!this.#isPluggedIn) throw new SiggendError('port-missing', 'The cable is unplugged.');
    this.opens++;
    this.#listener = listener;
    const near = { onData: (bytes) => this.#fromBoard(bytes), onClose() {} };
    const connect = (far) => this.board.connect(far);
    const stream = this.echoes
      ? connectWithEcho(connect, near, this.clock, () => this.baud)
      : connect(near);
    this.#stream = stream;
    this.baud = 9600;
    const setBaud = async (baud) => {
      this.baud = baud;
      await stream.setBaud?.(baud);
    };
    return {
      setBaud: this.setsBaud ? setBaud : undefined,
      write: (bytes) => {
        this.sent.push(Buffer.from(bytes).toString('latin1'));
        if (this.#listener !== listener) return;
        stream.write(Uint8Array.from([...bytes].flatMap((byte) => this.toBoard(byte))));
      },
      close: () => {
        if (this.#listener === listener) this.#listener = undefined;
        return stream.close();
      },
    };
  }

  unplug() {
    this.#isPluggedIn = false;
    const listener = this.#listener;
    this.#listener = undefined;
    this.#stream?.close();
    listener?.onClose();
    listener?.onClose(); // as serialport can
  }

  plugIn() {
    this.#isPluggedIn = true;
  }

  mend() {
    this.toBoard = this.fromBoard = intact;
    this.delayMs = 0;
  }

  /** Bytes that nobody sent, at the daemon's end. */
  inject(text) {
    this.#listener?.onData(Buffer.from(text, 'latin1'));
  }

  /** The same at the board's end. */
  injectAtBoard(text) {
    this.#stream.write(Buffer.from(text, 'latin1'));
  }

  #fromBoard(bytes) {
    const arriving = String.fromCharCode(...[...bytes].flatMap((byte) => this.fromBoard(byte)));
    if (!arriving) return;
    if (this.delayMs === 0 && this.#late.length === 0) return this.inject(arriving);
    this.#late.push(arriving);
    this.clock.after(this.delayMs, () => this.inject(this.#late.shift()));
  }
}

/** A fault for `toBoard` or `fromBoard`: `harm` befalls the byte with this number, from 0. */
export function atByte(number, harm) {
  let count = 0;
  return (byte) => (count++ === number ? harm(byte) : [byte]);
}
