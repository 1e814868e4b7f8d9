import type { Cluster } from '../../clusters/cluster';
import { readClusterSettings } from '../../flink/cluster';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';

/** What to tell someone who is about to end a job that the Flink Kubernetes Operator owns. */
export async function operatorWarning(cluster: Cluster): Promise<string | undefined | Unknown> {
  const all = ifKnown(await orUnknown(readClusterSettings(cluster.rest)))?.all;
  // The operator sets both; reading its resource needs a right that the user may lack.
  const hinted = all?.['web.cancel.enable'] === 'false' && all['execution.shutdown-on-application-finish'] === 'false';
  const owned = await cluster.hasOperator?.();
  if (owned instanceof Unknown && !hinted)
    return new Unknown(`Whether the Flink Kubernetes Operator owns this job is not known. ${owned.reason}`);
  if (!owned && !hinted) return undefined;
  return (
    `The Flink Kubernetes Operator ${owned === true ? 'owns' : 'seems to own'} this job, and will interfere: it redeploys a cancelled job, and leaves a stopped one down. ` +
    'Change its FlinkDeployment instead: spec.job.state: suspended stops it, and a new spec upgrades it.'
  );
}
