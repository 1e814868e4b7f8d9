import { Box } from 'ink';
import { type ReactNode, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { hasEnded, isLost } from '../../flink/jobs';
import type { Finding } from '../../health/finding';
import type { JobRow } from '../../store/queries';
import type { Subject } from '../commands/command';
import type { Handlers } from '../commands/router';
import { useApp, useKeys, useLayer, useMonitor } from '../hooks';
import { JobPage } from '../job/job-page';
import { useJobView } from '../job/use-job-view';
import { SnapshotPage } from '../pages/snapshot-page';
import { Activity, useActivity } from '../widgets/activity';
import { Footer, type Hint } from '../widgets/footer';
import { scrollCaption } from '../widgets/table';
import { CheckpointsPane } from './checkpoints-pane';
import { JobSummary, useSummaryLines } from './job-summary';
import { JobsPane, useOutageLines } from './jobs-pane';
import { type Arrangement, CHROME, layOut, listHeight, type Pane, PANES } from './layout';
import { SavepointsPane } from './savepoints-pane';
import { useJobList } from './use-job-list';
import { useJobRows } from './use-job-rows';
import { usePausedOffer } from './use-paused-offer';
import { useSnapshotList } from './use-snapshot-list';

const HINTS: Record<Pane, Hint[]> = {
  jobs: [
    'open',
    'savepoint',
    'stop',
    'upgrade',
    'logs',
    'restart',
    'submit',
    'cancel',
    'drain',
    'filter',
    'sort',
    'cluster',
    'history',
    'mark',
  ],
  checkpoints: ['checkpoint', 'savepoint', 'open', 'copy', 'zoom', 'nextPane'],
  savepoints: ['restore', 'dispose', 'allSnapshots', 'open', 'copy', 'filter', 'zoom', 'mark'],
};
/** What can be done to this row. */
function hintsOfJob(row: JobRow | undefined, findings: readonly Finding[] = []): Hint[] {
  const others = HINTS.jobs.slice(HINTS.jobs.indexOf('filter'));
  if (!row) return ['submit', 'cluster', 'history'];
  if (isLost(row.job)) return ['open', 'recover', 'logs', ...others];
  if (hasEnded(row.job)) return ['open', 'restore', 'restart', 'upgrade', 'submit', ...others];
  if (row.job.state !== 'RUNNING') return ['open', 'logs', 'upgrade', 'restart', 'cancel', 'submit', ...others];
  return findings.some(({ vertices }) => vertices) ? HINTS.jobs.toSpliced(1, 0, 'rescale') : HINTS.jobs;
}

const FILTER_HINTS: Hint[] = [
  { key: 'Enter', word: 'keep the filter' },
  { key: '!word', word: 'leave out' },
  { key: 'Esc', word: 'clear it' },
];

export function MainScreen({ cluster }: { cluster: Cluster }): ReactNode {
  const app = useApp();
  const { width, height } = useLayer();
  const [arrangement, setArrangement] = useState<Arrangement>({ focus: 'jobs', lower: 'checkpoints', zoomed: false });
  const { focus, lower, zoomed } = arrangement;
  const rows = useJobRows();
  const outage = useOutageLines(cluster, width - 4).length;
  const room = { width, height: height - 1 };
  const needs = { rows: rows.length > 0 ? rows.length + outage : undefined, taken: useActivity().length };
  const jobs = useJobList(rows, (listHeight(room, needs, arrangement) ?? height) - CHROME - outage);
  usePausedOffer();
  const roots = useMonitor((state) => state.roots);
  const row = jobs.list.selected;
  const view = useJobView(row);
  const summary = useSummaryLines(view, width - 4);
  const sizes = layOut(room, needs, arrangement, summary.length);
  const snapshots = useSnapshotList(row, (sizes.savepoints?.height ?? height) - CHROME, focus === 'savepoints');
  const snapshot = snapshots.list.selected;

  const focusOn = (pane: Pane | undefined): void =>
    pane && setArrangement({ focus: pane, lower: pane === 'jobs' ? lower : pane, zoomed });
  const active = focus === 'savepoints' ? snapshots : focus === 'jobs' ? jobs : undefined;
  const back = (): void => {
    if (app.dismissErrors()) return;
    if (active?.marks.keys.size) active.marks.clear();
    else if (active?.filter.text) active.filter.clear();
    else setArrangement({ focus: zoomed ? focus : 'jobs', lower, zoomed: false });
  };
  const ofPane: Record<Pane, Handlers> = {
    jobs: {
      open: row && (() => app.open('page', <JobPage opened={row} />)),
      copy: row && (() => app.copy(row.job.id)),
      sort: jobs.nextOrder,
      reverse: jobs.reverse,
      unfold:
        row &&
        (() => {
          jobs.setUnfolded(row);
          jobs.list.select((app.parts.monitor.latestRunOf(row) ?? row).key);
        }),
    },
    checkpoints: {},
    savepoints: {
      open: snapshot && (() => app.open('page', <SnapshotPage opened={snapshot} cluster={subject.cluster} />)),
      copy: snapshot && (() => app.copy(snapshot.path)),
    },
  };
  const subject = {
    // What is done with an archived job's snapshots is done where the job ran.
    cluster: row ? (roots.find(({ archive }) => archive === row.cluster) ?? row.cluster) : cluster,
    jobs: jobs.marks.targets,
    snapshots: focus === 'savepoints' ? snapshots.marks.targets : [],
    unmark: active?.marks.clear,
  } satisfies Subject;
  useKeys({
    onKey: active?.filter.onKey,
    subject,
    commands: {
      ...(active && { ...active.list.commands, ...active.filter.commands, mark: active.marks.toggle }),
      ...ofPane[focus],
      back,
      nextPane: () => focusOn(PANES[PANES.indexOf(focus) + 1] ?? 'jobs'),
      previousPane: () => focusOn(PANES.at(PANES.indexOf(focus) - 1)),
      pane: (index) => focusOn(PANES[index]),
      zoom: () => setArrangement({ ...arrangement, zoomed: !zoomed }),
      allSnapshots() {
        snapshots.toggleAll();
        focusOn('savepoints');
      },
    },
  });

  return (
    <>
      {sizes.jobs && <JobsPane cluster={cluster} jobs={jobs} focused={focus === 'jobs'} {...sizes.jobs} />}
      {sizes.summary && (
        <JobSummary
          view={view}
          lines={summary}
          caption={scrollCaption(jobs.list)}
          focused={focus === 'jobs'}
          {...sizes.summary}
        />
      )}
      <Box flexShrink={0}>
        {sizes.checkpoints && (
          <CheckpointsPane
            row={row}
            focused={focus === 'checkpoints'}
            alone={!sizes.savepoints}
            {...sizes.checkpoints}
          />
        )}
        {sizes.savepoints && (
          <SavepointsPane
            snapshots={snapshots}
            focused={focus === 'savepoints'}
            alone={!sizes.checkpoints}
            {...sizes.savepoints}
          />
        )}
      </Box>
      <Activity />
      {active?.filter.editing ? (
        <Footer hints={FILTER_HINTS} />
      ) : (
        <Footer
          hints={[
            ...(focus === 'jobs' ? hintsOfJob(row, view?.assessment.findings) : HINTS[focus]).toSpliced(
              5,
              0,
              ...(row?.application ? (['pods'] as const) : []),
              ...(cluster.platform ? (['clusters'] as const) : []),
              ...(focus === 'jobs' && view && view.runs.length > 1 ? (['unfold'] as const) : []),
            ),
            'palette',
            'help',
            'quit',
          ]}
          pinned={3}
          subject={subject}
        />
      )}
    </>
  );
}
