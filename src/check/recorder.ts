import type { ByteStream, StreamListener, Transport } from '../base/byte-stream.js';
import type { Clock } from '../base/clock.js';
import { type ErrorCode, SiggendError } from '../base/error.js';

/** A whole check carries some 2,500 bytes. Only a device that babbles gets this far. */
const MAX_RECORDED_BYTES = 16_384;

/** Bytes are held as Latin-1. `refused` is a port that did not open, and `lost` one that ended. */
export type LineEvent = { atMs: number } & (
  | { kind: 'opened' | 'lost' }
  | { kind: 'sent' | 'received'; bytes: string }
  | { kind: 'refused'; code: ErrorCode }
);

/** One write, and all that came before the next. */
export interface Exchange {
  sent: string;
  reply: string;
  chunks: { afterMs: number; length: number }[];
}

/** A transport that notes what another carries, before `Line` has taken any echo out. */
export class Recorder implements Transport {
  readonly name: string;
  readonly emulated: boolean;
  readonly jitterMs: number | undefined;
  readonly events: LineEvent[] = [];
  /** Whether bytes have been left out. */
  isCut = false;

  private roomBytes = MAX_RECORDED_BYTES;
  private readonly startMs: number;

  constructor(
    private readonly transport: Transport,
    private readonly clock: Clock,
  ) {
    this.name = transport.name;
    this.emulated = transport.emulated;
    this.jitterMs = transport.jitterMs;
    this.startMs = clock.now();
  }

  async open(listener: StreamListener): Promise<ByteStream> {
    let hasEnded = false;
    let stream: ByteStream;
    try {
      stream = await this.transport.open({
        onData: (bytes) => {
          this.record('received', bytes);
          listener.onData(bytes);
        },
        onClose: () => {
          if (!hasEnded) this.events.push({ atMs: this.nowMs(), kind: 'lost' });
          hasEnded = true;
          listener.onClose();
        },
      });
    } catch (error) {
      const code = error instanceof SiggendError ? error.code : 'port-failed';
      this.events.push({ atMs: this.nowMs(), kind: 'refused', code });
      throw error;
    }
    this.events.push({ atMs: this.nowMs(), kind: 'opened' });
    return {
      write: (bytes) => {
        this.record('sent', bytes);
        stream.write(bytes);
      },
      close: () => {
        hasEnded = true;
        return stream.close();
      },
    };
  }

  private record(kind: 'sent' | 'received', bytes: Uint8Array): void {
    const kept = Buffer.from(bytes.subarray(0, this.roomBytes)).toString('latin1');
    this.roomBytes -= kept.length;
    this.isCut ||= kept.length < bytes.length;
    if (kept) this.events.push({ atMs: this.nowMs(), kind, bytes: kept });
  }

  /** To the microsecond. */
  private nowMs(): number {
    return Math.round((this.clock.now() - this.startMs) * 1000) / 1000;
  }
}

export function exchangesIn(events: readonly LineEvent[]): Exchange[] {
  const exchanges: Exchange[] = [];
  let sentAtMs = 0;
  for (const event of events) {
    const current = exchanges.at(-1);
    if (event.kind === 'sent') {
      exchanges.push({ sent: event.bytes, reply: '', chunks: [] });
      sentAtMs = event.atMs;
    } else if (event.kind === 'received' && current) {
      current.reply += event.bytes;
      current.chunks.push({ afterMs: event.atMs - sentAtMs, length: event.bytes.length });
    }
  }
  return exchanges;
}

export function receivedIn(events: readonly LineEvent[]): string {
  return events.map((event) => (event.kind === 'received' ? event.bytes : '')).join('');
}
