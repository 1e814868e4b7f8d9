import { isAtLeast } from '../flink/features';
import { hasEnded, type Job, type ListedJob } from '../flink/jobs';
import type { Application } from './application';
import type { Cluster } from './cluster';
import type { Resource } from './kubernetes/resources';

export interface ClusterJob {
  cluster: Cluster;
  job: Job;
  /** On Kubernetes: what that knows of the job's cluster, and the operator's resource that manages the job. */
  application?: Application;
  resource?: Resource;
}

/** A row whose job Flink can be asked about. */
export type ListedRow<Row extends ClusterJob = ClusterJob> = Row & { job: ListedJob };

export function isListed<Row extends ClusterJob>(row: Row): row is ListedRow<Row> {
  return row.job.kind === 'listed';
}

/** A session cluster may well run while one of its jobs is absent. */
export function lacksJobManager({ job, application, resource }: ClusterJob): boolean {
  return (
    job.kind === 'absent' &&
    application?.kubernetes !== undefined &&
    (application.phase !== 'running' || resource?.kind !== 'FlinkSessionJob')
  );
}

/** The job's page in Flink's web UI. On Kubernetes that is reached only through a forwarded port. */
export function webAddressOf({ cluster, job }: ClusterJob, version = '1.16'): string | undefined {
  const url = cluster.platform ? cluster.webUrl : cluster.url;
  if (url === undefined || job.kind === 'absent') return undefined;
  const list = !isAtLeast(version, '1.16') ? '' : hasEnded(job) ? 'completed/' : 'running/';
  return `${url}/#/job/${list}${job.id}/overview`;
}
