import type { Application } from '../clusters/application';
import type { Cluster } from '../clusters/cluster';
import { rowsOn } from '../clusters/kubernetes/rows';
import type { Job } from '../flink/jobs';
import { jobsToShow } from '../store/applications';
import { type JobRow, rowOf } from '../store/queries';
import type { Reading } from '../store/query';

/** A cluster's rows, and what they were made from. */
export interface ClusterRows {
  jobs?: Job[];
  application?: Application;
  madeAt: number;
  rows: JobRow[];
}

/** A start that never ends changes nothing in Kubernetes, and only time makes it DOWN. */
const REMAKE_STARTING_AFTER = 10_000;

/** Undefined where nothing is new. A row whose job has not changed stays the same object. */
export function renewedRows(
  cluster: Cluster,
  reading: Reading<Job[]>,
  application: Application | undefined,
  before: ClusterRows | undefined,
): ClusterRows | undefined {
  const jobs = jobsToShow(reading, application);
  if (jobs === 'unread') return undefined;
  if (before && before.jobs === jobs && before.application === application) {
    const isDue = application && Date.now() - before.madeAt > REMAKE_STARTING_AFTER;
    if (!isDue || !before.rows.some(({ job }) => job.state === 'STARTING')) return undefined;
  }
  const known = new Map(before?.application === application ? before?.rows.map((row) => [row.job, row]) : []);
  const rows = rowsOn(cluster, application, jobs).map((row) => known.get(row.job) ?? rowOf(row));
  return { jobs, application, madeAt: Date.now(), rows };
}
