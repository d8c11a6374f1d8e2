import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { buildProgram } from '#src/cli/program.js';
import { run, scratchFolder, startHere } from '#test/daemon.js';
import { needs } from '#test/tools.js';

const DEVICE = '/dev/serial/by-id/usb-FTDI_A1-if00-port0';
const onLinux = { skip: process.platform !== 'linux' && 'needs Linux' };
const install = (DESTDIR, ...args) =>
  run(packagePath('deploy/install.sh'), args, { env: { ...process.env, DESTDIR } });

t.test(
  'a second generator gets its own ports, and settings outlive an upgrade',
  onLinux,
  async (t) => {
    const root = scratchFolder();
    const path = (unit) => join(root, `etc/siggend/${unit}.env`);
    await install(root, DEVICE);
    await install(root, 'tcp://[::1]:7001', 'shed');
    t.match(
      readFileSync(path('siggend'), 'utf8'),
      new RegExp(`DEVICE=${DEVICE}\n[^]*HTTP_PORT=8080\n[^]*VXI11=on\n.*HISLIP=on\n.*=4880`),
    );
    t.match(
      readFileSync(path('siggend-shed'), 'utf8'),
      /=tcp:\/\/\[::1]:7001\n[^]*=8081\n.*=5026\n.*VXI11=off\n.*HISLIP=on\n.*=4881/,
    );
    t.equal(statSync(path('siggend')).mode & 0o777, 0o600);

    writeFileSync(path('siggend'), 'SIGGEND_DEVICE=mine\nSIGGEND_HISLIP=off\n');
    t.match(await install(root, DEVICE), { status: 0, stdout: /Keeping/ });
    t.equal(readFileSync(path('siggend'), 'utf8'), 'SIGGEND_DEVICE=mine\nSIGGEND_HISLIP=off\n');
    for (const args of [[], ['/dev/a|b'], [DEVICE, '../x']])
      t.match(await install(root, ...args), { status: 1 });
  },
);

t.test('settings from before HiSLIP gain it once, each on its own port', onLinux, async (t) => {
  const root = scratchFolder();
  const path = (name) => join(root, `etc/siggend/siggend-${name}.env`);
  const before = (http) => `SIGGEND_DEVICE=mine\nSIGGEND_HTTP_PORT=${http}`;
  await install(root, DEVICE, 'a');
  writeFileSync(path('a'), 'SIGGEND_HISLIP=on\n');
  for (const [name, http, hislip] of [
    ['b', 8082, 4882],
    ['c', 80, 4881],
    ['d', 8081, 4883],
  ]) {
    writeFileSync(path(name), before(http));
    t.match(await install(root, DEVICE, name), { stdout: `Added HiSLIP on port ${hislip}` });
    await install(root, DEVICE, name);
    t.equal(
      readFileSync(path(name), 'utf8'),
      `${before(http)}\nSIGGEND_HISLIP=on\nSIGGEND_HISLIP_PORT=${hislip}\n`,
    );
  }
});

t.test('systemd finds no fault in the unit, and rates it hardened', needs('systemd'), async (t) => {
  const unit = packagePath('deploy/siggend.service');
  t.same(await run('systemd-analyze', ['verify', unit]), { status: 0, stdout: '', stderr: '' });
  t.match(await run('systemd-analyze', ['security', '--offline=true', '--threshold=30', unit]), {
    status: 0,
  });
});

t.test('every variable that the deployment files name is a flag', async (t) => {
  const known = buildProgram().options.map((option) => option.envVar);
  const files = [
    'deploy/siggend.env',
    'deploy/siggend.service',
    'docker/compose.yaml',
    'docker/healthcheck.js',
    'Dockerfile',
  ];
  const named = files.flatMap((name) =>
    readFileSync(packagePath(name), 'utf8').match(/SIGGEND_\w+/g),
  );
  t.same(
    named.filter((name) => !known.includes(name)),
    [],
  );
});

t.test('the unit and the image give glibc one arena, which the memory goal needs', async (t) => {
  const text = (name) => readFileSync(packagePath(name), 'utf8');
  t.match(text('deploy/siggend.service'), /^Environment=MALLOC_ARENA_MAX=1$/m);
  t.match(text('Dockerfile'), /^ENV MALLOC_ARENA_MAX=1$/m);
});

t.test("the container's health check follows the daemon", async (t) => {
  const daemon = await startHere(t, ['--device', '/dev/none', '--allow', '10.0.0.0/8'], {
    connection: 'offline',
  });
  const env = { SIGGEND_HTTP_PORT: String(daemon.httpPort) };
  const check = async () =>
    (await run(process.execPath, [packagePath('docker/healthcheck.js')], { env })).status;
  t.equal(await check(), 0);
  await daemon.stop();
  t.equal(await check(), 1);
});
