import t from 'tap';
import { noWear } from '#src/board/wear.js';
import { DEFAULT_REGISTERS } from '#src/kiss/registers.js';
import { atByte } from '#test/cable.js';
import { memoryStore, Rig } from '#test/rig.js';

const original = {};

t.test('the model loses commands that come back to back, as the real one must', async (t) => {
  const rig = new Rig({ original });
  await rig.clock.advance(100);
  rig.board.connect({ onData() {} }).write(Buffer.from('F123456Y1234'));
  await rig.clock.advance(100);
  t.match(rig.board, { overruns: 4, stored: { F: 0x123456, Y: 0x2e } });
});

t.test('a frequency change is the command, a pause, and R', async (t) => {
  const rig = await Rig.ready({ original });
  await rig.set({ frequencyHz: 125_000 });
  t.same(rig.cable.sent, ['F180000', 'R']);
});

t.test('the mode follows W00, and the output state follows the reset', async (t) => {
  const rig = await Rig.ready({ original });
  await rig.set({ sweep: true });
  rig.cable.sent = [];
  await rig.set({ sweep: false });
  t.same(rig.cable.sent, ['W00', 'M0', 'X', 'X', 'R']);
  t.equal(rig.board.overruns, 0);
});

t.test('an M that ends a sweep may be lost, with or without a banner', async (t) => {
  for (const banner of ['SIGGEN2A', '']) {
    const rig = await Rig.ready({ original: { banner } });
    await rig.set({ sweep: true });
    rig.cable.toBoard = atByte(3, () => []);
    await rig.set({ sweep: false });
    t.same(rig.board.registers, DEFAULT_REGISTERS, banner || 'no banner');
  }
});

t.test('a lost X does not leave the output on', async (t) => {
  const rig = await Rig.ready({ original });
  await rig.set({ output: true });
  rig.cable.toBoard = atByte(0, () => []);
  await rig.set({ output: false });
  t.equal(rig.board.output, 0);
});

t.test('a register that a lost byte has changed by accident is corrected', async (t) => {
  const rig = await Rig.ready({ original });
  rig.cable.toBoard = atByte(0, () => []); // F1A6666 becomes 1, then A66
  await rig.set({ frequencyHz: 137_500 });
  t.ok(rig.cable.sent.includes('A00'));
  t.same(rig.board.registers, { ...DEFAULT_REGISTERS, F: 0x1a6666 });
});

t.test('a half command left by someone else does not stop the connection', async (t) => {
  const rig = new Rig({ original: { nonHex: 'digit' } });
  await rig.clock.advance(100);
  rig.board.connect({ onData() {} }).write(Buffer.from('F'));
  await rig.start();
  await rig.reaches('ready');
  t.same(rig.confirmed, rig.board.registers);
});

t.test('the heartbeat ends RF that a power cut brought back with no banner', async (t) => {
  const rig = await Rig.ready({ original: { banner: '' } });
  await rig.powerCycle();
  await rig.clock.until(() => rig.board.output === 1);
  await rig.clock.until(() => rig.board.output === 0, 2000);
  t.equal(rig.board.eepromWrites, 0);
});

t.test('at start-up the output goes off, unless it is to be resumed', async (t) => {
  for (const [resumeOutput, tamper, output] of [
    [false, false, 0],
    [true, false, 1],
    [true, true, 0],
  ]) {
    const rig = await Rig.ready({ original });
    await rig.set({ frequencyHz: 137_500, output: true });
    await rig.stop();
    if (tamper) rig.board.stored.F = 1;
    rig.cable.sent = [];
    await rig.start({ resumeOutput });
    await rig.reaches('ready');
    t.same([rig.board.output, rig.confirmed.T], [output, output]);
    t.equal(rig.cable.sent.includes('X'), !output, 'and a resumed signal is not interrupted');
  }
});

t.test('EEPROM writes are counted, kept, and warned of at half the rating', async (t) => {
  const rig = new Rig({ original });
  rig.stores.board = memoryStore({ lastKnown: null, wear: { ...noWear(), F: 49_998 } });
  await rig.start();
  await rig.reaches('ready');
  const state = await rig.set({ frequencyHz: 2000, port: 1, output: true });
  t.same(state.eeprom, {
    writes: 50_000,
    worstCellWrites: 49_999,
    ratedWrites: 1e5,
    warning: null,
  });
  t.equal(rig.board.eepromWrites, 2);

  await rig.stop();
  await rig.start();
  await rig.reaches('ready');
  t.match((await rig.set({ frequencyHz: 3000 })).eeprom, {
    worstCellWrites: 50_000,
    warning: /50 %/,
  });
  t.match(rig.logged.text(), /50 % of its rated writes/);
});

t.test('changes that never pause do not keep that RF on', async (t) => {
  const rig = await Rig.ready({ original: { banner: '' } });
  await rig.powerCycle();
  await rig.clock.until(() => rig.board.output === 1);
  for (let step = 1; step <= 40; step++) await rig.set({ frequencyHz: step });
  t.equal(rig.board.output, 0);
});

t.test('an "off" that was refused while offline is not resumed after a restart', async (t) => {
  const rig = await Rig.ready({ original });
  await rig.set({ output: true });
  rig.cable.unplug();
  await rig.reaches('offline');
  await t.rejects(rig.set({ output: false }), { code: 'offline' });
  await rig.stop();
  rig.cable.plugIn();
  await rig.start({ resumeOutput: true });
  await rig.reaches('ready');
  t.equal(rig.board.output, 0);
});

t.test('a board that will not take its settings back is not worn out by the tries', async (t) => {
  const rig = await Rig.ready({ original });
  rig.board.stored.P = 7;
  rig.cable.toBoard = (byte) => [byte === 0x30 ? 0x31 : byte]; // P0 arrives as P1
  await rig.clock.advance(86_400_000);
  t.match(rig.state, { connection: 'offline', reasonCode: 'unconfirmed' });
  t.ok(rig.board.eepromWrites < 1000, `${rig.board.eepromWrites} writes in a day`);
});
