import type { Cluster } from './cluster';

/** One Flink cluster as YARN or Kubernetes sees it. */
export interface Application {
  id: string;
  name: string;
  phase: 'starting' | 'running' | 'succeeded' | 'failed';
  /** In the platform's own words. */
  status: string;
  /** Its queue or namespace. */
  queueOrNamespace: string;
  user?: string;
  startedAt?: number;
  diagnostics?: string;
}

export interface ApplicationFilter {
  ended?: boolean;
  user?: string;
  queue?: string;
  name?: string;
  type?: string;
}

/** Somewhere that runs many Flink clusters. */
export interface Platform {
  kind: 'yarn' | 'kubernetes';
  /** Stands for the platform itself in the journal and before the guards. */
  home: Cluster;
  list(filter?: ApplicationFilter): Promise<Application[]>;
  byId(id: string): Promise<Application | undefined>;
  /** By the tag or cluster id that a deployment was given. */
  byTag(tag: string): Promise<Application | undefined>;
  /** Always the same object for one id; it finds its JobManager when first asked for something. */
  clusterOf(id: string): Cluster;
  /** The end of its JobManager's log, while the platform has it. */
  logOf(id: string): Promise<{ text: string; whole: boolean } | undefined>;
  kill?(id: string): Promise<void>;
  /** What bin/flink needs to find this platform, as settings. Throws when it would go to another. */
  settings(): Promise<Record<string, string>>;
}

export function isOver({ phase }: Application): boolean {
  return phase === 'succeeded' || phase === 'failed';
}

/** The clusters that something stands for: a platform's running ones, or itself. */
export async function membersOf(root: Cluster): Promise<Cluster[]> {
  const { platform } = root;
  if (platform?.home !== root) return [root];
  const running = (await platform.list()).filter(({ phase }) => phase === 'running');
  return running.map(({ id }) => platform.clusterOf(id));
}

export function standsForMany(cluster: Cluster): boolean {
  return cluster.platform?.home === cluster;
}

/** A member of a platform, with the platform's guards and defaults. */
export function memberOf(home: Cluster, id: string, own: Pick<Cluster, 'rest' | 'flags'> & Partial<Cluster>): Cluster {
  const url = `${home.url}/${id}`;
  return {
    ...home,
    name: `${home.name}/${id.replace(/^application_\d+_/, '')}`,
    url,
    urls: [url],
    applicationId: id,
    archive: undefined,
    ...own,
  };
}
