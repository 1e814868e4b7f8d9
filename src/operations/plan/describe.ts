// The plan of an upgrade, and its words.
import { sameName } from '../../clusters/job-key';
import { LOST } from '../../flink/jobs';
import type { UpgradeIntent } from '../../jobs/intent';
import type { RunningJob } from '../../jobs/running-job';
import type { OldSource } from '../../journal/entries';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { differences } from '../../launch/inheritance';
import { type Launch, masked, scriptOf } from '../../launch/launch';
import { launchRisks } from '../../launch/launch-risks';
import { runArguments } from '../../launch/run-arguments';
import { SPELLING } from '../../text/options';
import { age } from '../../text/quantities';
import { needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { directoryRisks, sourceRisks } from '../checks';
import { authorLines, type PlanParts, STARTS_EMPTY, type Workspace } from '../core';
import type { RollbackPlan } from './fallback';
import type { Fit } from './fit';
import type { NewJobPlan } from './new-job';
import type { StatePlan } from './state';
import { savepointOfStop, type StateOrigin } from './state-origin';

/** What the checks have found. */
export interface Checked {
  intent: UpgradeIntent;
  running: RunningJob;
  launch: Launch;
  previous: Launch | undefined;
  origin: StateOrigin;
  newJob: NewJobPlan;
  state: StatePlan;
  fit: Fit;
  rollback: RollbackPlan;
  sources: OldSource[];
}

function stateRisks({ inventory }: Workspace, running: RunningJob, origin: StateOrigin): Risk[] {
  const { from, end, noState } = origin;
  const takenAt = from === undefined ? undefined : inventory.find(from)?.takenAt;
  const since = takenAt === undefined ? '' : `, ${age(running.detail.now - takenAt)} of input,`;
  const replays = from === undefined ? end !== 'stop' : !mayBeSameSnapshot(from, savepointOfStop(running) ?? '');
  return risksAmong(
    running.job.state === LOST &&
      note(
        'second-copy',
        `${running.cluster.name} no longer lists it. If it still runs elsewhere, two copies will run.`,
      ),
    noState
      ? STARTS_EMPTY
      : replays &&
          note(
            'replay',
            `Everything since that snapshot${since} is processed again, and its output may be written twice.`,
          ),
  );
}

export function risksOfUpgrade(workspace: Workspace, checked: Checked): Risk[] {
  const { intent, running, launch, previous, origin, newJob, state, fit, rollback } = checked;
  const { vertices } = newJob.expected;
  const keepsState = (id: string): boolean =>
    !origin.noState && (vertices.length === 0 || vertices.some((each) => each.id === id));
  const lacksArguments = !previous && !intent.changes.args && !scriptOf(launch.program);
  return risksAmong(
    stateRisks(workspace, running, origin),
    origin.risks,
    state.risks,
    lacksArguments &&
      needsConsent(
        'unknown-arguments',
        "The running job's arguments are not known, and the new one would get none.",
        `Give them after the jar, or add ${SPELLING.noArguments}.`,
      ),
    rollback.risk,
    rollback.launch &&
      rollback.limit !== undefined &&
      note('no-rollback', `Once its tasks have run, it is not rolled back. ${rollback.limit}`),
    sourceRisks(checked.sources, keepsState),
    fit.risks,
    newJob.risks,
    directoryRisks(workspace, running, launch),
    launchRisks(launch, previous, true),
  );
}

export async function diffOf(previous: Launch | undefined, launch: Launch): Promise<string[]> {
  const areScripts = previous && scriptOf(previous.program) && scriptOf(launch.program);
  return areScripts ? (await import('../../launch/sql/diff')).scriptDiff(previous, launch) : [];
}

export async function describePlan(workspace: Workspace, checked: Checked): Promise<Omit<PlanParts, 'risks'>> {
  const { running, launch, previous, origin, newJob, state, fit, rollback } = checked;
  const [oldName, name = oldName] = [running.job.name, newJob.name];

  return {
    changes: [
      ...(previous ? differences(previous, launch) : [`program: ${runArguments(masked(launch)).join(' ')}`]),

      ...(sameName(name, oldName) ? [] : [`name: ${oldName} -> ${name}`]),
      ...fit.changes,
      ...newJob.changes,
    ],
    state: [
      ...authorLines(
        workspace,
        running.cluster,
        previous,
        workspace.journal.launcherOf(running.job.id, running.cluster),
      ),
      ...state.state,
    ],
    diff: await diffOf(previous, launch),
    kept: newJob.kept,
    steps: [
      origin.step,
      `start the new job ${origin.noState ? 'empty' : 'from that state'}, and verify it`,
      rollback.launch
        ? `if it fails before ${rollback.limit ? 'its tasks run' : 'its first checkpoint'}, go back to the present launch`
        : 'if it fails, leave it as it is',
    ],
  };
}
