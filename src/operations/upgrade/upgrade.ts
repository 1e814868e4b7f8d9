// Upgrade, restart, rollback and rescale by restart: end the job, start its successor, verify it, or go back.
// It is written to be run again from the top: each step that has been begun is only followed.
import { setTimeout as sleep } from 'node:timers/promises';
import { type JobKey, jobKey, sameJob } from '../../clusters/job-key';
import { readTrustedCheckpoints } from '../../flink/checkpoints';
import { readJobDetail } from '../../flink/job-detail';
import { hasEnded } from '../../flink/jobs';
import type { Outcome, RequestOf } from '../../journal/entries';
import { Ledger } from '../../journal/ledger';
import { jobOf, type Operation } from '../../journal/operation';
import { commandToStart } from '../../launch/launch';
import { Failure } from '../../text/failure';
import { Unknown } from '../../text/unknown';
import { compareWithPlan } from '../checks/plan-comparison';
import { failed, type OperationHandler } from '../core/handler';
import { isDrivenElsewhere, sameProcess } from '../core/ownership';
import { checkpointedByLog } from '../modes/application/end';
import { removeUnusedUploads } from '../modes/session/unused-uploads';
import { needsClaim } from './restorable';
import { cancelJob, endOldJob } from './stop-old-job';
import {
  deadlineOf,
  type NewJob,
  NO_RESTORE,
  startNewJob,
  type UpgradeExecution,
  type Verdict,
  verifyNewJob,
} from './verify';

async function startAndVerify(execution: UpgradeExecution, newJob: NewJob): Promise<Verdict> {
  const started = await startNewJob(execution, newJob);
  if (started !== 'good') return started;
  execution.recordFacts({ jobId: newJob.id });
  return verifyNewJob(execution, newJob);
}

/** Why the old launch must not be started again, if the new job may have committed output. */
async function committedOutput(
  execution: UpgradeExecution,
  id: string,
): Promise<{ why: string; checkpointKept: boolean } | undefined> {
  if (execution.workspace.launches.read(execution.request.launch)?.target) {
    const checkpointed = await checkpointedByLog(execution);
    return checkpointed === false
      ? undefined
      : {
          why: checkpointed ? 'it had completed a checkpoint' : 'its checkpoints are gone with its cluster',
          checkpointKept: false,
        };
  }
  const ended = await execution.ask(() => execution.lookFor(id));
  if (!ended)
    return execution.facts.jobId !== undefined
      ? { why: 'Flink no longer shows its checkpoints', checkpointKept: false }
      : undefined;
  // It failed before it had a graph. One that fails while it waits for slots again looks the same, so it must have been watched.
  const watched = !execution.resumed || execution.stepNamed('submit')?.facts.rejection !== undefined;
  if (ended.state === 'FAILED' && ended.tasks.total === 0 && watched && !execution.facts.ran) return undefined;
  // A cached reply could hide a checkpoint that completed just before the end.
  execution.showProgress("reading the new job's checkpoints again");
  await sleep(await execution.rest.cacheAge());
  const checkpoints = await execution.ask(() => readTrustedCheckpoints(execution.rest, ended));
  if (checkpoints instanceof Unknown) return { why: 'Flink does not show its checkpoints', checkpointKept: false };
  const { counts, completed } = checkpoints ?? {};
  return counts?.completed
    ? { why: 'it had completed a checkpoint', checkpointKept: completed?.path !== undefined && !completed.discarded }
    : undefined;
}

/** Only a path that Flink has reported is called safe. */
function whereTheStateIs({ facts, request }: UpgradeExecution): string {
  if (facts.path === undefined) return 'No savepoint was taken; "flinkdeck savepoints" lists the older ones.';
  return facts.path === request.from
    ? `It was to start from ${facts.path ?? ''}; "flinkdeck savepoints" lists the snapshots that "run -s" can start it from.`
    : `The state is safe in ${facts.path ?? ''}; "run -s" starts a job from it.`;
}

async function rollBack(execution: UpgradeExecution, { id, name }: NewJob, cause: string): Promise<Outcome> {
  const { job, previous, fallbackId, before } = execution.request;
  // With an old savepoint asked for, the way back is still the fresh one.
  const { path } = execution.facts;
  const successor = { id, name };
  const what = `The new job is no good: ${cause.replace(/\.$/, '')}.`;
  if (previous === undefined || path === undefined) {
    if (cause === NO_RESTORE) await cancelJob(execution, 'cancel new job', successor, what);
    const now = await execution.ask(() => execution.lookFor(successor.id));
    const state = now && !hasEnded(now) ? `It is left as it is, as job ${successor.id}.` : `"${job.name}" is down.`;
    return failed({
      message: `${what} ${state}`,
      next: whereTheStateIs(execution),
    });
  }

  if (!execution.stepNamed('roll back')) {
    await cancelJob(execution, 'cancel new job', successor, what);
    const committed = await committedOutput(execution, id);
    if (committed) {
      const forward = ` To go on from its checkpoint with a mended jar: flinkdeck upgrade --from-checkpoint ${successor.id} JAR`;
      return failed({
        message: `${what} It has ended, but ${committed.why}, so it may have committed output. "${job.name}" is down.`,
        next: `To go back, and write that output again: ${commandToStart(execution.workspace.launches.read(previous), job.id, path)}${committed.checkpointKept ? forward : ''}`,
      });
    }
  }

  const back: NewJob = {
    id: fallbackId,
    name: job.name,
    step: 'roll back',
    launchId: previous,
    restore: { path, allowNonRestoredState: false, claimMode: needsClaim(before) ? 'LEGACY' : undefined },
  };
  const verdict = await startAndVerify(execution, back);
  if (verdict === 'good') {
    await compareWithPlan(execution, back.id, before, 0);
    execution.recordFacts({ rolledBack: true });
    const but = execution.facts.differences
      ? ` It does not run as before: ${execution.facts.differences.join('; ')}.`
      : '';
    return failed({
      message: `${what} It was rolled back: the previous launch runs as job ${back.id}, with its state.${but}`,
    });
  }
  if ('bad' in verdict)
    return failed({
      message: `${what} The rollback failed too: ${verdict.bad}`,
      next: whereTheStateIs(execution),
    });
  return verdict.end.status === 'succeeded'
    ? verdict.end
    : { ...verdict.end, message: `${what} ${verdict.end.message}` };
}

/** The old job of a sequence, and each new one that it has started. */
function jobsChangedBy({ id, request, cluster }: Operation, ledger: Ledger): (JobKey | undefined)[] {
  if (request.kind !== 'replace') return [];
  const started = ledger.stepsOf(id).map((step) => jobKey(step.facts.deployed ?? step.cluster, jobOf(step).id));
  return [jobKey(cluster, request.job.id), ...started];
}

export const upgrade: OperationHandler<RequestOf<'replace'>> = {
  hasSteps: true,

  async prepare({ job }, { rest }) {
    return { clusterTime: (await readJobDetail(rest, job.id)).now };
  },

  /** Of two sequences on one job, the first in the journal has it, unless it was left paused or for dead. */
  send(execution) {
    const { journal } = execution.workspace;
    const { id, name } = execution.request.job;
    const earlier = journal.ledger.unsettled();
    for (const other of earlier.slice(
      0,
      earlier.findIndex((operation) => operation.id === execution.id),
    )) {
      if (!jobsChangedBy(other, journal.ledger).some((key) => sameJob(key, jobKey(execution.firstCluster, id))))
        continue;
      if (isDrivenElsewhere(other) || sameProcess(other))
        throw new Failure(`"${name}" is being changed already, by ${other.user}.`, '"flinkdeck wait" follows that.');
      journal.writeOrBuffer({
        type: 'ended',
        id: other.id,
        outcome: failed({ message: `Operation ${execution.id} took its place.` }),
      });
    }
    return Promise.resolve();
  },

  async follow(execution) {
    const path = await endOldJob(execution);
    if (typeof path === 'object') return path;
    const { successor, launch, allowNonRestoredState, claimMode, end, noState, expected } = execution.request;
    execution.recordFacts({
      path: execution.facts.path ?? path,
      downAt: end === 'none' ? undefined : (execution.facts.downAt ?? execution.stepNamed(end)?.facts.downAt),
    });

    // The verdict is recorded, so that our own cancel is not later taken for someone else's.
    const restore = noState || path === undefined ? undefined : { path, allowNonRestoredState, claimMode };
    const next: NewJob = { ...successor, step: 'submit', launchId: launch, restore };
    const { rejection } = execution.facts;
    // A deployment's step is still read back, since only it knows the new cluster and job.
    if (rejection && execution.workspace.launches.read(launch)?.target) await startNewJob(execution, next);
    const verdict = rejection ? { bad: rejection.message } : await startAndVerify(execution, next);
    if (verdict === 'good') return compareWithPlan(execution, next.id, expected, deadlineOf(execution, 'submit'));
    if ('end' in verdict) return verdict.end;
    if (!execution.facts.rejection) execution.recordFacts({ rejection: { message: execution.mask(verdict.bad) } });
    return rollBack(execution, next, verdict.bad);
  },

  tidyUp: removeUnusedUploads,

  whereToLook: () => 'Carrying on asks the cluster again.',
};
