// Each rule, over each protocol.
import t from 'tap';
import { packagePath } from '#src/base/package.js';
import { eventually, run, startHere } from '#test/daemon.js';
import { HISLIP_FLAGS } from '#test/hislip-client.js';
import { NEEDS_NAMESPACES, twoHosts } from '#test/namespaces.js';
import { PROTOCOLS } from '#test/protocols.js';
import { needs, PYTHON } from '#test/tools.js';
import { VXI11_FLAGS } from '#test/vxi11-client.js';

const FLAGS = [...VXI11_FLAGS, ...HISLIP_FLAGS];
const daemon = await startHere(t, FLAGS);
const state = () => daemon.generator.state;

for (const [name, connect] of Object.entries(PROTOCOLS)) {
  t.test(`a lock taken over ${name} holds against every protocol`, async (t) => {
    const holder = await connect(t, daemon);
    const { sees } = await daemon.watch();
    t.equal(await holder.lock(false), true);
    await sees((message) => message.state.lock?.holder.protocol === name);

    for (const connectOther of Object.values(PROTOCOLS)) {
      const other = await connectOther(t, daemon);
      t.same([await holder.setPort(4), await holder.switch(true)], ['ok', 'ok']);
      t.equal(await other.port(), 4, 'others can read');
      t.equal(await other.lock(false), false);
      const refusal = { refused: true, text: `locked by 127.0.0.1 (${name})` };
      for (const change of ['save', 'abort', 'trigger'])
        t.match(await other[change](), refusal, change);
      t.match([await other.setPort(5), await other.switch(true)], [refusal, refusal]);
      t.match(await other.recall('scale-125-145kHz'), refusal);
      t.not(await other.release(), 'ok');
      t.same([await other.switch(false), state().settings.output], ['ok', false], 'and switch off');
    }
    t.match(
      await daemon.set({ output: false, port: 1 }),
      { status: 423 },
      'but nothing along with it',
    );
    t.match(await daemon.request('POST', 'firmware'), { status: 423 });
    t.same([await holder.release(), state().lock], ['ok', null]);
  });

  t.test(`${name}: the output goes off with a lost lock only if that was asked`, async (t) => {
    const operator = await PROTOCOLS.scpi(t, daemon);
    for (const [failSafe, end, output] of [
      [true, (holder) => holder.release(), true],
      [false, (holder) => holder.vanish(), true],
      [true, (holder) => holder.vanish(), false],
      [true, () => operator.breakLock(), false],
    ]) {
      const holder = await connect(t, daemon);
      await holder.lock(failSafe);
      await holder.switch(true);
      await end(holder);
      await eventually(() => state().lock === null && daemon.generator.driver.queueDepth === 0);
      t.equal(state().settings.output, output);
    }
  });

  t.test(`${name}: presets and triggers`, async (t) => {
    const client = await connect(t, daemon);
    await daemon.set({ sweep: false, output: true, port: 6 });
    t.equal(await client.save(), 'ok');
    await daemon.set({ output: false, port: 0 });
    t.equal(await client.recall('1'), 'ok');
    t.match(state().settings, { port: 6, output: false });

    const points = [1, 2, 3].map((port) => ({ frequencyHz: 1000 * port, port }));
    await daemon.request('POST', 'sequence', { points, stepBy: 'trigger' });
    t.same([await client.trigger(), await client.port()], ['ok', 2]);
    await client.switch(false);
    t.match(state().sequence, { status: 'aborted', reason: /switched off/ });
    t.match(await client.trigger(), { text: /No sequence is waiting/ });
  });

  t.test(`${name}: with a token`, async (t) => {
    const guarded = await startHere(t, [...FLAGS, '--token', 'open sesame']);
    const client = await connect(t, guarded);
    t.equal(await client.port(), name === 'http' ? undefined : 0, 'only SCPI may query');
    for (const change of ['save', 'abort', 'breakLock'])
      t.match(await client[change](), { refused: true });
    t.match(
      [await client.setPort(1), await client.switch(false)],
      [{ refused: true }, { refused: true }],
    );
    t.equal(await client.lock(false), false);
    t.match(await client.signIn('open barley'), { refused: true, text: /wrong/ });
    t.same([await client.signIn('open sesame'), await client.setPort(1)], ['ok', 'ok']);
    t.match(
      await (await connect(t, guarded)).setPort(2),
      { refused: true },
      'for that client alone',
    );
    t.notMatch(JSON.stringify(guarded.logged.lines), /sesame|barley/);
  });
}

t.test('a lease can be renewed, and a script is told when it has ended', async (t) => {
  const { body } = await daemon.request('POST', 'lock', { outputOffOnLoss: true });
  const headers = { 'siggend-lease': body.lease };
  const renewed = await daemon.request('POST', 'lock', { leaseSeconds: 600 }, headers);
  t.ok(renewed.body.lock.expiresAt > body.lock.expiresAt);
  t.match(renewed.body, {
    lease: body.lease,
    lock: { since: body.lock.since, outputOffOnLoss: true },
  });
  t.notMatch(JSON.stringify(await daemon.state()), body.lease, 'the secret is not in the state');
  t.match(await daemon.request('POST', 'scpi', 'DIG 2', headers), { status: 200 });
  t.match(await daemon.request('POST', 'scpi', 'DIG 3'), { status: 423 });
  t.match(await daemon.request('POST', 'lock', { leaseSeconds: 0 }, headers), { status: 400 });

  await daemon.request('DELETE', 'lock?force=true');
  const ended = { status: 409, body: { detail: /lease has run out/ } };
  t.match(await daemon.set({ output: true }, headers), ended);
  t.match(await daemon.request('POST', 'lock', {}, headers), ended);
});

t.test(
  'the example locks, steps through a sweep, and releases',
  needs('python3-pyvisa-py'),
  async (t) => {
    const { stdout, status } = await run(PYTHON, [
      packagePath('examples/filter_sweep.py'),
      daemon.resource,
    ]);
    const rows = stdout.trim().split('\n').slice(1);
    t.same(
      [status, rows.map((row) => Math.round(parseFloat(row) / 1000))],
      [0, [130, 132, 134, 136, 138, 140, 142, 144]],
    );
    t.match(state(), { lock: null, settings: { output: false }, sequence: { status: 'done' } });
  },
);

t.test(
  'a holder whose cable is pulled loses the lock',
  needs(...NEEDS_NAMESPACES, 'netcat-openbsd'),
  async (t) => {
    const { pi, station } = await twoHosts(t);
    const remote = await pi.serve('--host', '::');
    t.match(remote.text(), /Anyone at .*10.0.0.0\/8.* can change the output, with no token/);
    const fetchFrom = async (host, path, init) => {
      const code = `fetch('http://${pi.address}:8080/api/v1/${path}', ${JSON.stringify(init)}).then((r) => r.text()).then(console.log)`;
      return JSON.parse((await host.run(process.execPath, ['--eval', code])).stdout);
    };
    t.match(await fetchFrom(station, 'firmware', { method: 'POST' }), {
      status: 403,
      detail: /needs --token/,
    });

    const script = `echo 'SYST:LOCK:FAIL ON;REQ?;:OUTP ON' > /run/script; exec nc ${pi.address} 5025 < /run/script`;
    station.spawn('sh', ['-c', script]);
    await eventually(async () => (await fetchFrom(pi, 'state')).settings.output);
    t.match(await fetchFrom(pi, 'lock'), { lock: { holder: { address: station.address } } });
    station.ip('address flush dev eth0');
    await remote.logs(/its holder has gone/);
    t.match(await fetchFrom(pi, 'state'), { lock: null, settings: { output: false } });
  },
);
