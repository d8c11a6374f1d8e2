// From the released firmware 1.0.0 to the bundled one, and back.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { BenchChip, IMAGE } from '#test/bench-chip.js';
import { eventually, startHere } from '#test/daemon.js';
import { flashBench } from '#test/flash-bench.js';
import { RELEASED } from '#test/released-image.js';
import { Rig } from '#test/rig.js';
import { needs } from '#test/tools.js';

// Recorded from siggend 0.1.0 and firmware 1.0.0: every setting is changed, the output goes on,
// and the daemon is stopped. These samples are never edited.
const EXCHANGES = [
  ['4be1ffd4df8cfc', 'd6c7'],
  ['4ba8898080a0a1', 'dfde'],
  ['4b91d48180b4c8', 'cbb7'],
  ['4b9a9ab780e082', '9ffd'],
  ['4b88fe808086ec', 'f993'],
  ['4bb5cdbbe6c0cc', 'bfb3'],
  ['4ba0e28080c8c5', 'b7ba'],
  ['4b80828080cbcc', 'b4b3'],
  ['4ba080808093af', 'ecd0'],
  ['4bb8818080f88c', '87f3'],
  ['4bc8808080c7d8', 'b8a7'],
  ['4bd0808080caba', 'b5c5'],
];
const FIRST_STATUS = 'S M0 A00 Y002E N002E W00 P0 F003127 T0\r\n';
const EEPROM = `${'ff'.repeat(16)}a1027e01d4b71a0009e63bcd0101ff26${'ff'.repeat(96)}`;
const BOARD_FILE = `{"version":1,"data":{"lastKnown":{"registers":{"M":2,"A":126,"Y":468,"N":46874,
  "W":0,"P":9,"F":15088589,"T":1},"sweepWidth":98,"direction":"down"},
  "wear":{"M":0,"A":0,"Y":0,"N":0,"W":0,"P":0,"F":0,"slots":1}}}`;
const ON = JSON.parse(BOARD_FILE).data.lastKnown.registers;
const OFF = { ...ON, T: 0 };

const storedIn = ({ eeprom }) => new BenchChip({ eeprom: eeprom.slice() }).registers();

t.test('the sample is the image that was released', async (t) => {
  const digests = JSON.parse(readFileSync(packagePath('firmware/images.json'), 'utf8'));
  t.equal(createHash('sha256').update(RELEASED.hex).digest('hex'), digests[RELEASED.version]);
});

for (const [part, hasStateFolder] of [
  ['at90s2313', true],
  ['attiny2313', false],
]) {
  const name = `${part}, with ${hasStateFolder ? 'the released' : 'an empty'} state folder`;
  t.test(`${name}: upgraded with its settings, and restored`, needs('avrdude'), async (t) => {
    const eeprom = Uint8Array.from(Buffer.from(EEPROM, 'hex'));
    const bench = await flashBench(t, { part, image: RELEASED.flash, eeprom });
    const { board, memories } = bench;
    if (hasStateFolder) writeFileSync(join(bench.stateDir, 'board.json'), BOARD_FILE);
    await eventually(() => board.isIdle);
    t.same(board.registers, ON, 'it transmits, as the release left it');

    const upgraded = await startHere(t, bench.flags);
    const state = await upgraded.state();
    t.match(state, { firmware: { version: IMAGE.version }, flash: { step: 'done' } });
    t.same([memories.flash, board.registers], [IMAGE.flash, OFF]);
    if (hasStateFolder) t.match(state.settings, { sweepStepHz: /^1993\.8/ }, 'kept on disk only');
    await eventually(() => board.isIdle && storedIn(memories).F === OFF.F);
    t.same(storedIn(memories), OFF, 'it stores them without waiting for a shutdown');
    await upgraded.stop();

    board.powerOn();
    await eventually(() => board.isIdle);
    t.same(board.registers, OFF, 'after a power cycle, with no daemon');
    const again = await startHere(t, bench.flags);
    t.same([(await again.state()).settings, bench.erases], [state.settings, 1]);
    await again.set({ port: 1 });
    await again.stop();

    const [backup] = bench.backups();
    t.match(backup, /siggend-1\.0\.0$/);
    t.match(await bench.command('restore', backup), { status: 0, stdout: /is restored/ });
    const restored = await startHere(t, bench.flags);
    t.match(await restored.state(), {
      firmware: { version: RELEASED.version },
      flash: { message: /left alone/ },
    });
    t.same([memories.flash, board.registers], [RELEASED.flash, OFF]);
  });
}

t.test("the released daemon's frames get the same answers, and store the same bytes", async (t) => {
  const chip = new BenchChip();
  for (const [index, [frame, answer]] of EXCHANGES.entries()) {
    const expected =
      (index === 0 ? FIRST_STATUS : '') + Buffer.from(answer, 'hex').toString('latin1');
    t.equal(chip.send(Buffer.from(frame, 'hex')), expected, frame);
  }
  t.equal(Buffer.from(chip.set('').eeprom).toString('hex'), EEPROM);
});

t.test('each firmware starts with what the other has stored, in every slot', async (t) => {
  const rig = await Rig.ready();
  for (let turn = 1; turn <= 16; turn++) {
    await rig.set({ frequencyHz: turn * 20_011, port: turn % 16, output: turn % 3 === 0 });
    const { confirmed } = rig;
    await rig.stop();
    await rig.clock.advance(500);
    const next = turn % 2 ? RELEASED : IMAGE;
    rig.board.memories.flash.set(next.flash);
    await rig.powerCycle();
    await rig.clock.advance(500);
    t.same(rig.board.registers, confirmed, `${next.version}, turn ${turn}`);
    await rig.restart();
    t.equal(rig.state.firmware.version, next.version);
  }
});

t.test('a board that stays on 1.0.0: the log says once what it lacks', async (t) => {
  for (const [flagsOf, remedy] of [
    [({ device }) => ['--device', device], /give --programmer/],
    [({ flags }) => [...flags, '--flash', 'never'], /Run "siggend firmware flash"/],
  ]) {
    const bench = await flashBench(t, { image: RELEASED.flash });
    const daemon = await startHere(t, flagsOf(bench));
    await bench.unplug();
    await daemon.reaches('offline');
    await bench.plugIn();
    await daemon.reaches('ready');
    t.match(await daemon.set({ port: 1 }), { body: { firmware: { version: RELEASED.version } } });
    const said = daemon.logged.text().match(/^Firmware: .*/gm);
    t.match(said, { length: 1, 0: /1\.0\.0, and \S+ is bundled.*slips in phase.*57,600 baud/ });
    t.match(said[0], remedy);
    t.equal(bench.connections, 0);
    await daemon.stop();
  }
});
