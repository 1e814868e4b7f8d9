// Starting a job's successor, and verifying it.
import { rowsOf } from '../../clusters/all-jobs';
import { jobKey, sameJob } from '../../clusters/job-key';
import { readCheckpoints, readCheckpointSettings } from '../../flink/checkpoints';
import { readExceptions } from '../../flink/exceptions';
import { supports } from '../../flink/features';
import type { Restore } from '../../flink/jars';
import { allTasksRun, hasEnded, type JobRef } from '../../flink/jobs';
import { pollCheckpoint, triggerCheckpoint } from '../../flink/triggers';
import type { Outcome, RequestOf } from '../../journal/entries';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { submitRequest } from '../../launch/launch';
import { settingOf } from '../../launch/profile';
import { newerSnapshot } from '../../snapshots/same-job';
import { surveySnapshots } from '../../snapshots/survey';
import { age } from '../../text/quantities';
import { orUnknown } from '../../text/unknown';
import { findDuplicate } from '../checks/duplicates';
import { failureSince } from '../checks/job-failure';
import { type Execution, Pause, steadyFor } from '../core/execution';
import { failed, unknown } from '../core/handler';
import { hasDeployed, judgeEnd } from '../modes/application/end';
import { deployNewJob } from '../modes/application/start';

export type UpgradeExecution = Execution<RequestOf<'replace'>>;

/** `bad` is why the job is no good; `end` is an outcome of the whole sequence. */
export type Verdict = 'good' | { bad: string } | { end: Outcome };

export const NO_RESTORE = 'Flink reports no restore, so it runs without its state';

const ATTEMPTS = 3;
const QUIET_PERIOD = 10_000;
const TRIGGER_EVERY = 10_000;

export interface NewJob extends JobRef {
  step: 'submit' | 'roll back';
  launchId: string;
  /** Undefined for a job that starts empty. */
  restore: Restore | undefined;
}

/** For a pause between the two jobs. */
export function downWith({ name, restore }: NewJob): string {
  return restore ? `"${name}" is down; its state is in ${restore.path}.` : `"${name}" is down, and is to start empty.`;
}

/** While an upgrade lay interrupted, someone may have run the job on from its savepoint and stopped it again. */
export async function overtaken(execution: UpgradeExecution, { name, restore }: NewJob): Promise<Outcome | undefined> {
  if (!execution.resumed || !restore || execution.request.from !== undefined) return undefined;
  await orUnknown(surveySnapshots(execution.workspace.journal, execution.cluster));
  const newer = newerSnapshot(execution.workspace, restore.path, [execution.firstCluster]);
  return (
    newer &&
    failed({
      message: `"${name}" has run since, and left ${newer.path}, so it was not started from the older ${restore.path}.`,
      next: '"run -s" starts it from either.',
    })
  );
}

/** The id is the same in every attempt, so however many reach Flink, one job starts. */
export async function startNewJob(execution: UpgradeExecution, newJob: NewJob): Promise<Verdict> {
  const { id, name, step, launchId, restore } = newJob;
  const recipe = execution.workspace.launches.read(launchId);
  if (!recipe) return { bad: 'its launch record is missing' };
  const launch = { ...recipe, restore };
  if (recipe.target) return deployNewJob(execution, newJob, launch);
  let [inDoubt, fresh] = [false, 0];

  for (let attempt = 1; ; attempt++) {
    const stepName = attempt === 1 ? step : `${step} ${attempt}`;
    if (!execution.stepNamed(stepName)) {
      const jobs = await execution.ask(() => rowsOf(execution.cluster));
      if (jobs.some((row) => sameJob(row, jobKey(execution.cluster, id)))) return 'good';
      const duplicate = findDuplicate(jobs, {
        names: [name, execution.request.job.name],
        except: execution.request.unrelated,
      })?.job;
      if (duplicate)
        return {
          end: failed({
            message: `A job named "${duplicate.name}" is ${duplicate.state} (${duplicate.id}), so no other was started.`,
            next: 'Someone may have stepped in.',
          }),
        };
      const end = step === 'submit' ? await overtaken(execution, newJob) : undefined;
      if (end) return { end };
      execution.pauseUnlessAllowed(
        downWith(newJob),
        `Carrying on starts the ${step === 'submit' ? 'new' : 'previous'} launch.`,
      );
      fresh++;
    }
    const { facts, outcome } = await execution.step(stepName, { request: submitRequest(launch, name, id), launch });
    if (facts.jobId !== undefined && !facts.rejection) return 'good';
    if (outcome?.status === 'unknown' && outcome.revisit)
      throw new Pause(
        `Whether job ${id} has started is not known. ${outcome.message}`,
        'Carrying on asks the cluster again.',
      );
    if (facts.accepted)
      return {
        end: unknown(
          'Flink accepted the job, and no longer knows it.',
          'The JobManager may have restarted; see its log.',
        ),
      };
    const message = outcome && outcome.status !== 'succeeded' ? outcome.message : undefined;
    if (inDoubt && (facts.rejection || fresh >= ATTEMPTS)) {
      // An earlier attempt's main() may still come through, and nothing else may start beside it.
      const waited = steadyFor(execution.workspace.patience);
      if (await execution.until(async () => ((await execution.lookFor(id)) ? true : waited(true) ? false : undefined)))
        return 'good';
      if (!facts.rejection)
        throw new Pause(
          `Whether job ${id} was started is not known.`,
          'Carrying on submits it again, under the same id.',
        );
    }
    if (message === undefined) return 'good';
    if (facts.rejection || fresh >= ATTEMPTS) return { bad: facts.rejection?.message ?? message };
    inDoubt ||= facts.sentAt !== undefined;
  }
}

export function deadlineOf(execution: UpgradeExecution, step: NewJob['step']): number {
  return (execution.stepNamed(step)?.startedAt ?? Date.now()) + execution.request.timeout;
}

/** Verified: Flink names the path as restored, the tasks run without a restart, and a checkpoint completes. */
export async function verifyNewJob(execution: UpgradeExecution, { id, step, restore }: NewJob): Promise<Verdict> {
  const { rest, request } = execution;
  const deadline = deadlineOf(execution, step);
  // A batch job runs its tasks one after the other.
  const isBatch = request.expected !== undefined && settingOf(request.expected, 'runtime mode') === 'BATCH';

  const cacheAge = await rest.cacheAge();
  const [settled, quiet, lookedLongEnough] = [
    steadyFor(cacheAge),
    steadyFor(QUIET_PERIOD),
    steadyFor(execution.resumed ? QUIET_PERIOD + cacheAge : 0),
  ];
  let [changedAt, triggeredAt, readAt] = [0, 0, Date.now()];
  let periodic: boolean | undefined;
  let triggerId: string | undefined;

  return execution.until(async (): Promise<Verdict | undefined> => {
    const job = await execution.lookFor(id);
    // An application cluster does not exit while the result of a trigger is unread.
    if (job && triggerId !== undefined && (await pollCheckpoint(rest, id, triggerId)).status !== 'running')
      triggerId = undefined;
    if (!job && hasDeployed(execution)) return judgeEnd(execution, id);
    if (!job)
      return {
        end: unknown(`Job ${id} vanished before it was verified.`, 'The JobManager may have restarted; see its log.'),
      };
    if (job.state === 'FAILED') {
      const cause = await failureSince(execution, id);
      return cause === undefined && hasDeployed(execution) ? judgeEnd(execution, id) : { bad: cause ?? 'it failed' };
    }
    if (job.state === 'CANCELED' || job.state === 'CANCELLING')
      return { end: failed({ message: `Someone cancelled job ${id} before it was verified.` }) };
    const isUp = allTasksRun(job) || (isBatch && job.state === 'RUNNING' && job.tasks.running > 0);
    const running = isUp && job.changedAt === changedAt;
    changedAt = job.changedAt;
    if (job.tasks.running > 0 && step === 'submit') execution.recordFacts({ ran: true });
    if (isUp && !execution.resumed) noteUp(execution, step);
    const [steady, calm] = [settled(running || hasEnded(job)), quiet(running)];
    if (!running) execution.showProgress('tasks running', job.tasks.running + job.tasks.finished, job.tasks.total);
    // An initialising job answers these with errors.
    if (Date.now() - readAt < 700 || (job.state === 'INITIALIZING' && Date.now() < deadline)) return undefined;
    const [checkpoints, exceptions] = await Promise.all([readCheckpoints(rest, id), readExceptions(rest, id)]);
    // Only now, so that reads that keep failing use up our patience.
    readAt = Date.now();
    const completed = (checkpoints?.counts.completed ?? 0) > 0;
    // Taken up much later, a job that has checkpointed may have restarted since for reasons of its own.
    if (exceptions.length >= 2 && !(execution.resumed && completed))
      return { bad: (await failureSince(execution, id)) ?? 'it keeps restarting' };
    if (steady) {
      const restored = checkpoints?.restored?.path;
      if (restore && checkpoints?.restored === undefined) return { bad: NO_RESTORE };
      const isAsAsked = restore ? mayBeSameSnapshot(restored ?? '', restore.path) : checkpoints?.restored === undefined;
      if (!isAsAsked && exceptions.length === 0 && !execution.resumed)
        return { bad: `Flink restored it from ${restored ?? 'elsewhere'}` };
      periodic ??= (await readCheckpointSettings(rest, id))?.interval !== undefined;
      const unread = triggerId !== undefined && Date.now() < deadline;
      if (completed || hasEnded(job) || (!periodic && calm)) return unread ? undefined : 'good';
      execution.showProgress(periodic ? 'waiting for its first checkpoint' : 'checkpointing is off; watching it run');
      if (
        periodic &&
        execution.mayChange &&
        triggerId === undefined &&
        supports(await rest.version(), 'checkpoint') &&
        Date.now() - triggeredAt > TRIGGER_EVERY &&
        !checkpoints?.history.some(({ status }) => status === 'in progress')
      ) {
        triggeredAt = Date.now();
        triggerId = await triggerCheckpoint(rest, id, false, undefined);
      }
    } else if (running) {
      execution.showProgress('restored; watching it run');
    }
    if (!lookedLongEnough(true) || Date.now() < deadline) return undefined;
    return {
      end: unknown(
        `Job ${id} has neither failed nor been verified in ${age(request.timeout)}, and is left as it is.`,
        `"flinkdeck doctor ${id}" says what holds it up.`,
      ),
    };
  }, 150);
}

const upAlready = new WeakMap<Execution, string>();

/** From the old job's end to the tasks of its successor running, both by the cluster's clock. */
function noteUp(execution: UpgradeExecution, step: string): void {
  const { downAt, clusterTime = 0 } = execution.facts;
  if (downAt === undefined || upAlready.get(execution) === step) return;
  upAlready.set(execution, step);
  execution.recordFacts({ downtime: Math.max(0, Date.now() + clusterTime - execution.operation.startedAt - downAt) });
}
