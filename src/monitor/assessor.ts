import type { Cluster } from '../clusters/cluster';
import { isListed, type ListedRow } from '../clusters/cluster-job';
import { type JobKey, sameCluster } from '../clusters/job-key';
import { hasEnded, type Job, jobWithId } from '../flink/jobs';
import type { Rest } from '../flink/http/rest';
import { assess, type Assessment, type Health, SECOND_SAMPLE } from '../health/assess';
import { looksTroubled } from '../health/flow-rules';
import { type ClusterObservation, METRICS_PERIOD, type Observation } from '../health/observation';
import { hasSuspect } from '../health/task-manager-rules';
import { secretsOf } from '../launch/launch';
import type { Workspace } from '../operations/core';
import { recordSnapshots } from '../snapshots/survey';
import { CheckpointWatch, flawIn } from './checkpoint-watch';
import { Copies } from './copies';
import { localFacts } from './health-input';
import { JobRecord, leftDownBy } from '../jobs/record';
import { openRunHistory } from './job-past';
import { observe } from './observe';
import { observeCluster } from './observe-cluster';
import { clockQuery, type JobRow, jobsQuery, settingsQuery } from '../store/queries';
import { defineQuery, oncePer, type Query, type Reading } from '../store/query';
import { Past } from './past';
import { RunHistory } from './run-history';
import { readingOf, type Store } from '../store/store';

const TROUBLED_EVERY = 5000;
const OUT_OF_SIGHT_EVERY = 40_000;
/** A job is calm once it is healthy and its state has not changed for this long. */
const CALM_AFTER = 60_000;
/** The rules depend on the time, but not on every second of it. */
const ASSESSMENT_LASTS = 15_000;

/** With more jobs than the budget reaches, a job is judged as of its last look, and no later than this after it. */
const LOOK_LASTS = 90_000;
/** Flink fetches metrics at most this often. */
export const FETCH_EVERY = 10_700;

/**
 * How closely a job is followed. A `listed` one has its snapshots and failures read, and no metrics. `unattended` is for
 * `watch`, and `examined` for `doctor`.
 */
type Attention = 'selected' | 'in view' | 'out of sight' | 'unattended' | 'examined' | 'listed';

export interface Look extends Observation {
  /** How many looks there have been that are a metrics period apart, and when the last of those was. */
  rounds: number;
  roundAt: number;
  /** When its metrics were last asked for. */
  examinedAt?: number;
  calm?: boolean;
  /** It shows what a second sample would confirm or clear. */
  doubtful?: boolean;
  /** One object for all looks, which goes when the job is no longer read. */
  history: RunHistory;
}

/** Between two samples, a calm job is looked at after each checkpoint. */
function pauseInView(
  { at, examinedAt, calm, flowMissed, checkpoints, checkpointSettings }: Look,
  pace: number,
): number {
  if (examinedAt === undefined || at - examinedAt >= pace) return 500;
  if (flowMissed) return 1500;
  if (!calm) return Math.max(TROUBLED_EVERY, pace / 3);
  const { triggeredAt = 0, duration = 0 } = checkpoints?.completed ?? {};
  const nextCheckpoint = triggeredAt + (checkpointSettings?.interval ?? Infinity) + duration + 3000;
  const nextSample = examinedAt + pace;
  return Math.max(TROUBLED_EVERY, (nextSample - nextCheckpoint < TROUBLED_EVERY ? nextSample : nextCheckpoint) - at);
}

/** What the list of jobs alone says of one. */
export function healthUnread({ job }: JobRow): Health {
  return job.state === 'FAILED' ? 'critical' : hasEnded(job) ? 'ok' : 'unknown';
}

/** Health: what to read of each job and how often, and what the rules make of it. */
export class Assessor {
  private readonly assessments = new WeakMap<Job, { inputs: unknown[]; assessment: Assessment }>();

  readonly copies: Copies;
  readonly checkpoints: CheckpointWatch;
  /** By key: when each of the jobs that are read only in turns was found to be well. Nothing else is kept of those. */
  readonly passed = new Map<string, number>();

  /** The more there are, the less often each is sampled. */
  jobsInView = 0;
  samplesEveryVertex = false;

  constructor(
    private readonly store: Store,
    private readonly workspace: Workspace,
    private readonly past: Past,
  ) {
    this.copies = new Copies(workspace);
    this.checkpoints = new CheckpointWatch(workspace);
  }

  /** Everything that a job's row and health are made from, and on the way every snapshot that the job has. */
  readonly observationQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'in view'));
  readonly selectedQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'selected'));
  readonly outOfSightQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'out of sight'));

  readonly unattendedQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'unattended'));
  readonly examinedQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'examined'));
  readonly briefQuery = oncePer((row: ListedRow<JobRow>) => this.query(row, 'listed'));

  readonly taskManagersQuery = oncePer((cluster: Cluster) =>
    defineQuery<ClusterObservation>(cluster, 'task managers', 5000, (rest, previous) =>
      observeCluster(rest, previous, () => this.now(cluster)),
    ),
  );

  /** By its key, so that no query is made for each of thousands of rows. */
  lookAt({ key }: JobRow): Reading<Look> {
    return (this.store.getState().readings.get(key) ?? {}) as Reading<Look>;
  }

  historyOf(row: JobRow): RunHistory | undefined {
    return this.lookAt(row).value?.history;
  }

  /** How long ago a live job's metrics were read for its verdict. */
  ageOf(row: JobRow): number | undefined {
    const at = hasEnded(row.job) ? undefined : (this.lookAt(row).value?.examinedAt ?? this.passed.get(row.key));
    return at === undefined ? undefined : this.now(row.cluster) - at;
  }

  /** One look at a job that is not followed. Says whether it is well. */
  async passBy(rest: Rest, row: ListedRow<JobRow>): Promise<boolean> {
    const seen = await this.look(rest, row, undefined, 'unattended');
    const isWell = !seen.doubtful && this.judge(row, seen).health === 'ok';
    if (isWell) this.passed.set(row.key, seen.at);
    else this.passed.delete(row.key);
    return isWell;
  }

  /** Quick enough to ask of thousands of jobs, since the rules run only for those that have been read. */
  healthOf(row: JobRow): Health {
    if (this.isObserved(row) || row.job.kind === 'absent' || this.isLeftDown(row)) return this.assess(row).health;
    return this.hasPassed(row) ? 'ok' : healthUnread(row);
  }

  private hasPassed({ key, job }: JobRow): boolean {
    return (this.passed.get(key) ?? 0) > job.changedAt;
  }

  isLeftDown(row: JobRow): boolean {
    return leftDownBy(row, this.workspace.journal) !== undefined;
  }

  /** The ids of the few jobs that may be. */
  get leftDown(): Iterable<string> {
    return this.workspace.journal.leftDown().keys();
  }

  isObserved(row: JobRow): boolean {
    return this.lookAt(row).value !== undefined;
  }

  assess(row: JobRow): Assessment {
    const { cluster, job } = row;
    if (!isListed(row)) return this.judge(row, undefined);
    if (this.read(jobsQuery(cluster)).error && !hasEnded(job))
      return { health: 'unknown', findings: [], unread: ['anything, while the cluster does not answer'] };
    const seen = this.lookAt(row);
    if (!seen.value && this.hasPassed(row)) return { health: 'ok', findings: [], unread: [] };
    const inputs = [
      seen,
      row.application,
      this.checkpoints.checkOf(row),
      leftDownBy(row, this.workspace.journal),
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

  /** Afresh, where `assess` may give what it has found a moment ago. */
  judge(row: JobRow, seen: (Observation & Pick<Look, 'examinedAt'>) | undefined): Assessment {
    const lookedAt = seen?.examinedAt ?? seen?.at ?? Infinity;
    const taskManagers = this.read(this.taskManagersQuery(row.cluster));
    return assess({
      ...localFacts(row, this.workspace),
      now: Math.min(this.now(row.cluster), Math.max(lookedAt, row.job.changedAt) + LOOK_LASTS),
      seen,
      cluster: taskManagers.error ? undefined : taskManagers.value,
      settings: this.read(settingsQuery(row.cluster)).value,
      checkpointFlaw: flawIn(this.checkpoints.checkOf(row)),
      copies: this.copies.of(row, (other) => this.isLive(other)),
    });
  }

  private isLive({ cluster, job }: JobKey): boolean {
    const shown = this.store.getState().clusters.find((each) => sameCluster(each, cluster));
    const now = shown && jobWithId(this.read(jobsQuery(shown)).value ?? [], job.id);
    return now !== undefined && !hasEnded(now);
  }

  /** How long a calm job's metrics are left unread. */
  private paceOf(attention: Attention): number {
    const inView = Math.min(30_000, Math.max(10_000, 1000 * this.jobsInView));
    const paces = { selected: 10_000, 'in view': inView, unattended: 30_000, examined: 0, listed: Infinity };
    return attention === 'out of sight' ? 2 * OUT_OF_SIGHT_EVERY - 5000 : paces[attention];
  }

  private query(row: ListedRow<JobRow>, attention: Attention): Query<Look> {
    const every = (seen: Look): number => {
      if (hasEnded(row.job)) return seen.final ? Infinity : 3500;
      if (attention === 'selected' || attention === 'in view') return pauseInView(seen, this.paceOf(attention));
      if (attention === 'examined') return Math.max(0, seen.roundAt + FETCH_EVERY - seen.at);
      if (attention === 'unattended') return seen.flowMissed ? 1500 : this.paceOf(attention);
      return attention === 'out of sight' && (seen.doubtful || seen.examinedAt === undefined)
        ? 10_000
        : OUT_OF_SIGHT_EVERY;
    };
    return {
      key: row.key,
      cluster: row.cluster,
      version: row.job.changedAt,
      every,
      read: (rest, previous) => this.look(rest, row, previous, attention),
    };
  }

  private wantsMetrics(attention: Attention, previous: Look | undefined, unsettled: boolean, now: number): boolean {
    if (attention === 'listed') return false;
    const overdue = now - (previous?.examinedAt ?? -Infinity) >= this.paceOf(attention) - 500;
    // Out of sight the first look is a quick one, so that every job's snapshots are seen soon.
    if (attention === 'out of sight') return previous !== undefined && (overdue || previous.doubtful === true);
    return overdue || unsettled || !previous?.calm || previous.flowMissed === true;
  }

  private async look(
    rest: Rest,
    row: ListedRow<JobRow>,
    previous: Look | undefined,
    attention: Attention,
  ): Promise<Look> {
    const { cluster, job } = row;
    const now = (): number => this.now(cluster);
    const unchanged = now() - job.changedAt > CALM_AFTER;
    const taskManagers = this.read(this.taskManagersQuery(cluster)).value;
    const wantHosts = taskManagers !== undefined && hasSuspect(taskManagers, this.read(settingsQuery(cluster)).value);
    const deep = this.wantsMetrics(attention, previous, !unchanged || wantHosts, now());
    const secrets = secretsOf(new JobRecord(this.workspace, row).launch);
    const seen = await observe(rest, job, previous, {
      now,
      deep,
      wantHosts,
      secrets,
      everyVertex: this.samplesEveryVertex,
    });
    if (seen.final || !hasEnded(job))
      recordSnapshots(this.workspace.journal, cluster, job, seen.checkpoints, seen.checkpointSettings);

    if (!hasEnded(job)) this.copies.note(row, seen);
    if (deep || hasEnded(job))
      this.checkpoints.note(
        row,
        hasEnded(job) ? undefined : seen.checkpoints?.completed?.path,
        attention === 'selected',
      );
    const examinedAt = deep ? seen.at : previous?.examinedAt;
    const assessment = this.judge(row, { ...seen, examinedAt });
    const history = previous?.history ?? (await openRunHistory(this.past, row));
    const isRound = seen.at - (previous?.roundAt ?? -Infinity) >= METRICS_PERIOD;
    history.note(job, seen, assessment);
    const troubled = seen.vertices?.some(looksTroubled) ?? false;
    return {
      ...seen,
      history,
      calm: unchanged && assessment.health === 'ok' && !troubled,
      doubtful: assessment.health === 'ok' ? troubled : assessment.unread.includes(SECOND_SAMPLE),
      examinedAt,
      rounds: (previous?.rounds ?? 0) + Number(isRound),
      roundAt: isRound ? seen.at : (previous?.roundAt ?? 0),
    };
  }

  private read<T>(query: Query<T>): Reading<T> {
    return readingOf(this.store.getState(), query);
  }

  now(cluster: Cluster): number {
    return Date.now() + (this.read(clockQuery(cluster)).value ?? 0);
  }
}
