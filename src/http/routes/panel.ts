import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { packagePath } from '../../base/package.js';
import type { Api } from '../route-context.js';
import { scpiPage } from '../scpi-page.js';

const FILES = {
  '/': ['index.html', 'text/html'],
  '/panel.js': ['panel.js', 'text/javascript'],
  '/panel.css': ['panel.css', 'text/css'],
  '/icon.svg': ['icon.svg', 'image/svg+xml'],
} as const;

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script-src', 'style-src', 'img-src', 'connect-src'].map((kind) => `${kind} 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors'].map((kind) => `${kind} 'none'`),
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-cache',
  vary: 'accept-encoding',
};

/** The build leaves each file of the panel beside a gzipped copy. */
export function panelRoutes(api: Api): void {
  for (const [url, [name, type]] of Object.entries(FILES)) {
    api.get(url, { schema: { hide: true } }, async (request, reply) => {
      const isZipped = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
      const body = await readFile(packagePath(`dist/panel/${name}${isZipped ? '.gz' : ''}`));
      const etag = `"${createHash('sha256').update(body).digest('base64url')}"`;
      reply.headers({ ...HEADERS, etag }).type(`${type}; charset=utf-8`);
      if (request.headers['if-none-match'] === etag) return reply.code(304).send();
      return reply.headers(isZipped ? { 'content-encoding': 'gzip' } : {}).send(body);
    });
  }

  // What the panel links to. Both are at the top level, so that relative links suit any sub-path.
  api.get('/scpi-reference', { schema: { hide: true } }, async (_request, reply) =>
    reply.headers(HEADERS).type('text/html; charset=utf-8').send(scpiPage()),
  );
  api.get('/beacon.csv', { schema: { hide: true } }, async (_request, reply) => {
    const body = await readFile(packagePath('examples/beacon.csv'));
    return reply.headers(HEADERS).type('text/csv; charset=utf-8').send(body);
  });
}
