// The opposite question: whether every file that a kept snapshot needs is there.
import { fewAtATime } from '../../host/few-at-a-time';
import { snapshotKey, isCheckpointPath } from '../../journal/snapshot-path';
import type { StorageFinder } from '../../storage/storage';
import { Failure } from '../../text/failure';
import { remembered } from '../../text/remembered';
import { Unknown, orUnknown } from '../../text/unknown';
import { REQUESTS_AT_ONCE, StorageChecker } from '../checker';
import { checkFiles, locationOf, type StoredSnapshot } from '../stored';
import { openLatestCheckpoint } from '../stored-checkpoints';
import { type Holder, type Kept, type Needs, nameIn } from './needs';
import { type JobDirectory, pathIn } from './sweep';

export interface Flaw {
  holder: Holder;
  path: string;
  /** Absent, or too short. */
  missing: string[] | Unknown;
}

const READS = 5;

/** The sizes of the needed files that the sweep has seen, by directory and name. */
function sizesOf(jobs: readonly JobDirectory[], { holders }: Needs): Map<string, Map<string, number>> {
  const seen = new Map<string, Map<string, number>>();
  for (const job of jobs)
    for (const { folder, names, sizes } of job.pages) {
      const own = remembered(seen, snapshotKey(pathIn(job, folder)), () => new Map<string, number>());
      for (const [index, name] of names.split('/').entries()) if (holders.has(name)) own.set(name, sizes[index] ?? 0);
    }
  return seen;
}

/** A swept directory may be huge, and is not listed again: what was not seen there is asked for by name. */
async function missingOf(
  stored: StoredSnapshot,
  seen: Map<string, Map<string, number>>,
  storageOf: StorageFinder,
): Promise<string[]> {
  const elsewhere: StoredSnapshot['metadata']['files'] = new Map();
  const unseen: [string, number][] = [];
  const directories = new Map<string, Map<string, number> | undefined>();
  for (const [file, need] of stored.metadata.files) {
    const location = locationOf(stored, file, need.relative);
    const directory = location.slice(0, location.lastIndexOf('/'));
    const sizes = remembered(directories, directory, () => seen.get(snapshotKey(directory)));
    if (!sizes) elsewhere.set(file, need);
    else if ((sizes.get(nameIn(file)) ?? -1) < need.least) unseen.push([location, need.least]);
  }
  const { missing, unchecked } = await checkFiles(
    { ...stored, metadata: { ...stored.metadata, files: elsewhere } },
    storageOf,
  );
  const lacking = await fewAtATime(
    unseen,
    async ([location, least]) => (((await storageOf(location).stat(location))?.size ?? -1) < least ? location : []),
    REQUESTS_AT_ONCE,
  );
  const [reason] = unchecked.keys();
  if (reason !== undefined) throw new Failure(reason);
  return [...missing, ...lacking.flat()];
}

export async function flawsOf(checker: StorageChecker, jobs: readonly JobDirectory[], needs: Needs): Promise<Flaw[]> {
  const seen = sizesOf(jobs, needs);
  const check = async ({ holder, cluster, stored: first }: Kept): Promise<Flaw[]> => {
    const storageOf = checker.storageOf(cluster);
    for (let [read, stored] = [1, first]; ; read++) {
      const missing = await missingOf(stored, seen, storageOf);
      if (missing.length === 0) return [];
      // Flink deletes a checkpoint's `_metadata` before its files.
      if (await storageOf(stored.file).stat(stored.file)) return [{ holder, path: stored.directory, missing }];
      if (holder.kind !== 'live job' || !isCheckpointPath(stored.directory)) return [];
      if (read === READS) throw new Failure('Its checkpoints are replaced faster than they can be checked.');
      stored = await openLatestCheckpoint(stored.directory, storageOf);
    }
  };
  const found = await fewAtATime(
    needs.kept,
    async (kept) => {
      const flaws = await orUnknown(check(kept));
      return flaws instanceof Unknown ? [{ holder: kept.holder, path: kept.stored.directory, missing: flaws }] : flaws;
    },
    REQUESTS_AT_ONCE,
  );
  return found.flat();
}
