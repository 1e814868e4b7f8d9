// A job's rate, lag and checkpoint time over time, for the console and for `metrics`.
import { currentOf, type TrendPoint } from '../health/trend';
import { amount, duration } from '../text/quantities';
import { type Chart, overTime } from './charts';
import { lagOf, rateText } from './job/trend-cells';

/** Without a `span`, they show all the points. */
export function trendCharts(points: readonly TrendPoint[], now: number, span?: number): [Chart, Chart, Chart] {
  const lag = lagOf(points, now);
  const isTime = lag.measure === 'lag';
  const current = currentOf(points, now);
  return [
    {
      title: 'Records/s',
      current: ['title', rateText(current?.rate)],
      plot: overTime(points, ({ rate }) => rate, now, span),
      label: amount,
      absent: 'Not known yet.',
    },
    {
      title: isTime ? 'Event-time lag' : 'Backlog',
      current: [lag.rising ? 'warning' : 'title', lag.text],
      plot: overTime(points, (point) => point[lag.measure], now, span),
      label: isTime ? duration : amount,
      role: lag.rising ? 'warning' : 'chart',
      isTime,
      absent: 'It shows no event time and no backlog.',
    },
    {
      title: 'Checkpoint time',
      current: ['title', duration(current?.checkpoint)],
      plot: overTime(points, ({ checkpoint }) => checkpoint, now, span),
      label: duration,
      isTime: true,
      absent: 'None was seen.',
    },
  ];
}
