// The commands that change a job and keep its state.
import { hasEnded } from '../../flink/jobs';
import { managerOf } from '../../jobs/record';
import { readOnlyReason } from '../../operations/core';
import type { CommandContext, ConsoleCommand } from '../console-app';
import { PausedDialog } from '../dialogs/paused-dialog';
import { openPlan } from '../dialogs/plan-dialog';
import { RescaleDialog } from '../dialogs/rescale-dialog';
import { openAdoption, openUpgrade } from '../wizard/purposes';
import { unsupportedHere } from './unsupported';

function obstacle({ jobs = [] }: CommandContext, several = false): string | undefined {
  if (jobs.length === 0) return 'No job is selected.';
  if (jobs.length > 1 && !several) return 'Several jobs are marked.';
  return jobs.map(({ cluster }) => readOnlyReason(cluster)).find(Boolean);
}

/** A rescale may be done in place, so only these need a mode that can start the job again. */
function upgradeObstacle(context: CommandContext, several = false): string | undefined {
  const reasons = (context.jobs ?? []).map(({ cluster }) => unsupportedHere(context.app, 'upgrade', cluster));
  // Of several jobs, the dialog leaves out those that it cannot do.
  return obstacle(context, several) ?? (reasons.every(Boolean) ? reasons[0] : undefined);
}

export const UPGRADE_COMMANDS = {
  restart: {
    group: 'Act',
    keys: ['R'],
    label: 'Restart from a fresh savepoint',
    brief: 'Restart',
    hint: 'restart',
    unavailable: (context) => upgradeObstacle(context, true),
    run({ app, jobs = [], unmark }) {
      const dialog = (): void => openPlan(app, 'restart', jobs, {}, unmark);
      const [only, other] = jobs;
      if (only && !other && only.job.kind === 'listed' && !app.recordOf(only).launch) openAdoption(app, only, dialog);
      else dialog();
    },
  },
  upgrade: {
    group: 'Act',
    keys: ['U'],
    label: 'Upgrade: another jar, arguments or settings',
    brief: 'Upgrade',
    hint: 'upgrade',
    unavailable: upgradeObstacle,
    run: ({ app, jobs: [row] = [] }) => row && openUpgrade(app, row),
  },
  rollback: {
    group: 'Act',
    keys: [],
    label: 'Roll back to the previous launch',
    brief: 'To the previous launch',
    unavailable: (context) =>
      upgradeObstacle(context) ??
      (context.jobs?.some((row) => context.app.recordOf(row).hasEarlierLaunch)
        ? undefined
        : 'No earlier launch of it is recorded.'),
    run: ({ app, jobs = [] }) => openPlan(app, 'rollback', jobs),
  },
  rescale: {
    group: 'Act',
    keys: ['+'],
    givesWay: true,
    hint: 'rescale',
    label: 'Rescale',
    brief: 'Change the parallelism',
    unavailable: (context) =>
      obstacle(context) ?? (context.jobs?.some(({ job }) => hasEnded(job)) ? 'The job has ended.' : undefined),
    run: ({ app, jobs: [row] = [] }) => row && app.open('dialog', <RescaleDialog row={row} />),
  },
  adopt: {
    group: 'Act',
    keys: [],
    label: 'Record the jar and arguments of a job that was started elsewhere',
    brief: 'Record its jar',
    unavailable: ({ jobs = [] }) =>
      jobs.length !== 1 ? 'Select one job.' : jobs[0] && managerOf(jobs[0]) && 'Its resource says how it is started.',
    run: ({ app, jobs: [row] = [] }) => row && openAdoption(app, row),
  },
  paused: {
    group: 'Act',
    keys: ['p'],
    label: 'Continue a paused operation, or give it up',
    brief: 'Continue if paused',
    unavailable: ({ app }) => (app.paused().length > 0 ? undefined : 'None is paused.'),
    run: ({ app }) =>
      app
        .paused()
        .slice(0, 1)
        .forEach((first) => app.open('dialog', <PausedDialog {...first} />)),
  },
} satisfies Record<string, ConsoleCommand>;
