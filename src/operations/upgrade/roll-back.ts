// Going back to the previous launch, when the new job has failed.
import { problemIn } from '../../flink/causes';
import { readJobDetail } from '../../flink/job-detail';
import { allTasksRun, hasEnded, type JobId } from '../../flink/jobs';
import { commandToRun, commandToStart } from '../../jobs/commands';
import { wayToEarlierLaunch } from '../../jobs/lineage';
import type { Outcome } from '../../journal/entries';
import { launchOf } from '../../launch/lookup';
import { flagsOf, SPELLING } from '../../text/options';
import { shell } from '../../text/shell-words';
import { orUnknown, Unknown } from '../../text/unknown';
import { checkSnapshot, compareWithPlan, hasHadNoRecord, needsClaim } from '../checks';
import { failed } from '../core';
import { lossOf, type NewJob, type UpgradeContext } from '../modes';
import { modeOfUpgrade, startAndVerify } from './start-new-job';
import { cancelJob } from './stop-old-job';

/** Only a snapshot that storage shows to be intact is called safe. */
async function whereTheStateIs(context: UpgradeContext): Promise<string> {
  const { facts, request, workspace } = context;
  if (facts.path === undefined) return 'No savepoint was taken; "flinkdeck savepoints" lists the older ones.';
  const { stored } = await checkSnapshot(workspace, facts.path, context.firstCluster);
  const loss = lossOf(context, facts.path);
  if (loss) return `Its state was in a snapshot, but ${loss}; "flinkdeck savepoints" lists the older ones.`;
  const back = wayToEarlierLaunch(
    workspace,
    { cluster: context.firstCluster, job: request.job },
    request.purpose === 'rollback' ? undefined : facts.path,
  );
  if (facts.path === request.from)
    return `It was to start from ${facts.path}; ${back ?? `"flinkdeck savepoints" lists the snapshots that ${SPELLING.restore} can start it from.`}`;
  const launch =
    workspace.launches.read(request.previous ?? '') ?? launchOf(workspace, request.job.id, context.firstCluster);
  const verdict =
    stored instanceof Unknown
      ? `Flink wrote its state to ${facts.path}, which could not be checked.`
      : 'The state is safe.';
  return launch
    ? `${verdict} To start the previous launch from it: ${commandToStart(launch, request.job.id, facts.path)}`
    : `${verdict} To start a job from it: ${commandToRun(undefined, facts.path)}`;
}

/** What is left of a job that has failed its verification, and the way on. One that still restarts may come up. */
async function aftermath(context: UpgradeContext, id: JobId): Promise<{ state: string; next: string }> {
  const remains = await modeOfUpgrade(context).remains?.(context);
  const now = remains === undefined ? await context.ask(() => context.lookFor(id)) : undefined;
  const next = await whereTheStateIs(context);
  return now && !hasEnded(now)
    ? {
        state: `It is left as it is, as job ${id}.`,
        next: `It may still come up, so cancel it before you start another. ${next}`,
      }
    : { state: remains ?? `"${context.request.job.name}" is down.`, next };
}

/** The checkpoints of a job that has read and written nothing have committed nothing. Only a running job shows that. */
async function noteIfUntouched(context: UpgradeContext, id: JobId): Promise<void> {
  const look = async (): Promise<boolean> => {
    const job = await context.lookFor(id);
    if (!job || !allTasksRun(job) || !context.mayChange) return false;
    context.showProgress('checking that the new job has had no record');
    return hasHadNoRecord(context.rest, await readJobDetail(context.rest, id));
  };
  if ((await orUnknown(look())) === true) context.recordFacts({ untouchedAt: Date.now() });
}

/** That holds only if the job was ended at once. */
function endedUntouched({ id, facts: { untouchedAt }, workspace }: UpgradeContext): boolean {
  const endedAt = workspace.journal.stepsOf(id).at(-1)?.startedAt ?? Infinity;
  return untouchedAt !== undefined && Math.abs(endedAt - untouchedAt) < 3000;
}

export async function rollBack(context: UpgradeContext, { id, name }: NewJob, cause: string): Promise<Outcome> {
  const { job, previous, fallbackId, before } = context.request;
  // With an old savepoint asked for, a rollback still uses the fresh one.
  const { path } = context.facts;
  const newJob = { id, name };
  const mode = modeOfUpgrade(context);
  const advice = context.trace && problemIn(context.trace).next;
  const what = `The new job failed verification: ${cause.replace(/\.$/, '')}.`;
  if (previous === undefined || path === undefined) {
    if (context.facts.lacksState) await cancelJob(context, 'cancel new job', newJob, what);
    const { state, next } = await aftermath(context, id);
    return failed({ message: `${what} ${state}`, next });
  }

  if (!context.stepNamed('roll back')) {
    await noteIfUntouched(context, id);
    if (!(await mode.remove?.(context, what))) await cancelJob(context, 'cancel new job', newJob, what);
    const committed = endedUntouched(context) ? undefined : await mode.committedOutput(context, id);
    if (committed) {
      const forward = shell`"flinkdeck upgrade ${flagsOf({ from: 'checkpoint' })} ${newJob.id} PROGRAM" goes on from its checkpoint with a fixed jar or script. `;
      return failed({
        message: `${what} It has been ended, but ${committed.why}, so it may have committed output. "${job.name}" is down.`,
        next: `${committed.checkpointKept ? forward : ''}To go back, and write that output again: ${commandToStart(context.workspace.launches.read(previous), job.id, path)}`,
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
  const verdict = await startAndVerify(context, back);
  if (verdict === 'good') {
    await compareWithPlan(context, back.id, before, 0);
    context.recordFacts({ rolledBack: true });
    const but = context.facts.differences ? ` It does not run as before: ${context.facts.differences.join('; ')}.` : '';
    return failed({
      message: `${what} It was rolled back: the previous launch runs as job ${back.id}, with its state.${but}`,
      next: advice,
    });
  }
  if ('bad' in verdict) {
    const { state, next } = await aftermath(context, back.id);
    return failed({ message: `${what} The rollback failed too: ${verdict.bad.replace(/\.$/, '')}. ${state}`, next });
  }
  return verdict.end.status === 'succeeded'
    ? verdict.end
    : { ...verdict.end, message: `${what} ${verdict.end.message}` };
}
