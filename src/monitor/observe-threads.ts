import type { Job } from '../flink/jobs';
import type { Rest } from '../flink/http/rest';
import { awaitedConnector, DUMP_EVERY, STUCK_AFTER } from '../flink/stuck-task';
import type { Observation } from '../health/observation';

/** For a vertex that does not start, or holds a checkpoint up: whether it waits for the server of a known sink. */
export async function observeThreads(
  rest: Rest,
  job: Job,
  { at, vertices = [], holdup, blocked, dumpedAt = 0 }: Observation,
): Promise<Pick<Observation, 'blocked' | 'dumpedAt'>> {
  const starting = at - job.changedAt > STUCK_AFTER ? vertices.filter(({ state }) => state === 'INITIALIZING') : [];
  const stuck = starting.at(-1) ?? vertices.find(({ id }) => id === holdup?.vertexId);
  if (!stuck) return { blocked: undefined, dumpedAt };
  if (dumpedAt > job.changedAt && at - dumpedAt < DUMP_EVERY) return { blocked, dumpedAt };

  const late = holdup?.subtasks.find(({ acknowledged }) => !acknowledged)?.index;
  const connector = await awaitedConnector(rest, job.id, stuck, starting.length > 0 ? undefined : late);
  return { blocked: connector === undefined ? undefined : { vertexId: stuck.id, connector }, dumpedAt: at };
}
