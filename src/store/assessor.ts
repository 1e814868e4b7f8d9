import type { Cluster } from '../clusters/cluster';
import { hasEnded, type Job } from '../flink/jobs';
import type { Rest } from '../flink/rest';
import { assess, type Assessment } from '../health/assess';
import { looksTroubled } from '../health/flow-rules';
import type { ClusterObservation, Observation } from '../health/observation';
import { hasSuspect } from '../health/task-manager-rules';
import { secretsOf } from '../launch/launch';
import { launchOf } from '../launch/lookup';
import type { Workspace } from '../operations/core';
import { recordSnapshots } from '../snapshots/survey';
import { localFacts } from './health-input';
import { observe } from './observe';
import { observeCluster } from './observe-cluster';
import { clockQuery, type JobRow, jobsQuery, settingsQuery } from './queries';
import { defineQuery, oncePer, type Query, type Reading } from './query';
import { readingOf, type Store } from './store';

const IN_VIEW_EVERY = 5000;
const OUT_OF_SIGHT_EVERY = 40_000;
/** A healthy job whose state has not changed for a minute has its metrics read only this often. */
const CALM_EVERY = 30_000;
const CALM_AFTER = 60_000;
/** The rules depend on the time, but not on every second of it. */
const ASSESSMENT_LASTS = 15_000;

interface Look extends Observation {
  /** When its metrics were last asked for. */
  examinedAt?: number;
  calm?: boolean;
}

function pauseInView({ at, examinedAt, calm, checkpoints, checkpointSettings }: Look): number {
  if (examinedAt === undefined || at - examinedAt >= CALM_EVERY) return 500;
  if (!calm) return IN_VIEW_EVERY;
  const { triggeredAt = 0, duration = 0 } = checkpoints?.completed ?? {};
  const nextCheckpoint = triggeredAt + (checkpointSettings?.interval ?? Infinity) + duration + 3000;
  return Math.max(IN_VIEW_EVERY, Math.min(nextCheckpoint, examinedAt + CALM_EVERY) - at);
}

/** The console's health: what to read of each job and how often, and what the rules make of it. */
export class Assessor {
  private readonly assessments = new WeakMap<Job, { inputs: unknown[]; assessment: Assessment }>();

  constructor(
    private readonly store: Store,
    private readonly workspace: Workspace,
  ) {}

  /** Everything that a job's row and health are made from, and on the way every snapshot that the job has. */
  readonly observationQuery = oncePer((row: JobRow) => this.query(row, true));

  /** The same for a job out of sight: seldom, and without its metrics. */
  readonly briefQuery = oncePer((row: JobRow) => this.query(row, false));

  readonly taskManagersQuery = oncePer((cluster: Cluster) =>
    defineQuery<ClusterObservation>(cluster, 'task managers', 5000, (rest, previous) =>
      observeCluster(rest, previous, () => this.now(cluster)),
    ),
  );

  isObserved(row: JobRow): boolean {
    return this.read(this.observationQuery(row)).value !== undefined;
  }

  assess(row: JobRow): Assessment {
    const { cluster, job } = row;
    if (this.read(jobsQuery(cluster)).error && !hasEnded(job))
      return { health: 'unknown', findings: [], unread: ['anything, while the cluster does not answer'] };
    const seen = this.read(this.observationQuery(row));
    const inputs = [
      seen,
      this.read(this.taskManagersQuery(cluster)),
      this.read(settingsQuery(cluster)),
      Math.floor(Date.now() / ASSESSMENT_LASTS),
    ];
    const known = this.assessments.get(job);
    if (known?.inputs.every((input, index) => input === inputs[index])) return known.assessment;
    let assessment = this.judge(row, seen.value);
    if (seen.error && assessment.health === 'ok' && !hasEnded(job))
      assessment = { ...assessment, health: 'unknown', unread: [seen.error.message] };
    this.assessments.set(job, { inputs, assessment });
    return assessment;
  }

  private judge(row: JobRow, seen: Observation | undefined): Assessment {
    const taskManagers = this.read(this.taskManagersQuery(row.cluster));
    return assess({
      ...localFacts(row, this.workspace),
      now: this.now(row.cluster),
      seen,
      cluster: taskManagers.error ? undefined : taskManagers.value,
      settings: this.read(settingsQuery(row.cluster)).value,
    });
  }

  private query(row: JobRow, inView: boolean): Query<Look> {
    const every = (seen: Look): number => {
      if (hasEnded(row.job)) return seen.final ? Infinity : 3500;
      return inView ? pauseInView(seen) : OUT_OF_SIGHT_EVERY;
    };
    return {
      key: `${row.key} observation`,
      cluster: row.cluster,
      version: row.job.changedAt,
      every,
      read: (rest, previous) => this.look(rest, row, previous, inView),
    };
  }

  private async look(rest: Rest, row: JobRow, previous: Look | undefined, inView: boolean): Promise<Look> {
    const { cluster, job } = row;
    const now = (): number => this.now(cluster);
    const unchanged = now() - job.changedAt > CALM_AFTER;
    const taskManagers = this.read(this.taskManagersQuery(cluster)).value;
    const wantHosts = taskManagers !== undefined && hasSuspect(taskManagers, this.read(settingsQuery(cluster)).value);
    const resting =
      previous?.calm === true && unchanged && !wantHosts && now() - (previous.examinedAt ?? 0) < CALM_EVERY;
    // The first look is a quick one, so that all the rows fill before any is examined.
    const deep = inView && previous !== undefined && !resting;
    const seen = await observe(rest, job, previous, {
      now,
      deep,
      wantHosts,
      secrets: secretsOf(launchOf(this.workspace, job.id, cluster)),
    });
    if (seen.final || !hasEnded(job))
      recordSnapshots(this.workspace.journal, cluster, job, seen.checkpoints, seen.checkpointSettings);
    const calm = unchanged && this.judge(row, seen).health === 'ok' && !seen.vertices?.some(looksTroubled);
    return { ...seen, calm, examinedAt: deep ? seen.at : previous?.examinedAt };
  }

  private read<T>(query: Query<T>): Reading<T> {
    return readingOf(this.store.getState(), query);
  }

  private now(cluster: Cluster): number {
    return Date.now() + (this.read(clockQuery(cluster)).value ?? 0);
  }
}
