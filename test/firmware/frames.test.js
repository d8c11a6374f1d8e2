import t from 'tap';
import { acknowledgement, crc14, encodeFrame, EXCHANGE_BYTES } from '#src/kiss/frames.js';
import { DEFAULT_REGISTERS } from '#src/kiss/registers.js';
import { findStatuses } from '#src/kiss/replies.js';
import { BenchChip } from '#test/bench-chip.js';
import { differences, largest } from '#test/measure.js';
import { seeded } from '#test/random.js';

t.test("the CRC has its catalogue's check value", async (t) => {
  t.equal(crc14(Buffer.from('123456789')), 0x082d);
});

t.test('a frame sets each register, and takes 9 bytes with its answer', async (t) => {
  const bench = new BenchChip();
  const wanted = { M: 2, A: 0x80, Y: 0xfffe, N: 0x8081, W: 0x7f, P: 9, F: 0xe63bce, T: 1 };
  const held = { ...DEFAULT_REGISTERS };
  for (const [letter, value] of Object.entries(wanted)) {
    const frame = encodeFrame(letter, value, held);
    const reply = bench.send(frame.bytes);
    t.equal(reply, acknowledgement(frame), letter);
    t.equal(frame.bytes.length + reply.length, EXCHANGE_BYTES);
    held[letter] = value;
  }
  t.same(bench.registers(), wanted);
  t.ok(EXCHANGE_BYTES <= 10);
});

t.test('a board that holds something else refuses all but read and off', async (t) => {
  const bench = new BenchChip().set('P3T');
  t.equal(bench.send(encodeFrame('F', 1, DEFAULT_REGISTERS).bytes), '?');
  t.equal(bench.send(encodeFrame('ping', 0, DEFAULT_REGISTERS).bytes), '?');
  const off = encodeFrame('off', 0);
  t.equal(bench.send(off.bytes), acknowledgement(off));

  const read = encodeFrame('read', 1234);
  const reply = bench.send(read.bytes);
  const [status] = findStatuses(reply);
  t.same(status.value, { ...DEFAULT_REGISTERS, P: 3 });
  t.equal(reply.slice(status.end), acknowledgement(read, status.value));
});

t.test('a value beyond its register is refused', async (t) => {
  const bench = new BenchChip();
  t.equal(bench.send(encodeFrame('M', 4, DEFAULT_REGISTERS).bytes), '?');
  t.same(bench.registers(), DEFAULT_REGISTERS);
});

t.test('no one byte, damaged, lost or added, makes the board do anything else', async (t) => {
  for (const T of [0, 1]) {
    const bench = new BenchChip().set(T ? 'T' : 'X');
    const held = { ...DEFAULT_REGISTERS, T };
    const { bytes } = encodeFrame('F', 0x19c432, held);
    const holds = (registers) => {
      const ping = encodeFrame('ping', 0, registers);
      return bench.send(ping.bytes) === acknowledgement(ping);
    };
    const applied = [];
    for (let at = 0; at < bytes.length; at++) {
      const variants = [[...bytes].toSpliced(at, 1)];
      for (let byte = 0; byte < 256; byte++) {
        if (byte !== bytes[at]) variants.push([...bytes].with(at, byte));
        variants.push([...bytes].toSpliced(at, 0, byte));
      }
      for (const variant of variants) {
        bench.send(variant);
        if (holds(held)) continue;
        const intact = Buffer.from(variant).includes(bytes);
        if (!intact || !holds({ ...held, F: 0x19c432 })) applied.push(variant);
        bench.send(`F003127${T ? 'T' : 'X'}`);
      }
    }
    t.same(applied, [], `with the output ${T ? 'on' : 'off'}`);
  }
});

t.test('after a frame, the board tells the daemon of any plain change', async (t) => {
  const bench = new BenchChip();
  const takeOver = () => bench.send(encodeFrame('read', 0).bytes);
  takeOver();
  t.equal(bench.send('P1'), 'LOCAL\r\n');
  t.equal(bench.send('P2'), '', 'once');
  takeOver();
  t.equal(bench.send('AT\r'), 'LOCAL\r\n');
  t.equal(bench.registers().T, 0, 'a modem probe does not switch the output on');
  takeOver();
  bench.send(encodeFrame('release', 0, bench.registers()).bytes);
  t.equal(bench.send('T'), '');
  t.equal(bench.registers().T, 1, 'but once released, T works at once');
});

t.test('the output never rests for 24 µs while it talks and saves', async (t) => {
  for (const mode of ['M0', 'M1', 'W31']) {
    const bench = new BenchChip().set(`${mode}T`);
    const random = seeded(7);
    let lowestStack = 0xff;
    const { cycles } = bench.capture(() => {
      for (let round = 0; round < 12; round++) {
        const held = bench.registers();
        bench.feed(encodeFrame('F', round + 0x100000, held).bytes);
        bench.feed(encodeFrame('save', 0, { ...held, F: round + 0x100000 }).bytes);
        bench.send(encodeFrame('read', round).bytes);
        bench.feed(`RA1${round % 10}Y123${round % 10}TP${round % 10}IF200000H`);
        for (let step = 0; step < 20_000; step++) {
          bench.chip.run(bench.chip.cycles + 1 + Math.floor(random() * 300));
          lowestStack = Math.min(lowestStack, bench.chip.cpu.SP);
        }
      }
      bench.set('');
    });
    const gap = largest(differences(cycles));
    t.ok(gap <= 288, `${mode}: the longest gap is ${gap} cycles, ${(gap / 12).toFixed(1)} µs`);
    t.ok(lowestStack >= 0xce, `the stack stays above the ring: ${lowestStack.toString(16)}`);
    t.ok(bench.eepromWrites.length > 50, 'and it did save');
  }
});
