import { expect, test } from 'vitest';
import { chartLines, overTime } from '../../src/ui/charts';
import { bottlenecksOf, flowLine, roleOfVertex } from '../../src/ui/job/bottleneck';
import { metricPrefixOf } from '../../src/ui/job/chain';
import { survivalOf } from '../../src/ui/job/survival';
import { describeMetric, importantFirst } from '../../src/ui/metrics/known-metrics';
import { textOf, widthOf } from '../../src/ui/spans';

const text = (spans) => spans.map(textOf).join('');

/** Each is `[name, busy, backpressured]`, and feeds the next. */
const chain = (...steps) =>
  steps.map(([name, busy, backpressured], index) => ({
    id: name,
    name,
    inputs: index > 0 ? [{ id: steps[index - 1][0] }] : [],
    load: { busy: { max: busy }, backpressured },
  }));
const roles = (vertices) => vertices.map((vertex) => roleOfVertex(vertex, bottlenecksOf(vertices)));

test('only the vertex at which backpressure starts is red', () => {
  expect(roles(chain(['read', 0, 1], ['parse', 0.1, 0.9], ['score', 1, 0], ['write', 0.9, 0]))).toEqual([
    'warning',
    'warning',
    'critical',
    'text',
  ]);
  expect(roles(chain(['read', 1, 0], ['count', 0, 0]))).toEqual(['text', 'text']);
});

test('the line through a long job keeps its bottleneck', () => {
  const steps = Array.from({ length: 20 }, (_, index) => [`step-${index}`, Number(index === 12), Number(index < 12)]);
  const line = flowLine(chain(...steps), 76);
  expect(widthOf(line)).toBeLessThanOrEqual(76);
  expect(text(line)).toMatch(/^… .*step-12 █{8} 100% busy .*…$/);
});

test('a chart has its scale and its span, and a gap where nothing was read', () => {
  const points = [10, 20, 200, 210].map((seconds) => ({ at: seconds * 1000, rate: seconds }));
  const chart = { title: 'Rate', current: '210', plot: overTime(points, ({ rate }) => rate, 210_000), label: String };
  expect(chartLines(chart, { width: 31, height: 6 }).map((line) => text(line).trimEnd())).toEqual([
    'Rate  210',
    '  300 ┤',
    '      │                      ──',
    '      │',
    '    0 ┤   ──',
    '      └ 4m ago ──────────── now',
  ]);
});

test.for([
  ['lastCheckpointDuration', 1400, '1.4s'],
  ['lastCheckpointDuration', -1, '-'],
  ['lastCheckpointFullSize', 2 ** 30, '1.0 GB'],
  ['busyTimeMsPerSecond', 990, '99%'],
  ['checkpointStartDelayNanos', 2e9, '2s'],
  ['Source__Kafka.pendingRecords', 3e6, '3.0M'],
  ['map.numRecordsOutPerSecond', 1200, '1.2k/s'],
  ['currentInputWatermark', -(2 ** 63), 'none'],
  ['myOwn.gauge', 0.125, '0.125'],
])('%s of %d reads %s', ([name, value, written]) => {
  expect(describeMetric(name).unit.write(value)).toBe(written);
});

test('the metrics that matter come first', () => {
  expect(importantFirst(['cancellingTime', 'numRestarts', 'lastCheckpointDuration']).map(({ name }) => name)).toEqual([
    'lastCheckpointDuration',
    'numRestarts',
    'cancellingTime',
  ]);
});

test("an operator's metrics are found by its name, or in SQL by its number", () => {
  const names = ['Source__orders', 'Calc[2]', 'Calc[12]'].map((prefix) => `${prefix}.numRecordsOutPerSecond`);
  expect(metricPrefixOf('Source: orders', names)).toBe('Source__orders');
  expect(metricPrefixOf('[2]:Calc(select=[a, b])', names)).toBe('Calc[2]');
  expect(metricPrefixOf('map', names)).toBeUndefined();
});

test.for([
  [{ retainedOnCancel: true, retainedOnFailure: true }, [], 'If it ended now, checkpoint 7 (9s old) would survive.'],
  [{ retainedOnFailure: true }, [], 'A failure would leave checkpoint 7 (9s old); a cancel no known snapshot.'],
  [{}, ['available'], 'If it ended now, no checkpoint of this run would survive, only a savepoint of 1m ago.'],
  [{}, ['disposed'], 'If it ended now, no checkpoint would survive, and no savepoint of it is known.'],
  [undefined, ['available'], 'Its checkpoints have not been read yet.'],
])('with %j and savepoints %j: %s', ([checkpointSettings, statuses, sentence]) => {
  const view = {
    row: { job: { kind: 'listed', state: 'RUNNING' } },
    now: 60_000,
    seen: checkpointSettings && { checkpointSettings },
    checkpoints: { completed: { id: 7, triggeredAt: 51_000, path: 's3://state/chk-7' } },
  };
  const snapshots = statuses.map((status) => ({ status, path: 's3://state/savepoint-1', takenAt: 0 }));
  expect(textOf(survivalOf(view, () => snapshots, 'intact'))).toBe(sentence);
  if (!sentence.endsWith('old) would survive.')) return;
  expect(textOf(survivalOf(view, () => snapshots))).toContain('its files are not checked');
  expect(textOf(survivalOf(view, () => snapshots, { flaw: 'It is broken.' }))).toBe('It is broken.');
});
