// The commands that act on a job, a snapshot or an application.
import { sameCluster, sameName } from '../../clusters/job-key';
import { hasEnded } from '../../flink/jobs';
import { managerOf } from '../../jobs/record';
import { readOnlyReason } from '../../operations/core';
import { isGone, type Snapshot } from '../../snapshots/snapshot';
import { overviewQuery } from '../../store/queries';
import { readingOf } from '../../store/store';
import type { CommandContext, ConsoleCommand } from '../console-app';
import { openPlan, PlanDialog } from '../dialogs/plan-dialog';
import { draftForSnapshot, EMPTY_DRAFT } from '../wizard/draft';
import { Wizard } from '../wizard/wizard';
import { MAINTENANCE_COMMANDS } from './maintenance';
import { unsupportedHere } from './unsupported';
import { UPGRADE_COMMANDS } from './upgrades';

function jobAction(
  action: 'savepoint' | 'checkpoint' | 'stop' | 'drain' | 'cancel',
): Pick<ConsoleCommand, 'group' | 'unavailable' | 'run'> {
  return {
    group: 'Act',
    unavailable({ app, jobs = [] }) {
      if (jobs.length === 0) return 'No job is selected.';
      const reasons = jobs.map(({ cluster, job }) => {
        const able = action === 'cancel' ? !hasEnded(job) : job.state === 'RUNNING';
        return (
          readOnlyReason(cluster) ??
          unsupportedHere(app, action, cluster) ??
          (job.kind === 'absent' ? `No JobManager has "${job.name}".` : undefined) ??
          (able ? undefined : `"${job.name}" is ${job.state}${action === 'cancel' ? '' : ', not RUNNING'}.`)
        );
      });
      return reasons.find(Boolean);
    },
    run: ({ app, jobs = [], unmark }) => openPlan(app, action, jobs, {}, unmark),
  };
}

function cannotSubmit({ app, cluster }: CommandContext): string | undefined {
  if (!cluster) return 'No cluster is selected.';
  if (cluster.platform) return readOnlyReason(cluster);
  if (readingOf(app.parts.monitor.store.getState(), overviewQuery(cluster)).value?.history)
    return 'A History Server is read-only.';
  return readOnlyReason(cluster) ?? unsupportedHere(app, 'submit', cluster);
}

/** The selected snapshots, or else the newest of a job that has ended. */
function toRestore({ app, snapshots = [], jobs: [row, other] = [] }: CommandContext): readonly Snapshot[] {
  if (snapshots.length > 0 || !row || other || !hasEnded(row.job)) return snapshots;
  return app
    .recordOf(row)
    .snapshots.filter((snapshot) => !isGone(snapshot))
    .slice(0, 1);
}

const NO_SNAPSHOT = 'No snapshot is selected; pane 3 lists them.';

export const ACTIONS = {
  savepoint: { ...jobAction('savepoint'), keys: ['s'], label: 'Take a savepoint', hint: 'savepoint' },
  checkpoint: { ...jobAction('checkpoint'), keys: ['c'], label: 'Trigger a checkpoint', hint: 'checkpoint' },
  submit: {
    group: 'Act',
    keys: ['n'],
    label: 'Submit a job',
    hint: 'submit',
    unavailable: cannotSubmit,
    run: ({ app, cluster }) =>
      cluster && app.open('page', <Wizard cluster={cluster} initial={app.parts.ui.getState().draft ?? EMPTY_DRAFT} />),
  },
  restore: {
    group: 'Act',
    keys: ['r'],
    label: "Submit a job from the selected snapshot, or from an ended job's newest",
    brief: 'Restore a snapshot',
    hint: 'restore',
    unavailable(context) {
      const [snapshot, other] = toRestore(context);
      if (other) return 'Several snapshots are marked.';
      return (
        cannotSubmit(context) ??
        (snapshot ? (snapshot.status === 'disposed' ? 'It has been disposed of.' : undefined) : NO_SNAPSHOT)
      );
    },
    run(context) {
      const [{ app, cluster }, [snapshot]] = [context, toRestore(context)];
      const home = snapshot?.clusters[0];
      // A job that the wizard started from it would be a second copy of the managed one.
      const managed = app.parts.monitor.rows.find(
        (row) => managerOf(row) && home && sameCluster(row.cluster, home) && sameName(row.job.name, snapshot.jobName),
      );
      if (managed && snapshot) openPlan(app, 'restart', [managed], { from: { path: snapshot.path } });
      else if (cluster && snapshot)
        app.open('page', <Wizard cluster={cluster} initial={draftForSnapshot(snapshot, app.parts.runner.workspace)} />);
    },
  },
  stop: { ...jobAction('stop'), keys: ['S'], label: 'Stop with a savepoint', hint: 'stop' },
  drain: { ...jobAction('drain'), keys: ['D'], label: 'Drain and stop for good', hint: 'drain' },
  cancel: { ...jobAction('cancel'), keys: ['C'], label: 'Cancel', hint: 'cancel' },
  ...UPGRADE_COMMANDS,
  ...MAINTENANCE_COMMANDS,
  kill: {
    group: 'Act',
    keys: ['K'],
    label: 'Kill a YARN or Kubernetes application, in the list of clusters',
    brief: 'Kill an application',
    hint: 'kill',
  },
  dispose: {
    group: 'Act',
    keys: ['X'],
    label: 'Dispose of the selected savepoint; delete the selected jar',
    brief: 'Dispose; delete a jar',
    hint: 'dispose',
    unavailable({ cluster, snapshots = [] }) {
      if (snapshots.length === 0 || !cluster) return NO_SNAPSHOT;
      return (
        readOnlyReason(cluster) ??
        (snapshots.some(({ status }) => status === 'disposed') ? 'It has been disposed of already.' : undefined)
      );
    },
    run({ app, cluster, snapshots = [], unmark }) {
      if (!cluster) return;
      const alongWith = snapshots.map(({ path }) => path);
      const intents = alongWith.map(
        (path) => ({ action: 'dispose', cluster, path, atItsCluster: true, alongWith }) as const,
      );
      app.open('dialog', <PlanDialog intents={intents} onConfirmed={unmark} />);
    },
  },
} satisfies Record<string, ConsoleCommand>;
