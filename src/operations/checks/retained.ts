import type { Cluster } from '../../clusters/cluster';
import {
  readCheckpointSettings,
  readTrustedCheckpoints,
  retainedByCancel,
  retainedCheckpoint,
} from '../../flink/checkpoints';
import { hasEnded, type Job } from '../../flink/jobs';
import { Unknown } from '../../text/unknown';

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
