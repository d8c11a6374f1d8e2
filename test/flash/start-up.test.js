import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { formatIntelHex } from '#src/base/intel-hex.js';
import { IMAGE } from '#test/bench-chip.js';
import { eventually, scratchFolder, spawnDaemon, spawnEmulator, startHere } from '#test/daemon.js';
import { flashBench, IMAGES, programmerFlags, usedEeprom } from '#test/flash-bench.js';
import { needs } from '#test/tools.js';

const withAvrdude = needs('avrdude');
const BUNDLED = { kind: 'bundled', version: IMAGE.version };
const USERS_SETTINGS = { M: 2, F: 0x19c432, P: 5, T: 0 };

for (const [part, name] of [
  ['at90s2313', 'original'],
  ['attiny2313', 'newer'],
]) {
  t.test(`${part} with ${name} firmware: backed up, flashed, confirmed`, withAvrdude, async (t) => {
    const bench = await flashBench(t, { part, image: IMAGES[name] });
    const before = {};
    const erase = bench.isp.erase;
    bench.isp.erase = () => {
      before.eeprom = bench.memories.eeprom.slice();
      before.backup = bench.backedUp(bench.backups()[0], 'flash');
      erase();
    };
    const daemon = await startHere(t, bench.flags, { connection: 'flashing' });
    const { messages, sees } = await daemon.watch();
    await sees(({ state }) => state.flash?.step === 'reading');
    const sentBefore = bench.received.length;
    t.match(await daemon.set({ output: true }), { status: 503, body: { code: 'flashing' } });
    t.match(await daemon.request('POST', 'refresh'), { status: 503 });
    t.match(await daemon.request('POST', 'firmware'), { status: 503 });
    await sees(({ state }) => state.flash?.step === 'writing');
    t.equal(bench.received.length, sentBefore, 'nothing reaches the serial port meanwhile');

    const { state } = await sees((message) => message.state.connection === 'ready');
    t.match(state, { firmware: BUNDLED, flash: { step: 'done' }, settings: { output: false } });
    t.match(bench.board.registers, USERS_SETTINGS);
    t.same(bench.memories.flash, IMAGE.flash);
    t.same(before.backup, IMAGES[name], 'the backup was there before the erase');
    t.same(bench.backedUp(bench.backups()[0], 'eeprom'), before.eeprom);
    t.same(before.eeprom.subarray(0, 16), usedEeprom().subarray(0, 16));
    t.ok(messages.some(({ state }) => state.flash?.step === 'writing' && state.flash.percent > 0));
    t.match(daemon.logged.text(), /Writing and verifying: \d+ %/);
    t.match((await daemon.request('GET', 'firmware')).body, {
      upToDate: true,
      backups: [{ part }],
    });

    await daemon.stop();
    bench.connections = 0;
    await startHere(t, bench.flags);
    t.same([bench.connections, bench.erases], [0, 1], 'the next start leaves the programmer alone');
  });
}

t.test('siggend emulate: a silent chip runs what avrdude has written', withAvrdude, async (t) => {
  const image = join(scratchFolder(), 'silent.hex');
  writeFileSync(image, formatIntelHex(Uint8Array.of(0xff, 0xcf)).replaceAll('\n', '\r\n'));
  const { device, ispPort } = await spawnEmulator(t, ['--image', image]);
  const daemon = await startHere(t, ['--device', device, ...programmerFlags(ispPort)]);
  t.match(await daemon.set({ port: 1 }), { body: { firmware: BUNDLED, emulated: true } });
});

t.test('a right image behind a dead serial line is not flashed', withAvrdude, async (t) => {
  const bench = await flashBench(t, { image: IMAGE.flash });
  bench.board.powerOn = () => bench.board.powerOff();
  bench.board.powerOff();
  const daemon = await startHere(t, bench.flags, { connection: 'offline' });
  t.match((await daemon.state()).flash, { step: 'failed', message: /fault is in the serial line/ });
  t.equal(bench.erases, 0);
});

t.test(
  'with no programmer, or --flash never, it serves what is there and says so once',
  async (t) => {
    for (const [flagsOf, advice] of [
      [({ device }) => ['--device', device], /give --programmer/],
      [({ flags }) => [...flags, '--flash', 'never'], /siggend firmware flash/],
    ]) {
      const bench = await flashBench(t);
      const daemon = await startHere(t, flagsOf(bench));
      t.match(await daemon.set({ port: 1 }), { body: { firmware: { kind: 'original' } } });
      t.match(daemon.logged.text().match(/.*would bring.*/g), { length: 1, 0: advice });
      t.equal(bench.connections, 0);
    }
  },
);

t.test('POST /firmware flashes on request, and only when it differs', withAvrdude, async (t) => {
  const bench = await flashBench(t, { image: IMAGES.older });
  const daemon = await startHere(t, [...bench.flags, '--flash', 'never']);
  t.match((await daemon.request('GET', 'firmware')).body, {
    upToDate: false,
    board: { version: '0.9.0' },
  });
  t.match(await daemon.request('POST', 'firmware', { image: 'x' }), { status: 400 });
  t.match(await daemon.request('POST', 'firmware'), { status: 200, body: { upToDate: true } });
  t.match(bench.board.registers, USERS_SETTINGS);
  await daemon.set({ output: true });
  t.match(await daemon.request('POST', 'firmware'), {
    body: { flash: { message: /already runs/ } },
  });
  t.same([bench.erases, bench.board.registers.T], [1, 1]);
});

t.test(
  'killed in mid-write, it finishes at the next start with the first backup',
  withAvrdude,
  async (t) => {
    const bench = await flashBench(t);
    const { stateDir } = bench;
    const first = await spawnDaemon(t, bench.flags, { stateDir });
    // All the code and the version get written, and the sine table does not.
    const write = bench.isp.write.bind(bench.isp);
    bench.isp.write = (memory, address, byte) => {
      if (address < 0x700) write(memory, address, byte);
      else first.child.kill('SIGKILL');
    };
    await eventually(() => first.child.signalCode && bench.clients === 0);
    t.notOk(bench.board.chip, 'the programmer still holds it in reset');
    bench.isp.write = write;

    const second = await spawnDaemon(t, bench.flags, { stateDir });
    await second.reaches('ready');
    t.same(bench.memories.flash, IMAGE.flash);
    t.match(bench.board.registers, USERS_SETTINGS);
    t.same(
      bench.backups().map((name) => bench.backedUp(name, 'flash')),
      [IMAGES.original],
    );
  },
);

t.test('the embedded emulator starts blank, and is flashed again after an upgrade', async (t) => {
  const env = { PATH: '' };
  const first = await spawnDaemon(t, [], { env });
  await first.logs(/flashed and confirmed/);
  await first.reaches('ready');
  const { body } = await first.set({ frequencyHz: 60_000, output: true });
  await first.stop();

  const path = join(first.stateDir, 'emulated-chip.json');
  const file = JSON.parse(readFileSync(path, 'utf8'));
  t.equal(file.data.flash, Buffer.from(IMAGE.flash).toString('hex'));
  file.data.flash = Buffer.from(IMAGES.older).toString('hex');
  writeFileSync(path, JSON.stringify(file));
  const second = await spawnDaemon(t, [], { env, stateDir: first.stateDir });
  await second.logs(/flashed and confirmed/);
  await second.reaches('ready');
  t.match(await second.state(), {
    firmware: BUNDLED,
    settings: { ...body.settings, output: false },
  });
});
