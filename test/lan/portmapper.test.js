// The portmapper as other hosts see it, through Debian's rpcinfo and through broadcasts.
import t from 'tap';
import { NEEDS_NAMESPACES, twoHosts } from '#test/namespaces.js';
import { needs } from '#test/tools.js';

const CORE_PORT = '4000';
const ALL_HOSTS = '255.255.255.255';

/**
 * Asks for the core channel at `to`, from the address `from`, until `count` have answered. Then it
 * asks each of `others` directly, and prints who answered the first question. A daemon that has
 * answered the second has seen the first, so nobody has to wait for silence.
 */
const DISCOVER = `
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { encodeXdr } from '#src/lan/vxi11/xdr.js';
const { from, to, count, others } = JSON.parse(process.argv[1]);
const socket = createSocket('udp4');
await once(socket.bind(0, from), 'listening');
socket.setBroadcast(true);
const answers = [[], []];
socket.on('message', (reply, { address }) => {
  answers[reply.readUInt32BE()].push(address + ':' + reply.readUInt32BE(24));
});
async function ask(id, address, total) {
  socket.send(encodeXdr([id, 0, 2, 100000, 2, 3, 0, '', 0, '', 0x0607af, 1, 6, 0]), 111, address);
  while (answers[id].length < total) await once(socket, 'message', { signal: AbortSignal.timeout(20000) });
}
await ask(0, to, count);
for (const address of [...others, ...others]) await ask(1, address, answers[1].length + 1);
console.log(JSON.stringify(answers[0].sort()));
socket.close();
`;

const SQUAT = `
require('node:dgram').createSocket('udp4').bind(111, '${ALL_HOSTS}', () => console.log('{"msg":"bound"}'));
`;

async function discover(host, question) {
  const args = ['--input-type=module', '--eval', DISCOVER, JSON.stringify(question)];
  const { stdout, stderr } = await host.run(process.execPath, args);
  return stdout ? JSON.parse(stdout) : stderr;
}

const serveOn = (host, address) =>
  host.serve('--host', address, '--vxi11', '--vxi11-port', CORE_PORT);

t.test('rpcinfo lists it and reaches it', needs(...NEEDS_NAMESPACES, 'rpcbind'), async (t) => {
  const { pi, station } = await twoHosts(t);
  await serveOn(pi, pi.address);
  const rpcinfo = async (flag, ...args) => {
    const { stdout, stderr } = await station.run('rpcinfo', [flag, pi.address, ...args]);
    return (stdout + stderr).trim();
  };

  const rows = (await rpcinfo('-p')).split('\n').slice(1);
  t.same(
    rows.map((row) => row.trim().split(/ +/).slice(0, 4).join(' ')),
    ['100000 2 tcp 111', '100000 2 udp 111', `395183 1 tcp ${CORE_PORT}`],
  );
  for (const [flag, program, version] of [
    ['-t', '100000', '2'],
    ['-u', '100000', '2'],
    ['-t', '395183', '1'],
  ]) {
    const ready = `program ${program} version ${version} ready and waiting`;
    t.equal(await rpcinfo(flag, program, version), ready);
    t.equal(await rpcinfo(flag, program), ready, 'and finds the version by itself');
  }
  t.match(await rpcinfo('-t', '100000', '4'), /low version = 2, high version = 2/);
  t.match(await rpcinfo('-u', '395183', '1'), /not registered/);
  t.match(await rpcinfo('-t', '100003', '3'), /not registered/);
});

t.test('each daemon answers broadcasts on its network', needs(...NEEDS_NAMESPACES), async (t) => {
  const { pi, station } = await twoHosts(t);
  pi.ip('address add 10.99.0.3/24 broadcast + dev eth0');
  pi.ip(`link add eth1 type veth peer name eth1 netns ${station.pid}`);
  for (const [host, address] of [
    [pi, '10.98.0.1'],
    [station, '10.98.0.2'],
  ]) {
    host.ip(`address add ${address}/24 broadcast + dev eth1`);
    host.ip('link set eth1 up');
  }
  const others = ['10.99.0.1', '10.99.0.3', '10.98.0.1'];
  await Promise.all([...others, '127.0.0.1'].map((address) => serveOn(pi, address)));

  for (const [from, to, addresses] of [
    ['10.99.0.2', ALL_HOSTS, ['10.99.0.1', '10.99.0.3']],
    ['10.99.0.2', '10.99.0.255', ['10.99.0.1', '10.99.0.3']],
    ['10.98.0.2', ALL_HOSTS, ['10.98.0.1']],
  ]) {
    t.same(
      await discover(station, { from, to, count: addresses.length, others }),
      addresses.map((address) => `${address}:${CORE_PORT}`),
      `from ${from} to ${to}`,
    );
  }
});

t.test(
  'a broadcast address that is taken costs only that',
  needs(...NEEDS_NAMESPACES),
  async (t) => {
    const { pi, station } = await twoHosts(t);
    await pi.spawn(process.execPath, ['--input-type=commonjs', '--eval', SQUAT]).logs(/bound/);
    const daemon = await serveOn(pi, pi.address);
    t.match(daemon.text(), /will not hear broadcasts to 255\.255\.255\.255/);
    const question = { from: station.address, to: '10.99.0.255', count: 1, others: [] };
    t.same(await discover(station, question), [`${pi.address}:${CORE_PORT}`]);
  },
);

t.test('a /32 has no broadcast address to miss', needs(...NEEDS_NAMESPACES), async (t) => {
  const { pi } = await twoHosts(t);
  pi.ip('address add 10.97.0.1/32 dev eth0');
  t.notMatch((await serveOn(pi, '10.97.0.1')).text(), /will not/);
});
