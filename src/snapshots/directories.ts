// Where a cluster's snapshots may be.
import { type Cluster, type ClusterRef, isNear, refOf } from '../clusters/cluster';
import type { JobKey } from '../clusters/job-key';
import type { ClusterSettings } from '../flink/cluster';
import type { Job } from '../flink/jobs';
import { directoryOf, isCheckpointPath, mayBeSameSnapshot, NO_ID, snapshotKey } from '../journal/snapshot-path';
import { launchOf } from '../launch/lookup';
import type { Records } from '../launch/records';
import { isFullPath } from '../storage/location';

/** What a cluster has told. A part is missing where it could not be read. */
export interface ClusterView {
  cluster: Cluster;
  settings?: ClusterSettings;
  jobs?: readonly Job[];
  /** Those that the settings of a job name which is yet to start. */
  ofNewJob?: Pick<SnapshotDirectory, 'path' | 'holdsCheckpoints'>[];
}

export interface SnapshotDirectory {
  path: string;
  cluster: ClusterRef;
  /** A setting names it, so what lies in its subdirectories is the cluster's too. One from the journal may be /tmp. */
  isConfigured: boolean;
  holdsCheckpoints: boolean;
}

/** Of more jobs, the launch records are not read. */
const RECENT_JOBS = 100;
const [CHECKPOINTS, SAVEPOINTS] = [/checkpoint(s|ing)\.dir$/, /savepoint(s\.|-)dir$/];

/** A directory as Flink spells it in the paths that it reports. A login in front of a bucket is left out. */
function asReported(directory: string, entropyKey = '_entropy_'): string {
  return directory
    .trim()
    .replace(entropyKey, '')
    .replace(/^(file:)?\/+/i, 'file:/')
    .replace(/:\/\/[^/]*:[^/]*@/, '://')
    .replace(/(?<=[^:/])\/{2,}/g, '/')
    .replace(/(?<=[^:/])\/$/, '');
}

export function directoriesIn(settings: Record<string, string>): NonNullable<ClusterView['ofNewJob']> {
  return Object.entries(settings).flatMap(([key, path]) =>
    CHECKPOINTS.test(key) || SAVEPOINTS.test(key) ? { path, holdsCheckpoints: CHECKPOINTS.test(key) } : [],
  );
}

function directoriesInLaunch(records: Records, { job, cluster }: JobKey, keys: RegExp): string[] {
  const { configuration, carried } = launchOf(records, job.id, cluster) ?? {};
  return Object.entries({ ...carried, ...configuration }).flatMap(([key, value]) => (keys.test(key) ? value : []));
}

/** Those that may hold the directory of this job's checkpoints, the likeliest first. */
export function checkpointDirectoriesOf(records: Records, { cluster, settings }: ClusterView, key: JobKey): string[] {
  const { jobs } = records.journal;
  // Where ids repeat, another job's directory would pass for this one's.
  const ofOthers = NO_ID.test(key.job.id) ? [] : jobs.all().filter((known) => isNear(cluster, known.cluster));
  const all = [
    jobs.find(key)?.checkpointDirectory,
    ...directoriesInLaunch(records, key, CHECKPOINTS),
    records.journal.lastSeen.find(key)?.directory,
    settings?.checkpointDirectory,
    ...ofOthers.slice(0, RECENT_JOBS).map((known) => known.checkpointDirectory),
  ];
  return [...new Set(all.flatMap((each) => (each && isFullPath(each) ? asReported(each, settings?.entropyKey) : [])))];
}

/** From the clusters' settings, their contexts and the journal. */
export function directoriesOf(records: Records, views: readonly ClusterView[]): SnapshotDirectory[] {
  const { snapshots, jobs } = records.journal;
  const found = new Map<string, SnapshotDirectory>();
  const entropyKey = views.find(({ settings }) => settings?.entropyKey)?.settings?.entropyKey;
  const added = new Set<string>();
  const add = (
    given: string | undefined,
    cluster: ClusterRef,
    holdsCheckpoints: boolean,
    isConfigured = false,
  ): void => {
    const identity = [given, holdsCheckpoints, isConfigured].join();
    if (given === undefined || added.has(identity) || !isFullPath(given)) return;
    added.add(identity);
    const path = asReported(given, entropyKey);
    // Flink fills in the scheme and the NameNode that a setting leaves out.
    const same =
      found.get(snapshotKey(path)) ??
      (isConfigured ? [...found.values()].find((each) => mayBeSameSnapshot(each.path, given)) : undefined);
    const directory = same ?? { path, cluster: refOf(cluster), isConfigured, holdsCheckpoints };
    directory.isConfigured ||= isConfigured;
    directory.holdsCheckpoints ||= holdsCheckpoints;
    found.set(snapshotKey(directory.path), directory);
  };

  const isInView = (ref: ClusterRef): boolean => views.some(({ cluster }) => isNear(cluster, ref));
  for (const { path, clusters, takenAt } of snapshots.all()) {
    // Where one was only restored from, the others may be anyone's.
    if (takenAt !== undefined && clusters[0] && isInView(clusters[0]))
      add(directoryOf(path), clusters[0], isCheckpointPath(path));
  }
  for (const [index, known] of jobs
    .all()
    .filter(({ cluster }) => isInView(cluster))
    .entries()) {
    add(known.checkpointDirectory, known.cluster, true);
    if (index >= RECENT_JOBS) continue;
    for (const each of directoriesInLaunch(records, known, CHECKPOINTS)) add(each, known.cluster, true);
    for (const each of directoriesInLaunch(records, known, SAVEPOINTS)) add(each, known.cluster, false);
  }
  for (const { cluster, settings, ofNewJob = [] } of views) {
    for (const { path, holdsCheckpoints } of ofNewJob) add(path, cluster, holdsCheckpoints, true);
    add(cluster.savepointDirectory, cluster, false, true);
    add(settings?.savepointDirectory, cluster, false, true);
    add(settings?.checkpointDirectory, cluster, true, true);
  }
  return [...found.values()];
}
