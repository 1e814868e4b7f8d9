import type { HealthInput } from '../health/observation';
import { launchOf } from '../launch/lookup';
import type { Workspace } from '../operations/core';
import type { JobRow } from './queries';

const DEFAULT_WARM_UP = 2 * 60_000;

/** The part of a case that comes from this host, not from Flink. */
export function localFacts(
  { job, cluster }: Pick<JobRow, 'job' | 'cluster'>,
  workspace: Workspace,
): Pick<HealthInput, 'job' | 'savepointDirectory' | 'configuration' | 'warmUp'> {
  return {
    job,
    savepointDirectory: cluster.savepointDirectory,
    configuration: launchOf(workspace, job.id, cluster)?.configuration,
    warmUp: workspace.clusters.config.warmUp ?? DEFAULT_WARM_UP,
  };
}
