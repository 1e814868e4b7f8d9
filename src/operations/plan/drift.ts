// How a live job differs from what a job file asks for: by its launch, and by how it really runs.
import type { ClusterJob } from '../../clusters/cluster-job';
import { hasEnded } from '../../flink/jobs';
import { lastJobOf } from '../../jobs/record';
import { parallelismAmong, readCurrentDetail, readRunningJob } from '../../jobs/running-job';
import type { EffectiveSettings } from '../../journal/entries';
import { stepOf } from '../../journal/operation';
import { differencesThatCount } from '../../launch/declared';
import { runsWith } from '../../launch/effective-settings';
import { applyChanges, type Changes, inheritedLaunch } from '../../launch/inheritance';
import { settingWithKey } from '../../launch/job-settings';
import { configuredBy, type Launch } from '../../launch/launch';
import { parallelismsIn, VERTEX_PARALLELISM } from '../../flink/vertex-parallelism';
import { parallelismChanges } from '../checks';
import type { Workspace } from '../core';
import { launchOfResource } from '../modes/k8s-operator';

type Vertices = EffectiveSettings['vertices'];

/** A cluster without a JobManager stands for the job that it ran last. */
export function lastLaunchOf(workspace: Workspace, row: ClusterJob): Launch | undefined {
  if (row.resource) return launchOfResource(workspace, row.resource);
  return inheritedLaunch(workspace, (lastJobOf(row, workspace.journal) ?? row.job).id, row.cluster, undefined);
}

/** Its vertices as the plan of its start had them. A plain `run` has no plan. */
function verticesAtStart({ journal }: Workspace, { job, cluster }: ClusterJob): Vertices {
  const launcher = journal.launcherOf(job.id, cluster);
  const { request } = (launcher?.parent && journal.operation(launcher.parent.id)) ?? launcher ?? {};
  if (request?.kind === 'replace' && launcher && stepOf(launcher) === 'roll back')
    return request.before?.vertices ?? [];
  return (request && 'expected' in request && request.expected?.vertices) || [];
}

export interface Parallelisms {
  /** Its vertices as they run, and the parallelism of the job as a whole. */
  vertices: Vertices;
  parallelism: number | undefined;
  /** The same vertices, had that launch started it. One whose parallelism main() sets keeps that. */
  under(launch: Launch): Vertices;
}

/** Undefined where Flink shows none, or they are not the launch's to decide. */
export async function readParallelisms(
  workspace: Workspace,
  row: ClusterJob,
  own: Launch,
): Promise<Parallelisms | undefined> {
  // The Kubernetes operator has an autoscaler.
  if (row.resource || row.job.kind === 'absent' || row.job.tasks.total === 0) return undefined;
  const { vertices, batch } = await readCurrentDetail(row.cluster.rest, row.job);
  if (batch || vertices.length === 0) return undefined;
  const askedBy = (launch: Launch): number | undefined =>
    launch.parallelism ?? (Number(configuredBy(launch)['parallelism.default']) || undefined);
  const parallelism = parallelismAmong(vertices, askedBy(own));
  const started = verticesAtStart(workspace, row);
  const usual = started.length > 0 ? (askedBy(own) ?? parallelismAmong(started)) : parallelism;
  // A resume carries every vertex, and a rescale only those that were set by hand.
  const carried = parallelismsIn(own.carried?.[VERTEX_PARALLELISM]);
  const isByHand = (id: string): boolean => carried.size < vertices.length && carried.has(id);
  const under = (launch: Launch): Vertices => {
    const [wanted, single] = [askedBy(launch), parallelismsIn(configuredBy(launch)[VERTEX_PARALLELISM])];
    return vertices.map((vertex) => {
      const was = started.find(({ id }) => id === vertex.id)?.parallelism ?? vertex.parallelism;
      const planned =
        wanted === undefined || vertex.maxParallelism === 1
          ? vertex.parallelism
          : was === usual || isByHand(vertex.id)
            ? wanted
            : was;
      return { ...vertex, parallelism: single.get(vertex.id) ?? planned };
    });
  };
  return { vertices, parallelism, under };
}

/** A setting that its launch lacks is no change if Flink shows that the job has it anyway. */
async function withShownSettings(
  { cluster, job, resource }: ClusterJob,
  base: Launch,
  wanted: Launch,
): Promise<Launch> {
  const added = Object.entries(wanted.configuration).filter(
    ([key]) => settingWithKey(key) && !(key in base.configuration),
  );
  if (added.length === 0 || resource || job.kind === 'absent') return base;
  const { effective } = await readRunningJob(cluster, job.id);
  const shown = added.filter(([key, value]) => base.carried?.[key] === value || runsWith(effective, key, value));
  return { ...base, configuration: { ...base.configuration, ...Object.fromEntries(shown) } };
}

/** One line for each difference. A parallelism that the file leaves out may be any. */
export async function driftOf(
  workspace: Workspace,
  row: ClusterJob,
  base: Launch,
  changes: Changes,
): Promise<Record<'ofLaunch' | 'ofVertices', string[]>> {
  const wanted = applyChanges(base, changes);
  const real = hasEnded(row.job) ? undefined : await readParallelisms(workspace, row, base);
  const before = await withShownSettings(row, base, wanted);
  if (!real) return { ofLaunch: differencesThatCount(before, wanted), ofVertices: [] };
  const ofVertices = parallelismChanges(real.vertices, real.under({ ...wanted, parallelism: changes.parallelism }));
  // The vertices have told all there is to tell of these two.
  const { [VERTEX_PARALLELISM]: single } = wanted.configuration;
  const configuration = { ...before.configuration, ...(single !== undefined && { [VERTEX_PARALLELISM]: single }) };
  return {
    ofLaunch: differencesThatCount({ ...before, configuration, parallelism: wanted.parallelism }, wanted),
    ofVertices,
  };
}
