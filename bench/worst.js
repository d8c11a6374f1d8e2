// How long an off takes, and how much memory the daemon holds, under the heaviest loads that stay
// inside its limits. The heap is 256 MB, as on a small Pi. Usage: npm run bench:worst -- [LOAD...]
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawnDaemon } from '#test/daemon.js';
import { boardOnPty, freePort, helper, memoryMiB, summarise, withStand } from './stand.js';

const SINGLY = [
  'csv',
  'commas',
  'objects',
  'files',
  'plans',
  'queries',
  'instruments',
  'previews',
  'crowd',
  'stalls',
];
const SECONDS = { one: 6, all: 30 };
const GOALS = { memoryMiB: 200, offMs: 100 };
const OFF = '{"output":false}';

const OFFS = [
  ['scpiPort', 'OUTP OFF;*OPC?\n', /^1\n/],
  [
    'httpPort',
    `PATCH /api/v1/settings HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${OFF.length}\r\n\r\n${OFF}`,
    /^HTTP\/1.1 200/,
  ],
];

const connectTo = (port) => connect({ port, host: '127.0.0.1', noDelay: true });

async function timeOff(socket, request, confirmation) {
  const start = performance.now();
  socket.write(request);
  const [reply] = await once(socket, 'data');
  if (!confirmation.test(reply)) throw new Error(`The off was answered with ${reply}`);
  return performance.now() - start;
}

async function measure(stand, loads) {
  const { path } = await boardOnPty(stand, 'bundled');
  const [vxi11Port, hislipPort] = [await freePort(), await freePort()];
  const flags = [
    ...['--device', path, '--hislip', '--hislip-port', hislipPort],
    ...['--vxi11', '--vxi11-port', vxi11Port, '--portmapper-port', 0],
  ];
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=256' };
  const daemon = await spawnDaemon(stand, flags.map(String), { env });
  await daemon.logs(/^Ready/);
  const { httpPort, scpiPort } = daemon;
  const operator = await daemon.scpi();
  const kept = OFFS.map(([port]) => connectTo(daemon[port]));
  stand.teardown(() => kept.forEach((socket) => socket.destroy()));
  await helper(stand, 'loads.js', httpPort, scpiPort, vxi11Port, hislipPort, ...loads);

  const times = { open: [], new: [] };
  const end = Date.now() + 1000 * (loads.length > 1 ? SECONDS.all : SECONDS.one);
  for (let round = 0; Date.now() < end; round++) {
    await operator.query('OUTP ON;*OPC?');
    await sleep(50);
    const [port, ...exchange] = OFFS[round % 2];
    const kind = round % 4 < 2 ? 'open' : 'new';
    const socket = kind === 'open' ? kept[round % 2] : connectTo(daemon[port]);
    times[kind].push(await timeOff(socket, ...exchange));
    if (kind === 'new') socket.destroy();
  }
  return {
    load: loads.length > 1 ? 'all at once' : loads[0],
    offs: times.open.length + times.new.length,
    'median ms': Math.round(summarise([...times.open, ...times.new]).median),
    'worst ms': Math.round(Math.max(...times.open)),
    'on a new connection': Math.round(Math.max(...times.new)),
    'peak MiB': Math.round(memoryMiB(daemon.child.pid, 'VmHWM')),
  };
}

const asked = process.argv.slice(2);
const mixes = asked.length > 0 ? [asked] : [...SINGLY.map((load) => [load]), SINGLY];
const results = [];
for (const loads of mixes) results.push(await withStand((stand) => measure(stand, loads)));
console.table(results);
if (results.some((row) => row['peak MiB'] > GOALS.memoryMiB || row['worst ms'] > GOALS.offMs)) {
  console.error(`The goals are ${GOALS.memoryMiB} MiB and ${GOALS.offMs} ms.`);
  process.exitCode = 1;
}
