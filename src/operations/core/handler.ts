import type { Cluster } from '../../clusters/cluster';
import type { ClusterDirectory } from '../../clusters/directory';
import type { Directories, Environment } from '../../host/directories';
import type { Facts, Outcome, Request } from '../../journal/entries';
import type { Journal } from '../../journal/journal';
import type { Launches } from '../../launch/records';
import type { Execution } from './execution';

/** What operations work with. */
export interface Workspace {
  journal: Journal;
  launches: Launches;
  clusters: ClusterDirectory;
  directories: Directories;
  env: Environment;
  /** How long a cluster may stay silent before an outcome is called unknown. */
  patience: number;
}

export interface Overrides {
  /** The user has seen the plan and said yes, which a protected cluster requires. */
  confirmed?: boolean;
  /** Overrides the in-use guard and an unwritable journal, but never read-only. */
  force?: boolean;
  /** Overrides an unwritable journal alone. */
  unrecorded?: boolean;
}

export interface Progress {
  step: string;
  done?: number;
  total?: number;
}

/** A verb's own steps. The runner does the rest: guards, records, retries and recovery. */
export interface OperationHandler<R extends Request = Request> {
  /** Made of other operations. When the cluster falls silent it pauses, where a simple verb ends as unknown. */
  hasSteps?: boolean;
  /** Refuses by throwing, or returns the facts to record before anything is sent. Changes nothing. */
  prepare(request: R, cluster: Cluster, workspace: Workspace, overrides: Overrides): Promise<Facts>;
  /** Sends the request. Never called for an operation that another process began. */
  send(execution: Execution<R>): Promise<void>;
  /** Finds out how it ended, from the recorded facts and the cluster alone. */
  follow(execution: Execution<R>): Promise<Outcome>;
  /** Cleans up on the cluster, once the outcome is on disk. A failure here changes no outcome. */
  tidyUp?(execution: Execution<R>): Promise<void>;
  /** Where the truth can be found when the cluster cannot be asked. */
  whereToLook(execution: Execution<R>): string;
}

export const SUCCEEDED: Outcome = { status: 'succeeded' };

export function failed({ message, next }: { message: string; next?: string }): Outcome {
  return { status: 'failed', message, next };
}

export function unknown(message: string, next: string): Outcome {
  return { status: 'unknown', message, next };
}

export const NEVER_ARRIVED = failed({
  message: 'The request never reached Flink, and nothing has changed.',
  next: 'Run it again.',
});
