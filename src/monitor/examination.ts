// `doctor` has no history to lean on, so it takes its own two samples, a metrics period apart.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../clusters/cluster';
import type { ClusterJob } from '../clusters/cluster-job';
import { type ClusterSettings, readClusterSettings } from '../flink/cluster';
import { allTasksRun, hasEnded, type Job, jobWithId, listJobs } from '../flink/jobs';
import { FETCH_TAKES, startMetricsFetch } from '../flink/metrics/metrics';
import { assess, type Assessment } from '../health/assess';
import { type Finding, keyOfFinding } from '../health/finding';
import { type ClusterObservation, METRICS_PERIOD, type Observation } from '../health/observation';
import { hasSuspect } from '../health/task-manager-rules';
import { fewAtATime } from '../host/few-at-a-time';
import { JobRecord } from '../jobs/record';
import { secretsOf } from '../launch/launch';
import type { Workspace } from '../operations/core';
import { StorageChecker } from '../snapshots/checker';
import { recordSnapshots } from '../snapshots/survey';
import { asFailure } from '../text/failure';
import { checkLatest, flawIn } from './checkpoint-watch';
import { Copies, noteOthers } from './copies';
import { localFacts } from './health-input';
import { observe } from './observe';
import { observeCluster } from './observe-cluster';
import { readClockOffset } from '../store/queries';

export interface Diagnosis extends Assessment {
  job: Job;
  cluster: Cluster;
  seen?: Observation;
}

export interface Listener {
  progress(fraction: number): void;
  /** What is certain before any metrics have been read. The job's whole diagnosis follows. */
  early(diagnosis: Diagnosis): void;
  /** Each job once, as soon as nothing more is to be read of it. */
  settled(diagnoses: Diagnosis[]): void;
}

interface JobSample {
  row: ClusterJob;
  seen?: Observation;
  /** Why the last look failed. */
  problem?: string;
  lookedAt: number;
  /** Storage is asked once, while the metrics are awaited. */
  checking?: Promise<void>;
  checkpointFlaw?: string;
  /** What has been told already, and so stays in its diagnosis. */
  told: Finding[];
}

/** Flink fetches metrics at most this often. */
const FETCH_EVERY = 10_200;
/** The third is for a job that was too new for the first. */
const ROUNDS = 3;
const LATELY = 30 * 60_000;

/** The jobs of one cluster. */
class Examination {
  private offset = 0;
  private checks = Promise.resolve();
  /** One for all jobs, so that a silent store is waited for once. */
  private readonly checker: StorageChecker;
  private settings?: ClusterSettings;
  private taskManagers?: ClusterObservation;
  private listing?: { at: number; jobs: Promise<Job[]> };
  private readonly now = (): number => Date.now() + this.offset;

  constructor(
    private readonly cluster: Cluster,
    private open: JobSample[],
    private readonly workspace: Workspace,
    private readonly copies: Copies,
    private readonly listener: Listener,
  ) {
    this.checker = new StorageChecker(workspace);
  }

  /** `readOthers` is called in the wait between two samples. */
  async run(readOthers: () => Promise<void>): Promise<void> {
    const { rest } = this.cluster;
    let fetchedAt = Date.now();
    [this.offset, this.settings, this.taskManagers] = await Promise.all([
      readClockOffset(rest, this.open[0]?.row.job).catch(() => 0),
      readClusterSettings(rest).catch(() => undefined),
      observeCluster(rest, undefined, this.now, 0).catch(() => undefined),
      startMetricsFetch(rest).catch(() => undefined),
    ]);
    await this.glance();

    for (let round = 1; round <= ROUNDS && this.open.length > 0; round++) {
      if (round > 1) {
        await sleep(Math.max(0, fetchedAt + FETCH_EVERY - Date.now()));
        await startMetricsFetch(rest).catch(() => undefined);
        fetchedAt = Date.now();
      }
      await sleep(Math.max(0, fetchedAt + FETCH_TAKES - Date.now()));
      this.taskManagers = await observeCluster(rest, this.taskManagers, this.now, Infinity).catch(() => undefined);
      let done = 0;
      await fewAtATime(this.open, async (sample) => {
        // The second round is quicker than the first, and must not catch up with it.
        await sleep(hasEnded(sample.row.job) ? 0 : Math.max(0, sample.lookedAt + METRICS_PERIOD - Date.now()));
        await this.look(sample, true);
        sample.lookedAt = Date.now();
        this.listener.progress(Math.min(1, (round - 1 + ++done / this.open.length) / 2));
      });
      await (round === 1 ? readOthers() : Promise.all(this.open.flatMap(({ checking }) => checking ?? [])));
      this.settle((sample) => {
        if (round === 1 || round === ROUNDS) return round === ROUNDS || hasEnded(sample.row.job);
        return sample.problem !== undefined || this.diagnose(sample).health !== 'unknown';
      });
    }
  }

  /** The jobs that are down or have lately restarted, without their metrics. */
  private async glance(): Promise<void> {
    const suspects = this.open.filter(({ row: { job } }) => {
      const hasRestarted = job.changedAt - job.startedAt > 1000 && this.now() - job.changedAt < LATELY;
      return job.state === 'FAILED' || (!hasEnded(job) && (!allTasksRun(job) || hasRestarted));
    });
    suspects.sort((a, b) => b.row.job.changedAt - a.row.job.changedAt);
    await fewAtATime(suspects, async (sample) => {
      await this.look(sample, !allTasksRun(sample.row.job), sample.row.job);
      const diagnosis = this.diagnose(sample);
      const certain = diagnosis.findings.filter(({ severity }) => severity === 'critical');
      const { job } = sample.row;
      // Flink's cache may not have the exception of a job that has only just failed.
      if (certain.length === 0 || (hasEnded(job) && !sample.seen?.failures.groups.length)) return;
      const hasNoMetrics = hasEnded(job) || certain.some(({ rule }) => rule === 'no-slots');
      if (hasNoMetrics) this.settle((each) => each === sample);
      else this.listener.early({ ...diagnosis, findings: (sample.told = certain), unread: [] });
    });
  }

  private async currentJob({ id }: Job): Promise<Job> {
    if (!this.listing || Date.now() - this.listing.at > 3000)
      this.listing = { at: Date.now(), jobs: listJobs(this.cluster.rest) };
    const job = jobWithId(await this.listing.jobs, id);
    if (!job) throw new Error('The cluster no longer knows it.');
    return job;
  }

  private async look(sample: JobSample, deep: boolean, known?: Job): Promise<void> {
    const { cluster, workspace, now, taskManagers } = this;
    try {
      const job = known ?? (await this.currentJob(sample.row.job));
      const row = { ...sample.row, job };
      const wantHosts = taskManagers !== undefined && hasSuspect(taskManagers, this.settings);
      const look = { now, deep, wantHosts, secrets: secretsOf(new JobRecord(workspace, row).launch) };
      const seen = sample.seen?.final ? sample.seen : await observe(cluster.rest, job, sample.seen, look);
      Object.assign(sample, { row, seen, problem: undefined });
      if (!hasEnded(job)) this.copies.note(row, seen);
      const path = hasEnded(job) ? undefined : seen.checkpoints?.completed?.path;
      if (path !== undefined)
        sample.checking ??= this.checks = this.checks.then(async () => {
          sample.checkpointFlaw = flawIn(await checkLatest(this.checker, row, path));
        });
      if (seen.final || !hasEnded(job))
        recordSnapshots(workspace.journal, cluster, job, seen.checkpoints, seen.checkpointSettings);
    } catch (error) {
      sample.problem = asFailure(error).message;
    }
  }

  private diagnose({ row, seen, problem, told, checkpointFlaw }: JobSample): Diagnosis {
    const { health, findings, unread } = assess({
      ...localFacts(row, this.workspace),
      now: seen?.at ?? this.now(),
      seen,
      cluster: this.taskManagers,
      settings: this.settings,
      copies: this.copies.of(row),
      checkpointFlaw,
    });
    const passed = told.filter((early) => !findings.some((each) => keyOfFinding(each) === keyOfFinding(early)));
    return {
      job: row.job,
      cluster: this.cluster,
      seen,
      findings: [...passed, ...findings],
      health: told.length > 0 ? 'critical' : problem !== undefined && health === 'ok' ? 'unknown' : health,
      unread: problem === undefined ? unread : [problem],
    };
  }

  private settle(isDone: (sample: JobSample) => boolean): void {
    const done = this.open.filter(isDone);
    this.open = this.open.filter((sample) => !done.includes(sample));
    this.listener.settled(done.map((sample) => this.diagnose(sample)));
  }
}

/** `others` are the jobs that are not examined, among which a copy may run. */
export async function examine(
  rows: readonly ClusterJob[],
  others: readonly ClusterJob[],
  workspace: Workspace,
  listener: Listener,
): Promise<void> {
  const absent = rows.filter(({ job }) => job.kind === 'absent');
  listener.settled(absent.map((row) => ({ ...row, ...assess({ ...localFacts(row, workspace), now: Date.now() }) })));

  const copies = new Copies(workspace);
  const listed = rows.filter(({ job }) => job.kind === 'listed');
  let othersRead: Promise<void> | undefined;
  await Promise.all(
    [...new Set(listed.map(({ cluster }) => cluster))].map((cluster) => {
      const own = listed.filter((row) => row.cluster === cluster);
      const samples = own.map((row): JobSample => ({ row, lookedAt: 0, told: [] }));
      const examination = new Examination(cluster, samples, workspace, copies, listener);
      return examination.run(() => (othersRead ??= noteOthers(copies, listed, others)));
    }),
  );
}
