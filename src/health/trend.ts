// A job's throughput and lag over time.
import { isEndOfInput, type Load } from '../flink/metrics/load';
import type { Flow, VertexObservation } from './observation';
import { sourceState } from './source-state';

export interface TrendPoint {
  at: number;
  /** Records a second that its sources read. */
  rate?: number;
  lag?: number;
  backlog?: number;
  /** How long its latest checkpoint took. */
  checkpoint?: number;
}

/** Two points further apart than this have a gap between them, and the newest is no longer current. */
export const LONGEST_STEP = 100_000;
const METER_SPAN = 70_000;
const SHORTEST_SPAN = 2000;

function sumOfAll(values: (number | undefined)[]): number | undefined {
  return values.length === 0 || values.includes(undefined)
    ? undefined
    : values.reduce((sum = 0, each = 0) => sum + each);
}

/** It is that of the last record, which says nothing of a source that is cut off. */
const emitLagOf = (load: Load): number[] =>
  load.emitLag === undefined || sourceState(load) === 'unreachable' ? [] : [load.emitLag];

/** It has read all that there is. Event time then stands still, and that is no lag. */
const isDrained = (load: Load | undefined): boolean =>
  Boolean(load?.source?.connections) && load?.backlog === 0 && load.rateRead === 0;

/** From the samples that were read since `from`, all of which Flink took `at` that time. */
export function flowOf(vertices: readonly VertexObservation[], from: number, at: number): Flow {
  const running = vertices.filter(({ state }) => state !== 'FINISHED');
  const loadOf = ({ samples }: VertexObservation) => samples.findLast((sample) => sample.at >= from);
  const sources = running.filter(({ inputs }) => inputs.length === 0);
  const loads = running.flatMap((vertex) => loadOf(vertex) ?? []);
  const watermarks = loads
    .flatMap(({ watermark, outputWatermark }) => [watermark, outputWatermark])
    .filter((watermark) => typeof watermark === 'number')
    .filter((watermark) => !isEndOfInput(watermark));
  const lags = watermarks.length > 0 ? watermarks.map((each) => at - each) : loads.flatMap(emitLagOf);
  const starts = sources.flatMap(({ startedAt }) => startedAt ?? []);
  return {
    at,
    countedSince: starts.length > 0 ? Math.min(...starts) : undefined,
    recordsRead: sumOfAll(sources.map((source) => loadOf(source)?.read?.count)),
    meter: sumOfAll(sources.map((source) => loadOf(source)?.read?.perSecond ?? loadOf(source)?.rateOut)),
    lag:
      lags.length > 0 && !(sources.length > 0 && sources.every((source) => isDrained(loadOf(source))))
        ? Math.max(0, ...lags)
        : undefined,
    backlog: sumOfAll(loads.flatMap(({ backlog }) => backlog ?? [])),
  };
}

/** By the counters where they allow it: Flink's meter takes a minute to show that a job has started, or stalled. */
export function rateBetween(
  before: Flow | undefined,
  { at, countedSince, recordsRead, meter }: Flow,
): number | undefined {
  const perSecond = (records: number, span: number): number | undefined =>
    span < SHORTEST_SPAN ? undefined : (1000 * records) / span;
  const counted = at - (countedSince ?? -Infinity);
  if (recordsRead === undefined) return counted >= METER_SPAN ? meter : undefined;
  const continues = before && before.countedSince === countedSince && at - before.at <= LONGEST_STEP;
  if (continues && before.recordsRead !== undefined)
    // A counter falls when some of the subtasks restart.
    return recordsRead < before.recordsRead ? undefined : perSecond(recordsRead - before.recordsRead, at - before.at);
  return counted >= METER_SPAN ? meter : perSecond(recordsRead, counted);
}

/** The newest point, unless it is too old to stand for now. */
export function currentOf(points: readonly TrendPoint[], now: number): TrendPoint | undefined {
  const newest = points.at(-1);
  return newest && now - newest.at <= LONGEST_STEP ? newest : undefined;
}

export type Direction = 'rising' | 'falling' | 'steady';

/** Undefined until there are two points to compare. A turn shows in the last few points, and a slow drift in a minute. */
export function directionOf(points: readonly TrendPoint[], measure: 'lag' | 'backlog'): Direction | undefined {
  const known = points.slice(-30).filter((point) => point[measure] !== undefined);
  const newest = known.at(-1);
  const since = (span: number): Direction | undefined => {
    const earlier = newest && (known.findLast(({ at }) => at <= newest.at - span) ?? known[0]);
    if (!newest || !earlier || earlier === newest) return undefined;
    const [from = 0, to = 0] = [earlier[measure], newest[measure]];
    const wobble = measure === 'lag' ? Math.max(3000, 0.1 * (newest.at - earlier.at)) : Math.max(100, 0.1 * from);
    return Math.abs(to - from) <= wobble ? 'steady' : to > from ? 'rising' : 'falling';
  };
  const lately = since(9000);
  return lately === 'steady' ? since(55_000) : lately;
}

const MEAN_FROM = 30_000;

/** One value for each of `count` steps that end at `end`. A point stands for the time since the point before it. */
export function resample<P extends { at: number }>(
  points: readonly P[],
  valueOf: (point: P) => number | undefined,
  { end, step, count }: { end: number; step: number; count: number },
): (number | undefined)[] {
  let index = points.length - 1;
  return Array.from({ length: count }, (_, back) => {
    const moment = end - back * step;
    while ((points[index - 1]?.at ?? -Infinity) >= moment) index--;
    // A long step has many points, and their mean stands for it.
    const within: number[] = [];
    for (let each = index; step > MEAN_FROM && (points[each]?.at ?? -Infinity) > moment - step; each--) {
      const point = points[each];
      const value = point && point.at <= moment ? valueOf(point) : undefined;
      if (value !== undefined) within.push(value);
    }
    if (within.length > 0) return within.reduce((sum, value) => sum + value) / within.length;
    const point = points[index];
    if (!point || point.at < moment) return undefined;
    const since = points[index - 1]?.at ?? -Infinity;
    return point.at - since <= LONGEST_STEP || (step <= MEAN_FROM && point.at - moment < Math.max(step, 10_000))
      ? valueOf(point)
      : undefined;
  }).reverse();
}
