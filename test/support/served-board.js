import { systemClock } from '#src/base/clock.js';
import { listen } from '#src/base/listen.js';
import { createSerialServer } from '#src/emulator/serial-server.js';
import { BundledBoard, recordingLog } from './rig.js';

/** A board in this process, on real time, with its serial line on a TCP port. */
export async function servedBoard(t, board = new BundledBoard(systemClock)) {
  const received = [];
  const connect = (listener) => {
    const line = board.connect(listener, { carriesRate: false });
    return { write: (bytes) => (received.push(...bytes), line.write(bytes)) };
  };
  const server = createSerialServer(connect, recordingLog().log);
  const port = await listen(server, '127.0.0.1', 0);
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  board.powerOn();
  t.teardown(() => (server.close(), board.powerOff()));
  return {
    ...{ board, port, received, device: `tcp://127.0.0.1:${port}` },
    /** The serial line goes, and the board keeps its power. */
    async unplug() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
    plugIn: () => listen(server, '127.0.0.1', port),
  };
}
