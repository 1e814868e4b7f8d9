import { Box } from 'ink';
import { type ReactNode, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import type { Subject } from '../commands/command';
import type { Handlers } from '../commands/router';
import { useApp, useKeys, useLayer, useMonitor } from '../hooks';
import { JobPage } from '../job/job-page';
import { TextPage } from '../pages/text-page';
import { Activity, useActivity } from '../widgets/activity';
import { Footer, type Hint } from '../widgets/footer';
import { CheckpointsPane } from './checkpoints-pane';
import { JobsPane, useOutageLines } from './jobs-pane';
import { type Arrangement, layOut, type Pane, PANES } from './layout';
import { SavepointsPane, snapshotLines } from './savepoints-pane';
import { useJobList } from './use-job-list';
import { usePausedOffer } from './use-paused-offer';
import { useSnapshotList } from './use-snapshot-list';

const HINTS: Record<Pane, Hint[]> = {
  jobs: [
    'savepoint',
    'stop',
    'drain',
    'cancel',
    'submit',
    'open',
    'restart',
    'upgrade',
    'filter',
    'cluster',
    'history',
    'mark',
    'sort',
    'palette',
  ],
  checkpoints: ['checkpoint', 'savepoint', 'open', 'copy', 'zoom', 'nextPane', 'palette'],
  savepoints: ['restore', 'dispose', 'allSnapshots', 'open', 'copy', 'filter', 'zoom', 'mark', 'palette'],
};
const FILTER_HINTS: Hint[] = [
  { key: 'Enter', word: 'keep the filter' },
  { key: '!word', word: 'leave out' },
  { key: 'Esc', word: 'clear it' },
];
/** Two borders and the column titles. */
const CHROME = 3;

export function MainScreen({ cluster }: { cluster: Cluster }): ReactNode {
  const app = useApp();
  const { width, height } = useLayer();
  const [arrangement, setArrangement] = useState<Arrangement>({ focus: 'jobs', lower: 'checkpoints', zoomed: false });
  const { focus, lower, zoomed } = arrangement;
  const sizes = layOut({ width, height: height - 1 }, useActivity().length, arrangement);
  const jobs = useJobList((sizes.jobs?.height ?? height) - CHROME - useOutageLines(cluster, width - 4).length);
  usePausedOffer();
  const roots = useMonitor((state) => state.roots);
  const row = jobs.list.selected;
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
    },
    checkpoints: {},
    savepoints: {
      open:
        snapshot &&
        (() => app.open('page', <TextPage title="Snapshot" layOut={(room) => snapshotLines(snapshot, room)} />)),
      copy: snapshot && (() => app.copy(snapshot.path)),
    },
  };
  const subject: Subject = {
    // What is done with an archived job's snapshots is done where the job ran.
    cluster: row ? (roots.find(({ archive }) => archive === row.cluster) ?? row.cluster) : cluster,
    jobs: jobs.marks.targets,
    snapshots: focus === 'savepoints' ? snapshots.marks.targets : [],
    unmark: active?.marks.clear,
  };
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
            ...HINTS[focus].toSpliced(5, 0, ...(cluster.platform ? (['clusters'] as const) : [])),
            'help',
            'quit',
          ]}
          pinned={2}
          subject={subject}
        />
      )}
    </>
  );
}
