// While the output is on, the board hears nothing unasked, and so the daemon's record must cover it.
import t from 'tap';
import { atByte } from '#test/cable.js';
import { FIRMWARES } from '#test/firmwares.js';
import { ALICE, Rig } from '#test/rig.js';

const HOUR_MS = 3_600_000;

const set = (change) => (rig) => rig.set(change);
const sequence = (points) => async (rig) => {
  await rig.clock.run(rig.generator.sequencer.start(ALICE, { points, dwellSeconds: 0.1 }));
  await rig.clock.until(() => rig.state.sequence.status === 'done');
};

/** Each begins and ends with the output on. */
const DEEDS = {
  'a frequency': set({ frequencyHz: 137_500 }),
  'an offset': set({ offsetHz: 10 }),
  'a direction': set({ direction: 'down' }),
  'a port': set({ port: 9 }),
  noise: set({ mode: 'noise' }),
  bursts: set({ mode: 'burst', pulseOnSeconds: 0.01, pulseOffSeconds: 1 }),
  pulses: set({ mode: 'pulse' }),
  'a sweep': set({ sweep: true, sweepStepHz: 2000 }),
  'a sequence': sequence([{ frequencyHz: 10_000 }, { frequencyHz: 20_000, port: 2 }]),
  keying: sequence([false, true].map((output) => ({ frequencyHz: 60_000, output }))),
  'a refresh': (rig) => rig.clock.run(rig.generator.refresh(ALICE)),
  async 'an on just before a save is due'(rig) {
    await rig.set({ output: false, port: 3 });
    await rig.clock.advance(1980);
    await rig.set({ output: true });
  },
  async 'an on during a save'(rig) {
    await rig.set({ output: false, port: 3 });
    await rig.clock.advance(2030);
    await rig.set({ output: true });
  },
  async 'a change that lost a byte'(rig) {
    rig.cable.toBoard = atByte(3, () => []);
    await rig.set({ port: 5 });
  },
  async "the board's power cut"(rig) {
    await rig.powerCycle();
    await rig.clock.until(() => rig.state.lastRecovery && rig.isOn);
    await rig.set({ port: 6 });
  },
  async 'a new cable'(rig) {
    rig.cable.unplug();
    await rig.reaches('offline');
    rig.cable.plugIn();
    await rig.reaches('ready');
  },
  async 'a restart'(rig) {
    await rig.stop();
    await rig.restart();
  },
  async 'a change with "on" stored'(rig) {
    await rig.stop();
    await rig.restart();
    await rig.set({ frequencyHz: 60_000 });
  },
};

for (const firmware of ['bundled', 'bundled 1.0.0']) {
  for (const [name, deed] of Object.entries(DEEDS)) {
    t.test(`${firmware}, after ${name}: an hour's silence, then a power cut`, async (t) => {
      const rig = await Rig.ready(FIRMWARES[firmware]);
      await rig.set({ frequencyHz: 77_500, output: true });
      await deed(rig);
      const { confirmed, state } = rig;
      rig.cable.sent = [];
      await rig.clock.advance(HOUR_MS);
      t.same([rig.cable.sent.length, rig.isOn], [0, true]);

      rig.kill();
      await rig.powerCycle();
      await rig.clock.advance(1000);
      await rig.restart();
      t.same([rig.board.registers, rig.state.settings], [confirmed, state.settings]);
      rig.cable.sent = [];
      await rig.clock.advance(HOUR_MS);
      t.equal(rig.cable.sent.length, 0, 'and silence again');
    });
  }
}
