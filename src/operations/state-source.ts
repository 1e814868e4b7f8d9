// Where a successor's state comes from.
import type { Cluster } from '../clusters/cluster';
import {
  readCheckpoints,
  readCheckpointSettings,
  readTrustedCheckpoints,
  retainedByCancel,
  retainedCheckpoint,
} from '../flink/checkpoints';
import { allTasksRun, hasEnded, type Job } from '../flink/jobs';
import { isCheckpointPath, mayBeSameSnapshot } from '../journal/snapshot-path';
import { Failure } from '../text/failure';
import { age } from '../text/quantities';
import { orUnknown, Unknown } from '../text/unknown';
import type { Intent, ReplaceRequest } from './preflight';

/** The checkpoint that is left, or would be left by a cancel. */
export async function readRetained(
  { rest }: Cluster,
  job: Job,
): Promise<{ path: string; at: number } | undefined | Unknown> {
  const [checkpoints, settings] = await Promise.all([
    readTrustedCheckpoints(rest, job),
    readCheckpointSettings(rest, job.id),
  ]);
  if (checkpoints instanceof Unknown) return checkpoints;
  const { path, triggeredAt = 0 } =
    (hasEnded(job) ? retainedCheckpoint(job.state, checkpoints, settings) : retainedByCancel(checkpoints, settings)) ??
    {};
  return path === undefined ? undefined : { path, at: triggeredAt };
}

const FROM_A_PATH = '--no-savepoint --from PATH cancels it, and starts from one of "flinkdeck savepoints".';

/** The way out for a job that cannot take a savepoint. It is offered, and never taken unasked. */
export async function offerCheckpoint(cluster: Cluster, job: Job, now: number): Promise<string> {
  const retained = await orUnknown(readRetained(cluster, job));
  if (retained instanceof Unknown)
    return `Whether it retains a checkpoint is not known. ${retained.reason} ${FROM_A_PATH}`;
  if (!retained) return `It retains no checkpoint. ${FROM_A_PATH}`;
  return `Its newest retained checkpoint is ${age(now - retained.at)} old; --from-checkpoint starts from that.`;
}

/** A stop finishes the job, and Flink then deletes its checkpoints, retained or not, and a snapshot that it has claimed. */
async function requireToOutliveStop({ rest }: Cluster, job: Job, path: string): Promise<void> {
  const { restored } = (await readCheckpoints(rest, job.id)) ?? {};
  const claimed = restored?.isSavepoint === false && mayBeSameSnapshot(restored.path ?? '', path);
  if (claimed || (isCheckpointPath(path) && path.includes(job.id)))
    throw new Failure(
      `${path} belongs to the running job, and a stop would delete it.`,
      'Take a savepoint if you want one, and add --no-savepoint: a cancel keeps what the job retains.',
    );
}

export async function chooseSource(
  cluster: Cluster,
  job: Job,
  now: number,
  { from, noSavepoint }: Intent,
): Promise<Pick<ReplaceRequest, 'end' | 'from'> & { step: string }> {
  const end = hasEnded(job) ? 'none' : 'cancel';
  if (typeof from === 'object') {
    // Nobody can check that path beforehand, so a fresh savepoint keeps the present state.
    if (allTasksRun(job) && !noSavepoint) {
      await requireToOutliveStop(cluster, job, from.path);
      return { end: 'stop', from: from.path, step: `stop it with a savepoint, but take the state from ${from.path}` };
    }
    return {
      end,
      from: from.path,
      step: `${end === 'cancel' ? 'cancel it, and ' : ''}take the state from ${from.path}`,
    };
  }
  if (from === 'checkpoint') {
    const retained = await readRetained(cluster, job);
    if (retained instanceof Unknown)
      throw new Failure(`Whether it retains a checkpoint is not known. ${retained.reason}`, FROM_A_PATH);
    if (!retained)
      throw new Failure(
        `"${job.name}" retains no checkpoint.`,
        'Give a snapshot with --from PATH; "flinkdeck savepoints" lists them.',
      );
    const step = `${end === 'cancel' ? 'cancel it, and ' : ''}take the state from its newest checkpoint, now ${age(now - retained.at)} old`;
    return { end, from: end === 'none' ? retained.path : undefined, step };
  }
  if (noSavepoint)
    throw new Failure('--no-savepoint leaves no state to start from.', 'Add --from PATH or --from-checkpoint.');
  if (allTasksRun(job)) return { end: 'stop', step: 'stop it with a savepoint' };
  const state = job.state === 'RUNNING' ? 'has tasks that are not running' : `is ${job.state}`;
  throw new Failure(`"${job.name}" ${state}, so it cannot take a savepoint.`, await offerCheckpoint(cluster, job, now));
}
