// Lets `npm start` and `npm test` work in a fresh clone: installs and builds, if either is due.
// It is also `prepare`, which a global install from a git URL runs with nothing installed.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));

/** @param {string} path */
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).map((name) =>
  join('src', name),
);

/** @param {string} command */
function run(command) {
  console.error(`> ${command}`);
  execSync(command, { stdio: ['ignore', 2, 2] });
}

// npm writes its own copy of the lock file last, so that one tells of a finished install.
if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') - 5000) {
  run('npm ci --global=false --prefix=. --include=dev --ignore-scripts --loglevel=error');
}
if (
  [...sources, 'src', 'tsconfig.json', 'scripts/build.js', 'openapi/siggend.json'].some(
    (path) => changedAt(path) > changedAt('dist/.built'),
  )
) {
  run('node scripts/build.js');
}
