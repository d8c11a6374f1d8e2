import t from 'tap';
import { Access, DEFAULT_ALLOW, GUESS_MS } from '#src/generator/sharing/access.js';
import { VirtualClock } from '#test/virtual-clock.js';

t.test('the default is loopback, private and link-local, mapped or not', async (t) => {
  const access = new Access({ allow: DEFAULT_ALLOW });
  const admitted = [
    '127.0.0.1',
    '::1',
    '::ffff:192.168.1.5',
    '172.31.0.1',
    'fe80::1%eth0.5',
    'fd00::1',
  ];
  const refused = ['192.0.2.1', '::ffff:192.0.2.1', '172.32.0.1', '2001:db8::1', ''];
  t.same(
    [...admitted, ...refused].filter((address) => access.admits(address)),
    admitted,
  );
  t.ok(new Access({ allow: ['::ffff:10.0.0.0/104'] }).admits('10.1.2.3'));
});

t.test('guessing gains nothing from running in parallel or changing address', async (t) => {
  const clock = new VirtualClock();
  const access = new Access({ allow: [], token: 'right' }, clock);
  const outcome = (address, guess) =>
    access
      .checkToken(address, guess)
      .then(
        () => 'ok',
        ({ code }) => code,
      )
      .then((code) => [code, clock.now()]);
  const tries = [...Array(10).fill('wrong'), 'right', 'wrong', 'right'].map((guess) =>
    outcome('a', guess),
  );
  t.same(await outcome('b', 'right'), ['ok', 0], 'other addresses are not held up');
  t.same((await clock.run(Promise.all(tries))).slice(9), [
    ['unauthorized', 10 * GUESS_MS],
    ['ok', 10 * GUESS_MS],
    ['unauthorized', 11 * GUESS_MS],
    ['rate-limited', 0],
  ]);

  const spread = await clock.run(
    Promise.all(Array.from({ length: 1000 }, (_, i) => outcome(`p${i}`, 'x'))),
  );
  t.equal(spread.filter(([code]) => code === 'unauthorized').length, 64 + 11);
});
