// `flinkdeck savepoints`: what the journal, the clusters and storage know, together.
import { setTimeout as sleep } from 'node:timers/promises';
import { listManagedJobs } from '../../clusters/all-jobs';
import { type Cluster, type ClusterRef, isNear } from '../../clusters/cluster';
import { namesJob } from '../../clusters/job-key';
import { membersOf } from '../../clusters/platform';
import { otherNameOf } from '../../jobs/record';
import { Journal } from '../../journal/journal';
import { jobPrefixIn } from '../../journal/snapshot-path';
import { StorageChecker } from '../../snapshots/checker';
import type { ClusterView } from '../../snapshots/directories';
import { scanStorage } from '../../snapshots/scan';
import { isGone, type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import { surveyPlatform, surveySnapshots, viewOf } from '../../snapshots/survey';
import { storeOf } from '../../storage/location';
import { Failure } from '../../text/failure';
import { groupBy } from '../../text/group-by';
import { age, bytes, DASH, plural } from '../../text/quantities';
import { orUnknown } from '../../text/unknown';
import { recoverBriefly } from '../announce';
import { EXIT } from '../command';
import { Invocation } from '../invocation';
import { isJobId } from '../arguments/job-operand';

/** The list must open while a cluster is down, so the clusters get a moment and no more. */
const CLUSTER_PATIENCE = 2500;
const MOST_OTHER_CLUSTERS = 3;
/** Snapshots are opened from the newest on: so many at a time, until so long has passed. */
const [BATCH, OPENING_TIME] = [50, 400];

const iso = (at: number | undefined): string | null => (at === undefined ? null : new Date(at).toISOString());

export function snapshotJson(snapshot: Snapshot): object {
  const { path, jobId, jobName, origin, drained, status, size, takenAt, clusters, checkedAt, problem } = snapshot;
  return {
    path,
    jobId: jobId ?? null,
    jobName: jobName ?? null,
    origin,
    drained,
    status,
    size: size ?? null,
    takenAt: iso(takenAt),
    cluster: clusters[0]?.name ?? null,
    checkedAt: iso(checkedAt),
    problem: problem ?? null,
    takenBy: snapshot.takenBy ?? null,
  };
}

function isOf(word: string, { path, jobId = jobPrefixIn(path), jobName }: Snapshot): boolean {
  return (
    namesJob(word, { id: jobId, name: jobName }) || (jobId !== undefined && isJobId(word) && word.startsWith(jobId))
  );
}

/** The journal's snapshots are listed whatever their cluster, so a job's own clusters are searched too, unless one is named. */
function clustersOfJob(invocation: Invocation, journal: Journal, word: string | undefined): ClusterRef[] {
  if (word === undefined || invocation.namesCluster) return [];
  const runs = journal.jobs.all().filter(({ job }) => namesJob(word, job));
  return [...new Map(runs.map(({ cluster }) => [cluster.url, cluster])).values()].slice(0, MOST_OTHER_CLUSTERS);
}

/** Records the snapshots that the clusters show, and returns what they told in time. */
async function askClusters(invocation: Invocation, journal: Journal, job: string | undefined): Promise<ClusterView[]> {
  const views = new Map<Cluster, ClusterView>();
  const ask = async (): Promise<boolean> => {
    const roots = await invocation.roots();
    const elsewhere = clustersOfJob(invocation, journal, job).filter((ref) => !roots.some((root) => isNear(root, ref)));
    const others = await Promise.all(elsewhere.map((ref) => invocation.clusters.resolve(ref)));
    for (const cluster of [...roots, ...others]) views.set(cluster, { cluster });
    const clusters = [
      ...others,
      ...(await Promise.all(roots.map(membersOf))).flat(),
      ...roots.flatMap(({ archive }) => archive ?? []),
    ];
    for (const { platform } of roots) if (platform) await orUnknown(surveyPlatform(journal, platform));
    const answers = await Promise.allSettled(
      clusters.flatMap((cluster) => [
        viewOf(cluster).then((view) => views.set(cluster, view)),
        surveySnapshots(journal, cluster),
      ]),
    );
    return answers.every(({ status }) => status === 'fulfilled');
  };
  if (!(await Promise.race([ask().catch(() => false), sleep(CLUSTER_PATIENCE, false)])))
    invocation.output.note(
      'The cluster could not be read in full just now; this is what the journal and storage know.',
    );
  return [...views.values()];
}

/** Brings the inventory up to date. `skipped` counts the jobs whose checkpoints were not looked for. */
export async function searchStorage(
  invocation: Invocation,
  job: string | undefined,
  all = false,
): Promise<{ checker: StorageChecker; skipped: number; views: ClusterView[] }> {
  const runner = await invocation.runner();
  const [views] = await Promise.all([askClusters(invocation, runner.workspace.journal, job), recoverBriefly(runner)]);
  const checker = new StorageChecker(runner.workspace);
  return { checker, views, skipped: await scanStorage(checker, views, all) };
}

/** On Kubernetes a job goes by the name of its cluster or resource too, and its snapshots only by the job's. */
export async function jobWordFor(
  invocation: Invocation,
  snapshots: readonly Snapshot[],
  word: string,
): Promise<string> {
  if (snapshots.some((each) => isOf(word, each))) return word;
  const ask = async (): Promise<string | undefined> => {
    const platforms = (await invocation.roots()).flatMap(({ platform }) => (platform?.namespace ? platform : []));
    const managed = await Promise.all(platforms.map(({ home }) => listManagedJobs(home)));
    const isOnIt = ({ clusters: [cluster] }: Snapshot): boolean =>
      platforms.some(({ home }) => cluster?.url === `${home.url}/${word}`);
    return (
      managed.flatMap(({ jobs }) => jobs).find((row) => otherNameOf(row) === word)?.job.name ??
      snapshots.find(isOnIt)?.jobName
    );
  };
  return (await Promise.race([ask().catch(() => undefined), sleep(CLUSTER_PATIENCE, undefined)])) ?? word;
}

/** Returns how many were left. */
async function openNewest(checker: StorageChecker, snapshots: readonly Snapshot[], all: boolean): Promise<number> {
  const { inventory } = checker.sources;
  const worthOpening = snapshots.filter((each) => inventory.mayBeThere(each));
  const deadline = all ? Infinity : Date.now() + OPENING_TIME;
  let done = 0;
  do await checker.checkAll(worthOpening.slice(done, (done += BATCH)));
  while (done < worthOpening.length && Date.now() < deadline);
  return Math.max(0, worthOpening.length - done);
}

/** One line for each broken snapshot, and one for each store that could not tell. */
function problemsOf(snapshots: readonly Snapshot[], troubles: ReadonlyMap<string, Failure>): string[] {
  const unchecked = groupBy(
    snapshots.filter((each) => each.problem !== undefined && !isGone(each)),
    ({ path }) => storeOf(path),
  );
  return [
    ...snapshots.flatMap(({ status, path, problem = '' }) =>
      status === 'broken' ? `Broken: ${problem.includes(path) ? '' : `${path}: `}${problem}` : [],
    ),
    ...[...new Set([...troubles.keys(), ...unchecked.keys()])].map((store) => {
      const [trouble, rows = []] = [troubles.get(store), unchecked.get(store)];
      const what =
        rows.length > 0 ? `${plural(rows.length, 'snapshot')} could not be checked.` : 'The list may not be complete.';
      return [what, trouble?.message ?? rows[0]?.problem, trouble?.next].filter(Boolean).join(' ');
    }),
  ];
}

export async function listSnapshots(invocation: Invocation, job: string | undefined, all: boolean): Promise<number> {
  const { output } = invocation;
  const { journal, inventory } = (await invocation.runner()).workspace;
  if (journal.trouble) throw journal.trouble;
  const { checker, skipped } = await searchStorage(invocation, job, all);
  const word = job === undefined ? undefined : await jobWordFor(invocation, inventory.all(), job);
  const chosen = (): readonly Snapshot[] => inventory.all().filter((each) => word === undefined || isOf(word, each));
  const unopened = await openNewest(checker, chosen(), all);
  const snapshots = chosen();

  if (output.json) output.result(snapshots.map(snapshotJson));
  if (snapshots.length === 0)
    output.note(job === undefined ? 'No snapshot is known yet.' : `No snapshot of "${job}" is known.`);
  else if (!output.json) {
    const isShared = snapshots.some(({ takenBy }) => takenBy);
    const rows = snapshots.map((snapshot) => [
      age(snapshotAge(snapshot, Date.now())),
      snapshot.jobName ?? DASH,
      snapshot.clusters[0]?.name ?? DASH,
      snapshot.drained ? 'drained' : snapshot.origin,
      bytes(snapshot.size),
      snapshot.status,
      ...(isShared ? [snapshot.takenBy ? `${snapshot.takenBy.user}@${snapshot.takenBy.host}` : DASH] : []),
      snapshot.path,
    ]);
    output.table(['AGE', 'JOB', 'CLUSTER', 'ORIGIN', 'SIZE', 'STATUS', ...(isShared ? ['BY'] : []), 'PATH'], rows);
  }
  for (const line of problemsOf(snapshots, checker.troubles)) output.note(line);
  if (unopened > 0) output.note(`The oldest ${unopened} were not opened; --check-all opens them.`);
  if (skipped > 0)
    output.note(`The checkpoints of ${plural(skipped, 'job')} were not looked for; --check-all does that.`);
  return EXIT.done;
}
