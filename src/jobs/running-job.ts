// Everything that a plan needs to know of a job, read once.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../clusters/cluster';
import { type Checkpoints, readCheckpoints, readCheckpointSettings } from '../flink/checkpoints';
import { type ClusterSettings, tryClusterSettings } from '../flink/cluster';
import { Gone } from '../flink/http/errors';
import { type JobDetail, type JobSettings, readJobDetail, readJobSettings } from '../flink/job-detail';
import { type Job, type JobId, jobWithId, listJobs } from '../flink/jobs';
import { Rest } from '../flink/http/rest';
import { lostJob } from './record';
import type { EffectiveSettings } from '../journal/entries';
import { JournalState } from '../journal/journal-state';
import { effectiveSettingsOf } from '../launch/effective-settings';
import { Failure } from '../text/failure';
import { ifKnown, Unknown } from '../text/unknown';

export interface RunningJob {
  cluster: Cluster;
  job: Job;
  /** All jobs of its cluster. */
  jobs: Job[];
  detail: JobDetail;
  settings: ClusterSettings | Unknown;
  checkpoints: Checkpoints | null;
  effective: EffectiveSettings;
  /** The parallelism of the job as a whole. */
  parallelism: number | undefined;
  /** The one that it was started with, which a rescale in place leaves as it is. */
  ownParallelism?: number;
}

const NO_SETTINGS: JobSettings = { parameters: {} };

/** A job's detail is cached, and must not show it as it was before a rescale of a moment ago. */
export async function readCurrentDetail(rest: Rest, job: Job): Promise<JobDetail> {
  const detail = await readJobDetail(rest, job.id);
  if (detail.vertices.reduce((sum, { parallelism }) => sum + parallelism, 0) === job.tasks.total) return detail;
  await sleep(await rest.cacheAge());
  return readJobDetail(rest, job.id);
}

/** A rescale in place leaves the job's own number as it was, so that counts only while some vertex still has it. */
export function parallelismAmong(vertices: EffectiveSettings['vertices'], parallelism = 0): number | undefined {
  const parallelisms = vertices
    .filter(({ maxParallelism }) => maxParallelism !== 1)
    .map((vertex) => vertex.parallelism);
  if (parallelisms.length === 0) return undefined;
  return parallelisms.includes(parallelism) ? parallelism : Math.max(...parallelisms);
}

/** With a journal, a job that only the journal knows is taken too. Of that one, only what a look has kept is known. */
export async function readRunningJob(cluster: Cluster, jobId: JobId, journal?: JournalState): Promise<RunningJob> {
  const { rest } = cluster;
  const [jobs, settings] = await Promise.all([listJobs(rest), tryClusterSettings(rest)]).catch(
    (error: unknown): [Job[], Unknown] => {
      if (error instanceof Gone && journal) return [[], new Unknown(error.message)];
      throw error;
    },
  );
  const job = jobWithId(jobs, jobId);
  if (!job) {
    const known = journal?.jobs.find({ cluster, job: { id: jobId } });
    if (!known) throw new Failure('The cluster no longer knows the job.');
    const lost = lostJob(known);
    const detail = { ...lost, now: Date.now(), batch: false, vertices: [], plan: [] };
    const { ran } = journal?.lastSeen.find({ cluster, job: lost }) ?? {};
    const effective = { vertices: ran?.vertices ?? [], settings: ran?.settings ?? {} };
    return { cluster, job: lost, jobs, detail, settings, checkpoints: null, effective, parallelism: ran?.parallelism };
  }
  // An initialising job answers these with errors.
  const isSetUp = job.state !== 'INITIALIZING';
  const [detail, checkpointing, checkpoints, execution] = await Promise.all([
    readCurrentDetail(rest, job),
    isSetUp ? readCheckpointSettings(rest, jobId) : null,
    isSetUp ? readCheckpoints(rest, jobId) : null,
    isSetUp ? readJobSettings(rest, jobId) : NO_SETTINGS,
  ]);
  // An application cluster's defaults end with it.
  const defaults = ifKnown(settings)?.isApplication ? undefined : ifKnown(settings)?.all;
  const effective = effectiveSettingsOf(detail, checkpointing, checkpoints, execution, defaults);
  return {
    cluster,
    job,
    jobs,
    detail,
    settings,
    checkpoints,
    effective,
    parallelism: parallelismAmong(detail.vertices, execution.parallelism),
    ownParallelism: execution.parallelism,
  };
}
