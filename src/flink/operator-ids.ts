// The ids by which Flink gives state to a program's operators. A plan shows only the first operator of each chain.
// One without chains shows them all, but with the wrong id wherever there is no uid, since such an id is a hash of:
// - the operator's position in Flink's walk of the graph
// - how many of its outputs are chained
// - the ids of its inputs
// So the position is found from the plan without chains, and the id is computed again for the real one.
import murmur from 'murmurhash3js-revisited';
import { Unknown } from '../text/unknown';
import { inFlowOrder } from './graph';
import type { PlanNode } from './job-detail';

export interface PlannedOperator {
  id: string;
  name: string;
  parallelism: number;
  hasUid: boolean;
  inputs: PlanNode['inputs'];
  /** It runs in the vertex of its one input. */
  isChained: boolean;
}

/** What an operator's id is made from. */
interface Recipe {
  position: number;
  /** By their ids in the plan without chains, in the order in which they are hashed. */
  inputs: readonly string[];
}

/** Flink 1.17 knows only the first. */
export const NO_CHAINS = { 'pipeline.operator-chaining': 'false', 'pipeline.operator-chaining.enabled': 'false' };

const FACTOR = 37;
/** Undoes the factor, in a byte. */
const INVERSE = 173;
/** Of more inputs, only the plan's own order is tried. */
const MOST_REORDERED = 7;

const hashOf = (bytes: Buffer): Buffer => Buffer.from(murmur.x64.hash128(bytes, 0), 'hex').swap64();

export function idOfUid(uid: string): string {
  return hashOf(Buffer.from(uid)).toString('hex');
}

function ownHash(position: number, chainedOutputs: number): Buffer {
  const number = Buffer.alloc(4);
  number.writeInt32LE(position);
  return hashOf(Buffer.alloc(4 * (1 + chainedOutputs), number));
}

const forward = (byte: number, other: number): number => (byte * FACTOR) ^ other;

/** Combines a hash with each id in turn, byte by byte. */
function fold(hash: Buffer, ids: readonly string[], step: (byte: number, other: number) => number): string {
  for (const id of ids) Buffer.from(id, 'hex').forEach((other, at) => (hash[at] = step(hash[at] ?? 0, other)));
  return hash.toString('hex');
}

export interface GraphNode {
  key: number;
  /** Both in the order of Flink's edges. */
  inputs: readonly number[];
  outputs: readonly number[];
  chainedOutputs: number;
}

/** The ids of a whole graph that has no uid. Flink walks it from its sources, and takes a node once its inputs are done. */
export function idsWithoutUids(nodes: readonly GraphNode[]): Map<number, string> {
  const ids = new Map<number, string>();
  const queue = nodes.filter(({ inputs }) => inputs.length === 0).sort((a, b) => a.key - b.key);
  for (let node = queue.shift(); node; node = queue.shift()) {
    const inputs = node.inputs.flatMap((key) => ids.get(key) ?? []);
    if (inputs.length < node.inputs.length) continue;
    ids.set(node.key, fold(ownHash(ids.size, node.chainedOutputs), inputs, forward));
    const outputs = node.outputs.flatMap((output) => nodes.find(({ key }) => key === output) ?? []);
    queue.push(...outputs.filter((output) => !ids.has(output.key) && !queue.includes(output)));
  }
  return ids;
}

function* ordersOf(ids: readonly string[]): Generator<readonly string[]> {
  if (ids.length < 2 || ids.length > MOST_REORDERED) yield ids;
  else
    for (const [index, first] of ids.entries())
      for (const rest of ordersOf(ids.toSpliced(index, 1))) yield [first, ...rest];
}

/** Undefined for an operator with a uid. A plan lists the inputs in another order than they are hashed in. */
function recipeOf({ id, inputs }: PlanNode, positions: ReadonlyMap<string, number>): Recipe | undefined {
  for (const order of ordersOf(inputs.map((input) => input.id))) {
    const own = fold(Buffer.from(id, 'hex'), order.toReversed(), (byte, other) => (byte ^ other) * INVERSE);
    const position = positions.get(own);
    if (position !== undefined) return { position, inputs: order };
  }
  return undefined;
}

/** `chained` is the plan as the job would run, and `unchained` the one with `NO_CHAINS`. */
export function operatorsOf(chained: readonly PlanNode[], unchained: readonly PlanNode[]): PlannedOperator[] | Unknown {
  // Such a source stands in brackets. Flink 1.20 and 2.3 save its state, and then find no operator for it.
  if (chained.some(({ name }) => name.includes('[Source: ')))
    return new Unknown(
      'This program chains a source to an operator of several inputs, where Flink may not restore it.',
    );
  if (unchained.some(({ name }) => name.includes(' -> ')))
    return new Unknown('Flink plans this program only in chains, which hide the ids of their operators.');
  const heads = new Set(chained.map(({ id }) => id));
  const positions = new Map(unchained.map((_, position) => [ownHash(position, 0).toString('hex'), position]));
  const recipes = new Map(unchained.map((node) => [node.id, recipeOf(node, positions)]));
  const real = new Map<string, string>();

  const idOf = (node: PlanNode, chainedOutputs: number): string => {
    const recipe = recipes.get(node.id);
    if (!recipe) return node.id;
    const inputs = recipe.inputs.map((input) => real.get(input) ?? input);
    return fold(ownHash(recipe.position, chainedOutputs), inputs, forward);
  };
  const chainable = new Map(unchained.map(({ id }): [string, PlanNode[]] => [id, []]));
  for (const node of unchained) {
    const [only, other] = node.inputs;
    if (only?.strategy === 'FORWARD' && !other) chainable.get(only.id)?.push(node);
  }
  const countsOf = (node: PlanNode): number[] => [...Array((chainable.get(node.id)?.length ?? 0) + 1).keys()];
  const isHead = (node: PlanNode): boolean => countsOf(node).some((count) => heads.has(idOf(node, count)));

  const ordered = inFlowOrder(unchained);
  for (const node of ordered) {
    // With too low a count the ids of its outputs come out wrong, so that too many of them seem to be chained.
    for (const count of countsOf(node)) {
      real.set(node.id, idOf(node, count));
      if (chainable.get(node.id)?.filter((output) => !isHead(output)).length === count) break;
    }
  }
  const found = new Set(real.values());
  if (chained.some(({ id }) => !found.has(id)))
    return new Unknown("The ids of this program's operators could not be worked out from its plans.");
  return ordered.map(({ id, name, parallelism, inputs }) => ({
    id: real.get(id) ?? id,
    name,
    parallelism,
    hasUid: !recipes.get(id),
    inputs: inputs.map((input) => ({ ...input, id: real.get(input.id) ?? input.id })),
    isChained: !heads.has(real.get(id) ?? id),
  }));
}
