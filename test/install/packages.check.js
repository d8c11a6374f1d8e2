// The ways in which people get siggend, each from the last commit and outside the checkout.
// These need the npm registry, so they are not part of `npm test`: run `npm run test:install`.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { ANY_PORTS, clientsOf, run, scratchFolder, spawnLogger } from '#test/daemon.js';

t.setTimeout(900_000);

async function succeed(cwd, command, ...args) {
  const { status, stderr } = await run(command, args, { cwd });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}: ${stderr}`);
}

async function doesItsJob(t, cwd, command, ...args) {
  const process = spawnLogger(t, command, [...args, ...ANY_PORTS, '--state-dir', scratchFolder()], {
    cwd,
  });
  const daemon = clientsOf(t, await process.logs(/ is on http/, 600_000));
  await daemon.reaches('ready');
  t.equal(await (await daemon.scpi()).query('FREQ 125 KHZ;OUTP ON;*OPC?'), '1');
  t.match(await daemon.state(), { firmware: { kind: 'bundled' }, registers: { F: '180000' } });
  for (const path of ['/', '/panel.js', '/docs', '/scpi-reference', '/beacon.csv', 'preview'])
    t.match(await daemon.request('GET', path), { status: 200 }, path);
  t.match(await daemon.request('POST', 'sequence', 'frequency,dwell\n1000,1'), { status: 200 });
  t.notMatch(process.text(), /cannot be locked/, 'the native module has loaded');
  t.equal(await process.stop(), 0);
  t.match(process.text(), /Stopped/);
}

const clone = scratchFolder();
await succeed(clone, 'git', 'clone', '--quiet', packagePath(''), '.');

t.test('npm start, in a fresh clone', (t) => doesItsJob(t, clone, 'npm', 'start', '--'));

t.test('the tarball, installed globally', async (t) => {
  const prefix = scratchFolder();
  await succeed(clone, 'npm', 'pack', '--pack-destination', prefix);
  await succeed(
    prefix,
    'npm',
    'install',
    '--global',
    '--prefix',
    prefix,
    `./${readdirSync(prefix)[0]}`,
  );
  await doesItsJob(t, prefix, join(prefix, 'bin/siggend'));
  t.match(await run(join(prefix, 'bin/siggend-install'), []), { stderr: /Usage/ });
});

t.test('a git URL, installed in a project', async (t) => {
  const project = scratchFolder();
  await succeed(project, 'npm', 'init', '--yes');
  await succeed(project, 'npm', 'install', `git+${pathToFileURL(clone)}`);
  await doesItsJob(t, project, join(project, 'node_modules/.bin/siggend'));
});
