// What the rules look at. All times are by the cluster's clock.
import type { Application } from '../clusters/application';
import type { Resource } from '../clusters/kubernetes/resources';
import type { SubtaskCheckpoint } from '../flink/checkpoint-details';
import type { Checkpoints, CheckpointSettings } from '../flink/checkpoints';
import type { ClusterSettings } from '../flink/cluster';
import type { Partition, PartitionOffset } from '../flink/metrics/connector-metrics';
import type { PlanNode } from '../flink/job-detail';
import type { Job, JobRef } from '../flink/jobs';
import type { Load } from '../flink/metrics/load';
import type { Memory, TaskManager } from '../flink/task-managers';
import type { FailureLog } from './failure-log';

export interface Sample extends Load {
  at: number;
  /** Read only for a source that is behind, or whose watermark is. */
  offsets?: PartitionOffset[];
}

export interface VertexObservation extends PlanNode {
  state: string;
  startedAt?: number;
  maxParallelism?: number;
  /** Its slot sharing group. */
  group?: string;
  /** Milliseconds since the start, summed over its subtasks. */
  backpressuredTime?: number;
  /** Subtasks that have finished, and so are idle by right. */
  finished: number;
  /** The names of the metrics that make up its load; missing for one that is not being sampled. */
  metrics?: string[];
  /** Oldest first. */
  samples: Sample[];
  /** What a source of a known connector reads. */
  topics?: string[];
  partitions?: number;
  /** Read only for a suspect: the subtask with the most to do, and those that emit no watermark. */
  busiest?: number;
  silent?: number[];
  /** The partitions of the first silent subtask, and of the one that is furthest behind. */
  silentPartitions?: Partition[];
  slowest?: { subtask: number; partitions: Partition[] };
}

/** The first vertex, from the sources down, that held a checkpoint up. */
export interface Holdup {
  checkpointId: number;
  vertexId: string;
  subtasks: SubtaskCheckpoint[];
}

/** How a job's input stood at one moment, over all its sources. What some source does not report is missing. */
export interface Flow {
  /** When Flink took these figures, which is up to a metrics period before they were read. */
  at: number;
  /** When its sources began to count. */
  countedSince?: number;
  recordsRead?: number;
  /** Flink's own average over a minute, which starts from zero. */
  meter?: number;
  /** How far its event time is behind the clock. */
  lag?: number;
  backlog?: number;
}

/** What has been read of one job so far. */
export interface Observation {
  at: number;
  /** When its tasks were last seen not all running. */
  startingAt?: number;
  /** The job has ended, and this was read after Flink's caches had caught up. */
  final: boolean;
  checkpoints: Checkpoints | null;
  checkpointSettings: CheckpointSettings | null;
  restarts?: number;
  failures: FailureLog;
  /** The job's latest change of state that the failures are known to cover. */
  failuresCover?: number;
  restartStrategy?: string;
  /** Missing after the first, quick look, which only fills the job's row. */
  vertices?: VertexObservation[];
  holdup?: Holdup;
  /** A vertex that is stuck, and whose thread waits for the server of that connector. */
  blocked?: { vertexId: string; connector: string };
  /** When its threads were last read. */
  dumpedAt?: number;
  /** The snapshot of another run that it started from. Flink forgets that with the first failover. */
  origin?: string;
  flow?: Flow;
  /** Flink renewed its metrics during this look, so `flow` is still that of the look before. */
  flowMissed?: boolean;
  /** The TaskManagers that run it, with the state change they were read for. Read only while one of them is suspect. */
  hosts?: { ids: string[]; since: number };
}

export interface ObservedTaskManager extends TaskManager {
  /** Oldest first. */
  memory: (Memory & { at: number })[];
}

export interface ClusterObservation {
  at: number;
  taskManagers: ObservedTaskManager[];
}

export interface Copy {
  job: JobRef;
  /** Why it seems so, as a clause. */
  why: string;
}

/** Everything that the rules are given. What could not be read is missing. */
export interface HealthInput {
  job: Job;
  now: number;
  seen?: Observation;
  cluster?: ClusterObservation;
  /** They select its cluster on a command line. */
  clusterFlags?: readonly string[];
  settings?: ClusterSettings;
  /** From the context and from the job's launch record, neither of which Flink shows. */
  savepointDirectory?: string;
  configuration?: Record<string, string>;
  /** On Kubernetes: its cluster's pods, and the operator's resource. */
  application?: Application;
  resource?: Resource;
  /** The job that ran in this same deployment before its JobManager was replaced, if the journal knows one. */
  earlierJobId?: string;
  /** The upgrade that has ended it and put no job in its place, as the journal tells of it. */
  leftDown?: { action: string; isPaused: boolean; message: string; next?: string };
  /** What the record has of a job that its cluster no longer lists. */
  lost?: { highlyAvailable?: boolean; hasLaunch: boolean };
  /** Why storage shows that its newest checkpoint cannot be restored. */
  checkpointFlaw?: string;
  /** Nothing records how it was started. */
  lacksLaunch?: boolean;
  /** The live jobs that seem to be copies of it. */
  copies?: Copy[];
  /** How long a job's state may grow before that counts. */
  warmUp: number;
}

/** Flink renews its metrics every ten seconds, so two samples closer than this may be the same one. */
export const METRICS_PERIOD = 9000;
const FRESH = 120_000;

/** The newest sample with the newest one that is a metrics period older, if the newest is not stale. */
export function lastTwo<T extends { at: number }>(
  samples: readonly T[],
  now: number,
): [earlier: T, latest: T] | undefined {
  const latest = samples.at(-1);
  const earlier = latest && samples.findLast(({ at }) => at <= latest.at - METRICS_PERIOD);
  return latest && earlier && now - latest.at < FRESH ? [earlier, latest] : undefined;
}

/** The vertices of a job whose metrics mean something. */
export function runningVertices({ job, seen }: HealthInput): VertexObservation[] {
  return job.state === 'RUNNING' || job.state === 'RESTARTING' ? (seen?.vertices ?? []) : [];
}

/** The last two samples, if both are of the job's present run. */
export function lastTwoOfRun({ samples }: VertexObservation, { job, now }: HealthInput): [Sample, Sample] | undefined {
  return lastTwo(
    samples.filter(({ at }) => at > job.changedAt),
    now,
  );
}
