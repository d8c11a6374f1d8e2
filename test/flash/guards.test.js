import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { listen } from '#src/base/listen.js';
import { TINY_FUSES } from '#src/base/parts.js';
import { IMAGE } from '#test/bench-chip.js';
import { run, startHere } from '#test/daemon.js';
import { flashBench, IMAGES, programmerFlags } from '#test/flash-bench.js';
import { needs } from '#test/tools.js';

const withAvrdude = needs('avrdude');

async function refusesAtStartUp(t, bench, message, { flags = [], connection = 'ready' } = {}) {
  const daemon = await startHere(t, [...bench.flags, ...flags], { connection });
  t.match((await daemon.state()).flash, { message });
  t.equal(bench.erases, 0, 'nothing is erased');
  await daemon.stop();
}

async function tcpPeer(t, onSocket) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})));
  t.teardown(() => server.close());
  return listen(server, '127.0.0.1', 0);
}

for (const [part, id, lock] of [
  ['at90s2313', '2313', '0xf9'],
  ['attiny2313', 't2313', '0xfc'],
]) {
  t.test(`a locked ${part} is erased only by force`, withAvrdude, async (t) => {
    const bench = await flashBench(t, { part });
    const port = `net:127.0.0.1:${bench.ispPort}`;
    await run('avrdude', ['-c', 'stk500v1', '-P', port, '-p', id, '-V', '-U', `lock:w:${lock}:m`]);
    t.equal(bench.memories.lockBits & 3, 0, 'avrdude has locked it');
    await refusesAtStartUp(t, bench, /locked, so it cannot be backed up/);
    t.match(await bench.command('backup'), { status: 1, stderr: /locked/ });
    t.match(await bench.command('flash', '--force'), {
      status: 0,
      stdout: /flashed and confirmed/,
    });
    t.same(bench.memories.flash, IMAGE.flash);
  });
}

t.test('an unknown signature stops it, even with force', withAvrdude, async (t) => {
  const bench = await flashBench(t);
  bench.isp.signature = () => [0x1e, 0x95, 0x0f];
  await refusesAtStartUp(t, bench, /unknown signature 1E950F/);
  t.match(await bench.command('flash', '--force'), { status: 1, stderr: /unknown signature/ });
  bench.isp.signature = () => [0xff, 0xff, 0xff];
  t.match(await bench.command('flash'), { status: 1, stderr: /finds no chip/ });
  t.equal(bench.erases, 0);
});

t.test('so does a backup that cannot be written', withAvrdude, async (t) => {
  const bench = await flashBench(t);
  writeFileSync(join(bench.stateDir, 'backups'), 'a file is in the way');
  t.match(await bench.command('flash', '--force'), {
    status: 1,
    stderr: /Cannot write a backup.*Nothing was erased/,
  });
  t.equal(bench.erases, 0);
});

t.test('and two readings that differ', withAvrdude, async (t) => {
  const bench = await flashBench(t);
  const read = bench.isp.read.bind(bench.isp);
  let reads = 0;
  bench.isp.read = (...args) => read(...args) ^ Number(++reads === 100);
  await refusesAtStartUp(t, bench, /Two readings of the chip differ/);
});

t.test('another device on the serial port stops it, unless forced', withAvrdude, async (t) => {
  const bench = await flashBench(t);
  const port = await tcpPeer(t, (socket) => socket.on('data', () => socket.write('ERROR 12\r\n')));
  const flags = ['--device', `tcp://127.0.0.1:${port}`];
  await refusesAtStartUp(t, bench, /not this generator.*--force/, { flags, connection: 'offline' });
  t.equal(bench.connections, 0);
  t.match(await bench.command('flash', '--force', ...flags), { status: 1, stderr: /serial line/ });
  t.same(
    [bench.memories.flash, bench.backedUp(bench.backups()[0], 'flash')],
    [IMAGES.original, IMAGES.original],
    'the new firmware cannot be confirmed there, so the old one is back',
  );
  t.equal(bench.erases, 2);
});

t.test('another crystal stops it, even with force', async (t) => {
  const bench = await flashBench(t);
  const flags = ['--clock-hz', '12800000'];
  await refusesAtStartUp(t, bench, /needs a 12 MHz crystal/, { flags });
  t.match(await bench.command('flash', '--force', ...flags), { status: 1, stderr: /12 MHz/ });
  t.equal(bench.connections, 0);
});

t.test('a missing avrdude is named, and the board is served as it is', async (t) => {
  const flags = ['--avrdude', 'no-such-avrdude'];
  await refusesAtStartUp(t, await flashBench(t), /not installed.*apt install avrdude/, { flags });
});

t.test('a silent programmer is given up on', withAvrdude, async (t) => {
  const port = await tcpPeer(t, (socket) => socket.resume());
  const flags = [...programmerFlags(port), '--programmer-timeout', '1'];
  await refusesAtStartUp(t, await flashBench(t), /no progress for 1 s/, { flags });
});

t.test('a hanging avrdude is killed, with its children', async (t) => {
  const bench = await flashBench(t);
  const script = join(bench.stateDir, 'hang');
  writeFileSync(script, `#!/bin/sh\ntrap '' TERM\necho "$@" >> "$0.args"\nsleep 1000 &\nwait\n`, {
    mode: 0o755,
  });
  const flags = ['--avrdude', script, '--programmer-timeout', '1', '--programmer', 'linuxspi'];
  flags.push('--programmer-extended', 'disable_no_cs', '--programmer-extended', 'a=1');
  await refusesAtStartUp(t, bench, /no progress.*unplug the programmer/, { flags });
  const given = /-c linuxspi .*-E noreset -x disable_no_cs -x a=1/;
  t.match(readFileSync(`${script}.args`, 'utf8').split('\n'), [given, given], 'also to let go');
});

t.test(
  'on a blank chip, a failed verify is retried at three starts, and then only on request',
  withAvrdude,
  async (t) => {
    const bench = await flashBench(t, { part: 'attiny2313', image: new Uint8Array(0) });
    const write = bench.isp.write.bind(bench.isp);
    bench.isp.write = (memory, address, byte) =>
      write(memory, address, address === 0x740 ? 0 : byte);
    for (const message of [
      /did not verify/,
      /did not verify/,
      /did not verify/,
      /failed 3 times/,
    ]) {
      const daemon = await startHere(t, bench.flags);
      t.match((await daemon.state()).flash, { message });
      await daemon.stop();
    }
    t.equal(bench.erases, 3);

    bench.isp.write = write;
    t.match(await bench.command('flash'), { status: 0 });
    t.same(bench.memories.flash, IMAGE.flash);
  },
);

t.test("a new ATtiny's fuses are set only when asked", withAvrdude, async (t) => {
  const bench = await flashBench(t, {
    part: 'attiny2313',
    image: new Uint8Array(0),
    fuses: TINY_FUSES.factory,
  });
  await refusesAtStartUp(t, bench, /--set-fuses/, { connection: 'offline' });
  t.same(bench.memories.fuses, TINY_FUSES.factory);
  t.match(await bench.command('flash', '--set-fuses'), {
    status: 0,
    stdout: /flashed and confirmed/,
  });
  t.same(bench.memories.fuses, { low: 0xff, high: 0xd9, extended: 0xff });
});
