// Takes one more look at a job, the cheapest requests first, and the dear ones only for a suspect.
import { readSubtaskCheckpoints, readVertexCheckpoints } from '../flink/checkpoint-details';
import { type Checkpoints, readCheckpoints, readCheckpointSettings } from '../flink/checkpoints';
import { Rejection } from '../flink/http/errors';
import { readFailures } from '../flink/exceptions';
import { type JobDetail, readJobDetail, readJobSettings } from '../flink/job-detail';
import { allTasksRun, hasEnded, type Job } from '../flink/jobs';
import { FETCH_TAKES, readJobMetrics } from '../flink/metrics/metrics';
import type { Rest } from '../flink/http/rest';
import { hostsOf } from '../flink/vertices';
import { failuresInARow } from '../health/checkpoint-rules';
import { originOf } from '../health/copies';
import { logFailures, NO_FAILURES } from '../health/failure-log';
import { type Holdup, METRICS_PERIOD, type Observation, type VertexObservation } from '../health/observation';
import { flowOf } from '../health/trend';
import { ifKnown, orUnknown } from '../text/unknown';
import { observeThreads } from './observe-threads';
import { observeVertices } from './observe-vertices';

export interface Look {
  /** The cluster's clock. */
  now: () => number;
  /** False for a quick look, which reads what a job's row shows and no metrics. */
  deep: boolean;
  /** A large job is otherwise screened, and only some of its vertices are sampled. */
  everyVertex?: boolean;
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

/** Dates the samples that were read since `detail`. If Flink renewed its metrics meanwhile, they are of two moments. */
function dateFlow(
  job: Job,
  detail: JobDetail,
  from: number,
  uptime: number | undefined,
  seen: Observation,
): Partial<Observation> {
  const { vertices = [], flowMissed } = seen;
  if (!vertices.some(({ samples }) => (samples.at(-1)?.at ?? 0) >= from)) return {};
  // Without a date the counters give no rate, and the meter has to do.
  if (uptime === undefined) return { flow: { ...flowOf(vertices, from, detail.now), recordsRead: undefined } };
  const takenAt = job.changedAt + uptime;
  // These are from before its last change of state.
  if (uptime <= 0 || takenAt > seen.at + FETCH_TAKES) return {};
  // Twice in a row means that Flink renews them all the time, and then the two moments are close.
  if (takenAt > detail.now - FETCH_TAKES && !flowMissed) return { flowMissed: true };
  return { flow: flowOf(vertices, from, takenAt) };
}

/** The vertices with their metrics, and then the job's own. */
async function examine(rest: Rest, job: Job, seen: Observation, look: Look): Promise<Observation> {
  const { now, wantHosts } = look;
  // Only advice needs it, so it waits for the second look.
  const restartStrategy =
    seen.restartStrategy ?? (seen.vertices && (await readJobSettings(rest, job.id)).restartStrategy);
  const detail = await readJobDetail(rest, job.id);
  const from = now();
  const vertices = await observeVertices(rest, job, detail, seen, look);
  const { restarts, uptime } = await readJobMetrics(rest, job.id);
  const flow = dateFlow(job, detail, from, uptime, { ...seen, vertices, at: now() });
  const holdup = seen.checkpoints
    ? await findHoldup(rest, job.id, seen.checkpoints, vertices, seen.at, seen.holdup).catch(unlessRejected)
    : undefined;
  const hostsAreKnown = seen.hosts?.since === job.changedAt && seen.hosts.ids.length > 0;
  const hosts =
    wantHosts && !hostsAreKnown ? { ids: await hostsOf(rest, job.id, vertices), since: job.changedAt } : seen.hosts;
  // A TaskManager that is itself stuck gives no dump.
  const threads = ifKnown(await orUnknown(observeThreads(rest, job, { ...seen, vertices, holdup })));
  const { blocked, dumpedAt } = threads ?? { dumpedAt: seen.at };
  return { ...seen, restartStrategy, vertices, restarts, flowMissed: false, ...flow, holdup, hosts, blocked, dumpedAt };
}

/** A failure that a live job has got over was followed by a restart. */
function hasNeverFailed(job: Job, { restarts, flow }: Observation, deep: boolean): boolean {
  if (hasEnded(job) || restarts) return false;
  if (!deep) return job.changedAt - job.startedAt < 1000;
  return job.state === 'RUNNING' && restarts === 0 && (flow?.at ?? 0) > job.changedAt + 2 * METRICS_PERIOD;
}

export async function observe(
  rest: Rest,
  job: Job,
  previous: Observation | undefined,
  look: Look,
): Promise<Observation> {
  const ended = hasEnded(job);
  const at = look.now();
  const cacheAge = await rest.cacheAge();
  const checkpoints = await readCheckpoints(rest, job.id);
  let seen: Observation = {
    failures: NO_FAILURES,
    ...previous,
    at,
    final: ended && at - job.changedAt > cacheAge,
    origin: previous?.origin ?? originOf(job, checkpoints),
    startingAt: allTasksRun(job) ? previous?.startingAt : at,
    checkpoints,
    checkpointSettings: checkpoints && (previous?.checkpointSettings ?? (await readCheckpointSettings(rest, job.id))),
  };

  // An ended job keeps whatever metrics were fetched last. A live one's follow a change of state within a few periods.
  if (ended) seen.restarts = undefined;
  else if (look.deep) seen = await examine(rest, job, seen, look);
  else if (!previous || previous.at - job.changedAt <= 3 * METRICS_PERIOD)
    seen.restarts = (await readJobMetrics(rest, job.id)).restarts;

  // Every failure changes the job's state, so between changes there is no exception to read.
  if (seen.failuresCover === job.changedAt && previous && previous.at - job.changedAt > cacheAge) return seen;
  if (hasNeverFailed(job, seen, look.deep)) return look.deep ? { ...seen, failuresCover: job.changedAt } : seen;
  const failures = logFailures(seen.failures, await readFailures(rest, job, look.secrets));
  return { ...seen, failures, failuresCover: job.changedAt };
}
