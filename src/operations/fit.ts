// Whether a new plan fits the running job and the cluster.
import type { Cluster } from '../clusters/cluster';
import { type ClusterSettings, readOverview } from '../flink/cluster';
import type { Plan } from '../flink/jars';
import type { JobDetail } from '../flink/job-detail';
import { hasEnded, type Job } from '../flink/jobs';
import { slotsHeldBy } from '../flink/task-managers';
import { Failure } from '../text/failure';
import { plural } from '../text/quantities';
import type { Proposal } from './preflight';

export function compareVertices(
  { vertices }: JobDetail,
  { nodes }: Plan,
  dropsState: boolean,
): Pick<Proposal, 'changes' | 'warnings'> {
  for (const node of nodes) {
    const limit = vertices.find(({ id }) => id === node.id)?.maxParallelism ?? Infinity;
    if (node.parallelism > limit) {
      throw new Failure(
        `"${node.name}" would have parallelism ${node.parallelism}, and its state allows at most ${limit}.`,
        'A max parallelism cannot be raised; choose a lower parallelism.',
      );
    }
  }
  const gone = vertices.filter(({ id }) => !nodes.some((node) => node.id === id));
  const added = nodes.filter(({ id }) => !vertices.some((vertex) => vertex.id === id));
  // REST shows only the head of each chain, so the operator may live on inside another.
  const fate = dropsState ? 'is dropped' : 'has nowhere to go, and Flink will refuse the restore';
  return {
    changes: [...gone.map(({ name }) => `vertex gone: ${name}`), ...added.map(({ name }) => `vertex new: ${name}`)],
    warnings: gone.map(
      ({ name }) =>
        `The new plan has no vertex with the id of "${name}". Unless it is only chained differently, any state of it ${fate}.`,
    ),
  };
}

/** For a plan from `bin/flink info`, which has no vertex ids. */
export function compareWidths(
  { vertices }: JobDetail,
  nodes: Plan['nodes'] | undefined,
): Pick<Proposal, 'changes' | 'warnings'> {
  const limit = Math.max(...vertices.map(({ maxParallelism = Infinity }) => maxParallelism));
  const widest = Math.max(0, ...(nodes ?? []).map(({ parallelism }) => parallelism));
  if (widest > limit)
    throw new Failure(
      `It would have parallelism ${widest}, and its state allows at most ${limit}.`,
      'Choose a lower parallelism.',
    );
  return { changes: [], warnings: nodes ? [] : ['The jar is not on this host, so it could not be checked.'] };
}

/** Throws when the slots certainly do not suffice, and returns a doubt otherwise. */
export async function checkSlots(
  cluster: Cluster,
  settings: ClusterSettings,
  needed: number,
  leaving: Job | undefined,
): Promise<string[]> {
  const { freeSlots } = await readOverview(cluster.rest);
  if (needed <= freeSlots) return [];
  const held = leaving && !hasEnded(leaving) ? await slotsHeldBy(cluster.rest, leaving.id) : 0;
  if (needed <= freeSlots + held) return [];
  const shortage = `It needs ${plural(needed, 'slot')}, and would find ${freeSlots + held}.`;
  if (settings.elastic) return [`${shortage} The cluster has to start more TaskManagers.`];
  if (settings.adaptive && freeSlots + held > 0) return [`${shortage} It will run on fewer.`];
  throw new Failure(shortage, 'Add a TaskManager, or choose a lower parallelism.');
}
