import t from 'tap';
import { byteMs } from '#src/kiss/baud.js';
import { BYTE_MS } from '#src/kiss/commands.js';
import { encodeFrame } from '#src/kiss/frames.js';
import { near } from '#test/measure.js';
import { BundledBoard } from '#test/rig.js';
import { VirtualClock } from '#test/virtual-clock.js';

async function poweredBoard(flash) {
  const clock = new VirtualClock();
  const board = new BundledBoard(clock, flash);
  const heard = [];
  const stream = board.connect({
    onData: (bytes) => heard.push(...Array.from(bytes, () => clock.now())),
  });
  board.powerOn();
  await clock.until(() => board.isIdle);
  heard.length = 0;
  return { clock, board, heard, stream, type: (text) => stream.write(Buffer.from(text)) };
}

t.test('it is paced at 9600 baud both ways', async (t) => {
  const { clock, heard, type } = await poweredBoard();
  await clock.advance(12_345);
  const start = clock.now();
  type('F19C432R');
  await clock.until(() => heard.length === 37);
  near(t, heard[0] - start, 9 * BYTE_MS, 0.3, 'the first byte back');
  near(t, heard[36] - heard[0], 36 * BYTE_MS, 0.1, 'the rest of the report');
});

t.test('it is paced at 57,600 baud once the divisor says so', async (t) => {
  const { clock, board, heard, stream, type } = await poweredBoard();
  stream.write(encodeFrame('baud', 1, board.registers).bytes);
  await clock.advance(100);
  await stream.setBaud(57_600);
  heard.length = 0;
  const start = clock.now();
  type('R');
  await clock.until(() => heard.length === 37);
  near(t, heard[0] - start, 2 * byteMs(57_600), 0.15, 'the first byte back');
  near(t, heard[36] - heard[0], 36 * byteMs(57_600), 0.2, 'the rest of the report');
});

t.test('while it only synthesises it sets no timer and runs nothing', async (t) => {
  const { clock, board, type } = await poweredBoard();
  for (const commands of ['T', 'M1', 'M2Y0000N0000', 'W31']) {
    type(commands);
    await clock.until(() => board.isIdle, 1000);
    const { cycles } = board.chip;
    await t.rejects(
      clock.until(() => false),
      /Still waiting/,
    );
    t.equal(board.chip.cycles, cycles, commands);
  }
});

t.test('a host that is too slow gets short turns, and the chip falls behind', async (t) => {
  // inc r16 and a jump back: firmware that cannot be skipped.
  const flash = Uint8Array.of(0x03, 0x95, 0xfe, 0xcf);
  let now = 0;
  let next;
  const clock = { now: () => now, after: (_ms, callback) => ((next = callback), () => {}) };
  const board = new BundledBoard(clock, flash);
  board.powerOn();
  for (let turn = 1; turn <= 3; turn++) {
    now += 1000;
    next();
    t.equal(board.chip.cycles, turn * 30_000, '20,000 instructions, though a second is due');
  }
});

t.test('a blank chip is silent, and the serial line takes one cable', async (t) => {
  const { clock, board, heard, type } = await poweredBoard(new Uint8Array(0));
  type('R');
  await clock.advance(100);
  t.same(heard, []);
  t.throws(() => board.connect({}), { code: 'port-busy' });
});
