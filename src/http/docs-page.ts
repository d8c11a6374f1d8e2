// Swagger UI, with no URL that begins at the root: a proxy may have put us under a sub-path.
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';

declare const location: { origin: string; pathname: string };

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
      onRequest: ({ raw }, reply, done) => {
        // The plugin looks for the trailing slash at the very end, even after a query.
        raw.url = raw.url?.replace(/\?.*/, '');
        if (raw.url === '/docs/static/index.html') void reply.redirect('../');
        else done();
      },
    },
    staticCSP: true,
    // This directive would send a browser on the LAN to an HTTPS port that is not there.
    transformStaticCSP: (policy) => policy.replace(/\s*upgrade-insecure-requests;?/, ''),
  });
}
