// The clusters that use a directory, and how each job that has written there stands.
import { distinct, listAllJobs } from '../../clusters/all-jobs';
import type { Cluster, ClusterRef } from '../../clusters/cluster';
import { isListed, type ClusterJob } from '../../clusters/cluster-job';
import { isWithin } from '../../clusters/platform';
import { readClusterSettings } from '../../flink/cluster';
import { Gone } from '../../flink/http/errors';
import { hasEnded } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import type { JournalState } from '../../journal/journal-state';
import { mayBeSameSnapshot, NO_ID, snapshotKey } from '../../journal/snapshot-path';
import { parseLocation } from '../../storage/location';
import { groupBy } from '../../text/group-by';
import { orUnknown, Unknown, ifKnown } from '../../text/unknown';
import type { ClusterView } from '../directories';
import { lostIn, lostOn } from '../lost-jobs';
import { realPathOf } from '../same-place';
import type { SnapshotSources } from '../sources';
import type { JobDirectory } from './sweep';

export interface Users {
  rows: ClusterJob[];
  /** One for each JobManager, and for each platform. */
  views: ClusterView[];
  /** Why there may be more jobs or directories. */
  doubts: string[];
}

/** Only the files of a job that has `ended` can go. One that is `waiting` may be brought back. */
export interface Standing {
  state: 'live' | 'waiting' | 'ended' | 'unknown';
  name?: string;
  /** Why it is waiting. */
  why?: string;
}

export async function readUsers({ journal }: SnapshotSources, roots: readonly Cluster[]): Promise<Users> {
  const { jobs: rows, silent } = await listAllJobs(roots, false);
  const doubts = silent.flatMap(({ cluster, error }) =>
    error instanceof Gone ? [] : `${cluster.name} does not answer. ${error.message}`,
  );
  const listed = groupBy(rows.filter(isListed), ({ cluster }) => cluster.url);
  const look = async (cluster: Cluster): Promise<ClusterView> => {
    if (cluster.kind === 'platform') return { cluster };
    const jobs = (listed.get(cluster.url) ?? []).map(({ job }) => job);
    const read = async () =>
      (await Promise.all([readClusterSettings(cluster.rest), lostOn(journal, cluster, jobs)]))[0];
    const settings = await orUnknown(read());
    if (settings instanceof Unknown)
      doubts.push(`The directories of ${cluster.name} cannot be read. ${settings.reason}`);
    return { cluster, jobs, settings: ifKnown(settings) };
  };
  const answered = distinct([...roots, ...rows.filter(isListed).map(({ cluster }) => cluster)]).filter(
    (cluster) => !silent.some((each) => each.cluster === cluster),
  );
  for (const { platform } of answered.filter(({ kind }) => kind === 'platform')) {
    const { unread } = (await platform?.namespace?.resources()) ?? {};
    if (unread) doubts.push(`The Kubernetes operator's resources cannot be read. ${unread.reason}`);
  }
  return { rows, views: await fewAtATime(answered, look), doubts };
}

/** By the id alone, which is all that a directory has. Of two jobs with one id, the one that needs more counts. */
export function standingsOf(journal: JournalState, { rows }: Users): (id: string) => Standing {
  const listed = groupBy(rows, ({ job }) => job.id);
  const lost = new Set(lostIn(journal).map(({ job }) => job.id));
  const running = new Set(journal.lastSeen.all().flatMap(({ job, state }) => (state === 'running' ? job.id : [])));
  return (id) => {
    const own = listed.get(id) ?? [];
    const known = journal.jobs.alike(id).find(({ job }) => job.id.startsWith(id));
    const { name } = (own[0] ?? known)?.job ?? {};
    const reasons: [holds: boolean, why: string][] = [
      [lost.has(id), 'it is lost, and "flinkdeck recover" would bring it back'],
      [own.length === 0 && running.has(id), 'it was running at the last look'],
      [journal.leftDown().has(id), 'an upgrade has left it down'],
      [own.some(({ resource }) => resource), 'the Kubernetes operator may start it again'],
      [NO_ID.test(id), 'many applications have this id'],
    ];
    const [, why] = reasons.find(([holds]) => holds) ?? [];
    if (own.some(({ job }) => !hasEnded(job))) return { state: 'live', name };
    return { state: why ? 'waiting' : name === undefined ? 'unknown' : 'ended', name, why };
  };
}

/** The clusters beside `roots` that the record shows to have written to these directories, or restored from them. */
export function othersInRecord(
  journal: JournalState,
  roots: readonly Cluster[],
  directories: readonly string[],
  jobs: readonly JobDirectory[],
): ClusterRef[] {
  const places = directories.map((each) => `${realPathOf(each) ?? `/${parseLocation(each).path}`}/`);
  const isInside = (path: string | undefined): boolean =>
    path !== undefined &&
    directories.some((each, index) => {
      const own = `/${parseLocation(path).path}/`;
      return (
        own.startsWith(places[index] ?? '-') ||
        mayBeSameSnapshot(path, each) ||
        snapshotKey(path).startsWith(`${snapshotKey(each)}/`)
      );
    });
  const ids = new Set(jobs.map(({ id }) => id).filter((id) => !NO_ID.test(id)));
  const refs = [
    ...journal.jobs
      .all()
      .filter(({ job, checkpointDirectory }) => ids.has(job.id) || isInside(checkpointDirectory))
      .map(({ cluster }) => cluster),
    ...journal.lastSeen
      .all()
      .filter(({ directory }) => isInside(directory))
      .map(({ cluster }) => cluster),
    ...journal.snapshots
      .all()
      .filter(({ path }) => isInside(path))
      .flatMap(({ clusters }) => clusters),
  ];
  return [
    ...new Map(refs.filter((ref) => !roots.some((root) => isWithin(root, ref))).map((ref) => [ref.url, ref])).values(),
  ];
}
