// A look at a cluster that also keeps how its jobs run, since a JobManager takes that with it.
import { type AllJobs, distinct } from '../clusters/all-jobs';
import type { Cluster } from '../clusters/cluster';
import { type ClusterJob, isListed } from '../clusters/cluster-job';
import { clusterAt, isWithin } from '../clusters/platform';
import { allTasksRun, type Job, listJobs } from '../flink/jobs';
import { fewAtATime } from '../host/few-at-a-time';
import type { Journal } from '../journal/journal';
import { jobIdIn, jobPrefixIn } from '../journal/snapshot-path';
import { lookAtJobs, lookEntry, lostIn } from '../snapshots/lost-jobs';
import { recordSnapshots } from '../snapshots/survey';
import { sameCluster, sameName } from '../clusters/job-key';
import { groupBy } from '../text/group-by';
import { orUnknown } from '../text/unknown';
import { lostRows } from './record';
import { readRunningJob, type RunningJob } from './running-job';

/** A rescale in place changes the first, and only a completed checkpoint shows the second. */
function markOf(journal: Journal, cluster: Cluster, job: Job): string {
  return `${job.tasks.total} ${journal.jobs.find({ cluster, job })?.checkpointDirectory ?? ''}`;
}

export function keepSettings(
  journal: Journal,
  { cluster, job, checkpoints, effective, parallelism }: RunningJob,
): void {
  const seen = journal.lastSeen.find({ cluster, job });
  if (seen?.state !== 'running' || !allTasksRun(job)) return;
  recordSnapshots(journal, cluster, job, checkpoints);
  const ran = { ...effective, parallelism, mark: markOf(journal, cluster, job) };
  // Someone may have brought a lost job back by hand.
  const from = checkpoints?.restored?.path ?? '';
  const writer = jobPrefixIn(from) ?? jobIdIn(from) ?? '-';
  const replaced = lostIn(journal).filter(
    (lost) => sameCluster(cluster, lost.cluster) && lost.job.id.startsWith(writer) && sameName(lost.job.name, job.name),
  );
  journal.writeSeen([
    lookEntry(journal, seen, { state: 'running', jobManager: seen.jobManager, ran }),
    ...replaced.map((lost) => lookEntry(journal, lost, { state: 'over' })),
  ]);
}

/** The settings of `most` jobs are read, the newest first, at six requests each. What cannot be read is left for next time. */
export async function look(journal: Journal, cluster: Cluster, most: number, listed?: readonly Job[]): Promise<void> {
  if (cluster.kind !== 'cluster' || cluster.isArchive) return;
  const read = async (): Promise<void> => {
    const jobs = listed ?? (await listJobs(cluster.rest));
    await lookAtJobs(journal, cluster, jobs);
    const isDue = (job: Job): boolean => {
      const seen = journal.lastSeen.find({ cluster, job });
      return seen !== undefined && allTasksRun(job) && seen.ran?.mark !== markOf(journal, cluster, job);
    };
    const due = jobs.filter(isDue).sort((a, b) => b.startedAt - a.startedAt);
    for (const { id } of due.slice(0, most))
      await orUnknown(readRunningJob(cluster, id).then((running) => keepSettings(journal, running)));
  };
  await orUnknown(read());
}

/** Of so many jobs of a cluster the settings are kept in one command. */
export const MOST_READ = 20;

/** At each cluster of these roots that has answered, and has jobs or had them. */
export async function lookAtAll(
  journal: Journal,
  roots: readonly Cluster[],
  { jobs, silent }: AllJobs,
  most: number,
): Promise<void> {
  const listed = groupBy(jobs.filter(isListed), ({ cluster }) => cluster.url);
  const known = journal.lastSeen
    .all()
    .flatMap(({ cluster }) => roots.filter((root) => isWithin(root, cluster)).map((root) => clusterAt(root, cluster)));
  const answered = distinct([...jobs.filter(isListed).map(({ cluster }) => cluster), ...known]).filter(
    (cluster) => !silent.some((each) => isWithin(each.cluster, cluster)),
  );
  const jobsOn = ({ url }: Cluster): Job[] => (listed.get(url) ?? []).map(({ job }) => job);
  await fewAtATime(answered, (cluster) => look(journal, cluster, most, jobsOn(cluster)));
}

/** The jobs that these clusters have lost, after a fresh look. */
export async function findLost(journal: Journal, roots: readonly Cluster[], allJobs: AllJobs): Promise<ClusterJob[]> {
  await lookAtAll(journal, roots, allJobs, 0);
  // A job that has been started by hand may be a lost one, and only what it was restored from tells.
  if (lostRows(journal, roots).length > 0) await lookAtAll(journal, roots, allJobs, MOST_READ);
  return lostRows(journal, roots);
}
