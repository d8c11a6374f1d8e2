import { utf16Of } from '../../base/text.js';
import { nextTurn } from '../../base/turns.js';
import { tooLarge } from '../bodies.js';

/** About a millisecond's work for the CSV parser. */
const BYTES_A_TURN = 4 * 1024;
/** Only decoding is much quicker. */
const CHECKED_A_TURN = 256 * 1024;

/** A file that a client has sent. Its memory goes back to the system at `free`, not at some later GC. */
export class Upload {
  private readonly store: ArrayBuffer;
  private encoding: string | undefined;

  constructor(maxBytes: number) {
    this.store = new ArrayBuffer(0, { maxByteLength: maxBytes });
  }

  get length(): number {
    return this.store.byteLength;
  }

  append(chunk: Uint8Array): void {
    const { store, length } = this;
    if (length + chunk.length > store.maxByteLength) throw tooLarge(store.maxByteLength);
    store.resize(length + chunk.length);
    new Uint8Array(store).set(chunk, length);
  }

  bytes(start: number, count: number): Buffer {
    return Buffer.from(new Uint8Array(this.store).slice(start, start + count).buffer);
  }

  /** Its text as editors and spreadsheets save it, a piece in each turn. */
  async *pieces(): AsyncGenerator<string> {
    this.encoding ??= utf16Of(this.bytes(0, 2)) ?? (await this.narrowEncoding());
    const decoder = new TextDecoder(this.encoding);
    for (let at = 0; at < this.length; at += BYTES_A_TURN) {
      if (at > 0) await nextTurn();
      yield decoder.decode(this.bytes(at, BYTES_A_TURN), { stream: true });
    }
    yield decoder.decode();
  }

  /** At least so many characters from the start, unless it is shorter. */
  async head(count: number): Promise<string> {
    let text = '';
    for await (const piece of this.pieces()) if ((text += piece).length >= count) break;
    return text;
  }

  free(): void {
    this.store.resize(0);
  }

  private async narrowEncoding(): Promise<string> {
    const decoder = new TextDecoder('utf-8', { fatal: true });
    try {
      for (let at = 0; at < this.length; at += CHECKED_A_TURN) {
        if (at > 0) await nextTurn();
        decoder.decode(this.bytes(at, CHECKED_A_TURN), { stream: true });
      }
      decoder.decode();
      return 'utf-8';
    } catch {
      return 'windows-1252';
    }
  }
}
