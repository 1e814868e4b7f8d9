import type { Cluster } from '../../clusters/cluster';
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
}

/** What the plans that are made together share. */
export interface Planning extends PlanOptions {
  /** What a cluster tells, once its directories have been listed for the inventory. */
  survey(cluster: Cluster): Promise<ClusterView>;
}

export const STARTS_EMPTY = note(
  'empty-state',
  'The new job starts empty: it has none of the state, and reads its input from where a new job would.',
);
