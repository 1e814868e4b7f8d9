import type { Cluster } from '../../../clusters/cluster';
import type { Right } from '../../../clusters/kubernetes/namespace';
import type { Launch } from '../../../launch/launch';
import { Failure } from '../../../text/failure';
import { ifKnown, orUnknown } from '../../../text/unknown';

/** What bin/flink does to create a cluster. */
const TO_DEPLOY: Right[] = [
  { verb: 'get', resource: 'services' },
  { verb: 'create', resource: 'deployments', group: 'apps' },
  { verb: 'create', resource: 'services' },
  { verb: 'create', resource: 'configmaps' },
];

/** Someone may have the right to stop a job, and not to start it again. */
export async function requireRightToDeploy({ platform }: Cluster, { configuration }: Launch): Promise<void> {
  // With a file of its own, bin/flink may be someone else.
  if (!platform?.namespace || 'kubernetes.config.file' in configuration) return;
  const lacking = ifKnown(await orUnknown(platform.namespace.lacks(TO_DEPLOY))) ?? [];
  if (lacking.length > 0)
    throw new Failure(
      `You may not deploy a cluster in ${platform.namespace.name}: it takes the right to ${lacking.map(({ verb, resource }) => `${verb} ${resource}`).join(', ')}.`,
      'Ask for those rights, or for someone who has them.',
    );
}
