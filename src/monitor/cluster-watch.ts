import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../clusters/cluster';
import type { ListedRow } from '../clusters/cluster-job';
import { allTasksRun, hasEnded, type Job } from '../flink/jobs';
import { Journal } from '../journal/journal';
import { surveyJob } from '../snapshots/survey';
import { Poller } from '../store/poller';
import { clockOf, type JobRow, jobsQuery, lookQuery, overviewQuery, settingsQuery } from '../store/queries';
import { defineQuery, type Query } from '../store/query';
import { orUnknown } from '../text/unknown';
import { Assessor } from './assessor';

/** So many of a cluster's jobs, the most recently changed, are followed. The others are read in turns. */
const MOST_FOLLOWED = 250;
/** So many jobs that have changed or are in doubt do not wait for their turn. */
const MOST_URGENT = 20;
const URGENT_FOR = 60_000;

export const lastChangedFirst = (a: JobRow, b: JobRow): number => b.job.changedAt - a.job.changedAt;

/** `doctor` chooses its jobs itself. */
export type Purpose = 'console' | 'watch' | 'doctor';

/** What is read of one cluster whatever is on screen, until `stop`. */
export class ClusterWatch {
  private readonly pulse: (() => void)[];
  private sweeps: (() => void)[] = [];
  private urgent?: { identity: string; stop: () => void };
  private followed: ListedRow<JobRow>[] = [];
  /** The keys of the jobs that were not well at their turn, and are followed since. */
  private readonly unwell = new Set<string>();
  private sweepAgain?: () => void;

  constructor(
    private readonly cluster: Cluster,
    private readonly poller: Poller,
    private readonly assessor: Assessor,
    private readonly purpose: Purpose,
  ) {
    const taskManagers = assessor.taskManagersQuery(cluster);
    this.pulse = cluster.isArchive
      ? [poller.watch('pulse', [{ ...jobsQuery(cluster), every: 10_000 }])]
      : purpose === 'doctor'
        ? [
            poller.watch('pulse', [{ ...jobsQuery(cluster), every: 3000 }]),
            poller.watch('vitals', [settingsQuery(cluster)]),
          ]
        : [
            poller.watch('pulse', [jobsQuery(cluster)]),
            poller.watch('vitals', [overviewQuery(cluster), settingsQuery(cluster)]),
            poller.watch('machines', [taskManagers]),
          ];
  }

  /** Jobs out of sight are read too, slowly: for their health, and since Flink forgets their savepoints. */
  sweep(rows: readonly ListedRow<JobRow>[], journal: Journal, jobs: readonly Job[] | undefined): void {
    const { cluster, poller, assessor, purpose, unwell } = this;
    for (const stop of this.sweeps) stop();
    this.sweepAgain = () => this.sweep(rows, journal, jobs);
    this.sweeps = [poller.watch('vitals', rows[0] ? [clockOf(cluster, rows[0].job)] : [])];
    if (purpose === 'doctor') return;
    const latest = rows.toSorted(lastChangedFirst);
    const others = latest.splice(MOST_FOLLOWED);
    this.followed = unwell.size > 0 ? [...latest, ...others.filter(({ key }) => unwell.has(key))] : latest;
    const ofLive = purpose === 'watch' ? assessor.unattendedQuery : assessor.outOfSightQuery;
    this.sweeps.push(
      poller.watch(
        'sweep',
        this.followed.map((row) => (hasEnded(row.job) ? assessor.briefQuery : ofLive)(row)),
      ),
      poller.watch('vitals', jobs ? [lookQuery(cluster, jobs, journal)] : []),
      poller.watch('survey', others.length > 0 ? [this.turnsQuery(others, journal)] : []),
    );
    this.tick();
  }

  /** Puts first what cannot wait for a round of all jobs. */
  tick(): void {
    const { assessor, cluster, poller } = this;
    const now = assessor.now(cluster);
    const isUrgent = (row: JobRow): boolean =>
      hasEnded(row.job)
        ? now - row.job.changedAt < URGENT_FOR && row.job.state === 'FAILED'
        : now - row.job.changedAt < URGENT_FOR ||
          !allTasksRun(row.job) ||
          assessor.lookAt(row).value?.doubtful === true;
    const rows = this.followed.filter(isUrgent).slice(0, MOST_URGENT);
    const identity = rows.map(({ key, job }) => `${key} ${job.changedAt} ${job.tasks.running}`).join();
    if (identity === this.urgent?.identity) return;
    this.urgent?.stop();
    this.urgent = { identity, stop: poller.watch('urgent', rows.map(assessor.observationQuery)) };
  }

  stop(): void {
    for (const stop of [...this.pulse, ...this.sweeps]) stop();
    this.urgent?.stop();
    this.sweepAgain = undefined;
  }

  /** Goes round these jobs, one for each read, and keeps nothing but its place. */
  private turnsQuery(rows: readonly ListedRow<JobRow>[], journal: Journal): Query<number> {
    const { cluster, assessor, unwell } = this;
    return defineQuery<number>(cluster, 'survey', 0, async (rest, place = 0) => {
      const row = rows[place % rows.length];
      if (!row || unwell.has(row.key)) await sleep(100);
      else if (hasEnded(row.job)) await surveyJob(journal, { ...cluster, rest }, row.job);
      else if ((await orUnknown(assessor.passBy(rest, row))) !== true) {
        if (unwell.add(row.key).size > MOST_FOLLOWED) unwell.delete(unwell.values().next().value ?? '');
        this.sweepAgain?.();
      }
      return place + 1;
    });
  }
}
