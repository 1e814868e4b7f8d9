import type { Rest } from '../flink/http/rest';
import { listTaskManagers, readMemory, readMetaspace } from '../flink/task-managers';
import type { ClusterObservation, ObservedTaskManager } from '../health/observation';
import { isFull, isPressed } from '../health/task-manager-rules';
import { unlessRejected } from './observe';

const MOST_READ = 16;

/** Memory takes a request for each TaskManager, so a large cluster is read in turns, the longest unread first. */
export async function observeCluster(
  rest: Rest,
  previous: ClusterObservation | undefined,
  now: () => number,
  most = MOST_READ,
): Promise<ClusterObservation> {
  const known = new Map(previous?.taskManagers.map(({ id, memory }) => [id, memory]));
  const taskManagers = (await listTaskManagers(rest)).map((each): ObservedTaskManager => ({
    ...each,
    memory: known.get(each.id) ?? [],
  }));
  const at = now();
  const readAt = ({ memory }: ObservedTaskManager): number => memory.at(-1)?.at ?? 0;
  for (const taskManager of taskManagers.toSorted((a, b) => readAt(a) - readAt(b)).slice(0, most)) {
    const memory = await readMemory(rest, taskManager.id).catch(unlessRejected);
    if (!memory) continue;
    const sample = { ...memory, at: now() };
    const wasFull = isFull(taskManager);
    taskManager.memory = [...taskManager.memory, sample].slice(-6);
    // Metaspace takes another request, and fills slowly.
    if (wasFull || isPressed(taskManager, sample.at) || !taskManager.memory.some(({ metaspace }) => metaspace))
      sample.metaspace = await readMetaspace(rest, taskManager.id).catch(unlessRejected);
  }
  return { at, taskManagers };
}
