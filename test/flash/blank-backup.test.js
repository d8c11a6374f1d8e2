import t from 'tap';
import { scratchFolder, siggend, spawnEmulator } from '#test/daemon.js';
import { programmerFlags } from '#test/flash-bench.js';
import { needs } from '#test/tools.js';

t.test(
  'restore with only a blank backup says so, and takes it by name',
  needs('avrdude'),
  async (t) => {
    const { ispPort } = await spawnEmulator(t, ['--factory-new']);
    const flags = ['--state-dir', scratchFolder(), ...programmerFlags(ispPort)];
    const firmware = (...args) => siggend(['firmware', ...args, ...flags]);
    t.match(await firmware('backup'), { status: 0 });
    const { status, stderr } = await firmware('restore');
    t.equal(status, 1);
    t.match(stderr, /No backup is known to hold firmware: \S+ \(a blank chip\).*give its name/);
    t.match(await firmware('restore', /001-\S+/.exec(stderr)[0]), { status: 0 });
  },
);
