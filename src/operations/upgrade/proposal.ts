// The plan of an upgrade, and its words.
import { sameName } from '../../clusters/job-key';
import { LOST } from '../../flink/jobs';
import type { OldSource } from '../../journal/entries';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { beamWarnings } from '../../launch/beam';
import { differences } from '../../launch/inheritance';
import { type Launch, masked, scriptOf } from '../../launch/launch';
import { runArguments } from '../../launch/run-arguments';
import { restoreWarning } from '../../snapshots/restore-warning';
import { age } from '../../text/quantities';
import { warningOf } from '../../text/unknown';
import { applicationWarning, directoryWarning, type RunningJob, sourceWarnings } from '../checks';
import { authorLines, type Workspace } from '../core';
import type { Intent, Proposal } from '../modes';
import type { RollbackPlan } from './plan-fallback';
import type { Fit } from './plan-fit';
import type { NewJobPlan } from './plan-new-job';
import type { StatePlan } from './plan-state';
import { savepointOfStop, type Source } from './state-source';

/** What the checks have found. */
export interface Checked {
  intent: Intent;
  running: RunningJob;
  launch: Launch;
  previous: Launch | undefined;
  source: Source;
  newJob: NewJobPlan;
  state: StatePlan;
  fit: Fit;
  rollback: RollbackPlan;
  sources: OldSource[];
}

async function stateWarnings({ inventory }: Workspace, running: RunningJob, source: Source): Promise<string[]> {
  const { from, end, noState } = source;
  const takenAt = from === undefined ? undefined : inventory.find(from)?.takenAt;
  const since = takenAt === undefined ? '' : `, ${age(running.detail.now - takenAt)} of input,`;
  const warnings = [
    running.job.state === LOST &&
      `${running.cluster.name} no longer lists it. If it still runs elsewhere, two copies will run.`,
    noState
      ? 'The new job starts empty: it has none of the state, and reads its input from where a new job would.'
      : (from === undefined ? end !== 'stop' : !mayBeSameSnapshot(from, savepointOfStop(running) ?? '')) &&
        `Everything since that snapshot${since} is processed again, and its output may be written twice.`,
    from !== undefined && restoreWarning(inventory.find(from)),
    end === 'cancel' && warningOf(await applicationWarning(running.cluster, running.job.id)),
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}

async function diffOf(previous: Launch | undefined, launch: Launch): Promise<string[]> {
  const [before, after] = [scriptOf(previous?.program), scriptOf(launch.program)];
  return before && after
    ? (await import('../../launch/sql/diff')).scriptDiff(before, after).map((line) => `  ${line}`)
    : [];
}

export async function describePlan(workspace: Workspace, checked: Checked): Promise<Omit<Proposal, 'input'>> {
  const { intent, running, launch, previous, source, newJob, state, fit, rollback } = checked;
  const [oldName, name = oldName] = [running.job.name, newJob.name];
  const { vertices } = newJob.expected;
  const keepsState = (id: string): boolean =>
    !source.noState && (vertices.length === 0 || vertices.some((each) => each.id === id));
  const ofSources = sourceWarnings(checked.sources, keepsState);
  return {
    changes: [
      ...(previous ? differences(previous, launch) : [`program: ${runArguments(masked(launch)).join(' ')}`]),
      ...(await diffOf(previous, launch)),
      ...(sameName(name, oldName) ? [] : [`name: ${oldName} -> ${name}`]),
      ...fit.changes,
      ...newJob.changes,
    ],
    state: [
      ...authorLines(
        workspace,
        running.cluster,
        previous,
        workspace.journal.ledger.launcherOf(running.job.id, running.cluster),
      ),
      ...state.state,
    ],
    kept: newJob.kept,
    steps: [
      source.step,
      `start the new job ${source.noState ? 'empty' : 'from that state'}, and verify it`,
      rollback.launch
        ? `if it fails before ${rollback.limit ? 'its tasks run' : 'its first checkpoint'}, go back to the present launch`
        : 'if it fails, leave it as it is',
    ],
    warnings: [
      ...new Set([...(await stateWarnings(workspace, running, source)), ...(source.warnings ?? []), ...state.warnings]),
      ...(rollback.blocker ? [`No rollback is possible: ${rollback.blocker}.`] : []),
      ...(rollback.launch && rollback.limit
        ? [`Once its tasks have run, it is not rolled back. ${rollback.limit}`]
        : []),
      ...(previous || intent.changes.args
        ? []
        : ["The running job's arguments are not known, and the new one gets none."]),
      ...ofSources,
      ...fit.warnings,
      ...newJob.warnings,
      ...directoryWarning(workspace, running, launch),
      ...beamWarnings(launch),
    ],
    asks:
      state.asks ||
      checked.sources.some(({ id, dropped }) => dropped?.length && keepsState(id)) ||
      newJob.asks ||
      Boolean(source.warnings?.length) ||
      running.job.state === LOST,
  };
}
