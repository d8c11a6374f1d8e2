// The heaviest clients that stay inside the daemon's limits, in a process of their own.
// Usage: loads.js HTTP_PORT SCPI_PORT VXI11_PORT HISLIP_PORT LOAD...
import { connect } from 'node:net';
import { setPriority } from 'node:os';
import WebSocket from 'ws';
import { openHislip } from '#test/hislip-client.js';
import { openLink } from '#test/vxi11-client.js';

const [httpPort, scpiPort, vxi11Port, hislipPort] = process.argv.slice(2, 6).map(Number);
const MIB = 2 ** 20;
/** Each loop ends by itself, should the parent be lost. */
const ROUNDS = 1000;
const noTeardown = { teardown() {} };
const fill = (bytes, head, piece, tail = '') =>
  Buffer.from(head + piece.repeat(Math.floor(bytes / piece.length)) + tail);
const request = (method, path, body = '', more = '') => [
  `${method} ${path} HTTP/1.1\r\nHost: localhost\r\n${more}Content-Length: ${body.length}\r\n\r\n`,
  body,
];

/** So many clients, each of which sends this, reads the answer to its end, and begins again. */
function repeat(count, port, parts, { halfCloses = false } = {}) {
  const round = (left) => {
    const socket = connect(port, '127.0.0.1')
      .on('error', () => {})
      .resume();
    for (const part of parts) socket.write(part);
    if (halfCloses) socket.end();
    socket.on('close', () => left > 0 && setTimeout(round, 50, left - 1));
  };
  for (let client = 0; client < count; client++) round(ROUNDS);
}
const post = (count, path, body) =>
  repeat(count, httpPort, request('POST', `/api/v1/${path}`, body, 'Connection: close\r\n'));

/** So many clients that send this, and then neither send nor read. */
async function stall(count, port, parts) {
  for (let client = 0; client < count; client++) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    for (const part of parts) socket.write(part);
    if (client % 50 === 0) await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

const QUERIES = fill(2 * MIB - 2, '', '*IDN?;', '\n');
const SWEEP = JSON.stringify({ startHz: 1e4, stopHz: 2e5, pointCount: 1e5, dwellSeconds: 1 });
const ROW = `137500.5,0.25,${'x'.repeat(150)}\n`;

const LOADS = {
  csv: () => post(1, 'sequence/check', fill(1.4e6, 'frequency,dwell\n', '137500.5,0.25\n')),
  files: () => post(4, 'sequence/check', fill(99_999 * ROW.length, 'frequency,dwell,note\n', ROW)),
  commas: () => post(1, 'sequence/check', fill(15 * MIB, 'frequency,dwell\n', ',')),
  objects: () => post(1, 'sequence/check', fill(15 * MIB, '{"points":[', '{},', '{}]}')),
  plans: () => post(40, 'sequence/check', SWEEP),
  queries() {
    repeat(58, scpiPort, [QUERIES], { halfCloses: true });
    repeat(4, scpiPort, [`LIST:FREQ ${'137500.5,'.repeat(99_999)}1;FREQ?;*LRN?\n`], {
      halfCloses: true,
    });
    post(4, 'scpi', QUERIES);
  },
  async instruments() {
    const flood = async (client, write) => {
      for (let round = 0; round < ROUNDS; round++) await write(await client);
    };
    for (let count = 0; count < 62; count++) {
      const write = (link) => link.write(QUERIES.subarray(0, 120_000));
      flood(openLink(noTeardown, vxi11Port), write).catch(() => {});
    }
    for (let count = 0; count < 31; count++) {
      const write = (session) => session.query(String(QUERIES.subarray(0, 60_000)));
      flood(openHislip(noTeardown, hislipPort), write).catch(() => {});
    }
  },
  async previews() {
    for (let round = 1; round <= ROUNDS; round++) {
      const body = JSON.stringify({ frequencyHz: round });
      await fetch(`http://127.0.0.1:${httpPort}/api/v1/preview`, { method: 'POST', body }).then(
        (reply) => reply.text(),
        () => {},
      );
    }
  },
  async crowd() {
    for (let count = 0; count < 2000; count++) {
      const socket = new WebSocket(`ws://127.0.0.1:${httpPort}/api/v1/events`);
      await new Promise((resolve) => socket.on('open', resolve).on('error', resolve));
    }
    await stall(1000, httpPort, [`GET / HTTP/1.1\r\nCookie: ${'x'.repeat(4000)}`]);
  },
  async stalls() {
    const [head] = request('PATCH', '/api/v1/settings', ' '.repeat(16_000));
    await stall(60, httpPort, request('GET', '/docs/json'));
    await stall(850, httpPort, [head, ' '.repeat(15_000)]);
  },
};

// Real clients have computers of their own.
setPriority(19);
process.on('disconnect', () => process.exit());
const names = process.argv.slice(6);
// These would find the memory spent if they came later.
const FIRST = ['previews', 'crowd'];
if (names.includes('previews')) void LOADS.previews();
if (names.includes('crowd')) await LOADS.crowd();
for (const name of names.filter((other) => !FIRST.includes(other))) void LOADS[name]();
process.send('started');
