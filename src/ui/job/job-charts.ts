import type { Checkpoints } from '../../flink/checkpoints';
import { hasEnded } from '../../flink/jobs';
import type { Load } from '../../flink/metrics/load';
import { filledIn } from '../../monitor/job-past';
import type { LoadReading } from '../../store/evidence';
import { bytes, duration, percent } from '../../text/quantities';
import { type Chart, chartLines, overTime } from '../charts';
import type { Size } from '../hooks';
import { sideBySide, type Spans } from '../spans';
import { trendCharts } from '../trend-charts';
import { rateText } from './trend-cells';
import type { JobView } from './use-job-view';
import type { ShownPast } from './use-past';

const GAP = 3;
const NARROWEST = 23;

/** Each checkpoint in Flink's history. One that failed leaves a gap. */
export function checkpointChart(checkpoints: Checkpoints | null | undefined, measure: 'duration' | 'size'): Chart {
  const ended =
    checkpoints?.history.filter(({ kind, status }) => kind === 'checkpoint' && status !== 'in progress').reverse() ??
    [];
  const label = measure === 'size' ? (value: number) => bytes(value).replace(/ (.)B?/, '$1') : duration;
  const absent =
    checkpoints === undefined ? 'Not read yet.' : checkpoints ? 'None has completed lately.' : 'It takes none.';
  return {
    title: measure === 'size' ? 'Checkpoint size' : 'Checkpoint time',
    current: ['title', (measure === 'size' ? bytes : duration)(checkpoints?.completed?.[measure])],
    label,
    isTime: measure === 'duration',
    absent,
    plot(columns) {
      const places = Math.min(columns, Math.max(10, ended.length));
      const placeOf = (column: number): number => Math.floor((column * places) / columns);
      const values = Array.from({ length: columns }, (_, column) => {
        const checkpoint = ended[placeOf(column) - places + ended.length];
        return checkpoint?.status === 'failed' ? undefined : checkpoint?.[measure];
      });
      return { values, from: `last ${ended.length}`, to: `#${ended.at(-1)?.id ?? ''}` };
    },
  };
}

/** As many of the charts as fit next to each other. */
export function chartRow(charts: readonly Chart[], { width, height }: Size): Spans[] {
  const shown = charts.slice(0, Math.max(1, Math.floor((width + GAP) / (NARROWEST + GAP))));
  const each = Math.floor((width + GAP) / shown.length) - GAP;
  const lines = sideBySide(
    shown.map((chart) => chartLines(chart, { width: each, height })),
    each,
    GAP,
  );
  return Array.from({ length: height }, (_, row) => lines[row] ?? []);
}

/** Throughput, lag and checkpoints. */
export function jobCharts(
  { row, points: seen, now, checkpoints }: JobView,
  { points: kept, span }: ShownPast,
): Chart[] {
  const ended = hasEnded(row.job);
  const [first = { at: Infinity }] = seen;
  const earlier = kept.filter(({ at }) => at < first.at);
  // The newest point is shown as the present, which one that is only kept is not.
  const points = [
    ...earlier,
    ...filledIn(seen, kept.slice(earlier.length)),
    ...(ended || seen.length === 0 ? [{ at: now }] : []),
  ];
  const waiting =
    seen.length + kept.length > 0 ? undefined : ended ? 'Nothing of it was kept.' : "Waiting for Flink's metrics.";
  const [rate, lag, checkpoint] = trendCharts(points, now, span);
  const ofFlink = checkpointChart(checkpoints, 'duration');
  return [
    ...[rate, lag].map((chart) => ({ ...chart, absent: waiting ?? chart.absent })),
    earlier.some((point) => point.checkpoint !== undefined) ? { ...checkpoint, current: ofFlink.current } : ofFlink,
  ];
}

/** How one vertex has been doing while its graph was open. */
export function vertexCharts(past: LoadReading['past'], now: number): Chart[] {
  const chart = (
    title: string,
    valueOf: (load: Load) => number | undefined,
    label: (value?: number) => string,
  ): Chart => ({
    title,
    current: ['title', label(valueOf(past.at(-1) ?? {}))],
    plot: overTime(past, valueOf, now),
    label,
    absent: "Waiting for Flink's metrics.",
  });
  return [
    chart('Records/s', ({ read, rateIn }) => read?.perSecond ?? rateIn?.sum, rateText),
    chart('Busy', ({ busy }) => busy?.max, percent),
    chart('Backpressured', ({ backpressured }) => backpressured, percent),
  ];
}
