// The daemon's side of sd_notify(3), heard on a real datagram socket.
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { eventually, run, scratchFolder, spawnDaemon, spawnLogger } from '#test/daemon.js';
import { flashBench } from '#test/flash-bench.js';
import { CUE, onCue, preloading, WITHOUT_KOFFI } from '#test/preload.js';
import { needs, PYTHON } from '#test/tools.js';

const WATCHDOG_USEC = '200000';
const ADDRESS_IN_PYTHON = `
import json, socket, struct, sys
address = sys.argv[1].replace('@', '\\0')
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)`;
const LISTEN = `${ADDRESS_IN_PYTHON}
s.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
s.bind(address)
print(json.dumps({'msg': 'listening'}), flush=True)
while True:
    data, extras, _, _ = s.recvmsg(4096, socket.CMSG_SPACE(12))
    print(json.dumps({'msg': data.decode(), 'pid': struct.unpack('3i', extras[0][2])[0]}), flush=True)`;
const MARK = `${ADDRESS_IN_PYTHON}
s.sendto(sys.argv[2].encode(), address)`;

async function notifySocket(t, address = join(scratchFolder(), 'notify')) {
  const listener = spawnLogger(t, PYTHON, ['-c', LISTEN, address]);
  await listener.logs(/listening/);
  const heard = () => listener.lines.slice(1).filter(({ msg }) => msg !== 'BARRIER=1');
  const pings = () => heard().filter(({ msg }) => msg === 'WATCHDOG=1').length;
  return {
    ...listener,
    heard,
    pings,
    env: { NOTIFY_SOCKET: address, WATCHDOG_USEC, WATCHDOG_PID: '1' },
    hearsPings: (count, from = pings()) => eventually(() => pings() >= from + count, 20_000),
    /** Returns when all that was sent before has been heard. */
    async catchUp(mark = randomUUID()) {
      await run(PYTHON, ['-c', MARK, address, mark]);
      await listener.logs(new RegExp(mark));
    },
  };
}

for (const [route, code, tools, env] of [
  ['by itself', '', ['python3'], { PATH: '/nonexistent' }],
  ['through systemd-notify, without koffi', WITHOUT_KOFFI, ['python3', 'systemd'], {}],
]) {
  for (const [kind, address] of [['a path'], ['an abstract name', `@siggend-${randomUUID()}`]]) {
    t.test(`ready, alive and stopping reach ${kind}, ${route}`, needs(...tools), async (t) => {
      const systemd = await notifySocket(t, address);
      const options = preloading(code, { ...systemd.env, ...env });
      const daemon = await spawnDaemon(t, ['--device', '/dev/none'], options);
      await systemd.logs(/^READY=1$/, 20_000);
      t.equal((await daemon.state()).settings, null, 'a missing board does not hold it back');
      await systemd.hearsPings(3);
      t.equal(await daemon.stop(), 0);
      await systemd.logs(/^STOPPING=1$/, 20_000);
      t.equal(/cannot be locked/.test(daemon.text()), code === WITHOUT_KOFFI);
      t.notMatch(daemon.text(), /Cannot tell systemd/);
    });
  }
}

t.test('the pings end while the event loop is blocked', needs('python3'), async (t) => {
  const [systemd, witness] = [await notifySocket(t), await notifySocket(t)];
  const hang = onCue(`process.stdout.write('{"msg":"hanging"}\\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`);
  const daemon = await spawnDaemon(t, [], preloading(hang, systemd.env));
  await spawnDaemon(t, [], preloading('', witness.env));
  await systemd.hearsPings(1);
  daemon.child.kill(CUE);
  await daemon.logs(/hanging/);
  await systemd.catchUp();
  const before = systemd.pings();
  await witness.hearsPings(8);
  await systemd.catchUp();
  t.equal(systemd.pings(), before, 'while a healthy daemon has sent eight');
  await daemon.stop('SIGABRT');
  t.equal(daemon.child.signalCode, 'SIGABRT', "and systemd's signal ends it");
});

t.test(
  'a stop waits for avrdude and pings meanwhile, and avrdude cannot reach systemd',
  needs('python3', 'avrdude'),
  async (t) => {
    const [systemd, bench] = [await notifySocket(t), await flashBench(t)];
    const script = join(bench.stateDir, 'held-avrdude');
    const hold = 'env > "$0.new"; mv "$0.new" "$0.env"; until [ -e "$0.go" ]; do sleep 0.05; done';
    const text = `#!/bin/sh\ncase "$*" in *flash:w*) ${hold};; esac\nexec avrdude "$@"\n`;
    writeFileSync(script, text, { mode: 0o755 });
    const flags = [...bench.flags, '--avrdude', script, '--programmer-timeout', '60'];
    const daemon = await spawnDaemon(t, flags, preloading('', systemd.env));
    await eventually(() => existsSync(`${script}.env`));
    const stopped = daemon.stop();
    await systemd.logs(/^STOPPING=1$/, 20_000);
    await systemd.hearsPings(8).finally(() => writeFileSync(`${script}.go`, ''));
    t.equal(await stopped, 0);
    t.equal(bench.erases, 1);
    t.notMatch(readFileSync(`${script}.env`, 'utf8'), /^(NOTIFY_SOCKET|WATCHDOG_)/m);
    t.ok(systemd.heard().every(({ pid }) => pid === daemon.child.pid));
  },
);

t.test('a socket that nobody listens on costs only a warning', async (t) => {
  const env = { NOTIFY_SOCKET: join(scratchFolder(), 'none') };
  const daemon = await spawnDaemon(t, [], preloading('', env));
  await daemon.logs(/Cannot tell systemd READY=1/);
  t.equal(await daemon.stop(), 0);
});

t.test('the unit listens, also to systemd-notify, and restarts a daemon that hangs', async (t) => {
  const unit = readFileSync(packagePath('deploy/siggend.service'), 'utf8');
  for (const line of ['Type=notify', 'NotifyAccess=all', 'WatchdogSec=30', 'Restart=on-failure'])
    t.ok(unit.split('\n').includes(line), line);
});
