// The programmer resets the chip again and again, and one that was left on would key each time.
import t from 'tap';
import { newMemories } from '#src/emulator/memories.js';
import { BuiltInProgrammer } from '#src/emulator/programmer.js';
import { Backups } from '#src/flash/backups.js';
import { Flasher } from '#src/flash/flasher.js';
import { IMAGE } from '#test/bench-chip.js';
import { eventually, scratchFolder } from '#test/daemon.js';
import { IMAGES, usedEeprom } from '#test/flash-bench.js';
import { ALICE, BundledBoard, memoryStore, Rig } from '#test/rig.js';

/** A board that is on from its EEPROM, and a programmer that notes the output at each touch. */
async function transmitting(mode) {
  const flash = IMAGES.newer;
  const memories = { ...newMemories('at90s2313', flash), eeprom: usedEeprom() };
  const rig = new Rig({ makeBoard: (clock) => new BundledBoard(clock, flash, memories) });
  const { board, clock } = rig;
  await clock.advance(500);

  const outputs = [];
  const programmer = new BuiltInProgrammer(board);
  for (const name of ['readSignature', 'read', 'write']) {
    const touch = programmer[name].bind(programmer);
    programmer[name] = async (...args) => {
      await new Promise((resolve) => clock.after(500, resolve)); // it starts afresh after each
      outputs.push(board.registers.T);
      return touch(...args);
    };
  }
  const backups = new Backups(scratchFolder(), false, clock, rig.logged.log);
  const other = { flash: IMAGES.original, eeprom: memories.eeprom };
  await backups.keep(other, { part: 'at90s2313', doubtful: false });
  const flasher = new Flasher(IMAGE, backups, memoryStore());

  // Backups take real time, which the virtual clock does not wait for.
  const until = (isDone) => eventually(() => clock.advance(200).then(isDone));
  const isReady = () => until(() => rig.state.connection === 'ready');
  const wasOn = board.registers.T === 1;
  await rig.start({ firmware: { flasher, programmer, mode, crystalHz: 12e6 } });
  await isReady();
  async function run(job) {
    let isDone = false;
    await Promise.all([job.finally(() => (isDone = true)), until(() => isDone)]);
    await isReady();
  }
  return { rig, outputs, wasOn, run };
}

t.test('the board is off before the programmer touches it at start-up', async (t) => {
  const { rig, outputs, wasOn } = await transmitting('auto');
  t.same([wasOn, outputs, rig.board.registers.T], [true, [0, 0, 0], 0]);
});

for (const [name, touches, job] of [
  ['flash', [0, 0, 0], (generator) => generator.flash(ALICE, {})],
  ['backup', [0, 0], (generator) => generator.driver.firmware.backUp()],
  ['restore', [0, 0, 0], (generator) => generator.driver.firmware.restore(undefined, false)],
]) {
  t.test(`and for a ${name} on request`, async (t) => {
    const { rig, outputs, run } = await transmitting('never');
    t.equal(rig.board.registers.T, 1);
    await run(job(rig.generator));
    t.same(outputs, touches);
  });
}
