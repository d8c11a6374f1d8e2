import t from 'tap';
import { FairQueue, QUEUE_LIMITS } from '#src/board/queue.js';

const never = () => new Promise(() => {});

t.test('clients take turns, and each keeps its order', async (t) => {
  const queue = new FairQueue();
  const order = [];
  const jobs = ['a1', 'a2', 'a3', 'a4', 'b1', 'b2', 'c1'].map((name) =>
    queue.run(name[0], async () => order.push(name)),
  );
  await Promise.all(jobs);
  t.same(order, ['a1', 'b1', 'c1', 'a2', 'b2', 'a3', 'a4']);
});

t.test('a job that fails, even at once, does not stop the rest', async (t) => {
  const queue = new FairQueue();
  const failed = queue.run('a', () => {
    throw new Error('at once');
  });
  const next = queue.run('a', async () => 'done');
  await t.rejects(failed, /at once/);
  t.equal(await next, 'done');
});

t.test('one client cannot fill it, and switching off still gets in', async (t) => {
  const queue = new FairQueue();
  for (let job = 0; job <= QUEUE_LIMITS.perClient; job++) queue.run('flood', never);
  await t.rejects(queue.run('flood', never), { code: 'queue-full' });
  for (let job = QUEUE_LIMITS.perClient; job < QUEUE_LIMITS.total; job++)
    queue.run(`c${job}`, never);
  await t.rejects(queue.run('late', never), { code: 'queue-full' });
  queue.run('flood', never, { urgent: true });
  t.equal(queue.depth, QUEUE_LIMITS.total + 2);
});

t.test("refusing what waits spares the daemon's own jobs", async (t) => {
  const queue = new FairQueue();
  const running = queue.run('a', async () => 'ran');
  const waiting = queue.run('a', never);
  const own = queue.run('a', async () => 'own', { own: true });
  queue.refuseWaiting(new Error('offline'));
  await t.rejects(waiting, /offline/);
  t.same(await Promise.all([running, own]), ['ran', 'own']);
});
