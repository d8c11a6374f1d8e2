// A board in a process of its own, which tells its parent when each command arrived.
import { systemClock } from '#src/base/clock.js';
import { OrderedClock } from '#test/ordered-clock.js';
import { OriginalBoard } from '#test/original-board.js';
import { BundledBoard } from '#test/rig.js';
import { servedBoard } from '#test/served-board.js';

const board =
  process.argv[2] === 'original'
    ? new OriginalBoard(new OrderedClock())
    : new BundledBoard(systemClock);
const arrivalsMs = [];
const connect = board.connect.bind(board);
board.connect = (...args) => {
  const line = connect(...args);
  return { write: (bytes) => (arrivalsMs.push(performance.now()), line.write(bytes)) };
};

const { port } = await servedBoard({ teardown() {} }, board);
process
  .on('message', () => process.send(arrivalsMs.splice(0)))
  .on('disconnect', () => process.exit());
process.send(port);
