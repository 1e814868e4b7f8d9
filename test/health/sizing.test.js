import { expect, test } from 'vitest';
import { sizesOf, withSizes } from '../../src/health/sizing';

const NOW = 10_000_000;
const job = { id: 'a'.repeat(32), state: 'RUNNING', changedAt: 0, tasks: { total: 2, running: 2, finished: 0 } };
const busy = (max) => ({ min: max, max });

/** `later` is what differs in the second of its two samples. */
const vertex = (name, load, more = {}, later = {}) => ({
  ...{ id: name.padEnd(32, '0'), name, parallelism: 1, maxParallelism: 128, finished: 0, inputs: [] },
  samples: [
    { at: NOW - 20_000, ...load },
    { at: NOW, ...load, ...later },
  ],
  ...more,
});
const source = (rate, load = {}, more = {}, later = {}) =>
  vertex('in', { busy: busy(0.01), rateRead: rate, rateOut: rate, ...load }, more, later);
const after = (sender, strategy = 'HASH') => ({ inputs: [{ id: sender.padEnd(32, '0'), strategy }] });
const work = (rate, share, { parallelism = 1, ...load } = {}, more = {}) =>
  vertex(
    'work',
    { busy: busy(share), rateIn: { sum: rate, max: rate / parallelism }, rateOut: rate, ...load },
    { ...after('in'), parallelism, ...more },
  );
const factsOf = (vertices, since = 0) => ({ job: { ...job, changedAt: since }, now: NOW, seen: { vertices } });
const suggest = (vertices, { past, findings = [], since } = {}) =>
  sizesOf(factsOf(vertices, since), findings, past).map(({ suggested, reason }) => suggested ?? reason);
const HELD = { backpressured: 0.9 };

test.for([
  ['buffers hide the overload', [source(30), work(20, 1)], [1, 3]],
  [
    'a backlog grows by 40 a second',
    [source(20, { ...HELD, backlog: 9000 }, {}, { backlog: 9800 }), work(20, 1)],
    [1, 5],
  ],
  [
    'its records grow older by half a second each second',
    [source(20, { ...HELD, emitLag: 5000 }, {}, { emitLag: 15_000 }), work(20, 1)],
    [1, 3],
  ],
  ['most of it is idle', [source(80), work(80, 0.1, { parallelism: 8 })], [1, 2]],
  [
    'it catches up',
    [source(400, { ...HELD, backlog: 9000 }, {}, { backlog: 1200 }), work(400, 1, { parallelism: 8 })],
    [1, 8],
  ],
  ['key groups are dealt out whole', [source(1000), work(20, 1)], [1, 128]],
  ['async I/O is at its capacity', [source(30), work(20, 0.01, { backpressured: 0.98 })], [1, 3]],
  [
    'a filter passes a tenth on',
    [
      source(30),
      work(20, 1, { rateOut: 2 }),
      vertex('out', { busy: busy(0.9), rateIn: { sum: 2, max: 2 } }, after('work', 'REBALANCE')),
    ],
    [1, 3, 2],
  ],
  ['records are forwarded', [source(30), work(20, 1, {}, after('in', 'FORWARD'))], [3, 3]],
  [
    'the source hides its backlog',
    [source(20, HELD), work(20, 1)],
    Array(2).fill(expect.stringContaining('no backlog')),
  ],
  ['there is no input', [source(0), work(0, 0)], Array(2).fill('"in" reads nothing')],
  [
    'a key is hot',
    [source(30), work(26, 1, { parallelism: 2, rateIn: { sum: 26, max: 20 } })],
    [1, expect.stringContaining('hot key')],
  ],
  [
    'its max parallelism is reached',
    [source(30), work(20, 1, {}, { maxParallelism: 1 })],
    [1, expect.stringContaining('max parallelism is 1')],
  ],
])('%s', ([, vertices, expected]) => expect(suggest(vertices)).toEqual(expected));

test('a failing sink, and a job that has only just started, get no number', () => {
  const findings = [{ rule: 'sink-failing', severity: 'critical', summary: 'no answer from Kafka' }];
  expect(suggest([source(30), work(20, 1)], { findings })[1]).toBe(
    'more subtasks do not cure this: no answer from Kafka',
  );
  expect(suggest([source(30), work(20, 1)], { since: NOW - 30_000 })[1]).toContain('it has run for 30s');
});

test('the past keeps what the busiest hour has needed, and shows a backlog that grows between two fetches', () => {
  const evening = [{ at: NOW - 6_000_000, rate: 320 }];
  expect(suggest([source(80), work(80, 0.1, { parallelism: 8 })], { past: evening })).toEqual([1, 5]);
  const growing = [0, 1].map((step) => ({ at: NOW - 600_000 + step * 600_000, rate: 20, backlog: step * 12_000 }));
  const between = [source(20, { ...HELD, backlog: 12_400 }, {}, { backlog: 12_000 }), work(20, 1)];
  expect([suggest(between), suggest(between, { past: growing })]).toEqual([
    [1, 1],
    [1, 4],
  ]);
});

test('the finding of a slow job carries the number', () => {
  const [finding] = withSizes(
    [{ rule: 'overloaded', next: 'Speed it up.', lead: {} }],
    factsOf([source(30), work(20, 1)]),
  );
  expect(finding.next).toBe(`Speed it up. Or raise "work" from 1 to 3: flinkdeck rescale ${job.id} --vertex work=3`);
});
