// What a real bench does to the line, with either firmware.
import t from 'tap';
import { DEFAULT_REGISTERS } from '#src/kiss/registers.js';
import { atByte } from '#test/cable.js';
import { FIRMWARES } from '#test/firmwares.js';
import { seeded } from '#test/random.js';
import { ALICE, BOB, Rig } from '#test/rig.js';

const lost = () => [];
const HARMS = {
  lost,
  'flipped in bit 0': (byte) => [byte ^ 1],
  'flipped in bit 7': (byte) => [byte ^ 0x80],
  'made a T': () => [0x54],
  'made an A': () => [0x41],
  doubled: (byte) => [byte, byte],
};

for (const name of [
  'bundled',
  'bundled, on a line that echoes',
  'bundled 1.0.0',
  'original',
  'original, with echo',
  'original, taking any digit',
]) {
  const options = FIRMWARES[name];
  t.test(name, async (t) => {
    t.test('port missing at start: offline, changes fail at once, then ready', async (t) => {
      const rig = new Rig(options);
      rig.cable.unplug();
      await rig.start();
      await rig.reaches('offline');
      t.match(rig.state, { reasonCode: 'port-missing', settings: null });
      await t.rejects(rig.generator.changeSettings(ALICE, { port: 1 }), { code: 'offline' });
      const { revision } = rig.state;
      await rig.clock.advance(10_000);
      t.equal(rig.state.revision, revision, 'each new try is not a new state');
      rig.cable.plugIn();
      await rig.reaches('ready', 2000);
      t.same(rig.board.registers, DEFAULT_REGISTERS, 'the refused change is not replayed');
    });

    t.test('unplugged and swapped: the confirmed settings are back within 2 s', async (t) => {
      const rig = await Rig.ready(options);
      await rig.set({ frequencyHz: 137_500, mode: 'burst', port: 3, output: true });
      const { confirmed } = rig;
      rig.cable.unplug();
      await rig.reaches('offline');
      rig.cable.board = new rig.board.constructor(rig.clock, options.original ?? options.flash);
      rig.cable.board.powerOn();
      await rig.clock.advance(1000);
      rig.cable.plugIn();
      await rig.reaches('ready', 2000);
      t.same(rig.cable.board.registers, confirmed);
    });

    t.test('reconnected with the output on: the next change works at the first try', async (t) => {
      const rig = await Rig.ready(options);
      await rig.set({ output: true });
      rig.cable.unplug();
      await rig.reaches('offline');
      rig.cable.plugIn();
      await rig.reaches('ready');
      await rig.set({ frequencyHz: 79_200 });
      t.same([rig.board.collisions ?? 0, rig.state.lastRecovery], [0, null]);
    });

    t.test('its banner does not make it another device, whenever it gets power', async (t) => {
      for (let darkMs = 0; darkMs < 1200; darkMs += 40) {
        const rig = new Rig(options);
        rig.board.powerOff();
        await rig.start();
        await rig.clock.advance(darkMs);
        rig.board.powerOn();
        await rig.reaches('ready');
        t.notOk(rig.changes.some(({ state }) => state.reasonCode === 'foreign-device'));
      }
    });

    t.test('unplugged during a change: it fails, and so do those that wait', async (t) => {
      const rig = await Rig.ready(options);
      const changes = [ALICE, BOB].map((who) => rig.generator.changeSettings(who, { port: 5 }));
      rig.clock.after(1, () => rig.cable.unplug());
      const results = await rig.clock.run(Promise.allSettled(changes));
      t.same(
        results.map(({ reason }) => reason.code),
        ['unconfirmed', 'offline'],
      );
      rig.cable.plugIn();
      await rig.reaches('ready', 2000);
      t.same(rig.board.registers, DEFAULT_REGISTERS);
    });

    t.test('an "off" that was refused while offline is not undone on the return', async (t) => {
      const rig = await Rig.ready(options);
      await rig.set({ output: true });
      rig.cable.unplug();
      await rig.reaches('offline');
      await t.rejects(rig.set({ output: false }), { code: 'offline' });
      rig.cable.plugIn();
      await rig.reaches('ready');
      t.same([rig.board.registers.T, rig.state.settings.output], [0, false]);
    });

    t.test('a power cut: the settings are put back, and clients are told', async (t) => {
      for (const output of [true, false]) {
        const rig = await Rig.ready(options);
        await rig.set({ frequencyHz: 77_500, output });
        await rig.powerCycle();
        await rig.clock.until(() => rig.state.lastRecovery, 1000);
        t.same(rig.board.registers, rig.confirmed);
        t.match(rig.changes.at(-1), {
          by: { protocol: 'daemon' },
          state: { settings: { output } },
        });
      }
    });

    t.test('a power cut whose banner is lost never leads to a false success', async (t) => {
      const rig = await Rig.ready(options);
      await rig.set({ frequencyHz: 77_500 });
      rig.cable.fromBoard = lost;
      await rig.powerCycle();
      await rig.clock.advance(200);
      rig.cable.mend();
      await rig.set({ output: true });
      t.same(rig.board.registers, rig.confirmed);
    });

    t.test('the heartbeat notices a board that goes silent while it is off', async (t) => {
      const rig = await Rig.ready(options);
      rig.board.powerOff();
      await rig.reaches('offline', 5000);
      t.match(rig.state, { reasonCode: 'board-silent', remedy: /power/ });
      rig.board.powerOn();
      await rig.reaches('ready', 2000);
      t.same(rig.board.registers, DEFAULT_REGISTERS);
    });

    t.test('any one byte harmed, either way: the change still gets there', async (t) => {
      const wrong = [];
      for (const [harmName, harm] of Object.entries(HARMS)) {
        for (const [direction, length] of [
          ['toBoard', 14],
          ['fromBoard', 45],
        ]) {
          for (let at = 0; at < length; at += direction === 'toBoard' ? 1 : 4) {
            const rig = await Rig.ready(options);
            rig.cable[direction] = atByte(at, harm);
            await rig.set({ frequencyHz: 137_500, offsetHz: 13.9 });
            const wanted = { ...DEFAULT_REGISTERS, F: 0x1a6666, A: 0xaf };
            if (JSON.stringify(rig.board.registers) !== JSON.stringify(wanted)) {
              wrong.push({ harmName, direction, at, holds: rig.board.registers });
            }
          }
        }
      }
      t.same(wrong, []);
    });

    t.test('a board that cannot be heard: no success, and the output is put off', async (t) => {
      const rig = await Rig.ready(options);
      await rig.set({ output: true });
      const { confirmed } = rig;
      rig.cable.fromBoard = lost;
      const change = rig.generator.changeSettings(ALICE, { frequencyHz: 2000, port: 1 });
      await t.rejects(rig.clock.run(change, 3000), { code: 'unconfirmed' });
      await rig.clock.advance(50);
      t.same([rig.state.connection, rig.board.registers.T], ['offline', 0]);
      rig.cable.mend();
      await rig.reaches('ready', 3000);
      t.same(rig.board.registers, confirmed, 'the failed change is undone');
    });

    t.test(
      'a change that fails part-way: the state is the truth, with the output off',
      async (t) => {
        const rig = await Rig.ready(options);
        await rig.set({ output: true });
        // The port is set first. After that, everything that would set F is damaged.
        let previous;
        rig.cable.toBoard = (byte) => {
          const isFrequency = previous === 0x4b ? (byte & 0x78) === 0x30 : byte === 0x46;
          previous = byte;
          return [isFrequency ? 0x2e : byte];
        };
        await t.rejects(rig.set({ frequencyHz: 125_000, port: 1 }), { code: 'unconfirmed' });
        t.equal(rig.state.connection, 'ready');
        t.same([rig.confirmed, rig.board.registers], Array(2).fill({ ...DEFAULT_REGISTERS, P: 1 }));
      },
    );

    t.test('late replies never confirm the wrong change', async (t) => {
      for (const delayMs of [100, 260, 400, 700, 3000]) {
        const rig = await Rig.ready(options);
        rig.cable.delayMs = delayMs;
        for (const port of [1, 2, 1, 2, 1]) {
          rig.cable.toBoard = port === 1 ? atByte(0, lost) : (byte) => [byte];
          const state = await rig.set({ port }).catch(() => undefined);
          if (state) t.equal(rig.board.registers.P, port, `${delayMs} ms late`);
        }
        rig.cable.mend();
        await rig.clock.advance(10_000);
        t.same(rig.board.registers, rig.confirmed);
      }
    });

    t.test('an endless stream: no success and no hang', async (t) => {
      const rig = await Rig.ready(options);
      const random = seeded(3);
      rig.cable.fromBoard = lost;
      let isBabbling = true;
      const babble = () => {
        rig.cable.inject(String.fromCharCode(random() * 256));
        if (isBabbling) rig.clock.after(1, babble);
      };
      babble();
      const change = rig.generator.changeSettings(ALICE, { port: 1 });
      await t.rejects(rig.clock.run(change, 10_000), { code: 'unconfirmed' });
      await rig.clock.until(() => rig.state.reasonCode === 'foreign-device', 10_000);
      isBabbling = false;
      rig.cable.mend();
      await rig.reaches('ready', 5000);
    });
  });
}

t.test('some other device is named, and gets nothing but R', async (t) => {
  for (const reply of ['R A00 B12 F030000 K0100 M0 P7 W00\r\n', 'ERROR\r\n']) {
    const other = {
      powerOn() {},
      connect: ({ onData }) => ({ write: () => onData(Buffer.from(reply)), close: async () => {} }),
    };
    const rig = new Rig({ makeBoard: () => other });
    await rig.start();
    await rig.clock.advance(20_000);
    t.match(rig.state, {
      connection: 'offline',
      reasonCode: 'foreign-device',
      reason: reply.trim(),
    });
    t.same([...new Set(rig.cable.sent)], ['R']);
  }
});

t.test('bundled: noise that reads as a command is refused or undone', async (t) => {
  const rig = await Rig.ready();
  await rig.clock.advance(100);
  rig.cable.injectAtBoard('T');
  await rig.clock.until(() => rig.board.registers.T || rig.cable.sent.length > 0);
  t.equal(rig.board.registers.T, 0);
  await rig.set({ output: true });
  await rig.clock.advance(5000);
  rig.cable.injectAtBoard('X');
  await rig.clock.until(() => rig.state.lastRecovery, 200);
  t.equal(rig.board.registers.T, 1);
});

t.test('bundled: a restart of the daemon leaves the signal as it is', async (t) => {
  const rig = await Rig.ready();
  await rig.set({ output: true, frequencyHz: 137_500 });
  const { confirmed } = rig;
  const edges = [];
  rig.board.chip.probe = { onDac() {}, onSync: (cycle) => edges.push(cycle) };
  await rig.stop();
  await rig.start();
  await rig.reaches('ready');
  t.same([rig.confirmed, rig.board.registers, edges], [confirmed, confirmed, []]);
});
