import type { Rest } from '../flink/http/rest';
import type { Application, ApplicationFilter } from './application';
import { Namespace } from './kubernetes/namespace';

/** How the journal names a cluster. The URL is its identity; the name is for people. */
export interface ClusterRef {
  name: string;
  url: string;
  /** Set for a member of a YARN or Kubernetes context. */
  context?: string;
}

/** In the order of the terminal's own colours, from 1. */
export const COLORS = ['red', 'green', 'yellow', 'blue', 'magenta', 'cyan'] as const;
export type Color = (typeof COLORS)[number];

export interface Guards {
  readOnly: boolean;
  protected: boolean;
}

interface ClusterParts extends ClusterRef, Guards {
  /** Every address it goes by; `url` is the first. */
  urls: readonly string[];
  rest: Rest;
  color?: Color;
  savepointDirectory?: string;
  /** The directory of the Flink configuration that its context names. */
  flinkConf?: string;
  /** The flags that select it on a command line. */
  flags: string[];
  /** It came from Flink's own configuration, so bin/flink finds it unaided. */
  fromFlinkConf: boolean;
  /** Set on a YARN or Kubernetes, and on each cluster in it. */
  platform?: Platform;
  /** Its id on that platform, and the options by which bin/flink finds it there. */
  applicationId?: string;
  clientOptions?: string[];
  /** On YARN: its address behind the proxy. */
  webUrl?: string;
  /** Why nothing but a cancel can be sent to it just now. */
  limitation?: () => string | undefined;
  /** Tells this deployment from others under the same application id. It is known once the cluster has been reached. */
  deploymentId?: () => string | undefined;
  /** The History Server that has its ended jobs. */
  archive?: Cluster;
  isArchive?: boolean;
}

/** One JobManager. */
export interface FlinkCluster extends ClusterParts {
  kind: 'cluster';
}

/** A YARN or a Kubernetes namespace as a whole. Its `rest` is that of the platform. */
export interface PlatformHome extends ClusterParts {
  kind: 'platform';
  platform: Platform;
}

/** What a context or a flag can name. */
export type Cluster = FlinkCluster | PlatformHome;

/** Somewhere that runs many Flink clusters. */
export interface Platform {
  kind: 'yarn' | 'kubernetes';
  label: string;
  /** On Kubernetes: its pods, events and the operator's resources. */
  namespace?: Namespace;
  /** Stands for the platform itself in the journal and before the guards. */
  home: PlatformHome;
  list(filter?: ApplicationFilter): Promise<Application[]>;
  byId(id: string): Promise<Application | undefined>;
  /** By the tag or cluster id that a deployment was given. */
  byTag(tag: string): Promise<Application | undefined>;
  /** Always the same object for one id; it finds its JobManager when first asked for something. */
  clusterOf(id: string): FlinkCluster;
  /** The end of its JobManager's log, while the platform has it. */
  logOf(id: string): Promise<{ text: string; whole: boolean } | undefined>;
  kill(id: string): Promise<void>;
  /** What bin/flink needs to find this platform, as settings. Throws when it would go to another. */
  settings(): Promise<Record<string, string>>;
}

/** What a context gives to any cluster of its own. */
export type ClusterBase = Omit<ClusterParts, 'url' | 'urls' | 'rest'>;

export function refOf({ name, url, context }: ClusterRef): ClusterRef {
  return context === undefined ? { name, url } : { name, url, context };
}

/** Whether a journal entry is of this cluster, or of another application of the same YARN or Kubernetes. */
export function isNear(cluster: Cluster, { url }: ClusterRef): boolean {
  return (
    cluster.urls.includes(url) ||
    (cluster.platform?.home.urls.some((home) => `${url}/`.startsWith(`${home}/`)) ?? false)
  );
}

export function guardLabel(guards: Guards): string | undefined {
  if (guards.readOnly) return 'READ-ONLY';
  return guards.protected ? 'PROTECTED' : undefined;
}
