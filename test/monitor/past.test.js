import { appendFileSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { logFailures, NO_FAILURES } from '../../src/health/failure-log';
import { filledIn, keptEvents, openRunHistory } from '../../src/monitor/job-past';
import { Past, pastKeyOf } from '../../src/monitor/past';
import { test } from '../support/fixtures.js';

const row = {
  cluster: { url: 'http://a' },
  job: { id: 'a'.repeat(32), name: '../orders', state: 'RUNNING', changedAt: 0, tasks: { running: 1 } },
};
const key = pastKeyOf(row);
const dayOf = (back) => new Date(Date.now() - back * 86_400_000).toISOString().slice(0, 10);

test('a damaged line costs only itself', async ({ user }) => {
  const [past, now] = [new Past(user.home), Date.now()];
  past.addSample(key, 'run', { at: now, rate: 1 });
  await past.flush();
  const directory = user.path(`past/${dayOf(0)}`);
  appendFileSync(join(directory, readdirSync(directory)[0]), '\n\0\0\xff\n["run",1e300,1,1,1,1]\n["run",17');
  past.addSample(key, 'run', { at: now + 1, rate: 2 });
  await past.flush();
  expect((await past.samples(key, 0)).map(({ rate }) => rate)).toEqual([1, 2]);
});

test('a store that cannot be written says so, and works again once it can', async ({ user }) => {
  const past = new Past(user.home);
  const add = async () => (past.addSample(key, 'run', { at: Date.now() }), past.flush());
  user.write('past', 'in the way');
  await add();
  expect([past.trouble.message, await past.samples(key, 0)]).toEqual([expect.stringContaining('not being kept'), []]);
  rmSync(user.path('past'));
  await add();
  expect([past.trouble, await past.samples(key, 0)]).toEqual([undefined, [expect.anything()]]);
});

test.for([
  ['age', [1, 13, 16], 1e9, [13, 1, 0]],
  ['size', [1, 2, 3], 25_000, [2, 1, 0]],
])('the oldest days go by their %s', async ([, days, mostBytes, left], { user }) => {
  for (const back of days) user.write(`past/${dayOf(back)}/job.samples`, 'x'.repeat(10_000));
  mkdirSync(user.path('past/mine'));
  const past = new Past(user.home, mostBytes);
  past.addSample(key, 'run', { at: Date.now() });
  await past.flush();
  expect(readdirSync(user.path('past'))).toEqual([...left.map(dayOf), 'mine']);
});

test('what two processes see, side by side or in turn, is there once', async ({ user }) => {
  const [past, start] = [new Past(user.home), Date.now()];
  const finding = { rule: 'restart-loop', severity: 'critical', summary: 'loop', lead: { to: 'exception' } };
  const crashes = (count) =>
    logFailures(
      NO_FAILURES,
      Array.from({ length: count }, (_, back) => ({ at: start + count - back, cause: 'bad', trace: '' })),
    );
  const see = async (history, count, findings) => {
    const at = start + count * 1000;
    history.note(row.job, { at, failures: crashes(count), checkpoints: null, flow: { at } }, { findings, unread: [] });
    await past.flush();
  };
  for (const history of await Promise.all([openRunHistory(past, row), openRunHistory(past, row)]))
    await see(history, 3, [finding]);
  const later = await openRunHistory(past, row);
  await see(later, 5, [finding]);
  expect(later.sinceOf(finding).at).toBe(start + 3000);
  await see(later, 6, []);
  expect(await keptEvents(past, { keys: [key], has: () => true })).toMatchObject([
    { text: 'failure: bad', repeats: { count: 6 } },
    { text: 'first seen: loop' },
    { text: 'cleared: loop' },
  ]);
});

test('others fill only the gaps', () => {
  const points = (...minutes) => minutes.map((each) => ({ at: each * 60_000 }));
  expect(filledIn(points(1, 2, 9), points(1.1, 2.5, 4, 8, 8.9))).toEqual(points(1, 2, 4, 8, 9));
});
