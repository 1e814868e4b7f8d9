import type { Cluster } from '../clusters/cluster';
import { jobKey, sameJob } from '../clusters/job-key';
import { hasEnded, listJobs } from '../flink/jobs';
import { isSecondHand } from '../journal/catalogue';
import { isCheckpointPath } from '../journal/snapshot-path';
import { age, DASH, parseCount, parseDuration, plural } from '../text/quantities';
import { StorageChecker } from './checker';
import { UseInspector } from './in-use';
import { groupByJob } from './same-job';
import { scanStorage } from './scan';
import { type Snapshot, snapshotAge } from './snapshot';
import type { SnapshotSources } from './sources';
import { viewOf } from './survey';

export interface PrunePolicy {
  /** How many of each job's newest savepoints stay; never fewer than one. */
  keep: number;
  olderThan: number;
  now: number;
  /** Those that were only found in storage count and go too. */
  found?: boolean;
}

/** Each rule is its name, for an error, and the text that was given for it. */
export function parsePrunePolicy(
  [keepName, keep]: [string, string?],
  [ageName, olderThan]: [string, string?],
): PrunePolicy {
  return {
    keep: parseCount(keep ?? '1', keepName, 0),
    olderThan: parseDuration(olderThan ?? '0s', ageName),
    now: Date.now(),
  };
}

/** Snapshots, newest first, that the policy lets go. `jobOf` gives the runs of one job the same key. */
export function expendable(
  snapshots: readonly Snapshot[],
  { keep, olderThan, now, found }: PrunePolicy,
  jobOf: (snapshot: Snapshot) => string,
): Snapshot[] {
  const kept = new Map<string, { all: number; checked: number }>();
  return snapshots.filter((snapshot) => {
    // Only a savepoint that is known to be there, and whose job and age are known, counts or goes.
    const { status, path, jobName, takenAt, drained, problem } = snapshot;
    if (status !== 'available' || isCheckpointPath(path) || jobName === undefined || takenAt === undefined)
      return false;
    if (snapshot.onlyFound && !found) return false;
    const { all = 0, checked = 0 } = kept.get(jobOf(snapshot)) ?? {};
    const isChecked = problem === undefined;
    // A drained savepoint cannot be safely restored, so it does not count as one that is kept.
    if (!drained) kept.set(jobOf(snapshot), { all: all + 1, checked: checked + Number(isChecked) });
    // One that could not be checked never takes the place of one that is whole.
    const rank = isChecked ? checked : all;
    return rank >= Math.max(1, keep) && now - takenAt >= olderThan;
  });
}

/** For a plan: its job, its age, and whose it is. */
export function pruneLabel(snapshot: Snapshot, now: number): string {
  const { jobName = DASH, takenBy, origin } = snapshot;
  const whose = takenBy
    ? `, taken by ${takenBy.user}@${takenBy.host}`
    : isSecondHand(snapshot) || origin === 'found'
      ? ', not taken from here'
      : '';
  return `${jobName}, ${age(snapshotAge(snapshot, now))} old${whose}`;
}

export interface PrunePlan {
  toDispose: Snapshot[];
  spared: { snapshot: Snapshot; reason: string }[];
  /** What could not be checked. */
  warnings: string[];
}

/** Of the cluster's savepoints, or of those that `choose` picks from all that are known. */
export async function planPrune(
  sources: SnapshotSources,
  cluster: Cluster,
  policy: PrunePolicy,
  choose = (all: readonly Snapshot[]): readonly Snapshot[] => all,
): Promise<PrunePlan> {
  const { inventory } = sources;
  const live = new Set((await listJobs(cluster.rest)).filter((job) => !hasEnded(job)).map(({ id }) => id));
  const checker = new StorageChecker(sources);
  await scanStorage(checker, [await viewOf(cluster)]);
  const isHere = ({ clusters, onlyFound, jobName, path }: Snapshot): boolean =>
    cluster.urls.includes(clusters[0]?.url ?? '') &&
    jobName !== undefined &&
    !isCheckpointPath(path) &&
    (policy.found === true || !onlyFound);
  // One that is missing or broken must not count as kept.
  const chosen = choose(inventory.all()).filter(isHere);
  const names = new Set(chosen.map(({ jobName }) => jobName));
  await checker.checkAll(inventory.ofJobs([...names]).filter((each) => isHere(each) && inventory.mayBeThere(each)));

  const here = inventory.ofJobs([...names]).filter(isHere);
  const paths = new Set(chosen.map(({ path }) => path));
  const inspector = new UseInspector(sources);
  const unchecked = here.filter((each) => each.problem !== undefined && each.status === 'available');
  const warnings = unchecked
    .slice(0, 1)
    .map(
      ({ problem = '' }) =>
        `${plural(unchecked.length, 'savepoint')} could not be checked, so those that stay may be gone. ${problem}`,
    );
  const plan: PrunePlan = { toDispose: [], spared: [], warnings };
  const jobOf = groupByJob(sources, here);
  // The time of one that was only found is that of its files, which may be a copy's. So it takes no recorded one's place.
  const ofRecorded = new Set(
    expendable(
      here.filter(({ onlyFound }) => !onlyFound),
      policy,
      jobOf,
    ),
  );
  for (const snapshot of expendable(here, policy, jobOf)) {
    if (!paths.has(snapshot.path) || !(snapshot.onlyFound || ofRecorded.has(snapshot))) continue;
    // One program can run twice, and each run has its own newest.
    const run = jobKey(cluster, snapshot.jobId);
    const newestOfLiveJob =
      live.has(snapshot.jobId ?? '') &&
      here.find(({ jobId, status }) => sameJob(jobKey(cluster, jobId), run) && status === 'available') === snapshot;
    const reason = newestOfLiveJob
      ? 'It is the newest of a running job.'
      : await inspector.objection(snapshot.path, cluster);
    if (reason) plan.spared.push({ snapshot, reason });
    else plan.toDispose.push(snapshot);
  }
  return plan;
}
