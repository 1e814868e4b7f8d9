// What becomes of each file: it is needed, unused, or of unknown use.
import { METADATA } from '../stored';
import type { Holder, Needs } from './needs';
import { type JobDirectory, type Page, pathIn } from './sweep';

export interface Usage {
  job: JobDirectory;
  bytes: number;
  needed: number;
  unused: number;
  unknown: number;
  neededBy: Map<Holder, number>;
  /** By the reason. */
  unknownFor: Map<string, number>;
  /** The unused files, but for each `_metadata`. */
  garbage: Page[];
  count: number;
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** Where every file is named by a `_metadata`. Merged files lie in the `job_…` folders. */
const NAMED_FOLDER = /^(chk-\d+|shared|shared\/job_[\da-f]{32}_op_[\w-]+|taskowned\/job_[\da-f]{32}_tm_[^/]+)$/;

function whyAllStays(job: JobDirectory, needs: Needs): string | undefined {
  const { state, why } = needs.standingOf(job.id);
  if (state === 'live') return 'its job is live, and may be writing or using it';
  return why ?? (needs.doubts.length > 0 ? 'not all that may need it could be read' : undefined);
}

/** `before` is the end of the grace period. */
export function usageOf(job: JobDirectory, needs: Needs, before: number): Usage {
  const usage: Usage = {
    job,
    bytes: 0,
    needed: 0,
    unused: 0,
    unknown: 0,
    neededBy: new Map(),
    unknownFor: new Map(),
    garbage: [],
    count: 0,
  };
  const add = <Key>(sums: Map<Key, number>, key: Key, size: number) => sums.set(key, (sums.get(key) ?? 0) + size);
  const ofJob = whyAllStays(job, needs);
  for (const page of job.pages) {
    const { folder, sizes, times } = page;
    const directory = pathIn(job, folder);
    const ofFolder =
      ofJob ??
      (NAMED_FOLDER.test(folder)
        ? undefined
        : /^(taskowned|shared\/op_)/.test(folder)
          ? 'a state backend or a sink may keep files there that no _metadata names'
          : 'Flink would not have put it there');
    const names = page.names.split('/');
    const going: number[] = [];
    for (const [index, name] of names.entries()) {
      const size = sizes[index] ?? 0;
      const isRemoved = name === METADATA && needs.removed.has(directory) && ofJob === undefined;
      const holders = name === METADATA ? needs.holdersOfMetadata(directory) : needs.holders.get(name);
      const why =
        ofFolder ??
        (!UUID.test(name)
          ? 'Flink would not have named it so'
          : Number.isNaN(times[index])
            ? 'it is a link, or has no time'
            : (times[index] ?? 0) >= before
              ? 'it is younger than the grace period'
              : undefined);
      usage.bytes += size;
      if (holders && !isRemoved) {
        usage.needed += size;
        for (const holder of holders) add(usage.neededBy, holder, size);
      } else if (why !== undefined && !isRemoved) {
        usage.unknown += size;
        add(usage.unknownFor, why, size);
      } else {
        usage.unused += size;
        usage.count++;
        if (!isRemoved) going.push(index);
      }
    }
    const pick = (values: Float64Array) => Float64Array.from(going, (index) => values[index] ?? 0);
    if (going.length === names.length) usage.garbage.push(page);
    else if (going.length > 0)
      usage.garbage.push({
        folder,
        names: going.map((index) => names[index]).join('/'),
        sizes: pick(sizes),
        times: pick(times),
      });
  }
  return usage;
}

export function* unusedFilesIn({ job, garbage }: Usage): Iterable<string[]> {
  for (const { folder, names } of garbage) yield names.split('/').map((name) => `${pathIn(job, folder)}/${name}`);
}

export const totalOf = (usages: readonly Usage[], part: 'bytes' | 'needed' | 'unused' | 'unknown' | 'count'): number =>
  usages.reduce((sum, usage) => sum + usage[part], 0);
