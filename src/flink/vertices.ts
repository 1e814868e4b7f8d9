import * as v from 'valibot';
import { groupBy } from '../text/group-by';
import { Rejection } from './http/errors';
import type { Vertex } from './job-detail';
import { isNoWatermark } from './metrics/load';
import { figure, type Rest, route } from './http/rest';

export interface Subtask {
  index: number;
  state: string;
  attempt: number;
  taskManagerId?: string;
  recordsIn?: number;
  recordsOut?: number;
}

const subtasks = v.object({
  subtasks: v.array(
    v.object({
      subtask: v.number(),
      status: v.string(),
      attempt: v.number(),
      'taskmanager-id': v.nullish(v.string(), ''),
      metrics: v.object({
        'read-records': figure,
        'write-records': figure,
        'read-records-complete': v.optional(v.boolean()),
      }),
    }),
  ),
});

export async function readSubtasks(rest: Rest, jobId: string, vertexId: string): Promise<Subtask[]> {
  const reply = await rest.get(route`/jobs/${jobId}/vertices/${vertexId}`, subtasks);
  return reply.subtasks.map(({ subtask, status, attempt, metrics, 'taskmanager-id': id }) => ({
    index: subtask,
    state: status,
    attempt,
    taskManagerId: id === '' || id === '(unassigned)' ? undefined : id,
    ...(metrics['read-records-complete'] && {
      recordsIn: metrics['read-records'],
      recordsOut: metrics['write-records'],
    }),
  }));
}

export interface SubtaskPressure {
  index: number;
  busy?: number;
  backpressured?: number;
}

const pressure = v.object({
  subtasks: v.nullish(v.array(v.object({ subtask: v.number(), ratio: figure, busyRatio: figure })), []),
});

export async function readPressure(rest: Rest, jobId: string, vertexId: string): Promise<SubtaskPressure[]> {
  try {
    const reply = await rest.get(route`/jobs/${jobId}/vertices/${vertexId}/backpressure`, pressure);
    return reply.subtasks.map(({ subtask, ratio, busyRatio }) => ({
      index: subtask,
      busy: busyRatio,
      backpressured: ratio,
    }));
  } catch (error) {
    // This is how 1.20 says that there are no metrics yet.
    if (error instanceof Rejection && error.trace.includes('No value present')) return [];
    throw error;
  }
}

const watermarks = v.array(v.object({ id: v.string(), value: v.string() }));

/** Input watermarks by subtask; null for "none yet". */
export async function readWatermarks(rest: Rest, jobId: string, vertexId: string): Promise<Map<number, number | null>> {
  const reply = await rest.get(route`/jobs/${jobId}/vertices/${vertexId}/watermarks`, watermarks);
  return new Map(reply.map(({ id, value }) => [parseInt(id), isNoWatermark(Number(value)) ? null : Number(value)]));
}

/** The ids of the TaskManagers that run a job. Vertices share slots, so the widest of each group is on all of them. */
export async function hostsOf(
  rest: Rest,
  jobId: string,
  vertices: readonly Pick<Vertex, 'id' | 'parallelism' | 'group'>[],
): Promise<string[]> {
  const widestFirst = vertices.toSorted((a, b) => b.parallelism - a.parallelism);
  const ids = new Set<string>();
  for (const group of groupBy(widestFirst, (vertex) => vertex.group).values())
    for (const { id } of group.slice(0, 3))
      for (const { taskManagerId } of await readSubtasks(rest, jobId, id)) if (taskManagerId) ids.add(taskManagerId);
  return [...ids];
}
