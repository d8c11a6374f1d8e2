import fc from 'fast-check';
import t from 'tap';
import { LineSplitter, MAX_LINE_BYTES } from '#src/scpi/lines.js';
import { spellings } from '#src/scpi/mnemonics.js';
import { CHAPTERS, headersFor } from '#src/scpi/table.js';
import { Rig } from '#test/rig.js';
import { connectTo, transcript } from '#test/transcript.js';

transcript(
  t,
  'headers: forms, optional nodes and suffixes',
  `
  FREQ 125000                           => F180000
  freq?                                 -> +1.25000000000000E+05
  :SOURce1:FREQuency:CW?                -> +1.25000000000000E+05
  sour:frequency:fix?                   -> +1.25000000000000E+05
  OUTPUT1:STATE?                        -> 0
  FREQU?                                !! -113
  SOUR2:FREQ 1                          !! -114,"Header suffix out of range;SOUR2:FREQ: there is only channel 1
  *IDN                                  !! -113,"Undefined header;*IDN is only a query
  *RST?                                 !! -113,"Undefined header;*RST? is not a query
  FREQUENCYFREQUENCY 1                  !! -112
  FREQ1000                              !! -113
  FREQ:                                 !! -102
  FREQ?MAX                              !! -102
  €                                     !! -101
`,
);

transcript(
  t,
  'compound messages follow the path rule',
  `
  FREQ:STAR 125 KHZ;STOP 144 KHZ;*OPC?;STAR?;:OUTP?   -> 1;~125000;0
  SOUR:SWE:STAT ON;DIR DOWN;STAT?;DIR?                -> 1;DOWN
  SWE:STAT OFF;OUTP ON          !! -113,"Undefined header;SWE:OUTP: write ;:OUTP    => W00
  ;; FREQ? ;  ;                 -> ~125000
  BOGUS;FREQ?                   -> ~125000    !! -113
  FREQ 1 MHZ;OUTP ON;OUTP?      -> 0          !! -222 & -200    => nothing
  FREQ?;FREQ 1 2;FREQ?          -> ~125000    !! -103           => nothing
`,
);

transcript(
  t,
  'numbers and units',
  `
  FREQ 137.5KHZ;FREQ?           -> ~137500±0.04
  FREQ .1 mhz;FREQ?             -> ~100000±0.04
  FREQ +2.5 E 4 Hz;FREQ?        -> ~25000±0.04
  FREQ 77.5k;FREQ?              -> ~77500±0.04
  FREQ 5.;FREQ?                 -> ~5±0.04
  PULS:WIDT 1.5 MS;WIDT?        -> ~0.0015±0.000011
  PULS:WIDT 640µs;WIDT?         -> +6.40000000000000E-04
  DIG #HA;DIG?;DIG #q7;DIG?;DIG #B101;DIG?;DIG 2.6;DIG?    -> 10;7;5;3
  FREQ? MIN;FREQ? maximum;FREQ? DEF                        -> +0.00000000000000E+00;~400000;~1000
  FREQ MAX                      => F4CCCCD
  FREQ DEFAULT                  => F003127
  FREQ 1234,5                   !! -108,"Parameter not allowed;This takes one parameter. If that is a decimal comma  => nothing
  APPL:SIN 137,5 KHZ            !! -108       => nothing
  FREQ 1.234.567                !! -121
  FREQ 1 V                      !! -131
  FREQ 1 MS                     !! -131
  DIG 1 HZ                      !! -138
  DIG #HG                       !! -121
  FREQ 1E99999                  !! -123
  FREQ 1E400                    !! -222
  FREQ #14abcd                  !! -168
  FREQ "1000"                   !! -104
  FREQ NAN                      !! -104
  FREQ 'a;b''                   !! -151
  FREQ                          !! -109
  FREQ 1,                       !! -102
  FREQ? 5                       !! -104
  *CLS 1                        !! -108
  OUTP MAYBE                    !! -224
  OUTP 0.4;OUTP?;OUTP 2;OUTP?;OUTP off;OUTP?      -> 0;1;0
`,
);

t.test('no two commands share a spelling', async (t) => {
  const all = Object.values(CHAPTERS)
    .flat()
    .flatMap(({ header }) => spellings(header));
  t.equal(new Set(all).size, all.length);
});

t.test('a line that is too long is dropped whole, and the next is read', async (t) => {
  const splitter = new LineSplitter();
  const long = Buffer.from(`OUTP ON;${' '.repeat(MAX_LINE_BYTES)}\n*IDN?\n`);
  t.match([...splitter.push(long)], [{ number: -363 }, '*IDN?']);
});

t.test('any chunking gives the same lines', async (t) => {
  const piece = fc.constantFrom('FREQ?', ' 1 µs', ';', '\n', '\r', '\r\n', '\uFEFF');
  const telnet = fc.constantFrom([255, 251, 10], [255, 250, 24, 0, 255, 240], [255, 241]);
  const bytes = fc.oneof(
    piece.map((text) => [...Buffer.from(text)]),
    telnet,
    fc.array(fc.nat(255)),
  );
  const linesOf = (chunks) => {
    const splitter = new LineSplitter();
    return [...chunks.flatMap((chunk) => [...splitter.push(chunk)]), ...splitter.end()];
  };
  const holds = (pieces, size) => {
    const whole = Buffer.from(pieces.flat());
    const count = Math.ceil(whole.length / size);
    const chunks = Array.from({ length: count }, (_, i) =>
      whole.subarray(i * size, (i + 1) * size),
    );
    t.same(linesOf(chunks), linesOf([whole]));
  };
  fc.assert(fc.property(fc.array(bytes), fc.integer({ min: 1, max: 9 }), holds), { seed: 488 });
});

t.test('nothing that is sent crashes or wedges the engine', async (t) => {
  const rig = await Rig.ready();
  const { session, send } = connectTo(rig);
  const header = fc
    .constantFrom(...headersFor(null))
    .map((pattern) => spellings(pattern.replace('?', ''))[0] + (pattern.endsWith('?') ? '?' : ''));
  const parameter = fc.oneof(
    fc.constantFrom(
      'MIN',
      'MAX',
      'DEF',
      'ON',
      '0',
      '-0',
      '1',
      '-1',
      '1E400',
      '-1E400',
      '1E-400',
      '"x"',
      'INF',
    ),
    fc.double({ min: -1e6, max: 1e6, noNaN: true }).map(String),
    fc.string(),
  );
  const command = fc
    .tuple(header, fc.array(parameter, { maxLength: 2 }))
    .map(([h, p]) => `${h} ${p}`);
  const input = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.array(command, { maxLength: 3 }).map((all) => Buffer.from(all.join(';:'))),
    },
    fc.uint8Array({ maxLength: 60 }),
  );
  const splitter = new LineSplitter();
  const faults = [];
  const survives = async (bytes) => {
    for (const line of [...splitter.push(bytes), ...splitter.end()]) {
      const reply = (await send(line)) ?? '';
      if (/NaN|Infinity|undefined|[^ -~]/i.test(reply.replace(/"[^"]*"/g, '')))
        faults.push([line, reply]);
    }
    for (const error of session.status.errors.splice(0)) {
      if (error.number === -310 || !/^-\d+,"[ !#-+\--~]{1,255}"$/.test(error.format()))
        faults.push(error);
    }
    const [query] = splitter.push(Buffer.from('SYST:VERS?\n'));
    if ((await send(query)) !== '1999.0') faults.push(bytes);
  };
  await fc.assert(fc.asyncProperty(input, survives), { seed: 1999, numRuns: 4000 });
  t.same(faults, []);
  t.same(rig.board.registers, rig.confirmed);
});

t.test('a huge header or list of parameters is refused as such', async (t) => {
  const { send } = connectTo(await Rig.ready());
  for (const [message, error] of [
    ['A:'.repeat(1e6), /^-112/],
    [`LIST:FREQ ${'1,'.repeat(1e6)}1`, /^-223/],
    [`FREQ ${'9'.repeat(2e6)}`, /^-222/],
    [`LIST:FREQ ${'1,'.repeat(99_999)}1`, /^0,/],
  ]) {
    await send(message);
    t.match(await send('SYST:ERR?'), error);
  }
});
