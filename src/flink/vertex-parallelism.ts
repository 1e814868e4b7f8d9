// The setting that gives single vertices a parallelism of their own.
import { takesVertexParallelism } from './features';
import { Failure } from '../text/failure';
import { parseCount } from '../text/quantities';
import { maskText } from '../text/secrets';
import { shorten } from '../text/width';

export const VERTEX_PARALLELISM = 'pipeline.jobvertex-parallelism-overrides';

export const parallelismSetting = (parallelisms: Iterable<[id: string, count: number]>): Record<string, string> => ({
  [VERTEX_PARALLELISM]: [...parallelisms].map((pair) => pair.join(':')).join(','),
});

/** By the id of each vertex. */
export function parallelismsIn(text = ''): Map<string, number> {
  return new Map([...text.matchAll(/([\da-f]{32})\W+(\d+)/g)].map(({ 1: id = '', 2: count }) => [id, Number(count)]));
}

/** Each is a vertex, by its name or id, with a parallelism. */
export type VertexCounts = readonly (readonly [word: string, count: number])[];

export const vertexFlags = (counts: VertexCounts = []): string[] =>
  counts.flatMap((each) => ['--vertex', each.join('=')]);

export function parseVertexCount(text: string): VertexCounts[number] {
  const [, word, count = ''] = /^(.+)=([^=]*)$/s.exec(text) ?? [];
  if (word === undefined) throw new Failure(`"${text}" gives no vertex a parallelism.`, 'Write NAME=N, as in count=4.');
  return [word, parseCount(count, `The parallelism of "${word}"`)];
}

interface Named {
  id: string;
  name: string;
}

/** The first way to read the word that fits any: an id, a whole name, an operator of a chain, the start of an id, a part of a name. */
function verticesNamed<V extends Named>(word: string, all: readonly V[]): V[] {
  const ways = [
    ({ id, name }: V) => id === word || name === word,
    ({ name }: V) => name.split(' -> ').some((part) => [part, part.replace(/^(Source|Sink): /, '')].includes(word)),
    ({ id }: V) => word.length >= 4 && id.startsWith(word),
    ({ name }: V) => name.toLowerCase().includes(word.toLowerCase()),
  ];
  return ways.map((fits) => all.filter(fits)).find((found) => found.length > 0) ?? [];
}

export function vertexNamed<V extends Named>(word: string, all: readonly V[]): V {
  const found = verticesNamed(word, all);
  if (found[0] && found.length === 1) return found[0];
  const choices = (found.length > 0 ? found : all)
    .slice(0, 10)
    .map(({ id, name }) => `${id.slice(0, 8)} (${shorten(maskText(name), 40)})`);
  throw new Failure(
    found.length > 0 ? `${found.length} vertices go by "${word}".` : `The job has no vertex "${word}".`,
    `Give one of ${choices.join(', ')}.`,
  );
}

/** A short word that names only this one. */
export function vertexWord({ id, name }: Named, all: readonly Named[]): string {
  const head = name.split(' -> ')[0]?.replace(/^(Source|Sink): /, '') ?? '';
  const isClear = (word: string): boolean => verticesNamed(word, all).every((each) => each.id === id);
  return [head, id.slice(0, 8)].find((word) => /^\w[\w.-]{0,29}$/.test(word) && isClear(word)) ?? id;
}

/** The launch as its program and its own settings have it. */
export function withoutCarriedParallelism<L extends { carried?: Record<string, string> }>(launch: L): L {
  const { [VERTEX_PARALLELISM]: _, ...carried } = launch.carried ?? {};
  return { ...launch, carried };
}

export function requireVertexParallelism(version: string): void {
  if (!takesVertexParallelism(version))
    throw new Failure(
      `Flink ${version} cannot start a job with a parallelism for single vertices.`,
      'Rescale the whole job. Or set jobmanager.scheduler: adaptive on the cluster, which changes single vertices in place from Flink 1.18.',
    );
}

export function withSingles<V extends { id: string; parallelism: number }>(
  vertices: readonly V[],
  singles: ReadonlyMap<string, number>,
): V[] {
  return vertices.map((vertex) => ({ ...vertex, parallelism: singles.get(vertex.id) ?? vertex.parallelism }));
}
