import { expect, test } from 'vitest';
import { directionOf, flowOf, rateBetween, resample } from '../../src/health/trend';

const vertex = (load, fields) => ({
  state: 'RUNNING',
  startedAt: 0,
  inputs: [],
  samples: load ? [{ ...load, at: 100 }] : [],
  ...fields,
});
const flow = (seconds, recordsRead, meter, countedSince = 0) => ({
  at: seconds * 1000,
  recordsRead,
  meter,
  countedSince,
});

test("a young job's rate comes from its counter, since Flink's meter starts at zero", () => {
  expect(rateBetween(undefined, flow(10, 970, 16))).toBe(97);
  expect(rateBetween(undefined, flow(10, undefined, 16))).toBeUndefined();
  expect(rateBetween(undefined, flow(3600, 5, 97))).toBe(97);
});

test('a job that has stalled reads zero at once, while the meter still falls', () => {
  expect(rateBetween(flow(600, 5000, 97), flow(610, 5000, 80))).toBe(0);
});

test('counters of two runs are not subtracted, and one that falls gives no rate', () => {
  expect(rateBetween(flow(600, 50, 97), flow(620, 1000, 16, 610_000))).toBe(100);
  expect(rateBetween(flow(600, 5000, 97), flow(610, 3000, 80))).toBeUndefined();
});

test('a rate is the sum of all sources, or unknown', () => {
  const read = (count) => vertex({ read: { count, perSecond: 1 } });
  expect(flowOf([read(3), read(4), vertex(undefined, { state: 'FINISHED' })], 100, 100)).toMatchObject({
    recordsRead: 7,
    meter: 2,
  });
  expect(flowOf([read(3), vertex()], 100, 100)).toMatchObject({ recordsRead: undefined, meter: undefined });
  expect(flowOf([read(3)], 101, 101).recordsRead).toBeUndefined();
});

test('lag is the oldest watermark against the time of the metrics, or else the age of the records', () => {
  const after = { inputs: [{ id: 'a' }] };
  const at = 60_000;
  expect(flowOf([vertex({ outputWatermark: 58_000 }), vertex({ watermark: 20_000 }, after)], 100, at).lag).toBe(40_000);
  expect(flowOf([vertex({ emitLag: 7000 }), vertex({ watermark: null }, after)], 100, at).lag).toBe(7000);
  expect(flowOf([vertex({}), vertex({ watermark: 2 ** 63 }, after)], 100, at).lag).toBeUndefined();
});

test.for([
  [[2, 4, 1, 3], 'steady'],
  [[2, 8, 14, 20], 'rising'],
  [[90, 70, 50, 30], 'falling'],
  [[5, 60, 120, 110, 100, 90, 80, 70, 60], 'falling'],
  [[10, 20, 30, 40, 50, 60, 54], 'falling'],
  [[10, 12, 14, 16, 18, 20, 22], 'rising'],
  [[90], undefined],
])('a lag of %j seconds is %s', ([lags, direction]) => {
  expect(
    directionOf(
      lags.map((lag, index) => ({ at: index * 10_000, lag: lag * 1000 })),
      'lag',
    ),
  ).toBe(direction);
});

test('a chart has nothing before its first point, and a gap where nothing was read', () => {
  const points = [30, 60, 300, 330].map((seconds, index) => ({ at: seconds * 1000, rate: index + 1 }));
  const values = resample(points, ({ rate }) => rate, { end: 360_000, step: 30_000, count: 13 });
  expect(values.map((value) => value ?? '.').join('')).toBe('.12.......34.');
});

test('a source that is cut off has no lag by its last record', () => {
  const lagWith = (connections) => flowOf([vertex({ emitLag: 20, source: { connections } })], 0, 100).lag;
  expect([lagWith(2), lagWith(0)]).toEqual([20, undefined]);
});

test('a job that has read all of a quiet topic is not behind', () => {
  const lagOf = (load) =>
    flowOf([vertex({ outputWatermark: 0, source: { connections: 2 }, backlog: 0, rateRead: 0, ...load })], 100, 60_000)
      .lag;
  expect(lagOf({})).toBeUndefined();
  for (const other of [{ rateRead: 5 }, { backlog: 9 }, { source: { connections: 0 } }])
    expect(lagOf(other)).toBe(60_000);
});
