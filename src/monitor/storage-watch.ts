import type { Cluster } from '../clusters/cluster';
import { hasEnded, type Job } from '../flink/jobs';
import type { StorageChecker } from '../snapshots/checker';
import type { ClusterView } from '../snapshots/directories';
import type { SnapshotSources } from '../snapshots/sources';
import type { Failure } from '../text/failure';
import { jobsQuery, settingsQuery } from '../store/queries';
import { readingOf, type State, type Store } from '../store/store';

const EVERY = 20_000;
const SOONEST = 3000;
/** After a look, storage is left alone so many times as long as the look took. */
const REST_FACTOR = 30;
/** Besides those in view, so many of the newest are checked, for what a job's summary and dialogs say. */
const NEWEST = 30;
const DWELL = 150;

const liveCounts = new WeakMap<readonly Job[], number>();

/** It is asked every second, of a list that seldom changes. */
function liveIn(jobs: readonly Job[]): number {
  const count = liveCounts.get(jobs) ?? jobs.filter((job) => !hasEnded(job)).length;
  liveCounts.set(jobs, count);
  return count;
}

/** Undefined while a cluster has neither answered nor failed to. */
function viewsIn(state: State): ClusterView[] | undefined {
  const viewOf = (cluster: Cluster): ClusterView | undefined => {
    const [jobs, settings] = [readingOf(state, jobsQuery(cluster)), readingOf(state, settingsQuery(cluster))];
    if (jobs.error) return { cluster, settings: settings.value };
    return jobs.value && (cluster.isArchive || settings.value || settings.error)
      ? { cluster, jobs: jobs.value, settings: settings.value }
      : undefined;
  };
  const views = state.clusters.flatMap((cluster) => viewOf(cluster) ?? []);
  const platforms = state.roots.filter((root) => !state.clusters.includes(root)).map((cluster) => ({ cluster }));
  return views.length > 0 || state.clusters.length === 0 ? [...views, ...platforms] : undefined;
}

/** Keeps the inventory in step with storage, in the background: it lists the directories, and opens what is in view. */
export class StorageWatch {
  /** Is told of each store that is slow or refuses, once. */
  onTrouble?: (failure: Failure) => void;
  private readonly named = new Set<string>();
  private readonly inView = new Set<readonly string[]>();
  private readonly dueAt = new Map<string, number>();
  private listing = { busy: false, of: '', endedAt: 0, took: 0 };
  private opening = false;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly store: Store,
    private readonly sources: SnapshotSources,
  ) {}

  /** Until the result is called. */
  keepChecked(paths: readonly string[]): () => void {
    this.inView.add(paths);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.open(), DWELL);
    return () => this.inView.delete(paths);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  /** Starts whatever is due. */
  tick(): void {
    void this.list();
    void this.open();
  }

  private async newChecker(): Promise<StorageChecker> {
    return new (await import('../snapshots/checker')).StorageChecker(this.sources);
  }

  private async list(): Promise<void> {
    const { busy, of, endedAt, took } = this.listing;
    const waited = Date.now() - endedAt;
    const views = busy || waited < Math.max(SOONEST, 3 * took) ? undefined : viewsIn(this.store.getState());
    if (!views) return;
    // A job that has ended may have left a checkpoint.
    const subject = views.map(({ cluster, jobs }) => `${cluster.url} ${String(jobs && liveIn(jobs))}`).join();
    if (subject === of && waited < Math.max(EVERY, REST_FACTOR * took)) return;

    this.listing.busy = true;
    const startedAt = Date.now();
    const [checker, { scanStorage }] = await Promise.all([this.newChecker(), import('../snapshots/scan')]);
    await scanStorage(checker, views);
    this.listing = { busy: false, of: subject, endedAt: Date.now(), took: Date.now() - startedAt };
    for (const [store, failure] of checker.troubles) {
      if (!this.named.has(store)) this.onTrouble?.(failure);
      this.named.add(store);
    }
    await this.open();
  }

  private async open(): Promise<void> {
    if (this.opening) return;
    const { inventory } = this.sources;
    const newest =
      this.listing.endedAt > 0
        ? inventory
            .all()
            .slice(0, NEWEST)
            .map(({ path }) => path)
        : [];
    const startedAt = Date.now();
    const due = [...new Set([...[...this.inView].flat(), ...newest])]
      .filter((path) => (this.dueAt.get(path) ?? 0) <= startedAt)
      .flatMap((path) => inventory.find(path) ?? [])
      .filter((snapshot) => inventory.mayBeThere(snapshot));
    if (due.length === 0) return;

    this.opening = true;
    await (await this.newChecker()).checkAll(due);
    const now = Date.now();
    for (const { path } of due) this.dueAt.set(path, now + Math.max(EVERY, REST_FACTOR * (now - startedAt)));
    this.opening = false;
  }
}
