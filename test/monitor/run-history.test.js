import { expect, test } from 'vitest';
import { logFailures, NO_FAILURES } from '../../src/health/failure-log';
import { RunHistory } from '../../src/monitor/run-history';

const running = { state: 'RUNNING', changedAt: 0, tasks: { running: 2 } };
const OK = { findings: [], unread: [] };
const pressure = {
  rule: 'backpressure',
  severity: 'warning',
  summary: 'backpressure',
  lead: { to: 'vertex', vertexId: 'v' },
};
const SICK = { findings: [pressure], unread: [] };

const look = (at, fields) => ({ at, failures: NO_FAILURES, checkpoints: null, ...fields });
const flowing = (at) => look(at, { flow: { at, countedSince: 0, recordsRead: at, meter: 1000, lag: 2000 } });
const failure = (at, cause, trace = cause) => ({ at, cause, trace });
const texts = ({ events }) => events.map(({ text }) => text);

test('a finding that was there from the first look has held for at least that long', () => {
  const history = new RunHistory();
  history.note(running, look(1000), SICK);
  history.note(running, look(9000), SICK);
  expect(history.sinceOf(pressure)).toEqual({ at: 1000, exact: false });
  expect(texts(history)).toEqual(['first seen: backpressure']);
});

test('a finding begins when it is first seen, and is not cleared while something is unread', () => {
  const history = new RunHistory();
  history.note(running, look(1000), OK);
  history.note(running, look(9000), SICK);
  history.note(running, look(15_000), { findings: [], unread: ['its metrics'] });
  history.note(running, look(20_000), SICK);
  expect(history.sinceOf(pressure)).toEqual({ at: 9000, exact: true });
  history.note(running, look(30_000), OK);
  expect(texts(history)).toEqual(['began: backpressure', 'cleared: backpressure']);
});

test('a loop of one failure is one event, and a lost TaskManager is named', () => {
  const history = new RunHistory();
  const failures = logFailures(NO_FAILURES, [
    failure(9000, 'gone', 'TaskManager with id tm-3 is no longer reachable.'),
    ...[3, 2, 1].map((count) => failure(count * 1000, `bad record ${count}`)),
  ]);
  const checkpoints = { history: [], restored: { id: 731, at: 9500 } };
  for (const at of [10_000, 20_000]) history.note(running, look(at, { failures, checkpoints }), OK);
  expect(history.events).toMatchObject([
    { text: 'failure: bad record 1', repeats: { count: 3, until: 3000 } },
    { text: 'TaskManager tm-3 was lost', restored: 731 },
  ]);
});

test('a checkpoint that failed by itself is an event, and one that a restart took with it is not', () => {
  const history = new RunHistory();
  const failed = (id, reason) => ({ id, kind: 'checkpoint', status: 'failed', triggeredAt: id, failure: reason });
  const checkpoints = {
    history: [failed(8, 'Checkpoint Coordinator is suspending.'), failed(7, 'Checkpoint expired')],
  };
  for (const at of [1000, 9000]) history.note(running, look(at, { checkpoints }), OK);
  expect(history.events).toEqual([expect.objectContaining({ text: 'checkpoint 7 failed: Checkpoint expired' })]);
});

test('a job that is down reads nothing and falls behind, but only from when it went down', () => {
  const history = new RunHistory();
  history.note(running, flowing(100_000), OK);
  history.note({ state: 'RESTARTING', changedAt: 107_000, tasks: { running: 0 } }, look(110_000), OK);
  expect(history.points.slice(-2)).toEqual([{ at: 107_000 }, { at: 110_000, rate: 0, lag: 12_000 }]);
  history.note({ ...running, changedAt: 112_000 }, look(115_000), OK);
  expect(history.points.at(-1).rate).toBeUndefined();
});

test('a week of looks takes no more room than an hour, and the first events stay', () => {
  const history = new RunHistory();
  for (let at = 10_000; at < 7 * 86_400_000; at += 10_000) history.note(running, flowing(at), at % 20_000 ? SICK : OK);
  expect(history.points).toHaveLength(360);
  expect(history.events).toHaveLength(100);
  expect(history.events[0].at).toBe(10_000);
});
