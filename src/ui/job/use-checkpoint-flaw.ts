import { type Checkpoints } from '../../flink/checkpoints';
import { StorageChecker } from '../../snapshots/checker';
import type { SnapshotSources } from '../../snapshots/sources';
import { checkLatest, type CheckpointCheck } from '../../monitor/checkpoint-watch';
import type { JobRow } from '../../store/queries';
import { defineQuery, type Query } from '../../store/query';

const EVERY = 30_000;

export function checkpointCheckQuery(
  sources: SnapshotSources,
  row: JobRow,
  checkpoints: Checkpoints | null | undefined,
): Query<CheckpointCheck> | undefined {
  const path = checkpoints?.completed?.path;
  if (path === undefined) return undefined;
  return defineQuery(row.cluster, `checkpoint files ${row.job.id}`, EVERY, () =>
    checkLatest(new StorageChecker(sources), row, path),
  );
}
