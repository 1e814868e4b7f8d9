import type { Case } from '../health/observation';
import { launchOf } from '../launch/launch';
import type { Workshop } from '../operations/core/handler';
import type { JobRow } from './queries';

const DEFAULT_WARM_UP = 2 * 60_000;

/** The part of a case that comes from this host, not from Flink. */
export function localFacts(
  { job, cluster }: Pick<JobRow, 'job' | 'cluster'>,
  workshop: Workshop,
): Pick<Case, 'job' | 'savepointDirectory' | 'configuration' | 'warmUp'> {
  return {
    job,
    savepointDirectory: cluster.savepointDirectory,
    configuration: launchOf(workshop, job.id, cluster)?.configuration,
    warmUp: workshop.clusters.config.warmUp ?? DEFAULT_WARM_UP,
  };
}
