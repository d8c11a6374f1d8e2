// The benchmark's direct script, against a model of the firmware that really can lose a byte.
import t from 'tap';
import { systemClock } from '#src/base/clock.js';
import { packagePath } from '#src/base/package.js';
import { run } from '#test/daemon.js';
import { OriginalBoard } from '#test/original-board.js';
import { servedBoard } from '#test/served-board.js';
import { needs, PYTHON } from '#test/tools.js';

/** A digit of the first change, and the R of its second try. */
const LOST_BYTES = [3, 16];

t.test('the script counts a lost byte, and goes on', needs('python3-pyvisa-py'), async (t) => {
  const board = new OriginalBoard(systemClock);
  const connect = board.connect.bind(board);
  let count = 0;
  board.connect = (listener) => {
    const line = connect(listener);
    return { write: (bytes) => line.write(bytes.filter(() => !LOST_BYTES.includes(count++))) };
  };
  const { port } = await servedBoard(t, board);
  const args = ['script', `socket://127.0.0.1:${port}`, '3', '2', '60'];
  const { status, stdout, stderr } = await run(PYTHON, [packagePath('bench/clients.py'), ...args]);
  t.equal(status, 0, stderr);
  const { change, query, lost } = JSON.parse(stdout);
  t.same([change.length, query.length], [3, 2]);
  // A busy host can make the model lose more.
  t.ok(lost >= LOST_BYTES.length, `${lost} were lost`);
});
