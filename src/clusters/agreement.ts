// When two options name a cluster, they agree or the command is refused.
import { Failure } from '../text/failure';
import { parseProperties } from '../text/flags';
import { orUnknown, Unknown } from '../text/unknown';
import { isSameEndpoint } from './address';
import type { Cluster } from './cluster';
import type { ClusterDirectory } from './directory';
import { isJobManagerOf } from './job-manager-of';
import { ADDRESS_KEYS, selectCluster, type Selector } from './selection';

const ID_KEYS = ['yarn.application.id', 'kubernetes.cluster-id'];
const PLACE_KEYS = [...ADDRESS_KEYS, ...ID_KEYS, 'kubernetes.namespace', 'kubernetes.context', 'execution.target'];

/** Whether a -D option says which cluster is meant. */
export const namesPlace = (key: string): boolean => PLACE_KEYS.includes(key);

const disagreement = (first: string, second: string, why = 'name different clusters'): Failure =>
  new Failure(`${first} and ${second} ${why}.`, 'Give one of them.');

/** Of two -D options with one key, the last would win. */
export function requireOneValue(options: readonly string[], target: string | undefined): void {
  const seen = new Map(target === undefined ? [] : [['execution.target', target]]);
  for (const [key, value] of options.flatMap((option) => Object.entries(parseProperties([option])))) {
    const earlier = seen.get(key) ?? value;
    if (namesPlace(key) && earlier !== value) throw disagreement(`${key} is given as ${earlier}`, `as ${value}, which`);
    seen.set(key, value);
  }
}

async function areSame(one: Cluster, other: Cluster): Promise<boolean | Unknown> {
  if (one.platform && other.platform) return one.url === other.url;
  const [member, direct] = one.platform ? [one, other] : [other, one];
  if (member.platform) return member.applicationId !== undefined && orUnknown(isJobManagerOf(direct.rest, member));
  const pairs = one.urls.flatMap((url) => other.urls.map((each) => isSameEndpoint(url, each)));
  return (await Promise.all(pairs)).includes(true);
}

/** Every option of the selector must name `chosen`, which `label` has named. */
export async function requireAgreement(
  clusters: ClusterDirectory,
  chosen: Cluster,
  label: string,
  selector: Selector,
): Promise<void> {
  const { address, context, application, target = 'remote', properties = {} } = selector;
  const only = (keys: string[]): Record<string, string> =>
    Object.fromEntries(Object.entries(properties).filter(([key]) => keys.includes(key)));
  // A context of YARN or Kubernetes is where an id is looked for, and is checked there.
  const platform = context !== undefined && clusters.ofContext(context).platform ? context : undefined;
  const others: [label: string, find: () => Promise<Cluster>][] = [];
  const add = (name: string, named: Selector): unknown => others.push([name, () => selectCluster(clusters, named)]);
  if (address !== undefined) add('-m', { address, properties });
  if (context !== undefined && !(platform && chosen.platform)) add('--context', { context });
  if (application !== undefined) add('-yid', { application, context: platform });
  for (const key of ID_KEYS.filter((each) => each in properties))
    add(`-D${key}`, { context: platform, properties: only([key, 'kubernetes.namespace', 'kubernetes.context']) });

  // An address may be given in part. What it leaves out is the chosen cluster's.
  const [host, port] = [properties['rest.address'] ?? properties['jobmanager.rpc.address'], properties['rest.port']];
  const completed = chosen.platform
    ? host && `${host}:${port ?? '8081'}`
    : chosen.urls
        .map(
          (url) =>
            Object.assign(new URL(url), host && { hostname: host.includes(':') ? `[${host}]` : host }, port && { port })
              .href,
        )
        .join();
  if (completed && (host ?? port) !== undefined)
    add(host === undefined ? '-Drest.port' : '-Drest.address', { address: completed });

  for (const [name, find] of others.filter(([each]) => each !== label)) {
    const same = await orUnknown(find().then((other) => areSame(chosen, other)));
    if (same instanceof Unknown)
      throw disagreement(
        label,
        name,
        `both name a cluster, and it cannot be told that it is the same: ${same.reason.replace(/\.$/, '')}`,
      );
    if (!same) throw disagreement(label, name);
  }
  const hasId = application !== undefined || ID_KEYS.some((key) => key in properties);
  if (target !== 'remote' && !chosen.platform && !hasId) throw disagreement(label, `-t ${target}`);
}

/** As `selectCluster`, for what a user has typed. */
export async function selectAgreed(clusters: ClusterDirectory, selector: Selector): Promise<Cluster> {
  const { address, context, application, properties = {} } = selector;
  const chosen = await selectCluster(clusters, address === undefined ? selector : { ...selector, context: undefined });
  const key = ID_KEYS.find((each) => each in properties);
  const labels = [
    address && '-m',
    application && '-yid',
    key && `-D${key}`,
    context && '--context',
    chosen.platform && '-t',
  ];
  const label = labels.find(Boolean);
  if (label) await requireAgreement(clusters, chosen, label, selector);
  return chosen;
}
