// Whole lives of the daemon, with faults at any moment. test/support/lives/oracle.js is the judge.
//   LIVES_SEEDS=5000 runs that many stories for each firmware, and LIVES_SEED=17 tells that one.
import t from 'tap';
import { FIRMWARES } from '#test/firmwares.js';
import { live } from '#test/lives/story.js';

const { LIVES_SEED, LIVES_SEEDS = 120 } = process.env;
const SEEDS = LIVES_SEED
  ? [Number(LIVES_SEED)]
  : Array.from({ length: Number(LIVES_SEEDS) }, (_, index) => index + 1);

t.setTimeout(240_000 + SEEDS.length * 1000);

const ENDINGS = ['a stop', 'a fatal error', 'a kill'];
const GUARDS = ['keying', 'a fail-safe lock', 'the watchdog'];
/** The stories prove nothing unless all of these come about. */
const SITUATIONS = [
  ...ENDINGS.flatMap((ending) => GUARDS.map((guard) => `RF ended by ${ending} under ${guard}`)),
  'RF ended by a client',
  'RF ended by a broken lock',
  'RF ended by a lost holder',
  'RF ended by a lease run out',
  'RF ended by keying cut short',
  'RF ended by the watchdog',
  'off owed while unplugged',
  'off owed on a full disk',
  'an off overtook an on',
  'an on that was under way finished',
  'on went last',
  'a kill during a save',
  'a kill during a request',
  'a power cut after an off',
  'a change refused while stopping',
  'a change by a client that had lost the lock',
  "a change under another client's lock",
  'an on while tripped',
  'the latch outlived a daemon',
  "the watchdog's setting outlived a daemon",
  'a carrier outlived an exit',
  'a carrier outlived a kill',
  'a carrier outlived a power cut',
  'a new daemon put a carrier back',
  'a bundled board started on, after a stop',
  'a reset in a timed sequence',
];
const situations = {};

for (const kind of ['bundled', 'original']) {
  t.test(`${kind} firmware: the promises hold through whole lives`, async (t) => {
    const variants = Object.keys(FIRMWARES).filter((name) => name.startsWith(kind));
    for (const seed of SEEDS) {
      const variant = variants[seed % variants.length];
      const { breach, story } = await live(FIRMWARES[variant], seed, situations);
      if (breach || LIVES_SEED) t.comment(story.join('\n'));
      t.equal(breach, undefined, `${variant}, LIVES_SEED=${seed}`);
      if (breach) return;
    }
  });
}

t.test('at 57,600 baud: the promises hold through whole lives', async (t) => {
  for (const seed of SEEDS) {
    const { breach, story } = await live({ baud: 57_600 }, seed, {});
    if (breach || LIVES_SEED) t.comment(story.join('\n'));
    t.equal(breach, undefined, `LIVES_SEED=${seed}`);
    if (breach) return;
  }
});

if (!LIVES_SEED) {
  t.test('the stories meet every situation that the promises speak of', async (t) => {
    for (const situation of SITUATIONS) {
      t.ok(situations[situation] > 0, `${situation}: ${situations[situation] ?? 0} times`);
    }
  });
}
