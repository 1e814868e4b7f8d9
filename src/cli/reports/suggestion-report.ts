import type { ClusterJob } from '../../clusters/cluster-job';
import type { VertexSize } from '../../health/sizing';
import { vertexName } from '../../launch/effective-settings';
import { vertexFlags, vertexWord } from '../../flink/vertex-parallelism';
import type { Suggestion } from '../../monitor/suggest';
import { age, plural } from '../../text/quantities';
import { shell } from '../../text/shell-words';

function slotsLine({ needed, held, free, isElastic }: Suggestion['slots']): string {
  const has = `That takes ${plural(needed, 'slot')}. It holds ${held}`;
  if (needed <= held) return needed < held ? `${has}, and would give ${held - needed} back.` : `${has}.`;
  if (needed <= held + free) return `${has}, and the cluster has ${free} free.`;
  const short = `${has}, and the cluster has ${free} free: ${needed - held - free} too few.`;
  return `${short} ${isElastic ? 'The cluster starts TaskManagers by itself.' : 'Add a TaskManager first.'}`;
}

export function suggestionLines({ job, cluster }: ClusterJob, { sizes, measured, kept, slots }: Suggestion): string[] {
  const changed = sizes.filter(({ parallelism, suggested = parallelism }) => suggested !== parallelism);
  const flags = vertexFlags(changed.map((size) => [vertexWord(size, sizes), size.suggested ?? 0] as const));
  const lowers = changed.some(({ parallelism, suggested = 0 }) => suggested < parallelism);
  const hasPast = kept > 2 * measured;
  const countOf = ({ parallelism, suggested }: VertexSize): string =>
    suggested === undefined
      ? `${parallelism}, no suggestion`
      : suggested === parallelism
        ? `${parallelism} is right`
        : `${parallelism} -> ${suggested}`;
  return [
    `"${job.name}", measured over ${age(measured)}${hasPast ? `, with its past of ${age(kept)}` : ''}:`,
    ...sizes.flatMap((size) => [`  ${vertexName(size.name)}: ${countOf(size)}`, `    ${size.reason}`]),
    ...(lowers && !hasPast ? ['No past of it is kept, so a busier hour may need more.'] : []),
    ...(changed.length > 0
      ? [slotsLine(slots), shell`To do that: flinkdeck rescale ${cluster.flags} ${job.id} ${flags}`]
      : []),
  ];
}
