// Swagger UI, with no URL that begins at the root: a proxy may have put us under a sub-path.
import { createReadStream } from 'node:fs';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';
import { packagePath } from '../base/package.js';

declare const location: { origin: string; pathname: string };

/** From the build. Made on request, they would hold up the event loop, and so an off, for 0.3 s. */
const DOCUMENTS = new Map([
  ['/docs/json', { file: 'dist/http/openapi.json', type: 'application/json; charset=utf-8' }],
  ['/docs/yaml', { file: 'dist/http/openapi.yaml', type: 'application/x-yaml' }],
]);

/** "Try it out" calls the document's server, "/". This runs in the browser, from its source text. */
function keepSubPath<Call extends { url?: string; loadSpec?: boolean }>(call: Call): Call {
  const subPath = location.pathname.replace(/\/docs\/?$/, '');
  if (!call.loadSpec && call.url?.startsWith(`${location.origin}/`)) {
    call.url = location.origin + subPath + call.url.slice(location.origin.length);
  }
  return call;
}

export async function serveDocsPage(app: FastifyInstance): Promise<void> {
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    indexPrefix: '.',
    uiConfig: { requestInterceptor: keepSubPath },
    uiHooks: {
      onRequest: ({ raw, routeOptions }, reply, done) => {
        // The plugin looks for the trailing slash at the very end, even after a query.
        raw.url = raw.url?.replace(/\?.*/, '');
        const document = DOCUMENTS.get(routeOptions.url ?? '');
        if (document)
          void reply.type(document.type).send(createReadStream(packagePath(document.file)));
        else if (raw.url === '/docs/static/index.html') void reply.redirect('../');
        else done();
      },
    },
    staticCSP: true,
    // This directive would send a browser on the LAN to an HTTPS port that is not there.
    transformStaticCSP: (policy) => policy.replace(/\s*upgrade-insecure-requests;?/, ''),
  });
}
