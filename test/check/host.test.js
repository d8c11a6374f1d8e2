import { chmodSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { remedyForAccess } from '#src/check/host.js';
import { findProgrammer } from '#src/check/programmer-port.js';
import { bench, check } from './bench.js';

t.test("an FTDI adapter's latency timer is read through its stable name", async (t) => {
  const adapter = (timerMs) => ({ device: { latency_timer: `${timerMs}\n` } });
  const root = t.testdir({
    dev: { ttyUSB0: '', ttyUSB1: '', ttyACM0: '', stable: t.fixture('symlink', 'ttyUSB0') },
    sys: { class: { tty: { ttyUSB0: adapter(16), ttyUSB1: adapter(1) } } },
  });
  const reportOn = async (name) => {
    const rig = await bench({ original: {} });
    rig.cable.name = join(root, 'dev', name);
    return (await check(rig, { root })).report;
  };
  t.match(await reportOn('stable'), /WARN +Adapter +.* 16 ms.*\n.*tee .*ttyUSB0.device.latency/);
  t.match(await reportOn('ttyUSB1'), /ok +Adapter +.* 1 ms/);
  t.notMatch(await reportOn('ttyACM0'), /Adapter/);
});

t.test("the remedy for a forbidden port names the port's own group", async (t) => {
  const { gid } = statSync(t.testdir());
  const root = t.testdir({ tty: '', etc: { group: `uucp:x:${gid}:\n` } });
  const path = join(root, 'tty');
  chmodSync(path, 0o660);
  t.match(remedyForAccess(path, root), /usermod -aG uucp/);
  chmodSync(path, 0o600);
  t.match(remedyForAccess(path, root), /udev rule/);
});

t.test('a programmer is looked for on USB, or at its paths', async (t) => {
  const usbasp = { idVendor: '16c0\n', idProduct: '05dc\n', busnum: '1\n', devnum: '12\n' };
  const root = t.testdir({
    sys: { bus: { usb: { devices: { usb1: {}, '1-2': usbasp } } } },
    dev: { 'spidev0.0': '', 'usb-0:1.2': '', bus: { usb: { '001': { '012': '' } } } },
  });
  const verdicts = async (id, port) =>
    (await findProgrammer(id, port, root)).map(({ verdict }) => verdict);
  t.same(await verdicts('usbasp'), ['ok']);
  t.same(await verdicts('usbtiny'), ['fail']);
  t.same(await verdicts('stk500v1', `${root}/dev/usb-0:1.2`), ['ok']);
  t.same(await verdicts('linuxspi', `${root}/dev/spidev0.0:${root}/dev/gpiochip0:25`), [
    'ok',
    'fail',
  ]);
  t.same(await verdicts('avrispmkii', 'usb'), []);
});
