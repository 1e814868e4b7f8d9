import type { ReactNode } from 'react';
import { hasEnded } from '../../flink/jobs';
import { type Finding, keyOfFinding, type Lead } from '../../health/finding';
import type { JobRow } from '../../store/queries';
import { ClusterPage } from '../cluster/cluster-page';
import { PodsPage } from '../cluster/pods-page';
import { TaskManagerPage } from '../cluster/task-manager-page';
import { type Size, useApp, useKeys } from '../hooks';
import { atMost, type Spans, spread, widthOf, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { useList } from '../widgets/use-list';
import { CheckpointPage } from './checkpoint-page';
import { eventLines } from './event-lines';
import { TracePage } from './exceptions-tab';
import { findingLines, noFindingLines } from './finding-lines';
import { chartRow, jobCharts } from './job-charts';
import { launchText, vitalsOf } from './job-facts';
import { type JobView, useEvents, useJobView } from './use-job-view';
import { usePast } from './use-past';
import { useStandingLines } from './use-standing-lines';
import { VertexPage } from './vertex-page';

const TABS = { exception: 'Exceptions', graph: 'Graph', checkpoints: 'Checkpoints', configuration: 'Config' };
const LOWEST_CHART = 5;
const HIGHEST_CHART = 14;

/** Every finding, and the evidence of the selected one. */
function findingsLines(
  view: JobView,
  visible: readonly Finding[],
  selected: Finding | undefined,
  width: number,
): Spans[] {
  const { assessment, row } = view;
  const { health, findings, unread } = assessment;
  const isSick = health === 'critical' || health === 'warning';
  const one = (finding: Finding): Spans[] => {
    const chosen = finding === selected;
    const lines = findingLines(finding, view, width - 2).map((line, index): Spans => [
      ['accent', chosen && index === 0 ? '▸ ' : '  '],
      ...line,
    ]);
    const [first = [], ...more] = lines;
    const named =
      widthOf(first) + finding.rule.length + 2 <= width ? spread(first, [['muted', finding.rule]], width) : first;
    if (!chosen) return [named];
    return [
      named,
      ...more,
      ...finding.evidence.flatMap((line) => wrap(line, width, ['muted', '    · '])),
      ...wrap(finding.next, width, ['accent', '    → ']),
    ];
  };
  return [
    ...(isSick || hasEnded(row.job) ? [] : noFindingLines(assessment, width)),
    ...visible.flatMap(one),
    ...(visible.length < findings.length
      ? [[['muted', `  and ${findings.length - visible.length} more`]] as const]
      : []),
    ...(isSick && unread.length > 0 ? wrap(['muted', `Not read yet: ${unread.join(', ')}.`], width, '  ') : []),
  ];
}

export function OverviewTab({
  row,
  goTo,
  width,
  height,
}: Size & { row: JobRow; goTo: (tab: string) => void }): ReactNode {
  const app = useApp();
  const view = useJobView(row);
  const past = usePast(row);
  const events = useEvents(view, past);
  const standing = useStandingLines(view, width);
  const list = useList(view.assessment.findings, keyOfFinding, Math.max(1, Math.floor(height / 5)), true);
  const { selected } = list;

  const follow = (lead: Lead): void => {
    const failure = view.seen?.failures.groups[0];
    if (lead.to === 'vertex') app.open('page', <VertexPage opened={row} vertexId={lead.vertexId} />);
    else if (lead.to === 'checkpoint') app.open('page', <CheckpointPage opened={row} id={lead.checkpointId} />);
    else if (lead.to === 'task-manager') app.open('page', <TaskManagerPage cluster={row.cluster} id={lead.id} />);
    else if (lead.to === 'pods') app.open('page', <PodsPage cluster={row.cluster} />);
    else if (lead.to === 'cluster') app.open('page', <ClusterPage cluster={row.cluster} />);
    else if (lead.to === 'exception' && failure) app.open('page', <TracePage row={row} group={failure} />);
    else goTo(TABS[lead.to]);
  };
  useKeys({
    commands: {
      ...list.commands,
      open: selected && row.job.kind === 'listed' ? () => follow(selected.lead) : undefined,
      copy: () => app.copy(row.job.id),
    },
  });

  const launch = launchText(view, app.journal) ?? 'not started with flinkdeck';
  const findings = findingsLines(view, list.visible, selected, width);
  const top: Spans[] = [
    [
      ['accent', row.job.id],
      ['muted', `  ${launch}`],
    ],
    [vitalsOf(view).join(' · ')],
    ...(findings.length > 0 ? [[], ...findings] : []),
  ];
  // The rest share what is left: first the charts and the newest event, then the bottleneck, then more of each.
  let room = height - top.length;
  const take = (lines: number): boolean => lines <= room && (room -= lines) >= 0;
  const hasEvents = events.length > 0 && take(2);
  const hasCharts = take(LOWEST_CHART + 1);
  const hasStanding = take(standing.length + 1);
  const taller = hasCharts
    ? Math.min(HIGHEST_CHART - LOWEST_CHART, Math.max(Math.floor(room / 2), room - events.length))
    : 0;
  const lines = [
    ...top,
    ...(hasStanding ? [[], ...standing] : []),
    ...(hasCharts ? [[], ...chartRow(jobCharts(view, past), { width, height: LOWEST_CHART + taller })] : []),
    ...(hasEvents ? [[], ...eventLines(events.slice(0, 1 + room - taller), view.now)] : []),
  ];
  return <Lines lines={atMost(lines, height, '… a taller window shows the rest')} width={width} />;
}
