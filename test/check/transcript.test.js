import { readFileSync } from 'node:fs';
import t from 'tap';
import { bench, check, device, replay } from './bench.js';

/** Format 1, from the model of the original firmware. It is never edited. */
const SAMPLE_1 = readFileSync(new URL('original-with-echo.jsonl', import.meta.url), 'ascii');

t.test('the sample gives the findings of its day', async (t) => {
  const { report, faults, warnings, isFinished } = await replay(SAMPLE_1);
  t.same([faults, warnings, isFinished], [['Errors'], ['Latency'], true]);
  for (const line of [/The original firmware/, /note +Echo/, /CR LF/, /1 of 40 readings/]) {
    t.match(report, line);
  }
});

t.test('a host that was held up before a line end replays with no error', async (t) => {
  const lines = (await check(await bench({ original: {} }))).transcript.trim().split('\n');
  const [heading, ...events] = lines.map((line) => JSON.parse(line));
  const lineEnds = events.filter(({ bytes }) => bytes === '\r');
  for (const event of events.slice(events.indexOf(lineEnds.at(-20)))) event.atMs += 35;
  const heldUp = [heading, ...events].map((entry) => JSON.stringify(entry)).join('\n');
  t.match(await replay(heldUp), { report: /None in 40 readings/, isFinished: true });
});

t.test('a replay refuses another format, and other questions', async (t) => {
  await t.rejects(replay(SAMPLE_1.replace('"version":1', '"version":2')), /not format 1/);
  await t.rejects(replay(SAMPLE_1.replace('"sent","bytes":"I"', '"sent","bytes":"H"')), /Sent I/);
});

t.test("another device's words are masked", async (t) => {
  const gps = device(() => '$GPGGA,4807.038,N\xb0\r\n');
  const { transcript, report } = await check(await bench(gps));
  t.match(report, /4807/);
  t.notMatch(transcript, /GPGGA|4807\./);
  t.match(transcript, /"masked":true/);
  t.match(transcript, /^[ -~\n]+$/);
});

t.test("so is ser2net's banner, even in pieces", async (t) => {
  const rig = await bench();
  rig.clock.after(1, () => rig.cable.inject('\r\nser2net po'));
  rig.clock.after(1.5, () => rig.cable.inject('rt tcp,2000 device /dev/serial/by-id/A5028\r\n'));
  const { transcript, faults } = await check(rig);
  t.same(faults, []);
  t.notMatch(transcript, /A5028|by-id/);
});

t.test('a flood is cut, and a port that does not open is noted without its name', async (t) => {
  const flood = await check(await bench(device(() => 'y'.repeat(100_000))));
  t.match(flood.transcript, /"cut":true/);
  t.ok(flood.transcript.length < 20_000);

  const rig = await bench();
  rig.cable.unplug();
  const { transcript } = await check(rig);
  t.match(transcript, /"kind":"refused","code":"port-missing"}\n$/);
  t.same((await replay(transcript)).faults, ['Port']);
});
