import type { ClusterRef } from '../clusters/cluster';
import { sameCluster } from '../clusters/job-key';
import { fewAtATime } from '../host/few-at-a-time';
import { directoryOf, isCheckpointPath, NO_ID } from '../journal/snapshot-path';
import { withTimeout } from '../storage/timeout';
import { isFullPath, storeOf } from '../storage/location';
import type { StorageFinder } from '../storage/storage';
import { Failure } from '../text/failure';
import { plural } from '../text/quantities';
import { remembered } from '../text/remembered';
import { ifKnown, orUnknown, Unknown } from '../text/unknown';
import { isGone, type Opened, type Snapshot, Unreadable } from './snapshot';
import type { SnapshotSources } from './sources';
import { checkFiles, NoSnapshot, openSnapshot, OtherFormat, sizeOf, type StoredSnapshot } from './stored';

export interface Checked extends Opened {
  /** Where its metadata could be read. */
  stored?: StoredSnapshot;
}

export const REQUESTS_AT_ONCE = 8;
/** A savepoint writes its `_metadata` last, and may take this long. */
const UNDER_WAY = 60 * 60_000;
const WITNESSES = 5;

function lacking({ directory }: StoredSnapshot, missing: readonly string[]): string {
  // Flink lists the files of a claimed native savepoint as if they lay beside the checkpoint's own.
  const mayBorrow = isCheckpointPath(directory) && missing.some((file) => file.startsWith(`${directory}/`));
  const hint = mayBorrow ? ' If its job claimed a native savepoint, copy them from there into the checkpoint.' : '';
  return `It lacks ${plural(missing.length, 'file')}, in whole or in part.${hint}`;
}

/** One look at storage. It gives up on a store that is silent, so make a new one for each decision. */
export class StorageChecker {
  /** The first trouble with each store. */
  readonly troubles = new Map<string, Failure>();
  private readonly finders = new Map<StorageFinder, StorageFinder>();
  private readonly proofs = new Map<string, Promise<boolean>>();

  constructor(readonly sources: SnapshotSources) {}

  storageOf(cluster: ClusterRef | undefined): StorageFinder {
    const sample = this.sources.clusters.storageOf(cluster);
    return remembered(this.finders, sample, () => withTimeout(sample));
  }

  /** As `orUnknown`, and the trouble is kept. */
  ask<T>(location: string, reading: Promise<T>): Promise<T | Unknown> {
    return orUnknown(
      reading.catch((error: unknown) => {
        if (error instanceof Failure && !this.troubles.has(storeOf(location)))
          this.troubles.set(storeOf(location), error);
        throw error;
      }),
    );
  }

  /** Opens a snapshot and looks for its files. The inventory learns the result. */
  async check(path: string, cluster: ClusterRef | undefined): Promise<Checked | Unknown> {
    const result = await this.examine(path, cluster);
    this.sources.inventory.addChecks([[path, withoutMetadata(result)]]);
    return result;
  }

  async checkAll(snapshots: readonly Snapshot[]): Promise<void> {
    const examine = async ({ path, clusters }: Snapshot) =>
      [path, withoutMetadata(await this.examine(path, clusters[0]))] as const;
    this.sources.inventory.addChecks(await fewAtATime(snapshots, examine, REQUESTS_AT_ONCE));
  }

  /** For a snapshot that is not there. A `file:` path is on the cluster's disk, and a bucket's name may be another store's too. */
  async judgeAbsent(path: string, cluster: ClusterRef | undefined, at: number): Promise<Opened | Unknown> {
    const { inventory } = this.sources;
    const isSeen =
      inventory.isListed(path) ||
      inventory.wasChecked(path) ||
      (cluster && (await this.seesDirectoryOf(path, cluster)));
    return isSeen
      ? { state: 'missing', at, problem: 'Storage does not have it.' }
      : new Unknown(`This host finds nothing at ${path}, and may not see that place as the cluster does.`);
  }

  /** As `check`, and the inventory is not told. */
  async examine(path: string, cluster: ClusterRef | undefined): Promise<Checked | Unknown> {
    if (!isFullPath(path)) return new Unknown("Its path depends on the cluster's working directory.");
    const [at, storageOf] = [Date.now(), this.storageOf(cluster)];
    const stored = await openSnapshot(path, storageOf).catch((error: unknown) => {
      if (error instanceof Failure) return error;
      throw error;
    });
    if (stored instanceof NoSnapshot) {
      if (stored.found === 'nothing') return this.judgeAbsent(path, cluster, at);
      const { onlyFound, takenAt = stored.modifiedAt } = this.sources.inventory.find(path) ?? {};
      if (stored.found === 'no metadata' && onlyFound && at - (takenAt ?? 0) < UNDER_WAY)
        return new Unknown('It has no _metadata yet, and may be under way.');
      // Flink deletes the _metadata of a snapshot that it has claimed, and goes on using the rest.
      const claimed = 'It has no _metadata. A job that claimed it may still use its other files.';
      return { state: 'broken', at, problem: stored.found === 'no metadata' ? claimed : stored.message };
    }
    if (stored instanceof OtherFormat) return new Unreadable(stored.message);
    if (stored instanceof Failure) return new Unknown(stored.message);

    const { missing, unchecked } = await checkFiles(stored, storageOf);
    const facts = {
      at,
      stored,
      takenAt: stored.takenAt,
      size: sizeOf(stored),
      drained: stored.metadata.drained,
      checkpointId: stored.metadata.checkpointId,
      identity: stored.identity,
    };
    if (missing.length > 0) return { ...facts, state: 'broken', problem: lacking(stored, missing) };
    const [reason] = unchecked.keys();
    return reason === undefined ? { ...facts, state: 'whole' } : new Unknown(reason);
  }

  private async seesDirectoryOf(path: string, cluster: ClusterRef): Promise<boolean> {
    const [store, directory] = [storeOf(path), directoryOf(path)];
    const isThere = (location: string): Promise<boolean> =>
      remembered(this.proofs, `${cluster.url} ${location}`, async () =>
        Boolean(ifKnown(await orUnknown(this.storageOf(cluster)(location).stat(location)))),
      );
    const seesStore = remembered(this.proofs, `${cluster.url} all of ${store}`, async () => {
      for (const witness of this.witnessesIn(store, cluster)) if (await isThere(witness)) return true;
      return false;
    });
    // Of a host's disks, some may be shared and others not. In a bucket, a directory goes with its last file.
    return (await seesStore) && (store !== 'file:' || (await isThere(directory)));
  }

  /** What Flink has reported in that store, under names that no other cluster's disk could have. */
  private *witnessesIn(store: string, cluster: ClusterRef): Generator<string> {
    const { inventory, journal } = this.sources;
    const some = (paths: string[]): string[] => paths.filter((path) => storeOf(path) === store).slice(0, WITNESSES);
    const reported = inventory
      .all()
      .filter((each) => !each.onlyFound && !isGone(each) && each.clusters[0] && sameCluster(each.clusters[0], cluster))
      .map(({ path }) => path);
    yield* some(reported.filter((path) => inventory.isListed(path)));
    yield* some(reported);
    const jobs = journal.jobs
      .all()
      .flatMap(({ job, checkpointDirectory, cluster: own }) =>
        checkpointDirectory && sameCluster(own, cluster) && !NO_ID.test(job.id)
          ? `${checkpointDirectory}/${job.id}`
          : [],
      );
    yield* some(jobs);
  }
}

function withoutMetadata(result: Checked | Unknown): Opened | Unknown {
  if (result instanceof Unknown) return result;
  const { state, at, problem, takenAt, size, drained, checkpointId, identity } = result;
  return { state, at, problem, takenAt, size, drained, checkpointId, identity };
}
