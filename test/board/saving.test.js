import t from 'tap';
import { SaveBudget } from '#src/board/save-budget.js';
import { BenchChip } from '#test/bench-chip.js';
import { Rig } from '#test/rig.js';

const DAY_MS = 86_400_000;
const storedIn = (rig) => new BenchChip({ eeprom: rig.board.memories.eeprom.slice() }).registers();

t.test('the settings are stored once the output is off and changes stop', async (t) => {
  const rig = await Rig.ready();
  for (let step = 1; step <= 50; step++) await rig.set({ frequencyHz: step * 100, output: true });
  rig.cable.sent = [];
  await rig.clock.advance(3_600_000);
  t.same(rig.cable.sent, [], 'and not while it is on');
  await rig.set({ output: false });
  t.notSame(storedIn(rig), rig.confirmed);
  await rig.clock.advance(2200);
  t.same(storedIn(rig), rig.confirmed);
});

t.test('and at shutdown, which leaves the signal as it is', async (t) => {
  const rig = await Rig.ready();
  await rig.set({ frequencyHz: 137_500, output: true });
  const { confirmed } = rig;
  await rig.stop();
  await rig.clock.advance(200);
  t.same([storedIn(rig), rig.board.registers], [confirmed, confirmed]);
});

t.test('a day of changes at the worst pace costs no cell more than 50 writes', async (t) => {
  const rig = await Rig.ready();
  const wear = new Array(128).fill(0);
  rig.board.on('eepromWrite', (address) => wear[address]++);
  // Each pause is long enough to be taken for the end of the changes.
  for (let step = 0; rig.clock.now() < DAY_MS; step++) {
    await rig.set({ frequencyHz: 1000 + step * 7, output: false });
    await rig.clock.advance(2500);
    await rig.set({ output: true });
    await rig.clock.advance(step < 100 ? 0 : 60_000);
  }
  await rig.stop();
  await rig.clock.advance(200);
  t.ok(
    Math.max(...wear) > 40 && Math.max(...wear) <= 50,
    `the worst cell had ${Math.max(...wear)}`,
  );
  t.equal(Math.max(...wear), rig.state.eeprom.worstCellWrites);
  t.same(storedIn(rig), rig.board.registers);
});

t.test('no pace of changes gets more saves out of the budget', async (t) => {
  for (const intervalMs of [10, 1999, 2001, 60_000, 299_000]) {
    const budget = new SaveBudget();
    let saves = 0;
    for (let now = 0; now < DAY_MS; now += intervalMs) {
      if (budget.dueAt <= now) budget.spend(budget.dueAt, ++saves);
      budget.changed(now);
    }
    t.ok(saves >= 280 && saves <= 318, `every ${intervalMs} ms: ${saves} saves`);
  }
});
