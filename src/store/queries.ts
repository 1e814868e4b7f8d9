// What the console reads, and how often.
import { isDeepStrictEqual } from 'node:util';
import type { Application } from '../clusters/application';
import type { Cluster, Platform } from '../clusters/cluster';
import type { ClusterJob, ListedRow } from '../clusters/cluster-job';
import { type Checkpoints, readCheckpoints } from '../flink/checkpoints';
import { type ClusterSettings, type Overview, readClusterSettings, readOverview } from '../flink/cluster';
import { listJars, type UploadedJar } from '../flink/jars';
import { type JobDetail, type JobSettings, readJobDetail, readJobSettings } from '../flink/job-detail';
import { hasEnded, isUnchanged, type Job, listJobs } from '../flink/jobs';
import { CACHE_AGE, type Rest } from '../flink/http/rest';
import { look } from '../jobs/look';
import type { Journal } from '../journal/journal';
import { recordSnapshots, surveyPlatform } from '../snapshots/survey';
import { defineQuery, oncePer, type Query } from './query';

/** A job together with where it runs: ids repeat across clusters. */
export interface JobRow extends ClusterJob {
  key: string;
}

export function rowOf(row: ClusterJob): JobRow {
  return { ...row, key: `${row.cluster.url} ${row.job.id}` };
}

/** A job that has not changed stays the same object, so whatever was worked out from it holds. */
async function renewJobs(rest: Rest, previous: Job[] = []): Promise<Job[]> {
  const known = new Map(previous.map((job) => [job.id, job]));
  return (await listJobs(rest)).map((job) => {
    const before = known.get(job.id);
    return before && isUnchanged(before, job) ? before : job;
  });
}

/** A list of thousands is megabytes for the JobManager to write. */
const pauseAfter = ({ length }: Job[]): number => Math.min(10_000, (length < 20 ? 1000 : 2000) + length);

export const jobsQuery = oncePer((cluster: Cluster) => defineQuery<Job[]>(cluster, 'jobs', pauseAfter, renewJobs));

export function overviewQuery(cluster: Cluster): Query<Overview> {
  return defineQuery(cluster, 'overview', 5000, readOverview);
}

export const settingsQuery = oncePer((cluster: Cluster) =>
  defineQuery<ClusterSettings>(cluster, 'settings', 60_000, readClusterSettings),
);

export function jarsQuery(cluster: Cluster): Query<UploadedJar[]> {
  return defineQuery(cluster, 'jars', 5000, listJars);
}

/** How far the cluster's clock is ahead of ours. Only a job's detail tells its time. */
export async function readClockOffset(rest: Rest, anyJob: Job | undefined): Promise<number> {
  // An archive's "now" is when it was written.
  if (!anyJob || (await rest.isHistoryServer())) return 0;
  const askedAt = Date.now();
  const { now } = await readJobDetail(rest, anyJob.id);
  return now > askedAt - 1000 && now < Date.now() + 1000 ? 0 : now - Date.now();
}

/** For looking the offset up; `clockOf` reads it. */
export const clockQuery = oncePer((cluster: Cluster) => clockOf(cluster, undefined));

export function clockOf(cluster: Cluster, anyJob: Job | undefined): Query<number> {
  return defineQuery(cluster, 'clock', 300_000, (rest) => readClockOffset(rest, anyJob));
}

export function jobQuery<T>({ cluster, job }: JobRow, name: string, every: number, read: Query<T>['read']): Query<T> {
  // An ended job changes no more, once Flink's cache has caught up.
  const interval = hasEnded(job) ? () => (Date.now() - job.changedAt < 10_000 ? 3000 : 60_000) : every;
  return defineQuery(cluster, `${job.id} ${name}`, interval, read, job.changedAt);
}

export function detailQuery(row: JobRow): Query<JobDetail> {
  return jobQuery(row, 'detail', 3000, (rest) => readJobDetail(rest, row.job.id));
}

export function jobSettingsQuery(row: JobRow): Query<JobSettings> {
  return jobQuery(row, 'settings', 60_000, (rest) => readJobSettings(rest, row.job.id));
}

export function checkpointsQuery(row: ListedRow<JobRow>, journal: Journal): Query<Checkpoints | null> {
  return jobQuery(row, 'checkpoints', CACHE_AGE, async (rest) => {
    const checkpoints = await readCheckpoints(rest, row.job.id);
    recordSnapshots(journal, row.cluster, row.job, checkpoints);
    return checkpoints;
  });
}

/** Keeps which jobs run, and how, for when their JobManager is lost. It asks nothing once the record has that. */
export function lookQuery(cluster: Cluster, jobs: readonly Job[], journal: Journal): Query<void> {
  const live = jobs.filter((job) => !hasEnded(job));
  const version = `${live.length} ${live.reduce((sum, { startedAt }) => sum + startedAt, 0)}`;
  // Each job that it reads costs a list of all.
  return defineQuery(
    cluster,
    'look',
    3000 + 10 * jobs.length,
    (rest) => look(journal, { ...cluster, rest }, 1, jobs),
    version,
  );
}

/** An application that has not changed stays the same object, so that its rows do too. */
function keepUnchanged(fresh: Application[], previous: readonly Application[] = []): Application[] {
  const known = new Map(previous.map((application) => [application.id, application]));
  return fresh.map((application) => {
    const before = known.get(application.id);
    return before && isDeepStrictEqual(before, application) ? before : application;
  });
}

/** A platform's applications; for one of its members, that one alone. */
export function applicationsQuery(root: Cluster, ended = false): Query<Application[]> {
  const { platform, applicationId } = root;
  return defineQuery(
    platform?.home ?? root,
    `applications ${applicationId ?? String(ended)}`,
    // Kubernetes has no short form of its lists.
    ({ length }) => (platform?.namespace ? Math.max(5000, 50 * length) : 5000),
    async (_, previous?: Application[]) =>
      keepUnchanged(
        [
          (await (applicationId === undefined ? platform?.list({ ended }) : platform?.byId(applicationId))) ?? [],
        ].flat(),
        previous,
      ),
  );
}

export function platformSavepointsQuery(platform: Platform, journal: Journal): Query<void> {
  return defineQuery(platform.home, 'operator savepoints', 20_000, () => surveyPlatform(journal, platform));
}
