import t from 'tap';
import { EmulatedBoard } from '#src/emulator/board.js';
import { newMemories } from '#src/emulator/memories.js';
import { noise } from '#src/emulator/noise.js';
import { IMAGE } from '#test/bench-chip.js';
import { atByte } from '#test/cable.js';
import { FIRMWARES } from '#test/firmwares.js';
import { seeded } from '#test/random.js';
import { bench, check, device, replay } from './bench.js';

const LINE_ENDS = { '\r\n': 'CR LF', '\r': 'CR', '\n\r': 'LF CR', '': 'None' };
const lettersSent = ({ cable }) => [...new Set(cable.sent.join(''))].sort().join('');

async function type(rig, text) {
  const stream = await rig.cable.open({ onData() {}, onClose() {} });
  stream.write(Buffer.from(text));
  await rig.clock.advance(1000);
  await stream.close();
  rig.cable.sent = [];
}

/** Each check here is also replayed from its transcript. */
async function checkAndReplay(t, rig) {
  const result = await check(rig);
  const again = await replay(result.transcript, rig.cable.name);
  const unquoted = ({ report }) => report.replace(/(says|rate:) ".*"/, '');
  t.equal(unquoted(again), unquoted(result), 'a replay gives the same findings');
  t.ok(again.isFinished);
  return result;
}

for (const [name, options] of Object.entries(FIRMWARES)) {
  for (const echoes of options.echoes ? [true] : [false, true]) {
    t.test(`${name}${echoes ? ', on a stage that echoes' : ''}: passes untouched`, async (t) => {
      const { original } = options;
      const rig = await bench(options);
      const { board } = rig;
      rig.cable.echoes = echoes;
      await type(rig, 'X');
      const state = () => [
        board.registers,
        board.eepromWrites,
        board.resets,
        board.collisions,
        [...(board.memories?.eeprom ?? [])],
      ];
      const before = state();

      const { report, faults, warnings } = await checkAndReplay(t, rig);
      await rig.clock.advance(2000);
      t.same([faults, warnings], [[], []]);
      const ours = options.flash ? /note +Firmware +.*1\.0\.0, where/ : /Firmware +The bundled/;
      t.match(report, original ? /Firmware +The original/ : ours);
      t.match(report, echoes || original?.echo ? /note +Echo/ : /ok +Echo +None/);
      t.match(report, new RegExp(`Line ends +${LINE_ENDS[original?.lineEnd ?? '\r\n']}[.,]`));
      t.match(report, /Errors +None in 40 readings/);
      t.match(report, original ? /cannot say whether the output is on/ : /Output +Off/);
      t.equal(lettersSent(rig), original ? 'IR' : 'IRS');
      t.same(state(), before);
    });
  }
}

t.test(
  'a bundled board obeys a terminal afterwards, and an output that is on stays on',
  async (t) => {
    const rig = await bench();
    await check(rig);
    await type(rig, 'T');
    t.ok(rig.isOn, 'the first T is obeyed, so it was not left in its remote state');
    const { report, faults } = await check(rig);
    t.match(report, /WARN +Output +The output is ON.*gaps/);
    t.same(faults, []);
    t.ok(rig.isOn);
  },
);

const at = (crystalHz) => ({
  makeBoard: (clock) => new EmulatedBoard(newMemories('at90s2313', IMAGE.flash), clock, crystalHz),
});
const STRANGERS = {
  'a silent port': [device(() => ''), /Board +Nothing answers.*\n.*power/],
  'a loopback plug': [device(() => 'R'), /Only the echo.*\n.*TXD/],
  'a 12.8 MHz crystal': [at(12_800_000), /FAIL +Board.*\n.*12 MHz crystal/],
  gibberish: [device(() => '\xf8\x80x\xfe\x00'), /gibberish.*\n.*12 MHz crystal/],
  'a modem': [device(() => 'ERROR\r\n'), /not the generator: it says "ERROR/],
  'a prompt': [device(() => '?'), /not the generator/],
  'a sibling': [device(() => 'R M2 A00 K0010 W00 PF F030000\r\n'), /not the generator/],
};
for (const [name, [options, expected]] of Object.entries(STRANGERS)) {
  t.test(`${name} is named, and gets nothing but R`, async (t) => {
    const rig = await bench(options);
    const { report, faults } = await checkAndReplay(t, rig);
    t.match(report, expected);
    t.same(faults, ['Board']);
    t.equal(lettersSent(rig), 'R');
  });
}

for (const name of ['bundled', 'original']) {
  t.test(`${name}: damaged readings are counted`, async (t) => {
    const rig = await bench(FIRMWARES[name]);
    let count = 0;
    // The first few reports belong to the questions that come before the readings.
    rig.cable.fromBoard = (byte) => [byte === 0x59 && [10, 20].includes(++count) ? 0x58 : byte];
    const { report, faults } = await checkAndReplay(t, rig);
    t.match(report, /2 of 40 readings \(5 %\).*\n.*away from the RF/);
    t.same(faults, ['Errors']);
  });

  t.test(`${name}: noise is called noise, light or heavy`, async (t) => {
    for (const share of [0.01, 0.05, 0.12]) {
      const rig = await bench(FIRMWARES[name]);
      rig.cable.fromBoard = noise(share, seeded(1));
      t.same((await checkAndReplay(t, rig)).faults, ['Errors'], `at ${share}`);
    }
  });

  t.test(`${name}: latency is measured`, async (t) => {
    for (const [delayMs, verdict] of [
      [2, 'ok'],
      [16, 'WARN'],
      [120, 'WARN'],
      [300, 'FAIL'],
    ]) {
      const rig = await bench(FIRMWARES[name]);
      rig.cable.delayMs = delayMs;
      const { report } = await checkAndReplay(t, rig);
      const [, said, measuredMs] = /(\w+) +Latency +Replies come (\d+) ms/.exec(report);
      t.equal(said, verdict);
      t.ok(Math.abs(measuredMs - delayMs) <= 1, `${measuredMs} for ${delayMs}`);
      t.match(report, /None in 40 readings/);
    }
  });

  t.test(`${name}: a board or a port that goes away in the middle`, async (t) => {
    let rig = await bench(FIRMWARES[name]);
    rig.clock.after(1500, () => rig.board.powerOff());
    t.match((await checkAndReplay(t, rig)).report, /FAIL +Board +.*then fell silent/);
    rig = await bench(FIRMWARES[name]);
    rig.clock.after(1500, () => rig.cable.unplug());
    t.match((await checkAndReplay(t, rig)).report, /FAIL +Port +.*has ended/);
  });
}

t.test('an adapter that sends in batches of 16 ms is slow, and not faulty', async (t) => {
  const rig = await bench(FIRMWARES.original);
  let held = '';
  rig.cable.fromBoard = (byte) => ((held += String.fromCharCode(byte)), []);
  const flush = () => {
    if (held) rig.cable.inject(held);
    held = '';
    rig.clock.after(16, flush);
  };
  flush();
  const { faults, warnings, report } = await check(rig);
  t.same([faults, warnings], [[], ['Latency']]);
  t.match(report, /CR LF/);
});

t.test('an R that noise turns into a T', async (t) => {
  const bundled = await bench();
  bundled.cable.toBoard = atByte(20, () => [0x54]);
  t.match((await check(bundled)).report, /FAIL +Output +.*switched off again/);
  t.notOk(bundled.isOn);

  const original = await bench(FIRMWARES.original);
  original.cable.toBoard = atByte(20, () => [0x54]);
  t.match((await check(original)).report, /WARN +Output +An R went unanswered/);
});

t.test('an R that noise turns into a setting is told, and ends the readings early', async (t) => {
  const rig = await bench();
  rig.cable.toBoard = atByte(10, () => [...Buffer.from('P5')]);
  const { report } = await check(rig);
  t.match(report, /FAIL +Settings +.* P0 .* to .* P5 /);
  t.match(report, /10 of 1\d readings/);
});

t.test('another version, and a --clock-hz that cannot be true', async (t) => {
  const context = { bundledVersion: '9.9.9', clockHz: 12_800_000 };
  const { report } = await check(await bench(), context);
  t.match(report, /note +Firmware +.*9\.9\.9 is bundled/);
  t.match(report, /WARN +Crystal/);
  t.match((await check(await bench(FIRMWARES.original), context)).report, /cannot be flashed/);
});
