// Decides from what is seen of a new job whether it is verified. It asks no cluster, and takes its time from a clock.
import type { Checkpoints } from '../../flink/checkpoints';
import { allTasksRun, hasEnded, type Job } from '../../flink/jobs';
import type { Outcome } from '../../journal/entries';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { type Clock, steadyFor } from '../core';

export const NO_RESTORE = 'Flink reports no restore, so it runs without its state';

export const ANY_SNAPSHOT = '*';

/** How long a job without periodic checkpoints has to run. */
const QUIET_PERIOD = 10_000;
const READ_EVERY = 700;
const TRIGGER_EVERY = 10_000;

export interface VerificationRules {
  /** Undefined for a job that is to start empty, and `ANY_SNAPSHOT` where someone else chooses. */
  restorePath: string | undefined;
  deadline: number;
  /** How far behind Flink's cached routes can be. */
  cacheAge: number;
  /** Another process began the upgrade, so the job may have run for long. */
  resumed: boolean;
  /** A batch job runs its tasks one after the other. */
  batch: boolean;
}

export interface JobEvidence {
  checkpoints: Checkpoints | null;
  failures: number;
  /** Whether periodic checkpoints are on. Needed only once the job is steady. */
  periodic?: boolean;
  /** The result of a checkpoint that we triggered has not been read. An application cluster waits for that to exit. */
  triggerUnread: boolean;
}

/** `bad` is why the job failed; `end` is an outcome of the whole upgrade. */
export type Verdict = 'good' | { bad: string } | { end: Outcome };

export type Decision =
  | { status: 'verified' | 'restarting' | 'timed out' }
  | { status: 'failed'; why: string; lacksState: boolean }
  | { status: 'waiting'; progress?: string; wantsCheckpoint?: boolean };

/** Verified: Flink names the path as restored, the tasks run without a restart, and a checkpoint completes. */
export class Verification {
  /** Its tasks run; they have done so since the last look; and for longer than Flink's cache, or it has ended. */
  up = false;
  running = false;
  steady = false;
  private calm = false;
  private changedAt = 0;
  private readAt: number;
  private triggeredAt = -Infinity;
  private readonly timers: Record<'steady' | 'calm' | 'watched', (holds: boolean) => boolean>;

  constructor(
    private readonly rules: VerificationRules,
    private readonly now: Clock,
  ) {
    this.readAt = now();
    this.timers = {
      steady: steadyFor(rules.cacheAge, now),
      calm: steadyFor(QUIET_PERIOD, now),
      watched: steadyFor(rules.resumed ? QUIET_PERIOD + rules.cacheAge : 0, now),
    };
  }

  /** Takes the job as the list of jobs shows it. Returns whether it is time to read its checkpoints and exceptions. */
  watch(job: Job): boolean {
    this.up = allTasksRun(job) || (this.rules.batch && job.state === 'RUNNING' && job.tasks.running > 0);
    this.running = this.up && job.changedAt === this.changedAt;
    this.changedAt = job.changedAt;
    this.steady = this.timers.steady(this.running || hasEnded(job));
    this.calm = this.timers.calm(this.running);
    // An initialising job answers those reads with errors.
    return this.now() - this.readAt >= READ_EVERY && (job.state !== 'INITIALIZING' || this.isOverdue);
  }

  decide(job: Job, evidence: JobEvidence): Decision {
    this.readAt = this.now();
    const completed = (evidence.checkpoints?.counts.completed ?? 0) > 0;
    // Taken up much later, a job that has checkpointed may have restarted since for reasons of its own.
    if (evidence.failures >= 2 && !(this.rules.resumed && completed)) return { status: 'restarting' };
    if (!this.steady) return this.wait(this.running ? 'its tasks run; watching them' : undefined);
    const why = this.wrongState(evidence);
    if (why) return { status: 'failed', why, lacksState: !evidence.checkpoints?.restored };
    if (completed || hasEnded(job) || (!evidence.periodic && this.calm))
      return { status: evidence.triggerUnread && !this.isOverdue ? 'waiting' : 'verified' };
    if (!evidence.periodic) return this.wait('checkpointing is off; watching it run');
    return this.wait('waiting for its first checkpoint', this.isCheckpointDue(evidence));
  }

  /** A process that has taken the upgrade over watches for a while, whatever the deadline. */
  get isTimedOut(): boolean {
    return this.timers.watched(true) && this.isOverdue;
  }

  private get isOverdue(): boolean {
    return this.now() >= this.rules.deadline;
  }

  private wait(progress: string | undefined, wantsCheckpoint = false): Decision {
    if (this.isTimedOut) return { status: 'timed out' };
    return { status: 'waiting', progress, wantsCheckpoint };
  }

  private wrongState({ checkpoints, failures }: JobEvidence): string | undefined {
    const { restorePath, resumed } = this.rules;
    const restored = checkpoints?.restored;
    if (!restored) return restorePath === undefined ? undefined : NO_RESTORE;
    // After a failover, Flink names the checkpoint that it failed over to.
    if (
      failures > 0 ||
      resumed ||
      restorePath === ANY_SNAPSHOT ||
      (restorePath && mayBeSameSnapshot(restored.path ?? '', restorePath))
    )
      return undefined;
    return `Flink restored it from ${restored.path ?? 'elsewhere'}`;
  }

  private isCheckpointDue({ checkpoints, triggerUnread }: JobEvidence): boolean {
    const underWay = triggerUnread || checkpoints?.history.some(({ status }) => status === 'in progress');
    if (underWay || this.now() - this.triggeredAt <= TRIGGER_EVERY) return false;
    this.triggeredAt = this.now();
    return true;
  }
}
