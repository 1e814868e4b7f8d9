import { type Checkpoints } from '../../flink/checkpoints';
import { StorageChecker } from '../../snapshots/checker';
import { flawInLatestCheckpoint } from '../../snapshots/stored-checkpoints';
import type { SnapshotSources } from '../../snapshots/sources';
import type { JobRow } from '../../store/queries';
import { defineQuery, type Query } from '../../store/query';
import { Unknown } from '../../text/unknown';

const EVERY = 30_000;

/** What storage shows of a live job's latest checkpoint: why it is broken, why that is not known, or `intact`. */
export type CheckpointCheck = 'intact' | { flaw: string } | Unknown;

export function checkpointCheckQuery(
  sources: SnapshotSources,
  { cluster, job }: JobRow,
  checkpoints: Checkpoints | null | undefined,
): Query<CheckpointCheck> | undefined {
  const path = checkpoints?.completed?.path;
  if (path === undefined) return undefined;
  return defineQuery(cluster, `checkpoint files ${job.id}`, EVERY, async () => {
    const flaw = await flawInLatestCheckpoint(new StorageChecker(sources), cluster, path);
    return flaw instanceof Unknown ? flaw : flaw === undefined ? 'intact' : { flaw };
  });
}
