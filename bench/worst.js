// How long an off takes, and how much memory the daemon holds, under the heaviest loads that stay
// inside its limits. The heap is 256 MB, as on a small Pi. Usage: npm run bench:worst -- [LOAD...]
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawnDaemon } from '#test/daemon.js';
import { boardOnPty, freePort, helper, memoryMiB, summarise, withStand } from './stand.js';

const SINGLY = ['csv', 'commas', 'objects', 'files', 'plans', 'queries', 'instruments', 'previews', 'crowd', 'stalls'];
const SECONDS = { one: 6, all: 30 };
const GOALS = { memoryMiB: 200, offMs: 100 };
const OFF = '{"output":false}';

/** Each on a connection of its own, as someone who reaches for the off would make it. */
async function timeOff(port, request, isConfirmed) {
  const start = performance.now();
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  socket.write(request);
  const [reply] = await once(socket, 'data');
  socket.destroy();
  if (!isConfirmed.test(reply)) throw new Error(`The off was answered with ${reply}`);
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
  await helper(stand, 'loads.js', httpPort, scpiPort, vxi11Port, hislipPort, ...loads);

  const patch = `PATCH /api/v1/settings HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${OFF.length}\r\n\r\n${OFF}`;
  const times = [];
  const end = Date.now() + 1000 * (loads.length > 1 ? SECONDS.all : SECONDS.one);
  while (Date.now() < end) {
    await operator.query('OUTP ON;*OPC?');
    await sleep(50);
    times.push(
      await (times.length % 2
        ? timeOff(httpPort, patch, /^HTTP\/1.1 200/)
        : timeOff(scpiPort, 'OUTP OFF;*OPC?\n', /^1\n/)),
    );
  }
  return {
    load: loads.length > 1 ? 'all at once' : loads[0],
    offs: times.length,
    'off, median ms': Math.round(summarise(times).median),
    'off, worst ms': Math.round(Math.max(...times)),
    'peak MiB': Math.round(memoryMiB(daemon.child.pid, 'VmHWM')),
  };
}

const asked = process.argv.slice(2);
const mixes =
  asked.length > 0 ? [asked] : [...SINGLY.map((load) => [load]), SINGLY];
const results = [];
for (const loads of mixes) results.push(await withStand((stand) => measure(stand, loads)));
console.table(results);
if (
  results.some((row) => row['peak MiB'] > GOALS.memoryMiB || row['off, worst ms'] > GOALS.offMs)
) {
  console.error(`The goals are ${GOALS.memoryMiB} MiB and ${GOALS.offMs} ms.`);
  process.exitCode = 1;
}
