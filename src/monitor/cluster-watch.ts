import type { Cluster } from '../clusters/cluster';
import type { ListedRow } from '../clusters/cluster-job';
import { hasEnded, type Job } from '../flink/jobs';
import type { Journal } from '../journal/journal';
import type { Assessor } from './assessor';
import type { Poller } from '../store/poller';
import { clockOf, type JobRow, jobsQuery, lookQuery, overviewQuery, settingsQuery, surveyQuery } from '../store/queries';

/** So many of a cluster's jobs, the most recently changed, have their health watched while out of sight. */
const MOST_READ_BRIEFLY = 100;
/** And so many of them their metrics. */
const MOST_EXAMINED = 40;

export const lastChangedFirst = (a: JobRow, b: JobRow): number => b.job.changedAt - a.job.changedAt;

/** What is read of one cluster whatever is on screen, until `stop`. */
export class ClusterWatch {
  private readonly pulse: (() => void)[];
  private sweeps: (() => void)[] = [];

  constructor(
    private readonly cluster: Cluster,
    private readonly poller: Poller,
    private readonly assessor: Assessor,
  ) {
    this.pulse = cluster.isArchive
      ? [poller.watch('pulse', [{ ...jobsQuery(cluster), every: 10_000 }])]
      : [
          poller.watch('pulse', [jobsQuery(cluster)]),
          poller.watch('vitals', [overviewQuery(cluster), settingsQuery(cluster)]),
          poller.watch('machines', [assessor.taskManagersQuery(cluster)]),
        ];
  }

  /** Jobs out of sight are read too, slowly: their savepoints must be seen before Flink forgets them. */
  sweep(rows: readonly ListedRow<JobRow>[], journal: Journal, jobs: readonly Job[] | undefined): void {
    const { cluster, poller } = this;
    for (const stop of this.sweeps) stop();
    const latest = rows.toSorted(lastChangedFirst);
    const others = latest.splice(MOST_READ_BRIEFLY).map(({ job }) => job);
    const examined = new Set(latest.filter(({ job }) => !hasEnded(job)).slice(0, MOST_EXAMINED));
    const { briefQuery, outOfSightQuery } = this.assessor;
    this.sweeps = [
      poller.watch('vitals', rows[0] ? [clockOf(cluster, rows[0].job)] : []),
      poller.watch(
        'sweep',
        latest.map((row) => (examined.has(row) ? outOfSightQuery : briefQuery)(row)),
      ),
      poller.watch('vitals', jobs ? [lookQuery(cluster, jobs, journal)] : []),
      poller.watch('survey', others.length > 0 ? [surveyQuery(cluster, others, journal)] : []),
    ];
  }

  stop(): void {
    for (const stop of [...this.pulse, ...this.sweeps]) stop();
  }
}
