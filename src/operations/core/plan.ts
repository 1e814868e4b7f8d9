import type { AllJobs } from '../../clusters/all-jobs';
import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import type { JobPlan } from '../../flink/jars';
import type { JobName } from '../../flink/jobs';
import type { Intent } from '../../jobs/intent';
import type { ClusterView } from '../../snapshots/directories';
import type { RestoreFit } from '../../snapshots/restore-fit';
import { note, type Risk } from '../../text/risk';
import { Unknown } from '../../text/unknown';
import type { OperationInput } from './input';

/** What would be done for an intent. It is data, and the front ends lay it out. */
export interface Plan extends PlanParts {
  intent: Intent;
  cluster: Cluster;
  /** The job's, where it is about one and that is known. */
  name?: JobName;
}

/** What a planner finds. */
export interface PlanParts {
  /** What the runner is handed. Missing where nothing is to be done, or the planning could not go on. */
  input?: OperationInput;
  risks: Risk[];
  /** For a job of a job file: what that comes to. */
  action?: 'none' | 'start' | 'upgrade' | 'resume' | 'recover';
  /** What the new job calls itself, where that is known beforehand. */
  newName?: JobName;
  /** What will differ, and for a script the lines that do. */
  changes?: string[];
  diff?: string[];
  /** What becomes of the state, and which settings are carried over. */
  state?: string[];
  kept?: string[];
  steps?: string[];
  /** Said even where the plan is not shown. */
  remarks?: string[];
  /** For a job that something else manages: the merge patch of its resource as JSON, secrets masked. */
  patch?: string;
  /** Of the job that it starts, as Flink has planned it: its graph, how it takes the snapshot, and its slots. */
  graph?: JobPlan;
  fit?: RestoreFit | Unknown;
  slots?: number;
}

export interface PlanOptions {
  /** False leaves out what only a reader needs, and what the runner checks before it sends. */
  isShown: boolean;
  onUpload?: (sent: number, size: number) => void;
  /** For a job file: only what would change is wanted. No jar is uploaded, and no main() is run. */
  comparesOnly?: boolean;
}

/** What the plans that are made together share. */
export interface Planning extends PlanOptions {
  /** How many operations the record had before anything was read. */
  count: number;
  /** What a cluster tells, once its directories and those of a new job's settings have been listed for the inventory. */
  survey(cluster: Cluster, settings?: Record<string, string>): Promise<ClusterView & { unread?: Unknown }>;
  /** The jobs that a cluster or a platform has, and those that it has lost. */
  jobsOn(root: Cluster): Promise<AllJobs & { lost: ClusterJob[] }>;
}

export const STARTS_EMPTY = note(
  'empty-state',
  'The new job starts empty: it has none of the state, and reads its input from where a new job would.',
);
