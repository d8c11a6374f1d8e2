import type { ByteStream, StreamListener } from '../base/byte-stream.js';
import { Alarm, type Clock } from '../base/clock.js';
import { byteMs, USUAL_BAUD } from '../kiss/baud.js';

/** Beyond this many, bytes are not echoed. The chip's own backlog has a limit too. */
const MAX_WAITING = 65_536;

/**
 * An RS-232 stage whose output is tied to the host's TXD through a resistor. Each byte comes back
 * as it is sent, whatever the chip does, and spoils any byte that the chip sends at the same time.
 */
export function connectWithEcho(
  connect: (listener: StreamListener) => ByteStream,
  listener: StreamListener,
  clock: Clock,
  hostBaud: () => number = () => USUAL_BAUD,
): ByteStream {
  const waiting: { byte: number; endsAt: number }[] = [];
  const deliver = (until: number): void => {
    const count = waiting.findLastIndex(({ endsAt }) => endsAt <= until) + 1;
    if (count > 0) listener.onData(Uint8Array.from(waiting.splice(0, count), ({ byte }) => byte));
    if (waiting[0]) alarm.set(waiting[0].endsAt - clock.now());
  };
  const alarm = new Alarm(clock, () => deliver(clock.now()));

  const line = connect({
    onClose: () => listener.onClose(),
    onData(bytes) {
      // The chip has a byte before its stop bit has ended, and may answer from then on.
      deliver(clock.now() + byteMs(hostBaud()) / 2);
      const [overlapping] = waiting;
      listener.onData(overlapping ? bytes.map((byte) => byte & overlapping.byte) : bytes);
    },
  });
  return {
    setBaud: line.setBaud,
    write(bytes) {
      for (const byte of bytes.subarray(0, MAX_WAITING - waiting.length)) {
        const startsAt = Math.max(clock.now(), waiting.at(-1)?.endsAt ?? 0);
        waiting.push({ byte, endsAt: startsAt + byteMs(hostBaud()) });
      }
      deliver(clock.now());
      line.write(bytes);
    },
    close() {
      alarm.clear();
      return line.close();
    },
  };
}
