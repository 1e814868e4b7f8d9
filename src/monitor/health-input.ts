import type { ClusterJob } from '../clusters/cluster-job';
import { sameJob, sameName } from '../clusters/job-key';
import { isLost } from '../flink/jobs';
import type { HealthInput } from '../health/observation';
import { isPaused, kindOf } from '../journal/operation';
import { isOnlyUploaded } from '../launch/launch';
import { launchOf } from '../launch/lookup';
import { verdictOf, type Workspace } from '../operations/core';
import { leftDownBy } from '../jobs/record';

const DEFAULT_WARM_UP = 2 * 60_000;

/** What the rules are given that does not come from Flink. */
export function localFacts(
  { job, cluster, application, resource }: ClusterJob,
  workspace: Workspace,
): Pick<
  HealthInput,
  | 'job'
  | 'clusterFlags'
  | 'savepointDirectory'
  | 'configuration'
  | 'warmUp'
  | 'application'
  | 'resource'
  | 'earlierJobId'
  | 'leftDown'
  | 'lost'
  | 'lacksLaunch'
> {
  const deployedAt = application?.startedAt ?? Infinity;
  const earlier =
    application?.kubernetes &&
    workspace.journal.jobs
      .recentOn(cluster)
      .find(
        (known) =>
          known.since >= deployedAt &&
          known.since < job.startedAt &&
          sameName(known.job.name, job.name) &&
          !sameJob(known, { cluster, job }),
      );
  const upgrade = leftDownBy({ job, cluster }, workspace.journal);
  const launch = launchOf(workspace, job.id, cluster);
  const seen = isLost(job) ? workspace.journal.lastSeen.find({ cluster, job }) : undefined;
  return {
    job,
    clusterFlags: cluster.flags,
    lost: seen && { highlyAvailable: seen.highlyAvailable, hasLaunch: launch !== undefined },
    lacksLaunch: !resource && (!launch || isOnlyUploaded(launch)),
    leftDown: upgrade && { action: kindOf(upgrade), isPaused: isPaused(upgrade), ...verdictOf(upgrade) },
    application,
    resource,
    earlierJobId: earlier?.job.id,
    savepointDirectory: cluster.savepointDirectory,
    configuration: launch?.configuration,
    warmUp: workspace.clusters.config.warmUp ?? DEFAULT_WARM_UP,
  };
}
