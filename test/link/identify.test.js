import t from 'tap';
import { Rig } from '#test/rig.js';

/** What the daemon makes of a device that gives `replyTo(count)` to each byte, after a delay. */
async function verdictOn(replyTo, { delayMs = 2, echoes } = {}) {
  let count = 0;
  const makeBoard = (clock) => ({
    powerOn() {},
    connect: ({ onData }) => ({
      write() {
        const reply = Buffer.from(replyTo(count++), 'latin1');
        if (reply.length > 0) clock.after(delayMs, () => onData(reply));
      },
      close: async () => {},
    }),
  });
  const rig = new Rig({ makeBoard, echoes });
  await rig.start();
  await rig.reaches('offline');
  return rig.state.reasonCode;
}

t.test('a device that answers each R is foreign, however little it says', async (t) => {
  for (const reply of ['?', '\r\n', '\0', 'OK', 'R?', '\x15']) {
    for (const options of [{}, { echoes: true }, { delayMs: 60 }, { delayMs: 200, echoes: true }]) {
      t.equal(
        await verdictOn(() => reply, options),
        'foreign-device',
        JSON.stringify([reply, options]),
      );
    }
  }
});

t.test("a glitch, an echo or a serial server's banner leaves it silent", async (t) => {
  const banner = '\r\nser2net port 2000 device /dev/ttyS0 [9600 N81] (Debian GNU/Linux)\r\n\r\n';
  for (const first of ['', '\0', '\xff\xfe', banner]) {
    for (const echoes of [false, true]) {
      t.equal(await verdictOn((count) => (count === 0 ? first : ''), { echoes }), 'board-silent');
    }
  }
});
