// The setting that gives single vertices a parallelism of their own.
export const VERTEX_PARALLELISM = 'pipeline.jobvertex-parallelism-overrides';

export const parallelismSetting = (parallelisms: Iterable<[id: string, count: number]>): Record<string, string> => ({
  [VERTEX_PARALLELISM]: [...parallelisms].map((pair) => pair.join(':')).join(','),
});

/** By the id of each vertex. */
export function parallelismsIn(text = ''): Map<string, number> {
  return new Map([...text.matchAll(/([\da-f]{32})\W+(\d+)/g)].map(({ 1: id = '', 2: count }) => [id, Number(count)]));
}
