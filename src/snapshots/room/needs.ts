// Which files the kept snapshots name. Flink names each file by a UUID, so that name alone stands for every spelling
// of its path, and also for a claimed savepoint's file that a checkpoint lists as if it were its own.
import { setTimeout as sleep } from 'node:timers/promises';
import { listAllJobs } from '../../clusters/all-jobs';
import { refOf, type Cluster, type ClusterRef } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { isWithin } from '../../clusters/platform';
import { readTrustedCheckpoints } from '../../flink/checkpoints';
import { hasEnded } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { restoreOf } from '../../journal/references';
import { snapshotKey, isCheckpointPath, jobIdIn, directoryOf } from '../../journal/snapshot-path';
import { isFullPath } from '../../storage/location';
import { Failure } from '../../text/failure';
import { age } from '../../text/quantities';
import { remembered } from '../../text/remembered';
import { orUnknown, Unknown, ifKnown, warningOf } from '../../text/unknown';
import { REQUESTS_AT_ONCE, StorageChecker } from '../checker';
import { directoriesOf } from '../directories';
import { UseInspector } from '../in-use';
import type { SnapshotSources } from '../sources';
import { METADATA, NoSnapshot, openSnapshot, type StoredSnapshot } from '../stored';
import { checkpointsIn, isJob, type Place, walk } from '../walk';
import type { JobDirectory } from './sweep';
import { readUsers, type Standing, standingsOf, type Users } from './users';

/** Who needs a file: a live job, the checkpoints that an ended one has left, or any other snapshot. */
export interface Holder {
  kind: 'live job' | 'checkpoint' | 'snapshot';
  jobId?: string;
  jobName?: string;
  path: string;
}

export interface Kept {
  holder: Holder;
  cluster: ClusterRef;
  stored: StoredSnapshot;
}

export interface Scope {
  /** The first gives the access to storage. */
  roots: readonly [Cluster, ...Cluster[]];
  jobs: readonly JobDirectory[];
  /** Whether the user wants this checkpoint of an ended job removed. */
  removes?: (checkpoint: Place, job: { id: string; name?: string }) => boolean;
  onRead?: (snapshots: number) => void;
}

/** A live job replaces its checkpoint while it is read, and a job may start meanwhile. */
const [READS, LOOKS] = [20, 3];
/** A job that has written since then may be running somewhere. */
const LATELY = 15 * 60_000;

export const nameIn = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const parentOf = (path: string): string => path.replace(/\/[^/]*$/, '');
const idsOf = ({ rows }: Pick<Users, 'rows'>): string =>
  rows
    .map(({ job }) => `${job.id} ${String(hasEnded(job))}`)
    .sort()
    .join();

export class Needs {
  /** By a file's name, and for a `_metadata` by its directory. Files with the same holders share one list. */
  readonly holders = new Map<string, readonly Holder[]>();
  readonly kept: Kept[] = [];
  /** The checkpoints that the user wants removed: those that can be, and those that are in use. */
  readonly removed = new Set<string>();
  readonly spared: { path: string; why: string }[] = [];
  /** The live jobs that have completed no checkpoint since their restore. */
  readonly awaiting: string[] = [];
  /** Each is a reason why more files may be needed. */
  readonly doubts: string[];
  readonly standingOf: (id: string) => Standing;
  private readonly inspector: UseInspector;
  private readonly checker: StorageChecker;
  private readonly ofJob = new Map<string, Holder>();
  private readonly opened = new Set<string>();
  private readonly swept: Map<string, JobDirectory>;

  private constructor(
    private readonly sources: SnapshotSources,
    private readonly scope: Scope,
    private readonly users: Users,
  ) {
    this.doubts = [...users.doubts];
    this.standingOf = standingsOf(sources.journal, users);
    this.inspector = new UseInspector(sources);
    this.checker = this.inspector.checker;
    this.swept = new Map(scope.jobs.map((job) => [snapshotKey(job.path), job]));
  }

  /** A job that starts meanwhile may claim a checkpoint and delete its `_metadata`, so the jobs must be the same afterwards. */
  static async find(sources: SnapshotSources, scope: Scope): Promise<Needs> {
    for (let look = 1; ; look++) {
      const needs = new Needs(sources, scope, await readUsers(sources, scope.roots));
      await needs.read();
      const { jobs: rows } = await listAllJobs(scope.roots, false);
      if (idsOf({ rows }) === idsOf(needs.users)) return needs;
      if (look < LOOKS) continue;
      needs.doubts.push('Jobs start or end faster than their snapshots can be read.');
      return needs;
    }
  }

  holdersOfMetadata(directory: string): readonly Holder[] | undefined {
    return this.holders.get(snapshotKey(directory));
  }

  private async read(): Promise<void> {
    const { sources, users } = this;
    const each = <T>(items: readonly T[], work: (item: T) => Promise<unknown>) =>
      fewAtATime(items, async (item) => this.doubt(await orUnknown(work(item))), REQUESTS_AT_ONCE);
    await each(
      users.rows.filter(({ job }) => !hasEnded(job)),
      (row) => this.readLiveJob(row),
    );
    const jobs = new Map(
      [...this.swept].map(([key, { path }]) => [key, { path, cluster: refOf(this.scope.roots[0]) }]),
    );
    const others: { path: string; cluster: ClusterRef }[] = [];
    await each(directoriesOf(sources, users.views), async (directory) => {
      const { path: root, cluster, holdsCheckpoints } = directory;
      const contents = await walk(this.checker.storageOf(cluster)(root), directory);
      if (holdsCheckpoints) this.doubt(contents?.unread);
      // Without `create-subdir`, checkpoints lie in the directory itself.
      for (const { path } of [...(contents?.jobs ?? []), ...(holdsCheckpoints ? [{ path: root }] : [])])
        remembered(jobs, snapshotKey(path), () => ({ path, cluster }));
      for (const { path } of contents?.savepoints ?? []) others.push({ path, cluster });
    });
    await each([...jobs.values()], ({ path, cluster }) => this.readCheckpoints(path, cluster));
    for (const { snapshots } of this.scope.jobs)
      for (const path of snapshots) others.push({ path, cluster: this.scope.roots[0] });
    for (const { path, status, clusters } of sources.journal.snapshots.all()) {
      const cluster = clusters.find((ref) => this.scope.roots.some((root) => isWithin(root, ref)));
      if (cluster && status !== 'disposed' && isFullPath(path)) others.push({ path, cluster });
    }
    const done = new Set([...this.removed, ...this.kept.map(({ stored }) => stored.directory)].map(snapshotKey));
    const left = new Map(others.map((other) => [snapshotKey(other.path), other]));
    await each(
      [...left].filter(([key]) => !done.has(key)),
      ([, { path, cluster }]) => this.readOther(path, cluster),
    );
  }

  private doubt(result: unknown): void {
    if (result instanceof Unknown && !this.doubts.includes(result.reason)) this.doubts.push(result.reason);
  }

  private async readLiveJob({ cluster, job }: ClusterJob): Promise<Unknown | undefined> {
    if (job.kind === 'absent')
      return new Unknown(`Job "${job.name}" is ${job.state}, so what it needs cannot be asked.`);
    const checkpoints = await readTrustedCheckpoints(cluster.rest, job);
    if (checkpoints instanceof Unknown) return checkpoints;
    const { completed, restored } = checkpoints ?? {};
    const holder = this.holderOf(job.id, completed?.path ?? restored?.path ?? '');
    const launcher = this.sources.journal.launcherOf(job.id, cluster);
    if (completed?.path !== undefined && completed.id >= (restored?.id ?? -1)) {
      const isRead = await this.readCheckpoints(parentOf(completed.path), cluster, { holder, least: completed.id });
      return isRead
        ? undefined
        : new Unknown(
            `This host does not find the newest checkpoint of the live job "${job.name}", in ${parentOf(completed.path)}.`,
          );
    }
    // It has no checkpoint since its restore, or its checkpoints have no path.
    const from = restored?.path ?? (completed ? undefined : restoreOf(launcher)?.path);
    if (from === undefined) return undefined;
    if (!completed) this.awaiting.push(job.name);
    const stored = await this.open(from, cluster);
    if (stored) this.keep({ holder, cluster, stored });
    const isPast = completed && completed.path === undefined && restored?.isSavepoint && !isCheckpointPath(from);
    return stored || isPast
      ? undefined
      : new Unknown(`This host does not find ${from}, which the live job "${job.name}" was restored from.`);
  }

  /** False if it has none that is as new as `live` asks. */
  private async readCheckpoints(
    directory: string,
    cluster: ClusterRef,
    live?: { holder: Holder; least: number },
  ): Promise<boolean> {
    const id = nameIn(directory);
    const holder = live?.holder ?? this.holderOf(id, directory);
    for (let read = 1; ; read++) {
      const places = await checkpointsIn(this.checker.storageOf(cluster)(directory), directory);
      this.noteStranger(directory, places);
      const stored = await fewAtATime(
        await this.withoutRemoved(directory, places),
        ({ path }) => orUnknown(this.open(path, cluster)),
        1,
      );
      for (const each of stored) if (each && !(each instanceof Unknown)) this.keep({ holder, cluster, stored: each });
      const unread = stored.find((each) => each instanceof Unknown);
      const isRead = live
        ? (ifKnown(stored[0])?.metadata.checkpointId ?? -1) >= live.least
        : stored.length === 0 || stored[0] !== undefined;
      // Some file systems show a `_metadata` while it is written.
      const isLast = read === READS || (unread !== undefined && holder.kind !== 'live job');
      if (unread && isLast) throw new Failure(unread.reason);
      if ((isRead && !unread) || isLast) return isRead;
      await sleep(50);
    }
  }

  private noteStranger(directory: string, places: readonly Place[]): void {
    const job = this.swept.get(snapshotKey(directory));
    if (!job || this.standingOf(job.id).state !== 'unknown') return;
    const since = Date.now() - Math.max(job.writtenAt, ...places.map(({ modifiedAt = 0 }) => modifiedAt));
    if (since < LATELY)
      this.doubt(
        new Unknown(
          `Job ${job.id} has written here in the last ${age(LATELY)}, and none of these clusters has it. It may run on another.`,
        ),
      );
  }

  private async withoutRemoved(directory: string, places: readonly Place[]): Promise<Place[]> {
    const job = this.swept.get(snapshotKey(directory));
    const { state, name, why } = this.standingOf(nameIn(directory));
    const staying: Place[] = [];
    for (const place of places) {
      const isWanted =
        job &&
        state !== 'live' &&
        job.snapshots.includes(place.path) &&
        this.scope.removes?.(place, { id: job.id, name });
      const use =
        isWanted &&
        (why ??
          (await this.inspector.userOf(
            place.path,
            this.users.views.map(({ cluster }) => cluster),
          )));
      if (use) this.spared.push({ path: place.path, why: warningOf(use) ?? '' });
      if (isWanted && !use) this.removed.add(place.path);
      else staying.push(place);
    }
    return staying;
  }

  private async readOther(path: string, cluster: ClusterRef): Promise<Unknown | undefined> {
    const stored = await this.open(path, cluster);
    const { jobId = jobIdIn(path), jobName } = this.sources.inventory.find(path) ?? {};
    const holder: Holder =
      jobId !== undefined && isCheckpointPath(path)
        ? this.holderOf(jobId, directoryOf(path))
        : { kind: 'snapshot', jobId, jobName, path };
    if (stored) this.keep({ holder, cluster, stored });
    return undefined;
  }

  private holderOf(jobId: string, path: string): Holder {
    const { state, name: jobName } = this.standingOf(jobId);
    if (!isJob({ name: jobId })) return { kind: 'snapshot', path };
    return remembered(this.ofJob, jobId, () => ({
      kind: state === 'live' ? 'live job' : 'checkpoint',
      jobId,
      jobName,
      path,
    }));
  }

  /** Undefined if it has no `_metadata`, or none any more. */
  private async open(path: string, cluster: ClusterRef): Promise<StoredSnapshot | undefined> {
    const storageOf = this.checker.storageOf(cluster);
    try {
      return await openSnapshot(path, storageOf);
    } catch (error) {
      if (error instanceof NoSnapshot && error.found !== 'bad metadata') return undefined;
      const isThere =
        (await storageOf(path).stat(`${path}/${METADATA}`)) ??
        (await storageOf(path).stat(path))?.isDirectory === false;
      if (isThere) throw error;
      return undefined;
    }
  }

  private keep({ holder, cluster, stored }: Kept): void {
    const identity = `${holder.jobId ?? holder.path} ${stored.identity}`;
    if (this.opened.has(identity)) return;
    this.opened.add(identity);
    this.kept.push({ holder, cluster, stored: { ...stored, metadata: { ...stored.metadata, operators: [] } } });
    const own = snapshotKey(stored.directory);
    this.holders.set(own, [...(this.holders.get(own) ?? []), holder]);
    const grown = new Map<readonly Holder[] | undefined, readonly Holder[]>();
    for (const file of stored.metadata.files.keys()) {
      const name = nameIn(file);
      const before = this.holders.get(name);
      if (!before?.includes(holder))
        this.holders.set(
          name,
          remembered(grown, before, () => [...(before ?? []), holder]),
        );
    }
    this.scope.onRead?.(this.kept.length);
  }
}
