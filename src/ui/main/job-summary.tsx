// The selected job, spelt out below the list.
import type { ReactNode } from 'react';
import { plainName } from '../../flink/job-names';
import { hasEnded } from '../../flink/jobs';
import { plural } from '../../text/quantities';
import { shorten } from '../../text/width';
import { type Size, useApp } from '../hooks';
import { eventLines } from '../job/event-lines';
import { findingCell, findingLines, noFindingLines } from '../job/finding-lines';
import { chartRow, jobCharts } from '../job/job-charts';
import { launchText, vitalsOf } from '../job/job-facts';
import { type JobView, useEvents } from '../job/use-job-view';
import { usePast } from '../job/use-past';
import { useStandingLines } from '../job/use-standing-lines';
import { atMost, type Spans, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { Panel } from '../widgets/panel';
import { SUMMARY } from './layout';

const HIGHEST_CHART = 13;

function healthLines(view: JobView, width: number): Spans[] {
  const { assessment, row } = view;
  const [first, ...others] = assessment.findings;
  const vitals = vitalsOf(view).join(' · ');
  if (!first || first.severity === 'advice') {
    if (hasEnded(row.job)) return [[vitals]];
    const advice: Spans[] = first
      ? [[findingCell(first), ['muted', others.length > 0 ? `, and ${others.length} more` : '']]]
      : [];
    return [
      ...(assessment.health === 'ok' ? [[['ok', '✔ ok'], `  ${vitals}`] as const] : noFindingLines(assessment, width)),
      ...advice,
    ];
  }
  const also = others.filter(({ severity }) => severity !== 'advice').map(({ summary }) => summary);
  return [
    ...findingLines(first, view, width),
    ...wrap(first.next, width, '  '),
    ...(also.length > 0 ? [[['muted', `  Also: ${also.join('; ')}`]] as const] : []),
  ];
}

export function useSummaryLines(view: JobView | undefined, width: number): Spans[] {
  const standing = useStandingLines(view, width);
  if (!view) return [];
  const lines = [...healthLines(view, width), ...standing];
  const { health } = view.assessment;
  return health !== 'ok' && !hasEnded(view.row.job) && lines.length < SUMMARY.usual
    ? [...lines, [['muted', vitalsOf(view).join(' · ')]]]
    : lines;
}

/** A taller window buys charts, and then the latest events. */
function Trends({ view, width, height }: Size & { view: JobView }): ReactNode {
  const past = usePast(view.row);
  const events = useEvents(view, past);
  const chart = Math.min(
    HIGHEST_CHART,
    height < SUMMARY.charts + 3 ? height : Math.max(SUMMARY.charts, height - 1 - events.length),
  );
  const lines = [
    ...chartRow(jobCharts(view, past), { width, height: chart }),
    [],
    ...eventLines(events.slice(0, Math.max(0, height - chart - 1)), view.now),
  ];
  return <Lines lines={lines.slice(0, height)} width={width} />;
}

interface Props extends Size {
  view: JobView | undefined;
  lines: Spans[];
  caption: Spans;
  focused: boolean;
}

export function JobSummary({ view, lines, caption, focused, ...size }: Props): ReactNode {
  const { journal } = useApp();
  const [width, height] = [size.width - 4, size.height - 1];
  const facts = view && [
    view.row.job.id.slice(0, 8),
    launchText(view, journal),
    view.runs.length > 1 && plural(view.runs.length - 1, 'earlier run'),
  ];
  const title: Spans = view
    ? [
        ['title', shorten(plainName(view.row.job.name), width - 14, 'end')],
        ['muted', facts?.map((fact) => (fact ? ` · ${fact}` : '')).join('') ?? ''],
      ]
    : [];
  // The charts start at the same line for most jobs, so that they hold still as the cursor moves.
  const text = Math.max(SUMMARY.usual, lines.length) + 1;
  const hasTrends = view !== undefined && height - text >= 5;
  const shown = hasTrends
    ? Array.from({ length: text }, (_, index) => lines[index] ?? [])
    : atMost(lines, height, '… Enter shows the rest');
  return (
    <Panel title={title} caption={caption} frame={focused ? 'accent' : 'border'} joined {...size}>
      <Lines lines={shown} width={width} />
      {hasTrends && <Trends view={view} width={width} height={height - text} />}
    </Panel>
  );
}
