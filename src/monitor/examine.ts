// `doctor` runs the monitor for as long as it takes to judge its jobs: for two samples, a metrics period apart.
import { setTimeout as sleep } from 'node:timers/promises';
import { distinct } from '../clusters/all-jobs';
import type { Cluster } from '../clusters/cluster';
import { type ClusterJob, isListed, type ListedRow } from '../clusters/cluster-job';
import { allTasksRun, hasEnded, type Job } from '../flink/jobs';
import { FETCH_TAKES, startMetricsFetch } from '../flink/metrics/metrics';
import type { Assessment } from '../health/assess';
import { type Finding, keyOfFinding } from '../health/finding';
import type { ClusterObservation, Observation } from '../health/observation';
import { type JobRow, jobsQuery, rowOf } from '../store/queries';
import { type AnyQuery, defineQuery } from '../store/query';
import { readingOf } from '../store/store';
import { FETCH_EVERY } from './assessor';
import { lastChangedFirst } from './cluster-watch';
import { noteOthers, possibleCopies } from './copies';
import { Monitor } from './monitor';
import type { Runner } from '../operations/core';
import { observeCluster } from './observe-cluster';

export interface Diagnosis extends Assessment {
  job: Job;
  cluster: Cluster;
  seen?: Observation;
}

export interface Listener {
  progress(fraction: number): void;
  /** What is certain after one look. The job's whole diagnosis follows. */
  early(diagnosis: Diagnosis): void;
  /** Each job once, as soon as nothing more is to be read of it. */
  settled(diagnoses: Diagnosis[]): void;
  /** For sizing: every vertex is sampled, and for as long as this says that more is needed. */
  needsMore?(diagnosis: Diagnosis, rounds: number): boolean;
}

const LANES = ['first', 'second', 'third'] as const;

/** The third is for a job that was too new for the first. */
const MOST_ROUNDS = 3;

/** Those that are down come first, and then those that have lately changed. */
const suspectsFirst = (a: JobRow, b: JobRow): number =>
  Number(allTasksRun(a.job)) - Number(allTasksRun(b.job)) || lastChangedFirst(a, b);

/** Flink renews its metrics only when it is asked, and has them a moment later. */
function clusterQueries({ assessor }: Monitor, cluster: Cluster): AnyQuery[] {
  return [
    defineQuery(cluster, 'metrics fetch', 500, startMetricsFetch),
    {
      ...assessor.taskManagersQuery(cluster),
      every: ({ taskManagers }: ClusterObservation) =>
        taskManagers.some(({ memory }) => memory.length === 0) ? FETCH_TAKES : FETCH_EVERY / 2,
      read: (rest, previous: ClusterObservation | undefined) =>
        observeCluster(rest, previous, () => assessor.now(cluster), Infinity),
    },
  ];
}

class Examination {
  /** By key. What has been told of a job stays in its diagnosis. */
  private readonly open: Map<string, { row: ListedRow<JobRow>; told?: Finding[] }>;
  private readonly startedAt = Date.now();
  private watches: (() => void)[] = [];

  constructor(
    private readonly monitor: Monitor,
    rows: readonly ListedRow<JobRow>[],
    private readonly listener: Listener,
  ) {
    this.open = new Map(rows.toSorted(suspectsFirst).map((row) => [row.key, { row }]));
  }

  async run(readOthers: () => Promise<void>): Promise<void> {
    const { monitor, open, listener } = this;
    const total = open.size;
    let shown: unknown;
    let watched = 0;
    let others: 'reading' | 'read' | undefined;
    while (open.size > 0) {
      if (shown !== monitor.rows || watched !== open.size) this.watchOpen();
      [shown, watched] = [monitor.rows, open.size];
      const rounds = [...open.values()].map(
        ({ row }) => monitor.assessor.lookAt(row).value?.rounds ?? (this.problemOf(row) ? 1 : 0),
      );
      listener.progress(rounds.reduce((sum, each) => sum + Math.min(2, each), 2 * (total - open.size)) / (2 * total));
      if (!others && !rounds.includes(0)) {
        others = 'reading';
        void readOthers().then(() => (others = 'read'));
      }
      listener.settled([...open.values()].flatMap((each) => this.settle(each, others === 'read') ?? []));
      await sleep(50);
    }
  }

  private watchOpen(): void {
    const { monitor, open } = this;
    for (const stop of this.watches) stop();
    for (const row of monitor.rows)
      if (isListed(row) && open.has(row.key)) Object.assign(open.get(row.key) ?? {}, { row });
    const queries = [...open.values()].map(({ row }) => monitor.assessor.examinedQuery(row));
    this.watches = LANES.map((lane, turn) =>
      monitor.poller.watch(
        lane,
        queries.filter((_, index) => index % LANES.length === turn),
      ),
    );
  }

  private problemOf(row: JobRow): string | undefined {
    const { monitor } = this;
    const { error } = readingOf(monitor.store.getState(), jobsQuery(row.cluster));
    return (error ?? monitor.assessor.lookAt(row).error)?.message;
  }

  /** Undefined while more is to be read of it. */
  private settle(sample: { row: JobRow; told?: Finding[] }, areOthersRead: boolean): Diagnosis | undefined {
    const { assessor } = this.monitor;
    const { row, told = [] } = sample;
    const [seen, problem] = [assessor.lookAt(row).value, this.problemOf(row)];
    const isGivenUp = problem !== undefined && Date.now() - this.startedAt > FETCH_EVERY;
    const rounds = seen?.rounds ?? 0;
    if (!isGivenUp && (rounds === 0 || (sample.told && rounds < 2 && !hasEnded(row.job)))) return undefined;
    const { health, findings, unread } = assessor.judge(row, seen);
    const certain = findings.filter(({ severity }) => severity === 'critical');
    const diagnosis = { job: row.job, cluster: row.cluster, seen, findings, health, unread };
    // Flink's cache may not have the exception of a job that has only just failed.
    const hasNoMetrics = hasEnded(row.job)
      ? seen?.final === true || Boolean(seen?.failures.groups.length)
      : certain.some(({ rule }) => rule === 'no-slots');
    const isRead =
      rounds >= (health === 'unknown' ? MOST_ROUNDS : 2) &&
      areOthersRead &&
      !assessor.checkpoints.isChecking(row) &&
      !this.listener.needsMore?.(diagnosis, rounds);
    if (!hasNoMetrics && !isRead && !isGivenUp) {
      if (!sample.told && !hasEnded(row.job) && (sample.told = certain).length > 0)
        this.listener.early({ ...diagnosis, findings: certain, unread: [] });
      return undefined;
    }
    this.open.delete(row.key);
    const passed = told.filter((early) => !findings.some((each) => keyOfFinding(each) === keyOfFinding(early)));
    return {
      ...diagnosis,
      findings: [...passed, ...findings],
      health: told.length > 0 ? 'critical' : problem !== undefined && health === 'ok' ? 'unknown' : health,
      unread: problem === undefined ? unread : [problem],
    };
  }
}

/** `others` are the jobs that are not examined, among which a copy may run. */
export async function examine(
  runner: Runner,
  roots: readonly Cluster[],
  rows: readonly ClusterJob[],
  others: readonly ClusterJob[],
  listener: Listener,
): Promise<void> {
  const listed = rows.map(rowOf).filter(isListed);
  const candidates = possibleCopies(listed, others);
  const urls = new Set([...listed, ...candidates].map(({ cluster }) => cluster.url));
  const monitor = new Monitor(runner, roots, 'doctor', ({ url }) => urls.has(url));
  listener.settled(
    rows.filter((row) => !isListed(row)).map((row) => ({ ...row, ...monitor.assessor.assess(rowOf(row)) })),
  );
  if (listed.length === 0) return;
  monitor.assessor.samplesEveryVertex = listener.needsMore !== undefined;
  monitor.start();
  for (const cluster of distinct(listed.map((row) => row.cluster)).filter(({ isArchive }) => !isArchive))
    monitor.poller.watch('fourth', clusterQueries(monitor, cluster));
  try {
    await sleep(listed.some(({ job }) => !hasEnded(job)) ? FETCH_TAKES : 0);
    await new Examination(monitor, listed, listener).run(() => noteOthers(monitor.assessor.copies, listed, candidates));
  } finally {
    monitor.stop();
    await monitor.past.flush();
  }
}
