import { inFlowOrder } from '../flink/graph';
import type { JobDetail } from '../flink/job-detail';
import { allTasksRun, type Job } from '../flink/jobs';
import type { Rest } from '../flink/http/rest';
import type { Observation, VertexObservation } from '../health/observation';
import { sampleVertex } from './sample-vertex';

const MOST_SAMPLED = 12;
/** A job's throughput is known only if every source is sampled. */
const MOST_SOURCES = 24;
const SAMPLE_GAP = 4000;
const [SETTLES, SETTLES_AT_LAST] = [15_000, 300_000];

/** The plan's vertices in flow order, under the names that the rest of Flink uses for them. */
export function verticesOf({ plan, vertices }: JobDetail): Omit<VertexObservation, 'samples'>[] {
  const byId = new Map(vertices.map((vertex) => [vertex.id, vertex]));
  return inFlowOrder(plan).map((node) => ({ state: 'CREATED', finished: 0, ...node, ...byId.get(node.id) }));
}

/** A large job is screened by its totals: where backpressure ends, then its sources, then its ends. */
function worthSampling(
  vertices: VertexObservation[],
  previous: ReadonlyMap<string, VertexObservation>,
  elapsed: number,
): Set<VertexObservation> {
  const isBackpressured = ({ id, backpressuredTime = 0, parallelism }: VertexObservation): boolean =>
    backpressuredTime - (previous.get(id)?.backpressuredTime ?? 0) > 0.1 * elapsed * parallelism;
  const held = new Set(vertices.filter(isBackpressured).map(({ id }) => id));
  const suspects = vertices.filter(({ id, inputs }) => !held.has(id) && inputs.some((input) => held.has(input.id)));
  const victims = vertices.filter(
    ({ id }) => held.has(id) && suspects.some(({ inputs }) => inputs.some((input) => input.id === id)),
  );
  const sources = vertices.filter(({ inputs }) => inputs.length === 0);
  const first = [...new Set([...victims.slice(0, 3), ...suspects, ...sources, ...vertices.toReversed()])];
  return new Set([...first.slice(0, MOST_SAMPLED), ...(sources.length <= MOST_SOURCES ? sources : [])]);
}

export async function observeVertices(
  rest: Rest,
  job: Job,
  detail: JobDetail,
  { vertices: before = [], flowMissed }: Observation,
  { now, everyVertex }: { now: () => number; everyVertex?: boolean },
): Promise<VertexObservation[]> {
  const previous = new Map(before.map((vertex) => [vertex.id, vertex]));
  const sampledAt = Math.max(0, ...before.map(({ samples }) => samples.at(-1)?.at ?? 0));
  const vertices = verticesOf(detail).map((vertex): VertexObservation => {
    const known = previous.get(vertex.id);
    // After a rescale the old figures are of another job. A vertex lists its metrics bit by bit while it starts.
    const carried = known?.parallelism === vertex.parallelism ? known : undefined;
    const settled = carried?.samples.some(
      ({ at, read }) => at > job.changedAt + (read || vertex.inputs.length > 0 ? SETTLES : SETTLES_AT_LAST),
    );
    return { samples: [], ...carried, ...vertex, metrics: settled ? carried?.metrics : carried?.metrics && [] };
  });
  // The metrics of tasks that are starting or stopping mislead: an initialising task counts as busy.
  if (!allTasksRun(job)) return vertices;
  if (now() - sampledAt < SAMPLE_GAP && !flowMissed)
    return vertices.map((vertex) => ({ ...vertex, metrics: previous.get(vertex.id)?.metrics }));
  const chosen = worthSampling(vertices, previous, now() - Math.max(sampledAt, job.changedAt));
  for (const vertex of vertices) {
    if (everyVertex || chosen.has(vertex)) await sampleVertex(rest, job.id, vertex, now);
    else vertex.metrics = undefined;
  }
  return vertices;
}
