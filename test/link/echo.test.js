import t from 'tap';
import { Rig } from '#test/rig.js';

async function workOn(options) {
  const rig = await Rig.ready(options);
  let retries = 0;
  rig.generator.driver.linkEvents.on('retry', () => retries++);
  const start = rig.clock.now();
  for (let step = 1; step <= 50; step++) await rig.set({ frequencyHz: 1234 * step, output: true });
  const tookMs = Math.round(rig.clock.now() - start);
  const sent = rig.cable.sent.splice(0).join('');
  await rig.clock.advance(20_000);
  const sentIdle = rig.cable.sent.length;
  rig.cable.unplug();
  await rig.reaches('offline');
  rig.cable.plugIn();
  await rig.reaches('ready');
  return { tookMs, sent, retries, sentIdle, told: rig.logged.text().match(/echoes/g)?.length };
}

t.test('an echo costs the bundled firmware no time and no byte, and is logged once', async (t) => {
  const plain = await workOn({});
  t.match(plain, { retries: 0, sentIdle: 0, told: undefined });
  t.same(await workOn({ echoes: true }), { ...plain, told: 1 });
});

t.test('it costs the original no retry, even if that echoes too', async (t) => {
  for (const echo of [false, true]) {
    t.match(await workOn({ original: { echo }, echoes: true }), {
      retries: 0,
      sentIdle: 0,
      told: 1,
    });
  }
});

t.test('an echo alone is a silent board, and confirms nothing', async (t) => {
  for (const original of [undefined, {}]) {
    const rig = await Rig.ready({ original, echoes: true });
    rig.board.powerOff();
    await t.rejects(rig.set({ port: 1 }), { code: 'unconfirmed' });
    await rig.clock.advance(5000);
    t.match(rig.state, { connection: 'offline', reasonCode: 'board-silent' });
  }
});
