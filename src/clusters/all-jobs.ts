import { type Job, listJobs } from '../flink/jobs';
import { asFailure, type Failure } from '../text/failure';
import type { Cluster } from './cluster';
import { membersOf } from './platform';

export interface ClusterJob {
  cluster: Cluster;
  job: Job;
}

export async function rowsOf(cluster: Cluster): Promise<ClusterJob[]> {
  return (await listJobs(cluster.rest)).map((job) => ({ cluster, job }));
}

export interface AllJobs {
  jobs: ClusterJob[];
  /** Those that could not be read. One of them does not affect the others. */
  silent: { cluster: Cluster; error: Failure }[];
}

/** A History Server's copy of a job counts only once its cluster has forgotten it. */
export function withoutArchivedCopies<Row extends ClusterJob>(rows: Row[]): Row[] {
  if (!rows.some(({ cluster }) => cluster.isArchive)) return rows;
  // An id alone may be that of another cluster's job.
  const runOf = ({ job }: Row): string => `${job.id} ${job.startedAt}`;
  const known = new Set(rows.filter(({ cluster }) => !cluster.isArchive).map(runOf));
  return rows.filter((row) => !row.cluster.isArchive || !known.has(runOf(row)));
}

/** Two contexts may name one cluster; the first has it. */
export function distinct(clusters: readonly Cluster[]): Cluster[] {
  return [...new Map(clusters.toReversed().map((cluster) => [cluster.url, cluster])).values()].reverse();
}

/** The jobs of every cluster that these stand for. */
export async function listAllJobs(roots: readonly Cluster[], withArchives: boolean): Promise<AllJobs> {
  const silent: AllJobs['silent'] = [];
  const attempt = <T>(cluster: Cluster, reading: Promise<T[]>): Promise<T[]> =>
    reading.catch((error: unknown) => {
      silent.push({ cluster, error: asFailure(error) });
      return [];
    });
  const members = (await Promise.all(roots.map((root) => attempt(root, membersOf(root))))).flat();
  const archives = withArchives ? roots.flatMap(({ archive }) => archive ?? []) : [];

  const jobs = await Promise.all(
    distinct([...members, ...archives]).map((cluster) => attempt(cluster, rowsOf(cluster))),
  );
  return { jobs: withoutArchivedCopies(jobs.flat()), silent };
}
