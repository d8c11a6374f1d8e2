import t from 'tap';
import { Receiver } from '#src/emulator/receiver.js';
import { encodeFrame, FAST_LEAD } from '#src/kiss/frames.js';
import { LETTERS } from '#src/kiss/registers.js';
import { seeded } from '#test/random.js';

/** What a UART at `baud` makes of bytes that are sent back to back at `sentBaud`. */
function hear(bytes, sentBaud, baud, samplePoint) {
  const receiver = new Receiver();
  const bitTime = 1 / sentBaud;
  bytes.forEach((byte, index) => receiver.carry({ byte, startsAt: index * 10 * bitTime, bitTime }));
  const heard = [];
  while (receiver.dueAt(1 / baud) < Infinity) heard.push(receiver.take(1 / baud, samplePoint?.()));
  return heard.filter(Boolean);
}

const framed = (byte) => ({ byte, hasFramingError: false });

t.test('within 3 % of the rate, every byte arrives', async (t) => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte);
  for (const baud of [9312, 9600, 9888]) t.same(hear(bytes, 9600, baud), bytes.map(framed));
});

t.test('at 57,600 baud, a slow R is low for longer than a byte', async (t) => {
  const broken = { byte: 0, hasFramingError: true };
  t.same(hear([0x52], 9600, 57_600), [broken, broken, framed(0xe0), framed(0xe0)]);
});

t.test('at 9600 baud, a short fast pulse is no start bit', async (t) => {
  t.same(hear([0xff], 57_600, 9600), []);
  t.same(hear([0x00], 57_600, 9600), [framed(0xff)]);
});

t.test('a board at 9600 baud never hears T in a fast frame, thanks to its lead', async (t) => {
  const random = seeded(1);
  const below = (limit) => Math.floor(random() * limit);
  const isT = ({ byte }) => (byte & ~0x20) === 0x54;
  const counts = { bareT: 0, evenFirst: 0, plainLater: 0 };
  for (let count = 0; count < 100_000; count++) {
    const held = Object.fromEntries(LETTERS.map((letter) => [letter, below(256)]));
    const { bytes } = encodeFrame(LETTERS[below(LETTERS.length)], below(2 ** 24), held);
    // Any crystal within 2 %, and any phase of the receiver's clock.
    const board = [9615 * (0.98 + 0.04 * random()), () => 0.5 + random() / 16];
    counts.bareT += hear([...bytes], 57_600, ...board).some(isT);
    const [first, ...later] = hear([FAST_LEAD, ...bytes], 57_600, ...board);
    counts.evenFirst += first.byte % 2 === 0;
    counts.plainLater += later.some(({ byte }) => byte < 0x80);
  }
  t.ok(counts.bareT > 0, `without the lead, ${counts.bareT} frames hold a T`);
  t.match(counts, { evenFirst: 0, plainLater: 0 });
});
