// The edges of each rule. Every case starts from a healthy job as real Flink reported it, and changes one thing.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readClusterSettings } from '../../src/flink/cluster';
import { listJobs } from '../../src/flink/jobs';
import { Rest } from '../../src/flink/http/rest';
import { loadMetricsAmong } from '../../src/flink/metrics/load';
import { assess } from '../../src/health/assess';
import { logFailures, NO_FAILURES } from '../../src/health/failure-log';
import { observe } from '../../src/monitor/observe';
import { observeCluster } from '../../src/monitor/observe-cluster';
import { startFakeFlink } from '../support/fake-flink.js';

const [SECOND, MINUTE] = [1000, 60_000];
let fake, healthy;

beforeAll(async () => {
  fake = await startFakeFlink(['orders']);
  const rest = new Rest({ urls: [fake.url] });
  const [job] = await listJobs(rest);
  let now = job.changedAt + 10 * SECOND;
  const look = { now: () => now, deep: true, wantHosts: true };
  let [seen, cluster] = [await observe(rest, job, undefined, look), await observeCluster(rest, undefined, look.now)];
  now += 10 * SECOND;
  [seen, cluster] = [await observe(rest, job, seen, look), await observeCluster(rest, cluster, look.now)];
  healthy = { job, now, seen, cluster, settings: await readClusterSettings(rest), warmUp: 2 * MINUTE };
});
afterAll(() => fake.stop());

function verdict(change) {
  const facts = structuredClone(healthy);
  const [source, , count] = facts.seen.vertices;
  const tools = {
    ...facts,
    source,
    count,
    /** Sets both samples, or each its own. */
    load: (vertex, earlier, latest = earlier) =>
      [earlier, latest].forEach((load, index) => Object.assign(vertex.samples[index], load)),
    changedAgo(ms, state = 'RUNNING') {
      Object.assign(facts.job, { state, changedAt: facts.now - ms, startedAt: facts.now - ms });
      facts.seen.failuresCover = facts.job.changedAt;
    },
    fail(trace, ...agos) {
      facts.seen.failures = logFailures(
        NO_FAILURES,
        agos.map((ago) => ({ at: facts.now - ago, cause: trace, trace })),
      );
    },
    failCheckpoints(...reasons) {
      const { history, completed } = facts.seen.checkpoints;
      history.unshift(
        ...reasons.map((failure, index) => ({ ...completed, id: completed.id + 9 - index, status: 'failed', failure })),
      );
    },
    sizes: (size) =>
      facts.seen.checkpoints.history
        .toReversed()
        .forEach((entry, index) => Object.assign(entry, { size: size(index), status: 'completed' })),
  };
  change(tools);
  const { health, findings } = assess(facts);
  return [health, ...findings.filter(({ severity }) => severity !== 'advice').map(({ rule }) => rule)].join(' ');
}

const HELD = { backpressured: 1 };
const hot = (max) => ({ rateIn: { sum: 100, max }, busy: { min: 0.1, max: 0.9 } });
function sending(t, sent, taken, busy = 1) {
  const sender = t.seen.vertices.find(({ id }) => id === t.count.inputs[0].id);
  t.changedAgo(5 * MINUTE);
  t.load(t.count, { recordsIn: 100 }, { recordsIn: 100 + 10 * taken });
  t.load(sender, { rateOut: sent });
  t.load(t.count, { busy: { min: busy, max: busy }, rateIn: { sum: taken, max: taken / t.count.parallelism } });
}
const EXPIRED = 'Checkpoint expired before completing.';

test.for([
  ['as recorded', 'ok', () => {}],
  ['busy, and holding nothing up', 'ok', (t) => t.load(t.count, { busy: { min: 1, max: 1 } })],
  ['sent 30 records a second, and able to take 20', 'warning overloaded', (t) => sending(t, 30, 20)],
  [
    'whose buffers have filled, and hold its source back a third of the time',
    'warning overloaded',
    (t) => [sending(t, 20, 20), t.load(t.source, { backpressured: 0.3 })],
  ],
  ['behind while its meters still hold its start', 'unknown', (t) => [sending(t, 30, 20), t.changedAgo(70 * SECOND)]],
  ['working off what piled up as it started', 'ok', (t) => [sending(t, 30, 20), t.changedAgo(30 * SECOND)]],
  ['stuck, and not overloaded', 'ok', (t) => [sending(t, 30, 20), t.load(t.count, { recordsIn: 100 })]],
  ['half busy, with meters that disagree', 'ok', (t) => sending(t, 30, 20, 0.5)],
  ['fully busy, and emptying its buffers', 'ok', (t) => sending(t, 15, 20)],
  ['catching up', 'ok', (t) => [sending(t, 30, 20), t.load(t.source, { backlog: 90 }, { backlog: 60 })]],
  ['fully busy as a batch job', 'ok', (t) => [sending(t, 30, 20), (t.seen.checkpointSettings = null)]],
  ['with a source that is fully busy', 'ok', (t) => t.load(t.source, { busy: { min: 1, max: 1 } })],
  [
    'overloaded until its buffers are full',
    'warning backpressure',
    (t) => [sending(t, 30, 20), t.load(t.source, HELD)],
  ],
  ['between its second crash and its third', 'warning recent-failure', (t) => t.fail('x', 20 * SECOND, 44 * SECOND)],
  ['well after two crashes', 'ok', (t) => t.fail('x', 70 * SECOND, 94 * SECOND)],
  ['backpressured in one sample', 'ok', (t) => t.load(t.source, {}, HELD)],
  ['backpressured in both', 'warning backpressure', (t) => t.load(t.source, HELD)],
  ['backpressured in the only sample', 'unknown', (t) => (t.source.samples = [{ at: t.now, ...HELD }])],
  ['without metrics', 'unknown', (t) => (t.count.samples = [])],
  ['with old metrics', 'unknown', (t) => t.load(t.count, { at: t.now - 3 * MINUTE })],
  [
    'whose TaskManager was killed for its memory a minute ago',
    'warning oom-killed',
    (t) =>
      t.fail(
        'Pod terminated, container termination statuses: [flink-main-container(exitCode=137, reason=OOMKilled)]',
        MINUTE,
      ),
  ],
  ['uneven', 'ok', (t) => t.load(t.count, hot(70))],
  [
    'skewed, and so holding its source back',
    'warning skew backpressure',
    (t) => [t.load(t.count, hot(90)), t.load(t.source, HELD)],
  ],
  [
    'with two failures, and no checkpoint since',
    'warning recent-failure',
    (t) => [t.changedAgo(900), t.fail('x', 1000, 5000), (t.seen.checkpoints.completed.triggeredAt = t.now - 6000)],
  ],
  ['that has read and checkpointed since its failure', 'ok', (t) => t.fail('x', 50 * SECOND)],
  ['RUNNING between quick failures', 'critical restart-loop', (t) => t.fail('x', 1000, 5000, 9000)],
  ['failing every ten minutes', 'critical restart-loop', (t) => t.fail('x', 9 * MINUTE, 19 * MINUTE, 29 * MINUTE)],
  ['recovered from a loop', 'ok', (t) => t.fail('x', 70 * SECOND, 72 * SECOND, 74 * SECOND)],
  ['failing once a day', 'ok', (t) => t.fail('x', 1000, 1440 * MINUTE, 2880 * MINUTE)],
  ['restarting for a rescale', 'ok', (t) => t.changedAgo(500, 'RESTARTING')],
  ['with finished source subtasks', 'ok', (t) => Object.assign(t.job.tasks, { running: 4, finished: 2 })],
  ['waiting 5s for slots', 'ok', (t) => [t.changedAgo(5000), Object.assign(t.job.tasks, { running: 0, waiting: 6 })]],
  [
    'waiting 15s for slots',
    'critical no-slots',
    (t) => [t.changedAgo(15_000), Object.assign(t.job.tasks, { running: 0, waiting: 6 })],
  ],
  [
    'a batch job taking turns',
    'ok',
    (t) => [(t.seen.checkpoints = null), Object.assign(t.job.tasks, { running: 2, waiting: 4 })],
  ],
  ['recovered from a lost TaskManager', 'ok', (t) => t.fail('TaskManager with id a is no longer reachable.', 5000)],
  [
    'on a silent TaskManager',
    'critical taskmanager-lost',
    (t) => (t.cluster.taskManagers[0].heartbeatAt = t.cluster.at - 30 * SECOND),
  ],
  [
    'beside a silent TaskManager',
    'ok',
    (t) => t.cluster.taskManagers.push({ id: 'other', heartbeatAt: 1, memory: [] }),
  ],
  [
    'on a heap that is full just before a collection',
    'ok',
    (t) => Object.assign(t.cluster.taskManagers[0].memory[1], { heapUsed: 95, heapMax: 100 }),
  ],
  [
    'on a full metaspace',
    'warning memory-pressure',
    (t) => t.cluster.taskManagers[0].memory.forEach((sample) => (sample.metaspace = { used: 95, max: 100 })),
  ],
  [
    'starting on the slots that it has got at last',
    'warning recent-failure',
    (t) => [
      t.fail('NoResourceAvailable', 3000),
      t.changedAgo(2000),
      (t.seen.checkpoints.completed.triggeredAt = t.now - MINUTE),
      Object.assign(t.job.tasks, { running: 0, initializing: 6 }),
    ],
  ],
  [
    'on a TaskManager that is mostly collecting',
    'warning memory-pressure',
    (t) => (t.cluster.taskManagers[0].memory[1].collectionTime += 6000),
  ],
  ['with one declined checkpoint', 'ok', (t) => t.failCheckpoints('Asynchronous task checkpoint failed.')],
  [
    'with checkpoints lost to a restart',
    'ok',
    (t) => t.failCheckpoints('Checkpoint Coordinator is suspending.', 'Checkpoint Coordinator is suspending.'),
  ],
  [
    'restarted by checkpoints that backpressure makes expire',
    'critical backpressure checkpoints-failing restart-loop',
    (t) => [
      t.load(t.source, HELD),
      t.failCheckpoints(EXPIRED),
      t.fail('Exceeded checkpoint tolerable failure threshold.', 1000, 12_000, 23_000),
    ],
  ],
  [
    'checkpointing hourly',
    'ok',
    (t) => [
      t.changedAgo(99 * MINUTE),
      (t.seen.checkpointSettings.interval = 60 * MINUTE),
      (t.seen.checkpoints.completed.triggeredAt = t.now - 70 * MINUTE),
    ],
  ],
  [
    'without a checkpoint for a minute',
    'warning checkpoints-stale',
    (t) => [t.changedAgo(9 * MINUTE), (t.seen.checkpoints.completed.triggeredAt = t.now - MINUTE)],
  ],
  [
    'without event time',
    'ok',
    (t) => [
      t.changedAgo(MINUTE),
      t.load(t.count, { watermark: null, recordsIn: 1 }, { watermark: null, recordsIn: 9 }),
    ],
  ],
  [
    'replaying old data',
    'ok',
    (t) => [t.changedAgo(MINUTE), t.load(t.count, { watermark: 1, recordsIn: 1 }, { watermark: 2, recordsIn: 9 })],
  ],
  ['idle, with an old watermark', 'ok', (t) => [t.changedAgo(MINUTE), t.load(t.count, { watermark: 1, recordsIn: 9 })]],
  [
    'fed, with an old watermark',
    'warning watermark-stalled',
    (t) => [t.changedAgo(MINUTE), t.load(t.count, { watermark: 1, recordsIn: 1 }, { watermark: 1, recordsIn: 9 })],
  ],
  ['catching up', 'ok', (t) => t.load(t.source, { backlog: 9e6 }, { backlog: 8e6 })],
  [
    'a few seconds behind',
    'ok',
    (t) => t.load(t.source, { backlog: 4e3 }, { backlog: 9e3, rateRead: 5e3, rateOut: 0 }),
  ],
  ['far behind in the only sample', 'unknown', (t) => (t.source.samples = [{ at: t.now, backlog: 9e6 }])],
  ['with an old watermark in the only sample', 'unknown', (t) => (t.count.samples = [{ at: t.now, watermark: 1 }])],
  ['on TaskManagers whose heap was never read', 'unknown', (t) => (t.cluster.taskManagers[0].memory = [])],
  [
    'rescaling, long after a loop and a lost TaskManager',
    'ok',
    (t) => [
      t.fail('TaskManager with id a is no longer reachable.', 99 * MINUTE, 100 * MINUTE, 101 * MINUTE),
      t.changedAgo(500, 'RESTARTING'),
    ],
  ],
  [
    'down since a TaskManager was lost',
    'critical taskmanager-lost restart-loop',
    (t) => [
      t.fail('TaskManager with id a is no longer reachable.', 600),
      t.changedAgo(500, 'RESTARTING'),
      (t.seen.checkpoints.completed.triggeredAt = t.now - 900),
    ],
  ],
  [
    'short of slots since a TaskManager was lost',
    'critical taskmanager-lost no-slots restart-loop',
    (t) => [
      t.fail('TaskManager with id a is no longer reachable.', 900),
      (t.seen.failures = logFailures(t.seen.failures, [{ at: t.now - 600, trace: 'NoResourceAvailable', cause: 'x' }])),
      t.changedAgo(500, 'RESTARTING'),
      (t.seen.checkpoints.completed.triggeredAt = t.now - 1200),
    ],
  ],
  ['cancelled for want of slots', 'ok', (t) => [t.fail('NoResourceAvailable', 9000), t.changedAgo(500, 'CANCELED')]],
  ['falling behind', 'warning source-lag', (t) => t.load(t.source, { backlog: 8e6 }, { backlog: 9e6 })],
  ['new, and filling its state', 'ok', (t) => t.sizes((index) => index * 1e7)],
  ['with state that levels off', 'ok', (t) => [t.changedAgo(9 * MINUTE), t.sizes((index) => 1e9 - 1e9 / 2 ** index)]],
  [
    'with state that only grows',
    'warning state-growing',
    (t) => [t.changedAgo(9 * MINUTE), t.sizes((index) => 1e9 + index * 1e7)],
  ],
])('a job %s is: %s', ([, expected, change]) => {
  expect(verdict(change)).toBe(expected);
});

test('backpressure is blamed on where it ends, not on those that pass it on', () => {
  const facts = structuredClone(healthy);
  const [source, , count] = facts.seen.vertices;
  const behind = (id, busy) => ({
    ...count,
    id,
    name: id,
    inputs: [{ id: count.id }],
    samples: count.samples.map((load) => ({ ...load, busy: { min: busy, max: busy } })),
  });
  facts.seen.vertices.push(behind('idle sink', 0), behind('slow sink', 1));
  for (const load of [...source.samples, ...count.samples]) load.backpressured = 1;
  expect(
    assess(facts)
      .findings.filter(({ rule }) => rule === 'backpressure')
      .map(({ summary }) => summary),
  ).toEqual(['backpressure from "slow sink"']);
});

test("a source's backlog is weighed against its own rate, not that of its chain", () => {
  const names = [
    'numRecordsOutPerSecond',
    'Source__a.pendingRecords',
    'Source__a.numRecordsOutPerSecond',
    'map.numRecordsOutPerSecond',
  ];
  expect(loadMetricsAmong(names, true).sort()).toEqual(names.slice(0, 3).sort());
});

test('failures are grouped whatever their numbers, and the first stays after Flink has dropped it', () => {
  const failure = (at, cause) => ({ at, cause, trace: cause });
  let log = logFailures(NO_FAILURES, [failure(1, 'the real cause')]);
  for (let at = 2; at < 60; at++)
    log = logFailures(log, [failure(at, `bad offset ${at * 31}`), failure(at - 1, 'seen before')]);
  expect(log.groups.map(({ first, count }) => [first.at, count])).toEqual([
    [2, 58],
    [1, 1],
  ]);
});
