import { expect } from 'vitest';
import { healthCounter } from '../../src/monitor/health-counts';
import { RunKeeper } from '../../src/monitor/run-keeper';
import { foldRuns, needsWatching } from '../../src/jobs/runs';
import { began } from '../support/entries.js';
import { test } from '../support/fixtures.js';
import { workspaceOf } from '../support/workspace.js';

const history = { name: 'history', url: 'history' };
const [prod, staging] = [
  { name: 'prod', url: 'prod', archive: history },
  { name: 'staging', url: 'staging' },
];

const run = (id, name, state, startedAt, endedAt, cluster = prod) => ({
  cluster,
  job: { kind: 'listed', id, name, state, startedAt, endedAt, changedAt: endedAt ?? startedAt },
});

async function folded(user, rows, entries = []) {
  const { journal } = await workspaceOf(user);
  for (const entry of entries) journal.writeOrThrow(entry);
  const { latest, earlier } = foldRuns(rows, journal, [prod, staging]);
  return latest.map((row) => [row, ...(earlier.get(row) ?? [])].map(({ job }) => job.id).join(' '));
}

test('the runs of one name fold under the latest, the newest first', async ({ user }) => {
  const rows = [
    run('a', 'orders', 'FINISHED', 1, 2),
    run('c', 'orders', 'RUNNING', 5),
    run('b', 'orders', 'FAILED', 3, 4),
  ];
  expect(await folded(user, rows)).toEqual(['c b a']);
});

test('a failed job is replaced only by a later run in its own context', async ({ user }) => {
  const rows = [
    run('a', 'orders', 'FAILED', 1, 2),
    run('b', 'orders', 'RUNNING', 3, undefined, staging),
    run('c', 'fraud', 'RUNNING', 3),
    run('d', 'fraud', 'FAILED', 1, 2, history),
  ];
  expect(await folded(user, rows)).toEqual(['a', 'b', 'c d']);
  expect(rows.filter(needsWatching)).toHaveLength(4);
});

test('a job that ran beside another of its name is not replaced by it', async ({ user }) => {
  const rows = [
    run('a', 'orders', 'FAILED', 1, 9),
    run('b', 'orders', 'RUNNING', 5),
    run('c', 'fraud', 'FAILED', 1, 2),
  ];
  expect(await folded(user, rows)).toEqual(['a', 'b', 'c']);
});

test("Flink's default name joins no runs", async ({ user }) => {
  const rows = [run('a', 'Flink Streaming Job', 'FAILED', 1, 2), run('b', 'Flink Streaming Job', 'RUNNING', 3)];
  expect(await folded(user, rows)).toEqual(['a', 'b']);
});

test('a restore joins two runs whatever their names', async ({ user }) => {
  const rows = [run('a', 'Flink Streaming Job', 'FAILED', 1, 2), run('b', 'renamed', 'RUNNING', 3)];
  const restore = { path: 's3://state/chk-7', allowNonRestoredState: false };
  const entries = [
    { type: 'snapshot', snapshot: { path: restore.path, cluster: prod, jobId: 'a', jobName: 'Flink Streaming Job' } },
    began('1', { request: { kind: 'submit', job: { id: 'b', name: 'renamed' }, launch: 'l', command: [], restore } }),
  ];
  expect(await folded(user, rows, entries)).toEqual(['b a']);
});

test('the folded runs stay one object until they say something else', async ({ user }) => {
  const { journal } = await workspaceOf(user);
  let rows = [run('a', 'orders', 'FINISHED', 1, 2), run('b', 'orders', 'RUNNING', 3)];
  const keeper = new RunKeeper(() => ({ rows, journal, roots: [prod] }));
  const first = keeper.runs;

  keeper.journalChanged();
  expect(keeper.runs).toBe(first);
  rows = [...rows];
  expect(keeper.runs).toBe(first);
  rows = [rows[0], run('b', 'orders', 'CANCELED', 3, 4), run('c', 'orders', 'RUNNING', 5)];
  expect(keeper.runs.earlier.get(rows[2])).toEqual([rows[1], rows[0]]);
});

test('counting only the jobs that were read gives the health of all', () => {
  const rows = [
    run('a', 'a', 'RUNNING', 1),
    run('b', 'b', 'RUNNING', 1),
    run('c', 'c', 'FAILED', 1, 2),
    run('d', 'd', 'FINISHED', 1, 2),
  ].map((row) => ({ ...row, key: row.job.id }));
  const assessor = { healthOf: () => 'warning', passed: new Map(), leftDown: [], isLeftDown: () => true };
  const count = healthCounter(rows, assessor);

  expect(count([])).toEqual({ critical: 1, warning: 0, ok: 0, unknown: 2 });
  expect(count(['a', 'd', 'the overview'])).toEqual({ critical: 1, warning: 1, ok: 0, unknown: 1 });
  assessor.leftDown = ['c', 'd'];
  expect(count([]).critical).toBe(2);
});
