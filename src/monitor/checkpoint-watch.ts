import type { ClusterJob } from '../clusters/cluster-job';
import { StorageChecker } from '../snapshots/checker';
import type { SnapshotSources } from '../snapshots/sources';
import { flawInLatestCheckpoint } from '../snapshots/stored-checkpoints';
import type { JobRow } from '../store/queries';
import { Unknown } from '../text/unknown';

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

const [EVERY, WHILE_SELECTED, WHILE_BROKEN] = [120_000, 30_000, 15_000];
const MOST_KEPT = 1000;

/** Checks the jobs' checkpoints one at a time, beside the polling, which never waits for storage. */
export class CheckpointWatch {
  private readonly checks = new Map<string, { at: number; check?: CheckpointCheck }>();
  private queue = Promise.resolve();
  private waiting = 0;
  private checker?: StorageChecker;

  constructor(private readonly sources: SnapshotSources) {}

  checkOf({ key }: JobRow): CheckpointCheck | undefined {
    return this.checks.get(key)?.check;
  }

  isChecking({ key }: JobRow): boolean {
    return this.checks.get(key)?.at === Infinity;
  }

  /** `path` is the job's latest checkpoint, or undefined if it has none or has ended. */
  note(row: JobRow, path: string | undefined, isSelected: boolean): void {
    const { at = -Infinity, check } = this.checks.get(row.key) ?? {};
    if (path === undefined) return void this.checks.delete(row.key);
    if (Date.now() - at < (flawIn(check) !== undefined ? WHILE_BROKEN : isSelected ? WHILE_SELECTED : EVERY)) return;
    this.checks.delete(row.key);
    this.checks.set(row.key, { at: Infinity, check });
    if (this.checks.size > MOST_KEPT) this.checks.delete(this.checks.keys().next().value ?? '');
    this.waiting++;
    this.queue = this.queue.then(async () => {
      // Those that wait together share one, so that a silent store is waited for once.
      const found = await checkLatest((this.checker ??= new StorageChecker(this.sources)), row, path);
      if (--this.waiting === 0) this.checker = undefined;
      if (this.checks.has(row.key)) this.checks.set(row.key, { at: Date.now(), check: found });
    });
  }
}
