// How Flink lays snapshots out: DIRECTORY/savepoint-JOB-RANDOM, and DIRECTORY/JOB/chk-N.
import { fewAtATime } from '../host/few-at-a-time';
import type { Storage, StoredEntry } from '../storage/storage';
import { ifKnown, orUnknown, Unknown } from '../text/unknown';
import { REQUESTS_AT_ONCE } from './checker';
import type { SnapshotDirectory } from './directories';
import { METADATA } from './stored';

export interface Place {
  path: string;
  name: string;
  modifiedAt?: number;
}

export interface DirectoryContents {
  /** Of all that lies directly in it. */
  names: Set<string>;
  savepoints: Place[];
  /** The directories of jobs' checkpoints, each named by its job's id. */
  jobs: Place[];
  /** Why its subdirectories may hold more. */
  unread?: Unknown;
}

const SAVEPOINT = 'savepoint-';
const MOST_SUBDIRECTORIES = 200;

export const isJob = ({ name }: { name: string }): boolean => /^[\da-f]{32}$/.test(name);
const isSavepoint = ({ name }: Place): boolean => name.startsWith(SAVEPOINT);

function directoriesAmong(entries: readonly StoredEntry[] | undefined, parent: string): Place[] {
  const start = parent.endsWith('/') ? parent : `${parent}/`;
  return (entries ?? []).flatMap(({ name, isDirectory, modifiedAt }) =>
    isDirectory ? { path: start + name, name, modifiedAt } : [],
  );
}

/** Undefined if there is no such directory. In a configured one, renamed savepoints and one level of subdirectories count too. */
export async function walk(
  storage: Storage,
  { path, isConfigured }: SnapshotDirectory,
): Promise<DirectoryContents | undefined> {
  const entries = await storage.list(path, SAVEPOINT);
  if (!entries) return undefined;
  const top = directoriesAmong(entries, path);
  const others = isConfigured ? top.filter((place) => !isJob(place) && !isSavepoint(place)) : [];
  const renamed: Place[] = [];
  let unread =
    others.length > MOST_SUBDIRECTORIES
      ? new Unknown(`${path} has more than ${MOST_SUBDIRECTORIES} subdirectories that are not Flink's.`)
      : undefined;
  const below = await fewAtATime(
    others.slice(0, MOST_SUBDIRECTORIES),
    async (place) => {
      // One that is closed to this user is someone else's.
      const listed = await orUnknown(storage.list(place.path, SAVEPOINT));
      if (listed instanceof Unknown && place.name !== 'lost+found') unread ??= listed;
      const inside = ifKnown(listed);
      const metadata = inside?.find(({ name }) => name === METADATA);
      if (metadata) renamed.push({ ...place, modifiedAt: metadata.modifiedAt });
      return directoriesAmong(inside, place.path);
    },
    REQUESTS_AT_ONCE,
  );
  const all = top.concat(below.flat());
  return {
    names: new Set(entries.map(({ name }) => name)),
    savepoints: all.filter(isSavepoint).concat(renamed),
    jobs: all.filter(isJob),
    unread,
  };
}

/** The checkpoints in a job's directory that have their `_metadata`, which is written last. The highest number first. */
export async function checkpointsIn(storage: Storage, jobDirectory: string): Promise<Place[]> {
  const numberOf = ({ name }: Place): number => Number(/^chk-(\d+)$/.exec(name)?.[1] ?? -1);
  const places = directoriesAmong(await storage.list(jobDirectory), jobDirectory).filter((each) => numberOf(each) >= 0);
  const complete = await fewAtATime(
    places.sort((a, b) => numberOf(b) - numberOf(a)),
    async (place) => {
      const metadata = await storage.stat(`${place.path}/${METADATA}`);
      return metadata ? [{ ...place, modifiedAt: metadata.modifiedAt }] : [];
    },
  );
  return complete.flat();
}
