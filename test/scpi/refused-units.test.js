// In any message, a refused unit never changes what a later one means.
import fc from 'fast-check';
import t from 'tap';
import { LineSplitter } from '#src/scpi/lines.js';
import { Rig } from '#test/rig.js';
import { connectTo } from '#test/transcript.js';

const block = fc
  .uint8Array({ maxLength: 20 })
  .map(
    (bytes) => `#2${String(bytes.length).padStart(2, '0')}${Buffer.from(bytes).toString('latin1')}`,
  );

const header = fc.constantFrom(
  ...['FREQ', 'FUNC', 'STAT', 'OUTP', 'LOAD', 'STAR', 'PER', 'DIG', 'VOLT', 'BOGUS', '*ESE'],
  ...['OUTP:LOAD', 'OUTP:STAT', 'FM:INT:FUNC', 'FM:STAT', 'SOUR2:FREQ', 'SOUR:VOLT', 'SWE:TIME'],
  ...['FREQ:STAR', 'PULS:TRAN', 'PULS:PER', 'BURS:PHAS', 'DATA:DAC', 'NO:SUCH', 'MARK:FREQ'],
);
const parameter = fc.oneof(
  fc.constantFrom('0', '1', '5', '0.01', '1e9', 'SIN', 'PULS', 'SQU', '3 VPP', '"a;#14"', '(@1)'),
  fc.constantFrom('0', '1', '5'),
  block,
);
const unit = fc.record({ root: fc.constantFrom('', '', ':'), header, parameter });

/** SCPI-99's path rule, by the text alone. */
function withWholeHeaders(units) {
  let path = [];
  return units.map(({ root, header, parameter }) => {
    if (header.startsWith('*')) return `${header} ${parameter}`;
    const nodes = [...(root ? [] : path), ...header.split(':')];
    path = nodes.slice(0, -1);
    return `:${nodes.join(':')} ${parameter}`;
  });
}

t.test('a message does what its units do one by one, less the refused ones', async (t) => {
  const rig = await Rig.ready();
  const seen = { refusedThenDone: 0 };

  /** Gives the settings after each message, and whether it was refused. */
  async function run(messages) {
    await rig.clock.run(connectTo(rig).session.execute('*RST;FREQ 137500;:OUTP ON'));
    const { session, send } = connectTo(rig);
    const counts = [];
    for (const message of messages) {
      const lines = [...new LineSplitter().push(Buffer.from(`${message}\n`, 'latin1'))];
      t.equal(lines.length, 1);
      await send(lines[0]);
      counts.push(session.status.errors.splice(0).length);
    }
    session.close();
    return { counts, settings: rig.state.settings };
  }

  const holds = async (units) => {
    const whole = withWholeHeaders(units).map((text) => text.replace(/^:/, ''));
    const { counts } = await run(whole);
    const accepted = await run(whole.filter((_, i) => counts[i] === 0));
    const typed = units.map(({ root, header, parameter }) =>
      header.startsWith('*') ? `${header} ${parameter}` : `${root}${header} ${parameter}`,
    );
    const joined = await run([typed.join(';')]);

    const { output, ...settings } = joined.settings;
    t.ok(!output || accepted.settings.output, 'a refusal may keep the output off, but never on');
    // Only with the output off for that reason may a later unit have been held back.
    if (output === accepted.settings.output) t.match(accepted.settings, settings, typed.join(';'));
    const firstRefused = counts.findIndex(Boolean);
    seen.refusedThenDone += Number(firstRefused >= 0 && counts.lastIndexOf(0) > firstRefused);
  };
  const message = fc.array(unit, { minLength: 2, maxLength: 5 });
  await fc.assert(fc.asyncProperty(message, holds), { seed: 33_220, numRuns: 600 });
  t.ok(seen.refusedThenDone > 50, `${seen.refusedThenDone} had a unit accepted after a refusal`);
});
