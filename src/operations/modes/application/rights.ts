import type { Cluster } from '../../../clusters/cluster';
import { clientConf } from '../../../clusters/flink-conf';
import type { Right } from '../../../clusters/kubernetes/namespace';
import { usualTicketFile } from '../../../flink/http/kerberos';
import type { Launch } from '../../../launch/launch';
import { Failure } from '../../../text/failure';
import { ifKnown, orUnknown } from '../../../text/unknown';
import { clientEnvironment } from '../../bin-flink';
import type { Workspace } from '../../core';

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

/** A Kerberos ticket may let flinkdeck in and not bin/flink, which then keeps trying for many minutes. */
export async function requireTicketToDeploy(
  { env, clusters }: Workspace,
  cluster: Cluster,
  { configuration }: Launch,
): Promise<void> {
  if (cluster.platform?.kind !== 'yarn' || env.HADOOP_TOKEN_FILE_LOCATION) return;
  if (await clusters.kerberos.hasTicketForJava(cluster.platform.home.urls)) return;
  const settings = { ...(await clientConf(clientEnvironment(env, cluster), {})).values, ...configuration };
  if (!settings['security.kerberos.login.keytab'])
    throw new Failure(
      'bin/flink would find no valid Kerberos ticket, since Java reads only a ticket cache that is a file.',
      `Set KRB5CCNAME=FILE:${usualTicketFile()}, and run kinit again.`,
    );
}
