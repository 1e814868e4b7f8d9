import { METRICS_PERIOD } from '../health/observation';
import { resample } from '../health/trend';
import { age, duration } from '../text/quantities';
import type { Size } from './hooks';
import { type Span, type Spans, wrap } from './spans';
import type { Role } from './theme';

const BARS = '▁▂▃▄▅▆▇█';

/** Scaled from zero and with headroom, so that a wobble of one per cent does not look like a storm, nor touch the row above. */
export function sparkline(values: readonly (number | undefined)[]): string {
  const known = values.filter((value) => value !== undefined);
  const top = Math.max(...known, 3 * Math.min(...known));
  return values
    .map((value) => (value === undefined ? ' ' : BARS.charAt(top > 0 ? Math.round((value / top) * 6) : 0)))
    .join('');
}

export function meter(fraction: number, columns: number): string {
  const filled = Math.floor(Math.min(1, Math.max(0, fraction)) * columns);
  return '▰'.repeat(filled) + '▱'.repeat(columns - filled);
}

/** A share as a bar that is `columns` wide when full. The least share still leaves a mark. */
export function bar(share: number, columns: number, glyph = '█'): string {
  return glyph.repeat(Math.round(Math.min(1, Math.max(0, share)) * columns)) || '▏';
}

/** The rows of a line, top first, one column a value. A missing value leaves a gap. */
function lineChart(values: readonly (number | undefined)[], floor: number, ceiling: number, height: number): string[] {
  const rowOf = (value: number | undefined): number | undefined =>
    value === undefined
      ? undefined
      : Math.round((1 - Math.min(1, (value - floor) / (ceiling - floor || 1))) * (height - 1));
  const rows = values.map(rowOf);
  const glyphAt = (row: number, to: number | undefined, from = to): string => {
    if (to === undefined || from === undefined || row < Math.min(from, to) || row > Math.max(from, to)) return ' ';
    if (from === to) return '─';
    return row === to ? (to < from ? '╭' : '╰') : row === from ? (to < from ? '╯' : '╮') : '│';
  };
  return Array.from({ length: height }, (_, row) =>
    rows.map((to, column) => glyphAt(row, to, rows[column - 1])).join(''),
  );
}

/** The next round number, so that a scale seldom changes. Time is round in seconds, minutes and hours. */
function roundUp(value: number, isTime = false): number {
  const unit = (isTime && [3_600_000, 60_000].find((each) => value > each)) || 1;
  const power = unit * 10 ** Math.floor(Math.log10(Math.max(value / unit, 1)));
  return power * ([1, 2, 3, 4, 6, 8].find((factor) => factor * power >= value) ?? 10);
}

export interface Chart {
  title: string;
  /** The newest value, in words. */
  current: Span;
  /** One value for each of that many columns, and what the first and the last column stand for. */
  plot: (columns: number) => { values: (number | undefined)[]; from: string; to: string };
  label: (value: number) => string;
  isTime?: boolean;
  role?: Role;
  /** The bottom of the scale, where that is not zero. */
  floor?: number;
  /** Said in place of a plot that has no values. */
  absent: string;
}

const NARROWEST_SCALE = 6;

/** A title, a line on a scale, and the time that it spans. */
export function chartLines(
  { title, current, plot, label, isTime, floor = 0, role = 'chart', absent }: Chart,
  { width, height }: Size,
): Spans[] {
  const heading: Spans = [['muted', `${title}  `], current];
  const knownAmong = (values: (number | undefined)[]): number[] => values.filter((value) => value !== undefined);
  const known = knownAmong(plot(Math.max(1, width - NARROWEST_SCALE - 1)).values);
  if (known.length === 0) return [heading, ...wrap(['muted', absent], width).slice(0, height - 1)];
  const top = floor === 0 ? roundUp(Math.max(...known), isTime) : Math.max(...known);
  const [high, low] = [label(top).replace(/\.0(?=\D|$)/, ''), floor === 0 ? '0' : label(floor)];
  const margin = Math.max(NARROWEST_SCALE, high.length + 1, low.length + 1);
  const columns = Math.max(1, width - margin - 1);
  const { values, from, to } = plot(columns);
  const scale = (text: string): Span => ['muted', `${text} `.padStart(margin)];
  const rule = '─'.repeat(Math.max(0, columns - from.length - to.length - 3));
  const rows = lineChart(values, floor, top, Math.max(2, height - 2));
  const middle = rows.length >= 5 && rows.length % 2 === 1 ? label((top + floor) / 2).replace(/\.0(?=\D|$)/, '') : '';
  const labels = new Map([
    [(rows.length - 1) / 2, middle.length < margin ? middle : ''],
    [0, high],
    [rows.length - 1, low],
  ]);
  return [
    heading,
    ...rows.map((row, index): Spans => [
      scale(labels.get(index) ?? ''),
      ['border', labels.get(index) ? '┤' : '│'],
      [role, row],
    ]),
    [scale(''), ['border', '└'], ['muted', ` ${from} `], ['border', rule], ['muted', ` ${to}`]],
  ];
}

const STEPS = [2, 5, 10, 20, 30, 60, 120, 300].map((seconds) => seconds * 1000);

/** Points over time for `Chart.plot`: of the last `given` milliseconds, or as close together as it takes to show them all. */
export function overTime<P extends { at: number }>(
  points: readonly P[],
  valueOf: (point: P) => number | undefined,
  now: number,
  given?: number,
): Chart['plot'] {
  return (count) => {
    // While the newest point is current the chart ends at it, and so moves only when there is a new one.
    const newest = points.at(-1)?.at ?? now;
    const end = now - newest <= 3 * METRICS_PERIOD ? newest : now - (now % 10_000);
    const fitting = STEPS.find((each) => each * (count - 1) >= end - (points[0]?.at ?? end)) ?? Math.max(...STEPS);
    const [step, span] = given === undefined ? [fitting, fitting * count] : [given / count, given];
    return {
      values: resample(points, valueOf, { end, step, count }),
      from: `${span < 600_000 ? duration(span) : age(span)} ago`,
      to: 'now',
    };
  };
}
