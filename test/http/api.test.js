import { readFileSync } from 'node:fs';
import t from 'tap';
import YAML from 'yaml';
import { Check } from 'typebox/schema';
import { packagePath } from '#src/base/package.js';
import { State } from '#src/http/schemas.js';
import { startHere } from '#test/daemon.js';
import { near } from '#test/measure.js';

t.test('the state fits its schema, and says that the board is emulated', async (t) => {
  const daemon = await startHere(t);
  const state = await daemon.state();
  t.ok(Check(State, state));
  t.same(Object.keys(state).sort(), Object.keys(State.properties).sort());
  t.match(state, { connection: 'ready', emulated: true, firmware: { kind: 'bundled' } });
  t.match(daemon.logged.text(), /EMULATED/);
  t.match(await daemon.request('GET', '/healthz'), { status: 200 });
  t.match(await daemon.request('GET', '/readyz'), { status: 200 });
});

t.test('settings and registers, by PATCH and by POST', async (t) => {
  const daemon = await startHere(t);
  const { body } = await daemon.set({ frequencyHz: 1000.02, output: true });
  near(t, body.settings.frequencyHz, 1000.007, 0.001, 'the frequency that is really produced');
  t.match(await daemon.request('POST', 'settings', { port: 5 }), {
    body: { registers: { P: '5' } },
  });
  t.match(await daemon.request('PATCH', 'registers', { F: '180000', W: '31' }), {
    body: { settings: { frequencyHz: 125_000, sweep: true, output: true } },
  });
  t.match(await daemon.request('POST', 'registers', { M: '1' }), {
    body: { settings: { mode: 'noise' } },
  });
  t.match(await daemon.request('POST', 'refresh'), {
    status: 200,
    body: { registers: { M: '1' } },
  });
});

t.test('JSON is taken as curl -d, PowerShell and Notepad send it', async (t) => {
  const daemon = await startHere(t);
  for (const [port, encode, type] of [
    [1, (text) => text, 'application/x-www-form-urlencoded'],
    [2, (text) => `\uFEFF${text}\r\n`, 'text/plain'],
    [3, (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'), 'application/json'],
    [4, (text) => Buffer.from(text), undefined],
    [5, (text) => text, 'application/merge-patch+json'],
  ]) {
    const reply = await daemon.set(
      encode(JSON.stringify({ port })),
      type && { 'content-type': type },
    );
    t.match(reply, { status: 200, body: { settings: { port } } });
  }
});

t.test('each refusal is a problem that names the cause, and changes nothing', async (t) => {
  const daemon = await startHere(t);
  const before = await daemon.state();
  for (const [path, body, status, code, detail] of [
    [
      'settings',
      { port: 1, frequencyHz: 5e5 },
      400,
      'out-of-range',
      /frequencyHz must be 0 to 400000 Hz/,
    ],
    ['settings', { frequencyHz: '1000' }, 400, 'invalid', /frequencyHz must be a number/],
    ['settings', { frequencyHz: null }, 400, 'invalid', /frequencyHz must be a number/],
    ['settings', { output: 1 }, 400, 'invalid', /output must be true or false/],
    [
      'settings',
      { frequency: 1 },
      400,
      'invalid',
      /frequency is unknown. Use mode, output, frequencyHz/,
    ],
    ['settings', { mode: 'ramp' }, 400, 'invalid', /one of sine, noise, burst, pulse/],
    ['settings', '{"__proto__":{"output":true}}', 400, 'invalid', /__proto__ is unknown/],
    ['settings', '{"frequencyHz":1234,5}', 400, 'invalid', /decimal point/],
    ['settings', '{"frequencyHz":1e999}', 400, /invalid|out-of-range/, /frequencyHz/],
    ['settings', [], 400, 'invalid', /must be a JSON object/],
    ['settings', undefined, 400, 'invalid', /must be a JSON object/],
    ['settings', { frequencyHz: 399_000, sweep: true }, 409, 'conflict', /leaves 0 to 400000 Hz/],
    ['settings', ' '.repeat(20_000), 413, 'too-large', /16384 bytes/],
    ['registers', { F: '12' }, 400, 'invalid', /F takes 6 hex/],
    ['registers', { T: '1' }, 400, 'invalid', /T is unknown/],
    ['state', {}, 405, 'wrong-method', /GET/],
    ['nothing', {}, 404, 'not-found', /no such route/],
    ['%zz', {}, 400, 'invalid', /url/],
  ]) {
    const reply = await daemon.request('PATCH', path, body);
    t.match(reply, { status, body: { status, code, detail, title: String } }, String(detail));
    t.match(reply.headers.get('content-type'), /^application\/problem\+json/);
  }
  t.same(await daemon.state(), before);
});

t.test('a flood gets 429, and others are still served', async (t) => {
  const daemon = await startHere(t);
  const flood = Array.from({ length: 150 }, (_, i) =>
    daemon.set(
      { frequencyHz: 2000 + i, pulseOnSeconds: (i + 1) / 1000 },
      { 'siggend-client': 'flood' },
    ),
  );
  const refused = flood.map(async (reply) =>
    (await reply).status === 200 ? Promise.reject() : reply,
  );
  t.match(await Promise.any(refused), { status: 429, body: { code: 'queue-full' } });
  const other = await daemon.set({ port: 2 });
  const floodRevisions = (await Promise.all(flood)).map(({ body }) => body.revision);
  t.ok(
    floodRevisions.some((revision) => revision > other.body.revision),
    'without waiting for it',
  );
});

t.test('POST /scpi answers in text, and with a problem if an error is left', async (t) => {
  const daemon = await startHere(t);
  t.match(await daemon.request('POST', 'scpi', 'FREQ 125 KHZ;FREQ?\r\nOUTP?'), {
    status: 200,
    body: '+1.25000000000000E+05\n0\n',
  });
  t.match(await daemon.request('POST', 'scpi', 'FREQ 1 MHZ;OUTP?'), {
    status: 400,
    body: { code: 'out-of-range', errors: [/^-222,/], replies: '0\n' },
  });
});

t.test('the WebSocket gives the state, then each change and who made it', async (t) => {
  const daemon = await startHere(t);
  const { messages, sees } = await daemon.watch();
  const before = await daemon.state();
  const name = Buffer.from('Prüfplatz <1>').toString('latin1');
  const { body: state } = await daemon.set({ port: 7, output: true }, { 'siggend-client': name });
  await sees((message) => message.state.revision === state.revision);
  const by = { protocol: 'http', address: '127.0.0.1', name: 'Prüfplatz <1>' };
  t.same(messages, [
    { type: 'state', state: before, by: null, commands: [] },
    { type: 'state', state, by, commands: ['P7', 'T'] },
  ]);
  t.match(await daemon.request('GET', 'events'), { status: 400, body: { detail: /WebSocket/ } });
});

t.test('OpenAPI 3.1 is served as it is committed, and its examples work', async (t) => {
  const daemon = await startHere(t);
  const { body: document } = await daemon.request('GET', '/docs/json');
  t.equal(document.openapi, '3.1.0');
  t.same(document, JSON.parse(readFileSync(packagePath('openapi/siggend.json'), 'utf8')));
  t.same(YAML.parse((await daemon.request('GET', '/docs/yaml')).body), document);
  t.match(await daemon.request('GET', '/docs'), { status: 200, body: /swagger-ui/ });
  t.match(await daemon.request('GET', '/docs/static/swagger-ui-bundle.js'), { status: 200 });
  for (const path of ['/api/v1/settings', '/api/v1/registers', '/api/v1/scpi']) {
    const [content] = Object.values(document.paths[path].post.requestBody.content);
    const example = content.example ?? content.schema.examples[0];
    t.match(await daemon.request('POST', path, example), { status: 200 }, path);
  }
});
