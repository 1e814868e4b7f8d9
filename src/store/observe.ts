// Takes one more look at a job, the cheapest requests first, and the dear ones only for a suspect.
import { readSubtaskCheckpoints, readVertexCheckpoints } from '../flink/checkpoint-details';
import { type Checkpoints, readCheckpoints, readCheckpointSettings } from '../flink/checkpoints';
import { Rejection } from '../flink/errors';
import { readExceptions } from '../flink/exceptions';
import { readJobSettings } from '../flink/job-detail';
import { allTasksRun, hasEnded, type Job } from '../flink/jobs';
import { readRestarts } from '../flink/metrics';
import type { Rest } from '../flink/rest';
import { readSubtasks } from '../flink/vertices';
import { failuresInARow } from '../health/checkpoint-rules';
import { logFailures, NO_FAILURES } from '../health/failure-log';
import { type Holdup, METRICS_PERIOD, type Observation, type VertexObservation } from '../health/observation';
import { observeVertices } from './observe-vertices';

export interface Look {
  /** The cluster's clock. */
  now: () => number;
  /** False for a quick look, which reads what a job's row shows and no metrics. */
  deep: boolean;
  /** Some TaskManager is in trouble, so it matters which ones run this job. */
  wantHosts: boolean;
  /** Of the job's launch, to mask in its exceptions. */
  secrets?: readonly string[];
}

/** For detail that a finding can do without. */
export function unlessRejected(error: unknown): undefined {
  if (error instanceof Rejection) return undefined;
  throw error;
}

async function findHoldup(
  rest: Rest,
  jobId: string,
  checkpoints: Checkpoints,
  vertices: VertexObservation[],
  now: number,
  known?: Holdup,
): Promise<Holdup | undefined> {
  const slow = checkpoints.history.find(
    ({ status, triggeredAt }) => status === 'in progress' && now - triggeredAt > 15_000,
  );
  const [failed] = failuresInARow(checkpoints);
  const checkpointId = (failed ?? slow)?.id;
  if (checkpointId === undefined) return undefined;
  if (failed && known?.checkpointId === checkpointId) return known;
  const progress = await readVertexCheckpoints(rest, jobId, checkpointId);
  // Everything downstream of the first one is only waiting for its barrier.
  const vertexId = vertices.find(({ id }) =>
    progress.some((each) => each.vertexId === id && each.acknowledged < each.subtasks),
  )?.id;
  return vertexId === undefined
    ? undefined
    : { checkpointId, vertexId, subtasks: await readSubtaskCheckpoints(rest, jobId, checkpointId, vertexId) };
}

async function findHosts(rest: Rest, job: Job, vertices: VertexObservation[]): Promise<Observation['hosts']> {
  // Vertices share slots, so the widest few are on every TaskManager that the job has.
  const ids = new Set<string>();
  for (const { id } of vertices.toSorted((a, b) => b.parallelism - a.parallelism).slice(0, 3)) {
    for (const { taskManagerId } of await readSubtasks(rest, job.id, id)) if (taskManagerId) ids.add(taskManagerId);
  }
  return { ids: [...ids], since: job.changedAt };
}

export async function observe(
  rest: Rest,
  job: Job,
  previous: Observation | undefined,
  { now, deep, wantHosts, secrets }: Look,
): Promise<Observation> {
  const ended = hasEnded(job);
  const at = now();
  const cacheAge = await rest.cacheAge();
  const cacheCaughtUp = at - job.changedAt > cacheAge;
  const checkpoints = await readCheckpoints(rest, job.id);
  // The count is a metric, which follows a change of state within a few periods.
  const restartsAreKnown = !deep && previous !== undefined && previous.at - job.changedAt > 3 * METRICS_PERIOD;
  const seen: Observation = {
    failures: NO_FAILURES,
    ...previous,
    at,
    final: ended && cacheCaughtUp,
    startingAt: allTasksRun(job) ? previous?.startingAt : at,
    checkpoints,
    checkpointSettings: checkpoints && (previous?.checkpointSettings ?? (await readCheckpointSettings(rest, job.id))),
    // An ended job keeps whatever metrics were fetched last.
    restarts: ended ? undefined : restartsAreKnown ? previous.restarts : await readRestarts(rest, job.id),
  };

  // Every failure changes the job's state, so between changes there is no exception to read.
  if (seen.failuresCover !== job.changedAt || !previous || previous.at - job.changedAt <= cacheAge) {
    const untouched = !deep && !ended && job.changedAt - job.startedAt < 1000 && !seen.restarts;
    if (!untouched)
      Object.assign(seen, {
        failures: logFailures(seen.failures, await readExceptions(rest, job.id, 20, secrets)),
        failuresCover: job.changedAt,
      });
  }
  if (!deep || ended) return seen;

  seen.restartStrategy ??= (await readJobSettings(rest, job.id)).restartStrategy;
  const vertices = await observeVertices(rest, job, previous?.vertices ?? [], now);
  const holdup = checkpoints
    ? await findHoldup(rest, job.id, checkpoints, vertices, at, previous?.holdup).catch(unlessRejected)
    : undefined;
  const hostsAreKnown = seen.hosts?.since === job.changedAt && seen.hosts.ids.length > 0;
  return {
    ...seen,
    vertices,
    holdup,
    hosts: wantHosts && !hostsAreKnown ? await findHosts(rest, job, vertices) : seen.hosts,
  };
}
