// Asks whether the daemon is alive. A missing board is no reason to restart it, so not /readyz.
import http from 'node:http';
import https from 'node:https';

const { SIGGEND_HTTP_PORT, SIGGEND_TLS_CERT } = process.env;
// The certificate is for the machine's name, and this is loopback.
const target = {
  host: '127.0.0.1',
  port: SIGGEND_HTTP_PORT?.trim() || 8080,
  path: '/healthz',
  rejectUnauthorized: false,
};
(SIGGEND_TLS_CERT?.trim() ? https : http)
  .get(target, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1))
  .on('error', () => process.exit(1));
