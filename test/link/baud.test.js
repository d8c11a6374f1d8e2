// `--baud 57600` against the real firmware, on a wire that garbles when its ends disagree.
import t from 'tap';
import { IO } from '#src/emulator/io.js';
import { acknowledgement, encodeFrame, FAST_LEAD } from '#src/kiss/frames.js';
import { FALL_BACKS } from '#src/link/line-rate.js';
import { TIMING } from '#src/link/timing.js';
import { check } from '../check/bench.js';
import { IMAGE } from '#test/bench-chip.js';
import { atByte } from '#test/cable.js';
import { damage, Judge, randomChange } from '#test/chaos.js';
import { seeded } from '#test/random.js';
import { ALICE, BundledBoard, Rig } from '#test/rig.js';

const FAST = 57_600;
const fastRig = (options) => Rig.ready({ baud: FAST, ...options });
const boardBaud = ({ board }) => ({ 12: FAST, 77: 9600 })[board.chip.cpu.data[IO.UBRR]];
const rates = (rig) => [rig.state.baud, rig.cable.baud, boardBaud(rig)];
const all = (baud) => [baud, baud, baud];
const warnings = (rig) => rig.logged.lines.filter(({ level }) => level >= 40).map(({ msg }) => msg);
const asksForRate = (sent) => sent.startsWith('K\xd8');
const ramp = (dwellSeconds) => ({ startHz: 1e4, stopHz: 2e4, pointCount: 200, dwellSeconds });
const startSequence = (rig, request) =>
  rig.clock.run(rig.generator.sequencer.start(ALICE, request));
const sequenceEnds = (rig) => rig.clock.until(() => rig.state.sequence.status !== 'running');

/** An RS-232 stage that is too slow for the fast rate, in one direction. */
function spoilFastBytes({ cable }, way = 'fromBoard') {
  cable[way] = (byte) => [cable.baud === FAST ? byte ^ 0x02 : byte];
}

async function timeOf(rig, change) {
  const start = rig.clock.now();
  await rig.set(change);
  return rig.clock.now() - start;
}

t.test('without the flag, no other rate is asked for', async (t) => {
  const rig = new Rig();
  await rig.restart();
  await rig.powerCycle();
  await rig.clock.advance(10_000);
  t.same(rates(rig), all(9600));
  t.same(
    rig.cable.sent.filter((sent) => asksForRate(sent) || sent === '\0'),
    [],
  );
});

for (const echoes of [false, true]) {
  const line = echoes ? 'a line that echoes' : 'a plain line';

  t.test(`on ${line}, a change takes about 2 ms, whatever its acknowledgement`, async (t) => {
    const rig = await fastRig({ echoes });
    t.same(rates(rig), all(FAST));
    t.ok((await timeOf(rig, { frequencyHz: 1234 })) < 2.3);
    const held = rig.confirmed;
    let word = 1;
    while (acknowledgement(encodeFrame('F', word, held)).charCodeAt(0) !== FAST_LEAD) word++;
    const frequencyHz = rig.generator.scales.frequency.at(word);
    t.ok((await timeOf(rig, { frequencyHz })) < 2.3, 'one that begins as an echo would');
    t.equal(rig.board.registers.F, word);
    t.same(new Set(rig.cable.sent.map((sent) => sent.charCodeAt(0))), new Set([FAST_LEAD]));
  });

  t.test(`on ${line}, the loss of any one byte of the agreement is mended`, async (t) => {
    for (const [way, count] of Object.entries({ toBoard: 15, fromBoard: echoes ? 19 : 4 })) {
      for (let number = 0; number < count; number++) {
        const rig = await fastRig({ echoes });
        rig.cable.inject('~');
        await rig.clock.advance(200);
        const before = rates(rig);
        rig.cable[way] = atByte(number, () => []);
        await rig.set({ frequencyHz: 5000 });
        const held = [rig.board.registers, rig.confirmed];
        await rig.set({ frequencyHz: 6000 });
        t.same([before, held[0], rates(rig)], [all(9600), held[1], all(FAST)], `${way} ${number}`);
      }
    }
  });

  t.test(`on ${line} that damages bytes, no success is false`, async (t) => {
    const rig = await fastRig({ echoes, baudRestMs: 0 });
    const [random, judge] = [seeded(7), new Judge(rig)];
    let endedFast = 0;
    damage(rig, 0.01, random);
    for (let count = 0; count < 400; count++) {
      await rig.reaches('ready');
      await rig.clock.run(judge.change(randomChange(random), 'chaos'));
      endedFast += rig.state.baud === FAST;
    }
    t.match(judge, { falseRegisters: 0, falseOutput: 0 });
    t.ok(endedFast > 150, `${endedFast} changes ended at the fast rate`);
  });
}

const SLOW_BOARDS = {
  'the original firmware has no other rate': () => new Rig({ baud: FAST, original: {} }),
  'no other rate for firmware 1.0.0': () => {
    const flash = Buffer.from(IMAGE.flash);
    flash.write('1.0.0', flash.indexOf(IMAGE.version));
    return new Rig({ baud: FAST, makeBoard: (clock) => new BundledBoard(clock, flash) });
  },
  'cannot be told a rate': () => {
    const rig = new Rig({ baud: FAST });
    rig.cable.setsBaud = false;
    rig.board.chip.cpu.readHooks[IO.PIND] = () => 0; // as on a real chip
    return rig;
  },
};
for (const [why, makeRig] of Object.entries(SLOW_BOARDS)) {
  t.test(`it stays at 9600 baud, and says once: ${why}`, async (t) => {
    const rig = makeRig();
    await rig.clock.advance(500);
    await rig.restart();
    rig.cable.unplug();
    await rig.reaches('offline');
    t.equal(rig.state.baud, null);
    rig.cable.plugIn();
    await rig.reaches('ready');
    await rig.set({ frequencyHz: 5000 });
    await rig.clock.advance(10_000);
    t.same([rig.state.baud, rig.cable.sent.filter(asksForRate)], [9600, []]);
    t.equal(warnings(rig).filter((text) => text.includes(why)).length, 1);
    await t.rejects(startSequence(rig, ramp(0.005)), { code: 'out-of-range' });
  });
}

for (const way of ['toBoard', 'fromBoard']) {
  t.test(`a stage that spoils fast bytes ${way} ends at 9600, for an hour`, async (t) => {
    const rig = new Rig({ baud: FAST });
    spoilFastBytes(rig, way);
    await rig.restart();
    for (let count = 1; count <= 10; count++) await rig.set({ frequencyHz: count * 1000 });
    await rig.clock.advance(60_000);
    t.same(rates(rig), all(9600));
    t.equal(rig.cable.sent.filter(asksForRate).length, FALL_BACKS.limit);
    t.match(warnings(rig), [/keeps failing at 57600 baud.*60 minutes.*leave --baud out/]);
    await t.rejects(startSequence(rig, ramp(0.005)), /minimum is 0.012 s/);

    rig.cable.mend();
    await rig.set({ output: true });
    rig.cable.sent = [];
    await rig.clock.advance(FALL_BACKS.restMs);
    t.same(rig.cable.sent, [], 'nothing is sent unasked while the output is on');
    await rig.set({ frequencyHz: 500 });
    t.same(rates(rig), all(FAST));
  });
}

t.test('an adapter that refuses the fast rate stays online at 9600', async (t) => {
  const rig = new Rig({ baud: FAST });
  const open = rig.cable.open.bind(rig.cable);
  const setBaud = () => Promise.reject(new Error('Invalid argument'));
  rig.cable.open = async (listener) => ({ ...(await open(listener)), setBaud });
  await rig.restart();
  await rig.clock.advance(60_000);
  t.same([rates(rig), rig.cable.opens], [all(9600), 1]);
  t.match(warnings(rig)[0], /Cannot set .* to 57600 baud: Invalid argument/);
});

t.test('power cuts do not cost the fast rate, and get no fast frame', async (t) => {
  const rig = await fastRig();
  await rig.set({ frequencyHz: 137_500, output: true });
  for (let cut = 0; cut < 2 * FALL_BACKS.limit; cut++) {
    rig.cable.sent = [];
    await rig.powerCycle();
    await rig.clock.advance(FALL_BACKS.apartMs + 1000);
    t.same([rig.cable.sent[0], rig.board.registers, rates(rig)], ['\0', rig.confirmed, all(FAST)]);
  }
  t.ok(rig.isOn);
});

t.test('a garbled banner still shows a restart, and an idle line gets fast again', async (t) => {
  const rig = await fastRig();
  await rig.powerCycle();
  await rig.clock.advance(3000);
  t.match(rig.state.lastRecovery, { reason: /has restarted/ });
  t.same(rates(rig), all(FAST));
});

t.test('an off reaches a board that has gone back to 9600 baud with no sign', async (t) => {
  const rig = await fastRig();
  await rig.set({ output: true });
  rig.board.chip.cpu.writeData(IO.UBRR, 77);
  rig.cable.sent = [];
  await rig.set({ output: false });
  t.same([rig.isOn, rig.cable.sent.filter(asksForRate)], [false, []]);
});

t.test('an off that comes during the agreement keeps the output from going on', async (t) => {
  const rig = await fastRig();
  rig.cable.inject('~');
  await rig.clock.advance(200);
  const on = rig.generator.changeSettings(ALICE, { output: true }).catch((error) => error);
  await rig.clock.until(() => rig.cable.baud === FAST);
  const off = rig.generator.changeSettings(ALICE, { output: false });
  let wasOn = false;
  rig.cable.fromBoard = (byte) => ((wasOn ||= rig.isOn), [byte]);
  await rig.clock.run(off);
  t.match([wasOn, await on], [false, { code: 'unconfirmed' }]);
});

for (const [baud, divisor] of [
  [FAST, 12],
  [9600, 77],
]) {
  t.test(`a blind off reaches a board at ${baud} baud`, async (t) => {
    const rig = await fastRig();
    await rig.set({ output: true });
    rig.board.chip.cpu.writeData(IO.UBRR, divisor);
    await rig.clock.run(rig.generator.driver.switchOffBlindly());
    t.notOk(rig.isOn);
  });
}

t.test('a board that cannot be heard any more is switched off', async (t) => {
  const rig = await fastRig();
  await rig.set({ output: true });
  rig.cable.fromBoard = () => [];
  await t.rejects(rig.set({ frequencyHz: 5000 }), { code: 'unconfirmed' });
  t.notOk(rig.isOn);
});

for (const baud of [9600, FAST]) {
  t.test(`after a kill, a daemon with --baud ${baud} finds the board as it was`, async (t) => {
    const rig = await fastRig();
    await rig.set({ frequencyHz: 137_500, output: true });
    const held = rig.confirmed;
    await rig.clock.advance(5000);
    rig.kill();
    await rig.restart({ baud });
    t.same([rig.confirmed, rig.board.registers, rates(rig)], [held, held, all(baud)]);
    t.same(warnings(rig), []);
  });
}

t.test('after a kill, "siggend check" finds the board and no fault', async (t) => {
  const rig = await fastRig();
  await rig.clock.advance(5000);
  rig.kill();
  t.match(await check(rig), { faults: { length: 0 }, warnings: { length: 0 }, report: /bundled/ });
});

for (const [ending, keys] of Object.entries({ stop: 'R', kill: '\rR' })) {
  t.test(
    `after a ${ending}, a terminal at 9600 baud gets a report for ${JSON.stringify(keys)}`,
    async (t) => {
      const rig = await fastRig();
      await rig[ending]();
      let heard = '';
      const terminal = rig.board.connect({ onData: (bytes) => (heard += Buffer.from(bytes)) });
      for (const key of keys) {
        await rig.clock.advance(100);
        terminal.write(Buffer.from(key));
      }
      await rig.clock.advance(100);
      t.match(heard, /^R M\d .* F[0-9A-F]{6}\r\n$/);
    },
  );
}

for (const baud of [9600, FAST]) {
  t.test(`at ${baud} baud, the wait for a save covers a release's last byte`, async (t) => {
    const rig = await fastRig({ baud });
    await rig.clock.advance(1000);
    await rig.set({ frequencyHz: 4321, output: true });
    let [acknowledgedAt, writtenAt] = [];
    rig.cable.fromBoard = atByte(1, (byte) => ((acknowledgedAt = rig.clock.now()), [byte]));
    rig.board.on('eepromWrite', () => (writtenAt = rig.clock.now()));
    await rig.stop();
    const tookMs = writtenAt - acknowledgedAt;
    t.ok(tookMs > 80 && tookMs < TIMING.saveMs, `${tookMs} ms`);
    t.same([boardBaud(rig), warnings(rig)], [9600, []]);
  });
}

t.test('the shortest dwell follows the rate, and outlasts one fault', async (t) => {
  const rig = await fastRig();
  await t.rejects(startSequence(rig, ramp(0.004)), /minimum is 0.005 s/);
  await startSequence(rig, ramp(0.005));
  await sequenceEnds(rig);
  t.match(rig.state.sequence, { status: 'done', lateSteps: 0 });

  await startSequence(rig, ramp(0.005));
  rig.cable.toBoard = atByte(20, () => []);
  await sequenceEnds(rig);
  t.match(rig.state, { baud: FAST, sequence: { status: 'done' } });
  t.ok(rig.state.sequence.lateSteps > 0);
});

t.test('when the fast rate is given up, only a sequence that needs it fails', async (t) => {
  const ends = [];
  for (const dwellSeconds of [0.011, 0.012]) {
    const rig = await fastRig();
    await startSequence(rig, ramp(dwellSeconds));
    spoilFastBytes(rig);
    await sequenceEnds(rig);
    ends.push(rig.state.sequence);
  }
  t.match(ends, [{ status: 'failed', reason: /fallen back to 9600 baud/ }, { status: 'done' }]);
});
