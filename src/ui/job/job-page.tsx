import { type ReactNode, useMemo, useState } from 'react';
import { hasEnded } from '../../flink/jobs';
import { metricsOf } from '../../flink/metrics/metrics';
import { isBeamJob } from '../../launch/beam';
import { launchOf } from '../../launch/lookup';
import { type JobRow, jobSettingsQuery } from '../../store/queries';
import { PodsPage } from '../cluster/pods-page';
import { ConsoleApp } from '../console-app';
import { useApp, useKeys, useReading, useUi } from '../hooks';
import { METRIC_HINTS, MetricsTab } from '../metrics/metrics-tab';
import { TabbedPage } from '../pages/tabbed-page';
import { PAGER_HINTS } from '../pages/text-page';
import type { Hint } from '../widgets/footer';
import { CheckpointsTab } from './checkpoints-tab';
import { ConfigurationTab } from './configuration-tab';
import { ExceptionsTab } from './exceptions-tab';
import { GraphTab } from './graph-tab';
import { OverviewTab } from './overview-tab';
import { TimelineTab } from './timeline-tab';
import { useFollowedRun, useJob } from './use-job';

const ACTIONS: Hint[] = ['logs', 'rescale', 'upgrade', 'savepoint', 'stop', 'restart', 'cancel'];
const WHEN_ENDED: Hint[] = ['logs', 'restore', 'restart', 'upgrade'];

/** The list's rows. While they are the same jobs their order stays, though the list is sorted by figures that move. */
function useSteadyRows(): readonly JobRow[] {
  const rows = useUi((state) => state.jobRows);
  const [steady, setSteady] = useState(rows);
  const areSame = useMemo(() => {
    const keys = new Set(steady.map(({ key }) => key));
    return rows.length === keys.size && rows.every(({ key }) => keys.has(key));
  }, [rows, steady]);
  if (!areSame) setSteady(rows);
  return steady;
}

/** Flink has nothing to show of a job that it does not list, but Kubernetes may. */
export function JobPage({ opened }: { opened: JobRow }): ReactNode {
  if (opened.job.kind === 'listed') return <ListedJobPage opened={opened} />;
  return opened.application?.kubernetes ? <PodsPage cluster={opened.cluster} /> : <AbsentJobPage opened={opened} />;
}

function AbsentJobPage({ opened }: { opened: JobRow }): ReactNode {
  const { row, listed, title } = useJob(opened);
  return (
    <TabbedPage
      title={title}
      subject={{ cluster: row.cluster, jobs: listed ? [row] : [] }}
      tabs={[
        {
          name: 'Overview',
          hints: ['recover', 'logs', 'copy'],
          render: (size, goTo) => <OverviewTab row={row} goTo={goTo} {...size} />,
        },
        { name: 'Timeline', hints: PAGER_HINTS, render: (size) => <TimelineTab row={row} {...size} /> },
      ]}
    />
  );
}

function ListedJobPage({ opened }: { opened: JobRow }): ReactNode {
  const app = useApp();
  const { runner, ui } = app.parts;
  const [run, show] = useFollowedRun(opened);
  const { row, listed, title } = useJob(run);
  const parameters = useReading(jobSettingsQuery(row)).value?.parameters;
  const rows = useSteadyRows().filter(({ job }) => job.kind === 'listed');
  const actions = hasEnded(row.job) ? WHEN_ENDED : ACTIONS;
  const place = rows.findIndex(({ key }) => key === row.key);
  const step = (by: number) => (): void => {
    const next = rows.at((Math.max(place, by > 0 ? -1 : 0) + by) % rows.length);
    if (!next) return;
    show(next);
    ui.setState({ pointAt: next });
  };
  useKeys({ commands: { nextJob: step(1), previousJob: step(-1) } });
  return (
    <TabbedPage
      caption={place < 0 || rows.length < 2 ? [] : [['muted', `job ${place + 1} of ${rows.length}`]]}
      contentKey={row.key}
      hints={['nextJob']}
      title={
        isBeamJob(launchOf(runner.workspace, row.job.id, row.cluster), parameters)
          ? [...title, ['accent', ' · Beam']]
          : title
      }
      subject={{ cluster: row.cluster, jobs: listed ? [row] : [] }}

      tabs={[
        {
          name: 'Overview',
          hints: [{ command: 'open', word: 'evidence' }, 'span', ...actions, 'copy'],
          render: (size, goTo) => <OverviewTab row={row} goTo={goTo} {...size} />,
        },
        {
          name: 'Graph',
          hints: [{ command: 'open', word: 'subtasks' }, ...actions],
          render: (size) => <GraphTab row={row} {...size} />,
        },
        {
          name: 'Checkpoints',
          hints: ['open', 'checkpoint', 'copy'],
          render: (size) => <CheckpointsTab row={row} {...size} />,
        },
        {
          name: 'Exceptions',
          hints: [{ command: 'open', word: 'trace' }, 'logs'],
          render: (size) => <ExceptionsTab row={row} {...size} />,
        },
        {
          name: 'Metrics',
          hints: METRIC_HINTS,
          render: (size) => <MetricsTab cluster={row.cluster} scope={metricsOf.job(row.job.id)} job={row} {...size} />,
        },
        { name: 'Config', hints: PAGER_HINTS, render: (size) => <ConfigurationTab row={row} {...size} /> },
        { name: 'Timeline', hints: PAGER_HINTS, render: (size) => <TimelineTab row={row} {...size} /> },
      ]}
    />
  );
}

/** Opens a job's page from anywhere, and leaves the list's cursor on it. */
export function openJob(app: ConsoleApp, row: JobRow): void {
  app.parts.ui.setState({ pointAt: row });
  app.open('page', <JobPage opened={row} />);
}
