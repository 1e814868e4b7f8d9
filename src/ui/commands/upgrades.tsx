// The commands that change a job and keep its state.
import { hasEnded } from '../../flink/jobs';
import { previousProgram } from '../../launch/inheritance';
import { launchOf } from '../../launch/launch';
import { readOnlyReason } from '../../operations/core/guards';
import { PausedDialog } from '../dialogs/paused-dialog';
import { RescaleDialog } from '../dialogs/rescale-dialog';
import { ChangeDialog } from '../dialogs/upgrade-dialog';
import { openAdoption, openUpgrade } from '../wizard/purposes';
import type { ConsoleCommand, Scene } from './command';

function obstacle({ jobs = [] }: Scene, several = false): string | undefined {
  if (jobs.length === 0) return 'No job is selected.';
  if (jobs.length > 1 && !several) return 'Several jobs are marked.';
  return jobs.map(({ cluster }) => readOnlyReason(cluster)).find(Boolean);
}

export const CHANGE_COMMANDS = {
  restart: {
    group: 'Act',
    keys: ['R'],
    label: 'Restart from a fresh savepoint',
    hint: 'restart',
    unavailable: (scene) => obstacle(scene, true),
    run({ deck, jobs = [], unmark }) {
      const dialog = (): void =>
        deck.open('dialog', <ChangeDialog purpose="restart" rows={jobs} onConfirmed={unmark} />);
      const [only, other] = jobs;
      if (only && !other && !launchOf(deck.parts.runner.workshop, only.job.id, only.cluster))
        openAdoption(deck, only, dialog);
      else dialog();
    },
  },
  upgrade: {
    group: 'Act',
    keys: ['U'],
    label: 'Upgrade: another jar, arguments or settings',
    hint: 'upgrade',
    unavailable: obstacle,
    run: ({ deck, jobs: [row] = [] }) => row && openUpgrade(deck, row),
  },
  rollback: {
    group: 'Act',
    keys: [],
    label: 'Roll back to the previous launch',
    unavailable: (scene) =>
      obstacle(scene) ??
      (scene.jobs?.some(({ job, cluster }) => previousProgram(scene.deck.parts.runner.workshop, job.id, cluster))
        ? undefined
        : 'No earlier launch of it is recorded.'),
    run: ({ deck, jobs = [] }) => deck.open('dialog', <ChangeDialog purpose="rollback" rows={jobs} />),
  },
  rescale: {
    group: 'Act',
    keys: [],
    label: 'Rescale',
    unavailable: (scene) =>
      obstacle(scene) ?? (scene.jobs?.some(({ job }) => hasEnded(job)) ? 'The job has ended.' : undefined),
    run: ({ deck, jobs: [row] = [] }) => row && deck.open('dialog', <RescaleDialog row={row} />),
  },
  adopt: {
    group: 'Act',
    keys: [],
    label: 'Record the jar and arguments of a job that was started elsewhere',
    unavailable: ({ jobs = [] }) => (jobs.length === 1 ? undefined : 'Select one job.'),
    run: ({ deck, jobs: [row] = [] }) => row && openAdoption(deck, row),
  },
  paused: {
    group: 'Act',
    keys: ['p'],
    label: 'Carry on a paused operation, or give it up',
    hint: 'decide',
    unavailable: ({ deck }) => (deck.paused().length > 0 ? undefined : 'None is paused.'),
    run: ({ deck }) =>
      deck
        .paused()
        .slice(0, 1)
        .forEach((first) => deck.open('dialog', <PausedDialog {...first} />)),
  },
} satisfies Record<string, ConsoleCommand>;
