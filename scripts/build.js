// Type-checks src/ and compiles it into dist/, with the front panel bundled.
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import YAML from 'yaml';

process.chdir(join(import.meta.dirname, '..'));

/** @type {import('esbuild').BuildOptions} */
const BUNDLE = { bundle: true, minify: true, format: 'esm', target: 'es2022' };

/** @param {string[]} flags */
function compile(...flags) {
  const args = ['node_modules/typescript/bin/tsc', ...flags];
  // To standard error, because `npm pack` prints the tarball's name on standard output.
  if (spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

rmSync('dist', { recursive: true, force: true });
compile();
compile('--project', 'src/panel');

await build({ ...BUNDLE, entryPoints: ['src/panel/main.ts'], outfile: 'dist/panel/panel.js' });
await build({ ...BUNDLE, entryPoints: ['src/panel/panel.css'], outfile: 'dist/panel/panel.css' });
for (const name of ['index.html', 'icon.svg'])
  copyFileSync(`src/panel/${name}`, `dist/panel/${name}`);
for (const name of readdirSync('dist/panel')) {
  writeFileSync(
    `dist/panel/${name}.gz`,
    gzipSync(readFileSync(`dist/panel/${name}`), { level: 9 }),
  );
}

const openApi = JSON.parse(readFileSync('openapi/siggend.json', 'utf8'));
writeFileSync('dist/http/openapi.json', JSON.stringify(openApi));
writeFileSync('dist/http/openapi.yaml', YAML.stringify(openApi));

const schema = 'dist/base/schema.js';
await build({ ...BUNDLE, entryPoints: [schema], outfile: schema, allowOverwrite: true });

// The licences of what has been bundled must go with it.
copyFileSync('node_modules/typebox/license', 'dist/base/typebox-LICENSE');
copyFileSync('node_modules/uplot/LICENSE', 'dist/panel/uplot-LICENSE');

chmodSync('dist/cli/main.js', 0o755);
writeFileSync('dist/.built', '');
