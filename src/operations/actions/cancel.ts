import { setTimeout as sleep } from 'node:timers/promises';
import { readCheckpoints, readCheckpointSettings, retainedCheckpoint } from '../../flink/checkpoints';
import { tryClusterSettings } from '../../flink/cluster';
import { Unreachable } from '../../flink/errors';
import { findJob, hasEnded, type Job, requestCancel } from '../../flink/jobs';
import type { RequestOf } from '../../journal/entries';
import { recordSightings } from '../../snapshots/survey';
import { Failure } from '../../text/failure';
import { ifKnown } from '../../text/unknown';
import { type Run, steadyFor } from '../core/execution';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../core/handler';

type CancelRun = Run<RequestOf<'cancel'>>;

async function send(run: CancelRun): Promise<void> {
  await requestCancel(run.rest, run.request.job.id);
  run.note({ accepted: true });
}

/** An application cluster takes its statistics with it, so its newest checkpoint is written down beforehand. */
async function keepLastCheckpoint(run: CancelRun): Promise<void> {
  const { id, name } = run.request.job;
  const [checkpoints, settings] = await Promise.all([
    readCheckpoints(run.rest, id),
    readCheckpointSettings(run.rest, id),
  ]);
  const { path, size, triggeredAt } = retainedCheckpoint('CANCELED', checkpoints, settings) ?? {};
  // A newer one may still replace it.
  if (path)
    run.catalogue({
      path,
      size,
      jobId: id,
      jobName: name,
      origin: 'retained',
      takenAt: triggeredAt,
      status: 'unknown',
    });
}

async function keepRetainedCheckpoint(run: CancelRun, job: Job): Promise<void> {
  const settings = await readCheckpointSettings(run.rest, job.id);
  if (!settings?.retainedOnCancel || settings.interval === undefined) return;
  run.report('cancelled; reading which checkpoint it retains');
  // A cached reply could name a checkpoint that a later one has replaced.
  await sleep(await run.rest.cacheAge());
  const checkpoints = await readCheckpoints(run.rest, job.id);
  recordSightings(run.workshop.journal, run.cluster, job, checkpoints, settings);
  run.note({ path: retainedCheckpoint(job.state, checkpoints, settings)?.path });
}

export const cancel: Verb<RequestOf<'cancel'>> = {
  async prepare({ job: { id, name } }, { rest }) {
    const [job, settings] = await Promise.all([findJob(rest, id), tryClusterSettings(rest)]);
    if (!job)
      throw new Failure(
        `The cluster no longer knows job "${name}".`,
        '"flinkdeck list -a" shows the jobs that it knows.',
      );
    if (hasEnded(job) && job.state !== 'CANCELED')
      throw new Failure(`Job "${name}" has ended: it is ${job.state}.`, 'There is nothing to cancel.');
    return { jobStartedAt: job.startedAt, application: ifKnown(settings)?.application ? true : undefined };
  },

  async send(run) {
    if (run.facts.application) await keepLastCheckpoint(run).catch(() => undefined);
    await send(run);
  },

  follow(run) {
    const untouched = steadyFor(2000);
    let repeats = 0;
    return run.until(async () => {
      const { accepted, application, jobStartedAt } = run.facts;
      const job = await findJob(run.rest, run.request.job.id).catch((error: unknown) => {
        if (accepted && application && error instanceof Unreachable && error.refused) return 'exited' as const;
        throw error;
      });
      if (job === 'exited')
        return {
          status: 'succeeded',
          warning: 'The application cluster accepted the cancel and has exited with its job.',
        };
      if (!job)
        return unknown(
          'The cluster no longer knows the job, so it does not run there.',
          'The JobManager log says how it ended.',
        );
      run.note({ downAt: job.endedAt });
      if (job.state === 'CANCELED')
        return keepRetainedCheckpoint(run, job)
          .catch(() => undefined)
          .then(() => SUCCEEDED);
      if (hasEnded(job)) return failed({ message: `The job ended as ${job.state} before it could be cancelled.` });
      run.report(`the job is ${job.state}`);
      if (!untouched(job.state !== 'CANCELLING' && job.state !== 'SUSPENDED')) return undefined;
      if (job.startedAt !== jobStartedAt)
        return failed({ message: 'The JobManager failed over, and the job runs on.', next: 'Cancel it again.' });
      if (accepted) return undefined;
      if (run.resumed || ++repeats > 2) return NEVER_ARRIVED;
      untouched(false);
      return send(run).then(() => undefined);
    });
  },

  whereToLook: () => '"flinkdeck list -a" shows the job once the cluster answers.',
};
