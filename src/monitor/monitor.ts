import { distinct, withoutArchivedCopies } from '../clusters/all-jobs';
import type { Application } from '../clusters/application';
import type { Cluster } from '../clusters/cluster';
import { isListed } from '../clusters/cluster-job';
import { hasEnded } from '../flink/jobs';
import type { TrendPoint } from '../health/trend';
import { isPaused } from '../journal/operation';
import { secretsOf } from '../launch/launch';
import type { Runner } from '../operations/core';
import { applicationsIn, isSettled, platformQueries } from '../store/applications';
import { Assessor } from './assessor';
import { type ClusterRows, renewedRows } from './cluster-rows';
import { ClusterWatch, lastChangedFirst, type Purpose } from './cluster-watch';
import { JobRecord, lostRows, rowsLeftDown } from '../jobs/record';
import { Poller } from '../store/poller';
import { type JobRow, jobsQuery, platformSavepointsQuery, rowOf } from '../store/queries';
import { Past } from './past';
import { RunKeeper } from './run-keeper';
import type { Runs } from '../jobs/runs';
import { StorageWatch } from './storage-watch';
import { createState, readingOf, type State, type Store } from '../store/store';
import { TeamWatch } from './team-watch';

const REVISIT_EVERY = 30_000;

/**
 * The one monitor, of the console, `watch` and `doctor`. It keeps the store alive whatever is on screen: the job lists,
 * each job's health and past, the clock, the journal, and orphaned operations.
 */
export class Monitor {
  readonly store: Store;
  readonly poller: Poller;
  readonly assessor: Assessor;
  readonly storage: StorageWatch;
  readonly past: Past;
  private readonly teams: TeamWatch;
  readonly startedAt = Date.now();
  private readonly watched = new Map<Cluster, ClusterWatch>();
  private readonly shown = new Map<Cluster, ClusterRows>();
  private followed?: Pick<State, 'readings' | 'clusters' | 'roots'>;
  private discovery?: { roots: readonly Cluster[]; stop: () => void };
  private listedRows: JobRow[] = [];
  private allRows: JobRow[] = [];
  private readonly keeper: RunKeeper;
  private readonly revisited = new Map<string, number>();
  private readonly cleanUps: (() => void)[] = [];

  constructor(
    private readonly runner: Runner,
    roots: readonly Cluster[],
    private readonly purpose: Purpose = 'console',
    /** Of the clusters that the roots stand for, only these are read. */
    private readonly isWanted: (cluster: Cluster) => boolean = () => true,
  ) {
    this.store = createState(roots);
    this.poller = new Poller(this.store);
    this.past = new Past(runner.workspace.directories.state);
    this.assessor = new Assessor(this.store, runner.workspace, this.past);
    this.storage = new StorageWatch(this.store, runner.workspace);
    this.teams = new TeamWatch(this.store, runner.workspace);
    this.keeper = new RunKeeper(() => ({
      rows: this.allRows,
      journal: runner.workspace.journal,
      roots: this.store.getState().roots,
    }));
  }

  /** The same array until a job list changes. */
  get rows(): readonly JobRow[] {
    return this.allRows;
  }

  /** The rows as jobs, each with its earlier runs. */
  get runs(): Runs<JobRow> {
    return this.keeper.runs;
  }

  latestRunOf(run: JobRow): JobRow | undefined {
    return this.keeper.latestRunOf(run);
  }

  /** Whether a job that has no row is known not to be on this root. */
  hasRead(root: Cluster): boolean {
    const state = this.store.getState();
    const { value, error } = readingOf(state, jobsQuery(root));
    return root.kind === 'platform' ? isSettled(state, root) : value !== undefined && !error;
  }

  /** A job's rate and lag since the monitor started, over this run and those that it replaced. */
  pointsOf(row: JobRow): readonly TrendPoint[] {
    const pointsOf = (run: JobRow): TrendPoint[] => this.assessor.historyOf(run)?.points ?? [];
    const earlier = this.runs.earlier.get(row);
    return earlier ? [...earlier.toReversed().flatMap(pointsOf), ...pointsOf(row)] : pointsOf(row);
  }

  /** Follows these jobs closely, those that changed last first, until the result is called. */
  keepInView(rows: readonly JobRow[]): () => void {
    this.assessor.jobsInView = rows.filter(({ job }) => !hasEnded(job)).length;
    return this.poller.watch(
      'rows',
      rows.filter(isListed).toSorted(lastChangedFirst).map(this.assessor.observationQuery),
    );
  }

  /** What the jobs of a cluster were launched with, and its logs may quote; the longest first. */
  secretsOn(cluster: Cluster): string[] {
    const rows = this.shown.get(cluster)?.rows ?? [];
    const secrets = new Set(rows.flatMap((row) => secretsOf(new JobRecord(this.runner.workspace, row).launch)));
    return [...secrets].sort((a, b) => b.length - a.length);
  }

  start(): void {
    const { store, runner } = this;
    const countActivity = (): void => store.setState(({ activity }) => ({ activity: activity + 1 }));
    const clock = setInterval(() => this.everySecond(), 1000);
    this.cleanUps.push(
      () => clearInterval(clock),
      store.subscribe((state) => this.follow(state)),
      runner.workspace.journal.subscribe(() => {
        this.keeper.journalChanged();
        this.addLeftDown(store.getState(), false);
        countActivity();
      }),
      runner.workspace.inventory.subscribe(countActivity),
      runner.subscribe(({ type, context }) => {
        countActivity();
        if (type === 'ended') this.poller.refresh(jobsQuery(context.cluster));
      }),
    );
    if (this.purpose !== 'doctor') this.teams.tick();
    // Orphans wait for the first tick, by when the console is there to tell how they ended.
    this.follow(store.getState());
  }

  stop(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
    this.poller.stop();
    this.storage.stop();
  }

  private everySecond(): void {
    const now = Date.now();
    // What has been read meanwhile is drawn with the clock, in one frame.
    this.poller.flush();
    this.store.setState({ now });
    if (this.purpose === 'doctor') return;
    for (const watch of this.watched.values()) watch.tick();
    if (this.purpose === 'console') this.storage.tick();
    this.teams.tick();
    for (const orphan of this.runner.orphans()) {
      if (isPaused(orphan) || now - (this.revisited.get(orphan.id) ?? 0) < REVISIT_EVERY) continue;
      // An old unknown is asked about only while its cluster is on screen.
      if (orphan.outcome && !this.store.getState().clusters.some(({ urls }) => urls.includes(orphan.cluster.url)))
        continue;
      this.revisited.set(orphan.id, now);
      this.runner.resume(orphan, 'none').catch(() => undefined);
    }
  }

  /** Keeps `clusters` in step with what the roots stand for. Says whether it changed them. */
  private discover(state: State): boolean {
    if (state.roots !== this.discovery?.roots) {
      this.discovery?.stop();
      const { journal } = this.runner.workspace;
      const savepoints = state.roots.flatMap(({ platform }) =>
        platform?.namespace && this.purpose === 'console' ? platformSavepointsQuery(platform, journal) : [],
      );
      const stops = [this.poller.watch('pulse', platformQueries(state.roots)), this.poller.watch('vitals', savepoints)];
      this.discovery = { roots: state.roots, stop: () => stops.forEach((stop) => stop()) };
    }
    const found = state.roots.flatMap((root) => {
      const running = applicationsIn(state, root).filter(({ application }) => application.phase === 'running');
      return [
        ...(root.kind === 'platform' ? running.map(({ cluster }) => cluster) : [root]),
        ...(root.archive ? [root.archive] : []),
      ];
    });

    const clusters = distinct(found).filter(this.isWanted);
    if (
      clusters.length === state.clusters.length &&
      clusters.every((cluster, index) => cluster === state.clusters[index])
    )
      return false;
    if (this.purpose !== 'doctor') this.poller.slowdown = Math.max(1, clusters.length / 10);
    this.store.setState({ clusters });
    return true;
  }

  private follow(state: State): void {
    const { followed, watched, shown } = this;
    if (followed?.readings === state.readings && followed.clusters === state.clusters && followed.roots === state.roots)
      return;
    if (this.discover(state)) return;
    this.followed = state;
    for (const [cluster, watch] of watched) {
      if (state.clusters.includes(cluster)) continue;
      watch.stop();
      watched.delete(cluster);
    }
    for (const cluster of state.clusters)
      if (!watched.has(cluster))
        watched.set(cluster, new ClusterWatch(cluster, this.poller, this.assessor, this.purpose));

    const onKubernetes = state.roots
      .flatMap((root) => applicationsIn(state, root))
      .filter(({ application }) => application.kubernetes);
    const applications = new Map(onKubernetes.map(({ cluster, application }) => [cluster, application]));
    const inView = new Set(distinct([...state.clusters, ...applications.keys()]));
    const gone = [...shown.keys()].filter((cluster) => !inView.has(cluster) && shown.delete(cluster));
    const renewed = [...inView].filter((cluster) => this.renewRows(state, cluster, applications.get(cluster)));
    if (gone.length + renewed.length > 0)
      this.listedRows = withoutArchivedCopies([...shown.values()].flatMap(({ rows }) => rows));
    this.addLeftDown(state, gone.length + renewed.length > 0);
    const { passed } = this.assessor;
    if (passed.size <= this.allRows.length) return;
    const listed = new Set(this.allRows.map(({ key }) => key));
    for (const key of passed.keys()) if (!listed.has(key)) passed.delete(key);
  }

  private addLeftDown(state: State, isNew: boolean): void {
    const { listedRows, allRows } = this;
    const { journal } = this.runner.workspace;
    const read = journal.leftDown().size > 0 ? state.roots.filter((root) => isSettled(state, root)) : [];
    const isUnlisted = (row: JobRow): boolean => !listedRows.some(({ key }) => key === row.key);
    const down = [...rowsLeftDown(journal, read, listedRows), ...lostRows(journal, state.roots)]
      .map(rowOf)
      .filter(isUnlisted);
    const keysOf = (rows: readonly JobRow[]): string => rows.map(({ key, job }) => `${key} ${job.state}`).join();
    if (isNew || keysOf(down) !== keysOf(allRows.slice(listedRows.length)))
      this.allRows = down.length > 0 ? [...listedRows, ...down] : listedRows;
  }

  /** Says whether anything was new. */
  private renewRows(state: State, cluster: Cluster, application: Application | undefined): boolean {
    const before = this.shown.get(cluster);
    const now = renewedRows(cluster, readingOf(state, jobsQuery(cluster)), application, before);
    if (!now) return false;
    // In a crowded namespace a job list is seldom read, so a change of its pods or resources calls for it.
    if (before?.application && before.application !== application) this.poller.refresh(jobsQuery(cluster));
    this.shown.set(cluster, now);
    this.watched.get(cluster)?.sweep(now.rows.filter(isListed), this.runner.workspace.journal, now.jobs);
    return true;
  }
}
