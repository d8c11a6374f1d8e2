import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { SIGNATURES } from '#src/base/parts.js';
import { BuiltInProgrammer } from '#src/emulator/programmer.js';
import { encodeFrame } from '#src/kiss/frames.js';
import { scratchFolder } from '#test/daemon.js';
import { FIRMWARES } from '#test/firmwares.js';
import { bench, check } from './bench.js';

const avrdude = join(scratchFolder(), 'avrdude');
writeFileSync(avrdude, '#!/bin/sh\necho "avrdude version 7.1, URL" >&2\n', { mode: 0o755 });

async function checkWith(rig, setup, signature = SIGNATURES.at90s2313) {
  let resets = 0;
  const programmer = {
    async readSignature() {
      resets++;
      if (rig.board.memories) await new BuiltInProgrammer(rig.board).readSignature();
      else rig.board.powerOn();
      return signature;
    },
  };
  // A child process takes real time, in which the virtual clock would give up.
  const keepGoing = () => rig.clock.after(0.5, keepGoing);
  keepGoing();
  const context = { programmer: { programmer, avrdude, id: 'stk500v1', ...setup } };
  return { ...(await check(rig, context)), resets };
}

async function send(rig, bytes) {
  const stream = await rig.cable.open({ onData() {}, onClose() {} });
  stream.write(Buffer.from(bytes));
  await rig.clock.advance(1000);
  await stream.close();
}

/** As a daemon that has died can leave it. */
async function offButStoredOn() {
  const rig = await bench();
  await send(rig, 'T');
  await send(rig, encodeFrame('off', 0).bytes);
  return rig;
}

t.test('without leave, the chip is not reset', async (t) => {
  for (const rig of [await offButStoredOn(), await bench(FIRMWARES.original)]) {
    const { report, resets, faults } = await checkWith(rig, {});
    t.same([resets, faults], [0, []]);
    t.match(report, /ok +avrdude +Version 7\.1/);
    t.match(report, /can bring the output on.\n.*--allow-reset/);
  }
});

t.test('with leave, a bundled board is read and left as found', async (t) => {
  const rig = await bench();
  const { report, faults, warnings } = await checkWith(rig, { allowReset: true });
  t.match(report, /read an at90s2313/);
  t.same([faults, warnings], [[], []]);
  t.match(rig.cable.sent.join(''), /^[RIS]+$/);
});

t.test('one that restarts on is switched off, with no EEPROM write', async (t) => {
  const rig = await offButStoredOn();
  const state = () => [rig.board.registers, [...rig.board.memories.eeprom]];
  const before = state();
  t.match((await checkWith(rig, { allowReset: true })).report, /WARN +Output +.*output ON/);
  await rig.clock.advance(2000);
  t.same(state(), before);
});

for (const [name, options] of Object.entries(FIRMWARES).filter(([, each]) => each.original)) {
  t.test(`${name}: ends off after a reset`, async (t) => {
    const rig = await bench(options);
    const { faults, resets } = await checkWith(rig, { allowReset: true });
    await rig.clock.advance(2000);
    t.same([faults, resets, rig.isOn, rig.board.eepromWrites], [[], 1, false, 0]);
  });
}

t.test('leave does not cover an output that is on, or a port that is in use', async (t) => {
  const rig = await bench();
  await send(rig, 'T');
  t.match(await checkWith(rig, { allowReset: true }), { resets: 0, report: /whose output is on/ });
  await rig.cable.open({ onData() {}, onClose() {} });
  t.match(await checkWith(rig, { allowReset: true }), { resets: 0, report: /another program/ });
});

t.test('what the signature and the version show', async (t) => {
  const reportOf = async (setup, signature) => {
    const rig = await bench(FIRMWARES.original);
    rig.cable.unplug();
    return (await checkWith(rig, { allowReset: true, ...setup }, signature)).report;
  };
  t.match(await reportOf({}), /WARN +Output +The reset may have brought the output on/);
  t.match(await reportOf({}, [0xff, 0xff, 0xff]), /FAIL +Programmer +.*no chip/);
  t.match(await reportOf({}, [0, 1, 2]), /WARN +Programmer +.*locked/);
  t.match(await reportOf({ id: 'stk500v2' }), /FAIL +avrdude +.*7\.1 cannot write.*\n.*7\.2/);
  t.match(await reportOf({ id: 'stk500v2' }, SIGNATURES.attiny2313), /ok +avrdude/);
  t.match(await reportOf({ id: 'stk500v2', allowReset: false }), /WARN +avrdude/);
  t.match(await reportOf({ avrdude: `${avrdude}-gone` }), /FAIL +avrdude +.*\n.*apt install/);
});
