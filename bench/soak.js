// Many random changes with 1 % of the bytes harmed each way, on virtual time.
// Usage: npm run soak -- [changes] [seed] [--baud 57600] [--firmware bundled|original]
import { parseArgs } from 'node:util';
import { BAUDS, FAST_BAUD } from '#src/kiss/baud.js';
import { damage, Judge, randomChange } from '#test/chaos.js';
import { FIRMWARES } from '#test/firmwares.js';
import { seeded } from '#test/random.js';
import { Rig } from '#test/rig.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { baud: { type: 'string', default: '9600' }, firmware: { type: 'string' } },
});
const [changes = 100_000, seed = 1] = positionals.map(Number);
const baud = Number(values.baud);
if (!BAUDS.includes(baud)) throw new Error(`--baud must be ${BAUDS.join(' or ')}.`);
const usualFirmwares = baud === FAST_BAUD ? ['bundled'] : ['bundled', 'original'];
const FLAT_MIB = 2;

function heapMiB() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function soak(name) {
  // A daemon would soon leave so bad a line at 9600 baud. This one tries again every time.
  const rig = await Rig.ready({ ...FIRMWARES[name], baud, baudRestMs: 0 });
  const random = seeded(seed);
  const judge = new Judge(rig);
  const heap = [];
  let endedFast = 0;
  damage(rig, 0.01, random);
  for (let count = 1; count <= changes; count++) {
    await rig.reaches('ready');
    await rig.clock.run(judge.change(randomChange(random), 'soak'));
    endedFast += Number(rig.state.baud === FAST_BAUD);
    // These are the rig's own records, not the daemon's.
    rig.changes.length = rig.cable.sent.length = rig.logged.lines.length = 0;
    if (count % Math.ceil(changes / 10) === 0) heap.push(heapMiB());
  }
  return {
    confirmed: judge.confirmed,
    failed: judge.failed,
    'ended at 57,600': endedFast,
    'false: registers': judge.falseRegisters,
    'false: output': judge.falseOutput,
    'heap at 10 %, MiB': Number(heap[0].toFixed(1)),
    'heap at the end, MiB': Number(heap.at(-1).toFixed(1)),
  };
}

const results = {};
for (const name of values.firmware ? [values.firmware] : usualFirmwares) {
  results[name] = await soak(name);
}
console.table(results);

const isGood = (result) =>
  result['false: registers'] === 0 &&
  result['heap at the end, MiB'] - result['heap at 10 %, MiB'] < FLAT_MIB;
// The original cannot report its output, so a byte that is damaged into T or X there is unknowable.
if (!Object.values(results).every(isGood) || results.bundled?.['false: output'] > 0) {
  console.error('There was a false success, or the heap grew.');
  process.exitCode = 1;
}
