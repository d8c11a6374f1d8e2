import { EventEmitter, once } from 'node:events';
import t from 'tap';
import { systemClock } from '#src/base/clock.js';
import { hurryToNextConnection } from '#src/base/turns.js';
import { MAX_UNSENT_BYTES, PING_MS, Watchers } from '#src/http/watchers.js';
import { eventually, startHere } from '#test/daemon.js';
import { VirtualClock } from '#test/virtual-clock.js';

const message = (revision) => ({ revision, data: Buffer.from(String(revision).padEnd(1000)) });

class Peer extends EventEmitter {
  revisions = [];
  bufferedAmount = 0;
  isReading = true;
  #unsent = [];

  send(data, _options, sent) {
    this.revisions.push(Number(data));
    if (this.isReading) return;
    this.bufferedAmount += data.length;
    this.#unsent.push(sent);
  }

  readAgain() {
    this.isReading = true;
    this.bufferedAmount = 0;
    for (const sent of this.#unsent.splice(0)) sent();
  }

  ping() {
    if (this.isReading) queueMicrotask(() => this.emit('pong'));
  }

  terminate() {
    this.emit('close');
  }
}

function watching(count) {
  const clock = new VirtualClock();
  const watchers = new Watchers(clock);
  const peers = Array.from({ length: count }, () => new Peer());
  for (const peer of peers) watchers.add(peer, message(0));
  return { clock, watchers, peers };
}

t.test('many watchers get every message in order', async (t) => {
  const { clock, watchers, peers } = watching(300);
  for (const revision of [1, 2, 3]) watchers.broadcast(message(revision));
  const late = new Peer();
  watchers.add(late, message(3));
  await clock.advance(1);
  t.same([...new Set(peers.map(({ revisions }) => revisions.join()))], ['0,1,2,3']);
  t.same(late.revisions, [3]);
});

t.test('one that stops reading holds bounded memory, then gets the newest state', async (t) => {
  const { clock, watchers, peers } = watching(2);
  const [stuck, lively] = peers;
  stuck.isReading = false;
  for (let revision = 1; revision <= 1000; revision++) {
    watchers.broadcast(message(revision));
    await clock.advance(1);
  }
  t.ok(stuck.bufferedAmount <= MAX_UNSENT_BYTES + 1000);
  stuck.readAgain();
  t.same([stuck.revisions.slice(-2), lively.revisions.length], [[66, 1000], 1001]);
});

t.test('a peer that does not answer pings is dropped', async (t) => {
  const { clock, watchers, peers } = watching(2);
  peers[0].isReading = false;
  await clock.advance(2 * PING_MS + 1);
  t.equal(watchers.count, 1);
});

t.test('a crowd is pinged a few at a time, and none is left out', async (t) => {
  const { clock, watchers, peers } = watching(300);
  for (const peer of peers) peer.isReading = false;
  let leftMeanwhile;
  peers[0].on('close', () => clock.after(0, () => (leftMeanwhile = watchers.count)));
  await clock.advance(2 * PING_MS + 1);
  t.same([leftMeanwhile, watchers.count], [275, 0]);
});

t.test('a turn that accepts a connection sends to only one', async (t) => {
  const watchers = new Watchers(systemClock);
  t.teardown(() => watchers.close());
  const peers = Array.from({ length: 100 }, () => new Peer());
  for (const peer of peers) watchers.add(peer, message(0));
  const servedAfterATurn = async () => {
    await new Promise(setImmediate);
    return peers.filter(({ revisions }) => revisions.includes(1)).length;
  };
  watchers.broadcast(message(1));
  hurryToNextConnection();
  t.same([await servedAfterATurn(), await servedAfterATurn()], [1, 26]);
});

t.test('a real client that stops reading ends up with the newest state', async (t) => {
  const daemon = await startHere(t);
  const { socket, messages } = await daemon.watch();
  socket.pause();
  // The remembered sweep step changes the state without waiting for the serial line.
  const client = {
    id: 'test',
    actor: { protocol: 'http', address: '', name: 'x'.repeat(100_000) },
  };
  for (let change = 0; change < 300; change++) {
    await daemon.generator.changeSettings(client, { sweepStepHz: change % 2 ? 100 : 200 });
    socket.pong(); // it cannot see the pings, and on a slow disk this loop outlasts two
    await new Promise(setImmediate);
  }
  socket.resume();
  await eventually(() => messages.at(-1)?.state.revision === daemon.generator.state.revision);
  t.ok(messages.length < 200, `${messages.length} of 300 were kept for it`);

  socket.send('x'.repeat(2000));
  await once(socket, 'close');
  t.pass('and one that sends too much is closed');
});
