// What the user wants, from flags or a dialog. operations/plan makes a plan of it.
import type { Cluster } from '../clusters/cluster';
import type { JobName, JobRef } from '../flink/jobs';
import type { RequestOf } from '../journal/entries';
import type { Changes } from '../launch/inheritance';
import type { DeclaredJob } from '../launch/job-file';
import type { Launch } from '../launch/launch';
import { splitRestoreOptions } from '../launch/restore-options';
import type { VertexCounts } from '../flink/vertex-parallelism';
import type { RoomQuestion } from '../snapshots/room';
import { Failure } from '../text/failure';
import type { Options } from '../text/options';
import type { RiskCode } from '../text/risk';
import type { JobRecord } from './record';

interface Manner {
  /** The risks that the user has accepted beforehand. */
  accepted?: readonly RiskCode[];
  /** Only the plan is wanted, so a missing right to carry it out is no refusal. */
  dryRun?: boolean;
  /** Returns once Flink has accepted it. */
  detach?: boolean;
  /** bin/flink is to do it. `clientOptions` are the user's own for that, wherever it is needed. */
  viaFlink?: boolean;
  clientOptions?: string[];
}

type UpgradeAction = RequestOf<'replace'>['purpose'];
export type JobAction =
  UpgradeAction | 'savepoint' | 'checkpoint' | 'stop' | 'drain' | 'cancel' | 'suspend' | 'resume' | 'recover';

export interface JobIntent<Action = JobAction> extends Options, Manner {
  action: Action;
  job: JobRecord;
  changes: Changes;
  /** For a rescale of single vertices. */
  vertices?: VertexCounts;
  /** For a suspend, a resume or a recovery: the cluster that it moves to. */
  to?: Cluster;
}

export type UpgradeIntent = JobIntent<UpgradeAction>;

export interface StartIntent extends Manner {
  action: 'start';
  cluster: Cluster;
  launch: Launch;
  /** The user has chosen to start empty, whatever Flink's configuration names. */
  from?: 'nothing';
  /** bin/flink cancels the job when it is interrupted. */
  cancelOnExit?: boolean;
}

export interface DisposeIntent extends Manner {
  action: 'dispose';
  cluster: Cluster;
  path: string;
  /** It goes through the cluster that wrote it, where that is known and another. */
  atItsCluster?: boolean;
  /** The snapshots that go at the same time. */
  alongWith?: readonly string[];
}

/** The job is to run as a job file has it, whatever it does now. */
export interface ApplyIntent extends Options, Manner {
  action: 'apply';
  cluster: Cluster;
  declared: DeclaredJob;
  /** Those of all the jobs in its file. */
  names: readonly JobName[];
  gateway?: string;
}

/** A command of the user's own that changes something. What it does is not known, so it is only confirmed and recorded. */
export interface CommandIntent extends Manner {
  action: 'command';
  cluster: Cluster;
  name: string;
  words: string[];
  on?: JobRef;
  /** Runs it, and says why it has failed. */
  run(): Promise<string | undefined>;
}

export interface CleanIntent extends Manner, RoomQuestion {
  action: 'clean';
  /** The checkpoints of ended jobs go only where one of these says so. With both, both must hold. */
  checkpointsOf: readonly string[];
  checkpointsOlderThan?: number;
}

/** What an intent says beside its action and its job. */
export type Asked = Omit<JobIntent, 'action' | 'job'>;

export type Intent =
  | ApplyIntent
  | CleanIntent
  | CommandIntent
  | JobIntent
  | StartIntent
  | DisposeIntent
  | (Manner & { action: 'delete-jar'; cluster: Cluster; jar: RequestOf<'delete-jar'>['jar'] })
  | (Manner & { action: 'kill'; cluster: Cluster });

export const DEFAULT_TIMEOUT = 15 * 60_000;

/** The cluster that it changes. */
export function clusterOf(intent: Intent): Cluster {
  return 'job' in intent
    ? ((intent.action === 'suspend' ? undefined : intent.to) ?? intent.job.cluster)
    : intent.cluster;
}

/** Restore options among the settings count as their flags do, and are not handed on. */
export function withRestoreOptions<Given extends Asked>(intent: Given): Given {
  const { configuration, options } = splitRestoreOptions(intent.changes.configuration ?? {});
  if (options.path !== undefined && intent.from !== undefined)
    throw new Failure('A flag and a -D option both name the state.', 'Give one of them.');
  return {
    ...intent,
    changes: { ...intent.changes, configuration },
    from: options.path === undefined ? intent.from : { path: options.path },
    allowNonRestoredState: intent.allowNonRestoredState === true || options.allowNonRestoredState,
    claimMode: intent.claimMode ?? options.claimMode,
  };
}
