import type { ClusterJob } from '../clusters/cluster-job';
import { StorageChecker } from '../snapshots/checker';
import type { SnapshotSources } from '../snapshots/sources';
import { flawInLatestCheckpoint } from '../snapshots/stored-checkpoints';
import { Unknown } from '../text/unknown';
import type { JobRow } from '../store/queries';

/** What storage shows of a live job's latest checkpoint: why it is broken, why that is not known, or `intact`. */
export type CheckpointCheck = 'intact' | { flaw: string } | Unknown;

export async function checkLatest(
  checker: StorageChecker,
  { cluster }: ClusterJob,
  path: string,
): Promise<CheckpointCheck> {
  const flaw = await flawInLatestCheckpoint(checker, cluster, path);
  return flaw instanceof Unknown ? flaw : flaw === undefined ? 'intact' : { flaw };
}

export const flawIn = (check: CheckpointCheck | undefined): string | undefined =>
  typeof check === 'object' && 'flaw' in check ? check.flaw : undefined;

const [EVERY, WHILE_BROKEN] = [120_000, 15_000];

/** Checks the checkpoints of the console's jobs, one at a time and beside the polling, which never waits for storage. */
export class CheckpointWatch {
  private readonly checks = new Map<string, { at: number; flaw?: string }>();
  private queue = Promise.resolve();

  constructor(private readonly sources: SnapshotSources) {}

  flawOf({ key }: JobRow): string | undefined {
    return this.checks.get(key)?.flaw;
  }

  /** `path` is the job's latest checkpoint, or undefined if it has none or has ended. */
  note(row: JobRow, path: string | undefined): void {
    const { at = -Infinity, flaw } = this.checks.get(row.key) ?? {};
    if (path === undefined) return void this.checks.delete(row.key);
    if (Date.now() - at < (flaw === undefined ? EVERY : WHILE_BROKEN)) return;
    this.checks.set(row.key, { at: Infinity, flaw });
    this.queue = this.queue.then(async () => {
      const found = flawIn(await checkLatest(new StorageChecker(this.sources), row, path));
      if (this.checks.has(row.key)) this.checks.set(row.key, { at: Date.now(), flaw: found });
    });
  }
}
