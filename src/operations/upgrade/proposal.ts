// The plan of an upgrade, and its words.
import { sameName } from '../../clusters/job-key';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { beamWarnings } from '../../launch/beam';
import { differences } from '../../launch/inheritance';
import { type Launch, masked } from '../../launch/launch';
import { runArguments } from '../../launch/run-arguments';
import { restoreWarning } from '../../snapshots/restore-warning';
import { age } from '../../text/quantities';
import { warningOf } from '../../text/unknown';
import { applicationWarning, directoryWarning, type RunningJob } from '../checks';
import type { OperationInput, Workspace } from '../core';
import type { Intent } from './intent';
import type { RollbackPlan } from './plan-fallback';
import type { Fit } from './plan-fit';
import type { NewJobPlan } from './plan-new-job';
import { savepointOfStop, type Source } from './state-source';

export interface Proposal {
  input: OperationInput;
  /** What will differ, what is carried over from the running job, and what will be done. */
  changes: string[];
  kept: string[];
  steps: string[];
  warnings: string[];
  /** A warning needs an answer, where there is someone to ask. */
  asks?: boolean;
}

/** What the checks have found. */
export interface Checked {
  intent: Intent;
  running: RunningJob;
  launch: Launch;
  previous: Launch | undefined;
  source: Source;
  newJob: NewJobPlan;
  fit: Fit;
  rollback: RollbackPlan;
}

async function sourceWarnings({ journal }: Workspace, running: RunningJob, source: Source): Promise<string[]> {
  const { from, end, noState } = source;
  const takenAt = from === undefined ? undefined : journal.ledger.catalogue.find(from)?.takenAt;
  const since = takenAt === undefined ? '' : `, ${age(running.detail.now - takenAt)} of input,`;
  const warnings = [
    noState
      ? 'The new job starts empty: it has none of the state, and reads its input from where a new job would.'
      : (from === undefined ? end !== 'stop' : !mayBeSameSnapshot(from, savepointOfStop(running) ?? '')) &&
        `Everything since that snapshot${since} is processed again, and its output may be written twice.`,
    from !== undefined && restoreWarning(from, journal.ledger),
    end === 'cancel' && warningOf(await applicationWarning(running.cluster, running.job.id)),
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}

export async function describePlan(workspace: Workspace, checked: Checked): Promise<Omit<Proposal, 'input'>> {
  const { intent, running, launch, previous, source, newJob, fit, rollback } = checked;
  const [oldName, name = oldName] = [running.job.name, newJob.plan?.name];
  return {
    changes: [
      ...(previous ? differences(previous, launch) : [`program: ${runArguments(masked(launch)).join(' ')}`]),
      ...(sameName(name, oldName) ? [] : [`name: ${oldName} -> ${name}`]),
      ...fit.changes,
      ...newJob.changes,
    ],
    kept: newJob.kept,
    steps: [
      source.step,
      `start the new job ${source.noState ? 'empty' : 'from that state'}, and verify it`,
      rollback.launch
        ? 'if it fails before its first checkpoint, go back to the present launch'
        : 'if it fails, leave it as it is',
    ],
    warnings: [
      ...(await sourceWarnings(workspace, running, source)),
      ...(rollback.blocker ? [`No rollback is possible: ${rollback.blocker}.`] : []),
      ...(previous || intent.changes.args
        ? []
        : ["The running job's arguments are not known, and the new one gets none."]),
      ...fit.warnings,
      ...newJob.warnings,
      ...directoryWarning(workspace, running, launch),
      ...beamWarnings(launch),
    ],
    asks: fit.asks || newJob.asks,
  };
}
