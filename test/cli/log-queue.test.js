import t from 'tap';
import { systemClock } from '#src/base/clock.js';
import { LogQueue, MAX_WAITING_BYTES } from '#src/cli/log-queue.js';

const LINE_BYTES = 1024;
const line = (number) => `${String(number).padEnd(LINE_BYTES - 1)}\n`;

/** A reader that takes `room` bytes more, and a clock whose timers never ring. */
function pipe(now = systemClock.now) {
  const reader = { room: 0, isBroken: false, text: '' };
  const sink = (bytes) => {
    if (reader.isBroken) throw new Error('ENOSPC');
    const taken = bytes.subarray(0, Math.min(reader.room, bytes.length));
    reader.room -= taken.length;
    reader.text += taken;
    return taken.length;
  };
  const queue = new LogQueue(sink, (lines) => `lost ${lines}\n`, { now, after: () => () => {} });
  return { reader, queue, read: () => reader.text.trim().split(/ *\n/) };
}

t.test('a reader that stops in mid-line gets whole lines, the gap, and the newest', async (t) => {
  const { reader, queue, read } = pipe();
  const kept = MAX_WAITING_BYTES / LINE_BYTES;
  reader.room = 10;
  for (let number = 0; number <= kept + 5; number++) queue.write(line(number));
  t.equal(queue.droppedLines, 5);
  reader.room = Infinity;
  queue.drain(0);
  t.same(read(), ['0', 'lost 5', ...Array.from({ length: kept }, (_, index) => `${index + 6}`)]);
});

t.test('a disk that was full', async (t) => {
  const { reader, queue, read } = pipe();
  Object.assign(reader, { isBroken: true, room: Infinity });
  for (const number of [1, 2, 3]) queue.write(line(number));
  reader.isBroken = false;
  queue.write(line(4));
  t.same(read(), ['1', 'lost 2', '4']);
});

t.test('at the exit, a slow reader skips to the last lines', async (t) => {
  let nowMs = 0;
  const { reader, queue, read } = pipe(() => ((reader.room += LINE_BYTES), nowMs++));
  for (let number = 1; number <= 200; number++) queue.write(line(number));
  queue.drain(40);
  t.equal(read().at(-1), '200');
  t.equal(read().length - 1 + queue.droppedLines, 200);
  t.ok(read().includes(`lost ${queue.droppedLines}`));
});
