import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import t from 'tap';
import WebSocket from 'ws';
import { ANY_PORTS, run, scratchFolder, siggend, startHere } from '#test/daemon.js';
import { needs } from '#test/tools.js';
import { VXI11_FLAGS } from '#test/vxi11-client.js';

/** Unlike fetch, this can set Host and the address to come from. */
async function statusOf({ httpPort: port }, { ca, ...options }) {
  const target = { host: '127.0.0.1', port, path: '/api/v1/state', agent: false, ca, ...options };
  const [response] = await once((ca ? https : http).request(target).end(), 'response');
  return response.resume().statusCode;
}

/** What a port says to these bytes before it closes. */
async function replyTo(port, text, localAddress) {
  let reply = '';
  const socket = connect({ port, host: '127.0.0.1', localAddress }).on('error', () => {});
  await new Promise((resolve) =>
    socket
      .on('data', (data) => (reply += data))
      .on('close', resolve)
      .end(text),
  );
  return reply;
}

t.test('only peers in --allow get in', async (t) => {
  const daemon = await startHere(t, [
    ...VXI11_FLAGS,
    '--allow',
    '127.0.0.2, 10.0.0.0/8',
    '--allow',
    '127.0.1.0/24',
  ]);
  for (const [localAddress, isAllowed] of [
    ['127.0.0.1', false],
    ['127.0.0.2', true],
    ['127.0.1.9', true],
  ]) {
    t.equal(await statusOf(daemon, { localAddress }), isAllowed ? 200 : 403, localAddress);
    t.equal(await replyTo(daemon.scpiPort, '*OPC?\n', localAddress), isAllowed ? '1\n' : '');
    const nullCall = Buffer.from(
      `80000028${'00000001'}00000000000000020006` + `07af00000001${'0'.repeat(40)}`,
      'hex',
    );
    t.equal((await replyTo(daemon.vxi11.corePort, nullCall, localAddress)) !== '', isAllowed);
  }
  await t.rejects(daemon.watch(), /403/);
  t.equal(await statusOf(daemon, { path: '/healthz' }), 200);
});

t.test("another site's page is kept out", async (t) => {
  const daemon = await startHere(t, ['--allow-host', 'Bench.Example']);
  t.match(daemon.logged.text(), /Any program on this machine can change the output/);
  for (const [host, status] of [
    ...['localhost:1', '[::1]:80', '192.168.1.5', `${hostname()}.local.`, 'bench.example:8080'].map(
      (name) => [name, 200],
    ),
    ...['evil.example', `${hostname()}.evil.example`, '127.0.0.1.evil.example', 'a b'].map(
      (name) => [name, 403],
    ),
  ]) {
    t.equal(await statusOf(daemon, { headers: { host } }), status, host);
  }
  for (const origin of ['http://evil.example', 'null', 'http://127.0.0.1:1']) {
    t.match(await daemon.request('POST', 'scpi', 'OUTP ON', { origin }), { status: 403 }, origin);
    await t.rejects(daemon.watch({ origin }), /403/);
  }
  t.match(await daemon.set({ port: 1 }, { origin: daemon.base }), { status: 200 });
  await daemon.watch({ origin: daemon.base });

  for (const opening of [
    'POST / HTTP/1.1\r\n',
    `POST /${'a'.repeat(3e6)} HTTP/1.1\r\n`,
    '\x16\x03\x01',
  ]) {
    t.equal(await replyTo(daemon.scpiPort, `${opening}Host: x\r\n\r\nOUTP ON\n*OPC?\n`), '');
  }
  t.equal((await daemon.state()).settings.output, false);
});

t.test('a name that mDNS has numbered is let in, under .local only', async (t) => {
  const daemon = await startHere(t, ['--allow-host', 'bench-7.local']);
  const own = hostname().replace(/\..*/, '');
  for (const [host, status] of [
    [`${own}-2.local`, 200],
    [`${own}-13.LOCAL.:8080`, 200],
    ['bench-8.local', 200],
    ['bench.local', 403],
    ['other-2.local', 403],
    [`${own}-2.example`, 403],
    [`${own}-2.local.example`, 403],
  ]) {
    t.equal(await statusOf(daemon, { headers: { host } }), status, host);
  }
});

t.test('the token can come from a file, and guards the WebSocket too', async (t) => {
  const file = join(scratchFolder(), 'token');
  writeFileSync(file, Buffer.from('\uFEFFs3cr&t\r\n', 'utf16le'));
  const daemon = await startHere(t, ['--token-file', file]);
  const refused = await daemon.request('GET', 'state');
  t.same([refused.status, refused.headers.get('www-authenticate')], [401, 'Bearer']);
  t.equal(await statusOf(daemon, { path: '/%61pi/v1/state' }), 401);
  t.equal(await statusOf(daemon, { path: '/api/v1/state?token=s3cr%26t' }), 401);
  t.equal(await statusOf(daemon, { path: '/readyz' }), 200);
  await t.rejects(daemon.watch(), /401/);
  await daemon.watch({ headers: { authorization: 'Bearer s3cr&t' } });

  const open = (path) => new WebSocket(`ws://127.0.0.1:${daemon.httpPort}${path}?token=s3cr%26t`);
  const socket = open('/api/v1/events');
  t.match(JSON.parse((await once(socket, 'message'))[0]), { type: 'state' });
  socket.close();
  await t.rejects(once(open('/healthz'), 'open'), /404/);
  t.notMatch(JSON.stringify(daemon.logged.lines), /s3cr/);
});

t.test('TLS, from a certificate and a key', needs('openssl'), async (t) => {
  const [cert, key] = ['cert', 'key'].map((name) => join(scratchFolder(), name));
  const request =
    'req -x509 -newkey ed25519 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1';
  await run('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
  const daemon = await startHere(t, ['--tls-cert', cert, '--tls-key', key]);
  const ca = readFileSync(cert);
  t.equal(await statusOf(daemon, { ca }), 200);
  await once(new WebSocket(`wss://127.0.0.1:${daemon.httpPort}/api/v1/events`, { ca }), 'message');
  await t.rejects(statusOf(daemon, {}));
  t.match(await siggend([...ANY_PORTS, '--tls-cert', key, '--tls-key', key]), {
    stderr: /must be PEM/,
  });
});

t.test('access flags that make no sense stop the start', async (t) => {
  for (const [flags, stderr] of [
    [['--token', ''], /token must be one line/],
    [['--token-file', '/dev/null'], /token must be one line/],
    [['--token-file', '/no/such/file'], /Cannot read --token-file/],
    [['--allow', '192.168.1/24'], /not like 192.168.1.0\/24/],
    [['--tls-cert', 'x'], /both/],
  ]) {
    t.match(await siggend([...ANY_PORTS, '--state-dir', scratchFolder(), ...flags]), {
      status: 1,
      stderr,
    });
  }
});
