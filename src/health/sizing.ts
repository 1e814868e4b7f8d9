// How many subtasks each vertex needs, by what it gets done in the time that it is busy.
import { allTasksRun } from '../flink/jobs';
import { vertexFlags, vertexWord } from '../flink/vertex-parallelism';
import { groupBy } from '../text/group-by';
import { age, amount, percent, plural } from '../text/quantities';
import { shell } from '../text/shell-words';
import type { Finding } from './finding';
import { METERS_FILL } from './flow-rules';
import { arrivalAt } from './lag-rules';
import { type HealthInput, lastTwoOfRun, runningVertices, type Sample, type VertexObservation } from './observation';
import type { TrendPoint } from './trend';

export interface VertexSize {
  id: string;
  name: string;
  parallelism: number;
  /** Missing where more subtasks would not help, or it cannot be told. */
  suggested?: number;
  reason: string;
}

/** A vertex is sized to be busy this much of its time, and to clear its backlog and a restart's pause in half an hour. */
const TARGET_BUSY = 0.7;
const [CATCH_UP_SECONDS, RESTART_SECONDS] = [1800, 60];
/** A source that waits or works so much of its time reads less than there is. */
const [WAITS, FULLY_BUSY] = [0.1, 0.9];
/** The busiest subtask gets so many times its share. */
const UNEVEN = 1.4;
const [RECENT, SHORTEST_PAST] = [15 * 60_000, 3 * 60_000];

/** Records a second: what arrives, and what it must be able to take. `rate` is what it takes now. */
interface Demand {
  arrives: number;
  wanted: number;
  rate: number;
  backlog: number;
}

/** A text says why it is not known. */
type Demands = Map<string, Demand | string>;

const mean = (values: readonly number[]): number => values.reduce((sum, each) => sum + each, 0) / values.length;

/** What the kept past says of the job's input: what arrived in the last minutes, and the most that it read in any five. */
function inputOf(past: readonly TrendPoint[], now: number): { arrives?: number; peak: number } {
  const read = past.filter(({ rate }) => rate !== undefined);
  const rateOf = (points: readonly TrendPoint[]): number => mean(points.map(({ rate = 0 }) => rate));
  const peak = Math.max(0, ...[...groupBy(read, ({ at }) => Math.floor(at / 300_000)).values()].map(rateOf));
  const recent = read.filter(({ at, backlog }) => backlog !== undefined && at > now - RECENT);
  const [first, last] = [recent[0], recent.at(-1)];
  if (!first || !last || last.at - first.at < SHORTEST_PAST) return { peak };
  return {
    peak,
    arrives: rateOf(recent) + (1000 * ((last.backlog ?? 0) - (first.backlog ?? 0))) / (last.at - first.at),
  };
}

function demandOfSource(vertex: VertexObservation, facts: HealthInput, arrivedLately = 0): Demand | string {
  const pair = lastTwoOfRun(vertex, facts);
  if (!pair) return `"${vertex.name}" has not been measured`;
  const { rateRead, read, rateOut, emitLag = 0 } = pair[1];
  const rate = rateRead ?? read?.perSecond ?? rateOut ?? 0;
  const isHeld = pair.some(({ backpressured = 0, busy }) => backpressured >= WAITS || (busy?.max ?? 0) >= FULLY_BUSY);
  if (rate === 0) return `"${vertex.name}" reads nothing`;
  const arrival = isHeld ? arrivalAt(vertex, facts, rate) : rate;
  if (arrival === undefined) return `"${vertex.name}" reads less than it could be given, and reports no backlog`;
  const arrives = Math.max(arrival, arrivedLately);
  const backlog = isHeld ? Math.max(pair[1].backlog ?? 0, (arrival * emitLag) / 1000) : 0;
  return {
    arrives,
    rate,
    backlog,
    wanted: arrives / TARGET_BUSY + (backlog + arrives * RESTART_SECONDS) / CATCH_UP_SECONDS,
  };
}

/** What a vertex sends grows with what it takes. Flink counts what it sends over all its outputs. */
function demandOf(vertex: VertexObservation, all: VertexObservation[], demands: Demands): Demand | string {
  const rate = vertex.samples.at(-1)?.rateIn?.sum ?? 0;
  const inputs = vertex.inputs.map(({ id, strategy }) => {
    const isOnly = all.flatMap((each) => each.inputs).filter((input) => input.id === id).length === 1;
    const sent = all.find((each) => each.id === id)?.samples.at(-1)?.rateOut;
    return { demand: demands.get(id) ?? '', sent: isOnly && strategy !== 'BROADCAST' ? sent : undefined };
  });
  // An input that sends nothing, such as a table of rules, adds nothing.
  const sending = inputs.some(({ sent }) => sent !== 0) ? inputs.filter(({ sent }) => sent !== 0) : inputs;
  const known = sending.flatMap(({ demand, sent }) => (typeof demand === 'string' ? [] : { ...demand, sent }));
  const unknown = sending.map(({ demand }) => demand).find((demand) => typeof demand === 'string');
  if (unknown !== undefined) return unknown;
  // One that is not sampled passes the demand on as it is.
  if (rate === 0) return vertex.samples.length === 0 && known[0] ? known[0] : `"${vertex.name}" takes nothing`;
  const scaled = (part: 'arrives' | 'wanted'): number =>
    known.every(({ sent }) => sent !== undefined)
      ? known.reduce((sum, each) => sum + ((each.sent ?? 0) * each[part]) / each.rate, 0)
      : rate * Math.max(...known.map((each) => each[part] / each.rate));
  return {
    arrives: scaled('arrives'),
    wanted: scaled('wanted'),
    rate,
    backlog: Math.max(...known.map(({ backlog }) => backlog)),
  };
}

/** Async I/O at its capacity shows as backpressured, though nothing after it is. */
function workOf({ id }: VertexObservation, { busy, backpressured = 0 }: Sample, all: VertexObservation[]) {
  const outputs = all.filter(({ inputs }) => inputs.some((input) => input.id === id));
  const waitsForItself = outputs.every(({ samples }) => {
    const load = samples.at(-1);
    return load && (load.busy?.max ?? 1) + (load.backpressured ?? 0) < TARGET_BUSY;
  });
  return busy && Math.min(1, busy.max + (waitsForItself ? backpressured : 0));
}

const isKeyed = ({ inputs }: VertexObservation): boolean => inputs.some(({ strategy }) => strategy === 'HASH');

/** Key groups are dealt out whole, so the subtask with the most of them decides. */
function subtasksFor(vertex: VertexObservation, need: number): number {
  const groups = vertex.maxParallelism;
  if (!isKeyed(vertex) || groups === undefined || need > groups) return Math.max(1, Math.ceil(need));
  return Math.max(1, Math.ceil(groups / Math.floor(groups / need)));
}

function sizeOf(vertex: VertexObservation, demand: Demand, work: number, load: Sample, growth: number | undefined) {
  const { parallelism, maxParallelism = Infinity, partitions = Infinity } = vertex;
  const each = demand.rate / Math.max(work, 0.001) / parallelism;
  const needed = subtasksFor(vertex, demand.wanted / each);
  const facts = `busy ${percent(work)} at ${amount(demand.rate)} records a second, and ${amount(demand.arrives)} arrive`;
  if (needed <= parallelism) {
    if (demand.backlog > 0 && needed < parallelism)
      return { suggested: parallelism, reason: `${facts}; nothing is given back while the job is behind` };
    const atPeak = Math.min(parallelism, subtasksFor(vertex, (Math.max(1, growth ?? 1) * demand.wanted) / each));
    const why = atPeak > needed ? '; it has had more to do before' : '';
    return { suggested: atPeak, reason: facts + why };
  }
  const share = (load.rateIn?.max ?? 0) / (load.rateIn?.sum ?? 1);
  if (isKeyed(vertex) && share * parallelism > UNEVEN)
    return { reason: `one subtask gets ${percent(share)} of the records, and more subtasks do not split a hot key` };
  const most = Math.min(maxParallelism, partitions);
  const limit = most === partitions ? `it reads only ${plural(most, 'partition')}` : `its max parallelism is ${most}`;
  if (most <= parallelism) return { reason: `${facts}, but ${limit}` };
  const doubt = isKeyed(vertex) && parallelism === 1 ? '; a hot key would show only with more subtasks' : '';
  return {
    suggested: Math.min(needed, most),
    reason: facts + (needed > most ? `; it needs ${needed}, but ${limit}` : doubt),
  };
}

/** Two vertices that forward records keep their order only while they have one parallelism. */
function keepForwardEdges(vertices: VertexObservation[], sizes: VertexSize[]): void {
  const countOf = (size: VertexSize): number => size.suggested ?? size.parallelism;
  const pairs = vertices.flatMap(({ inputs }, index) =>
    inputs
      .filter(({ strategy }) => strategy === 'FORWARD')
      .map((input) => [sizes.find(({ id }) => id === input.id), sizes[index]] as const),
  );
  for (const [from, to] of [...pairs, ...pairs.toReversed(), ...pairs]) {
    if (!from || from.parallelism !== to?.parallelism || countOf(from) === countOf(to)) continue;
    const [low, high] = countOf(from) < countOf(to) ? [from, to] : [to, from];
    if (countOf(high) <= (vertices.find(({ id }) => id === low.id)?.maxParallelism ?? Infinity))
      Object.assign(low, {
        suggested: countOf(high),
        reason: `the same as "${high.name}", so that records keep their order`,
      });
  }
}

function obstacleOf({ job, now }: HealthInput, findings: readonly Finding[]): string | undefined {
  const fault = findings.find(({ rule, severity }) => severity === 'critical' && rule !== 'duplicate-job');
  if (fault) return `more subtasks do not cure this: ${fault.summary}`;
  if (!allTasksRun(job)) return `not all of its tasks run`;
  const ran = now - job.changedAt;
  return ran < METERS_FILL ? `it has run for ${age(ran)}, and Flink's rates take over a minute to settle` : undefined;
}

/** In flow order. `past` is the job's kept past, oldest first. */
export function sizesOf(
  facts: HealthInput,
  findings: readonly Finding[],
  past: readonly TrendPoint[] = [],
): VertexSize[] {
  const vertices = runningVertices(facts);
  const sources = vertices.filter(({ inputs }) => inputs.length === 0);
  const { arrives, peak } = inputOf(past, facts.now);
  const demands: Demands = new Map();
  for (const vertex of vertices)
    demands.set(
      vertex.id,
      vertex.inputs.length > 0
        ? demandOf(vertex, vertices, demands)
        : demandOfSource(vertex, facts, sources.length === 1 ? arrives : undefined),
    );
  const read = sources
    .map(({ id }) => demands.get(id))
    .reduce((sum, each) => sum + (typeof each === 'object' ? each.arrives : 0), 0);

  const obstacle = obstacleOf(facts, findings);
  const sizes = vertices.map((vertex): VertexSize => {
    const { id, name, parallelism, samples } = vertex;
    const [demand = '', load] = [obstacle ?? demands.get(id), samples.at(-1)];
    const work = load && workOf(vertex, load, vertices);
    if (typeof demand === 'string') return { id, name, parallelism, reason: demand };
    if (!load || work === undefined) return { id, name, parallelism, reason: 'Flink does not tell how busy it is' };
    return { id, name, parallelism, ...sizeOf(vertex, demand, work, load, read > 0 ? peak / read : undefined) };
  });
  keepForwardEdges(vertices, sizes);
  return sizes;
}

export const toRaise = (sizes: readonly VertexSize[]): VertexSize[] =>
  sizes.filter(({ parallelism, suggested = 0 }) => suggested > parallelism);

const SLOW = ['backpressure', 'overloaded', 'source-lag'];

/** The finding of a slow job says how many subtasks would do, or why no number can be given. */
export function withSizes(findings: Finding[], facts: HealthInput): Finding[] {
  if (!findings.some(({ rule }) => SLOW.includes(rule))) return findings;
  const sizes = sizesOf(facts, findings);
  const raised = toRaise(sizes);
  const vertices = raised.map((size) => [vertexWord(size, sizes), size.suggested ?? 0] as const);
  const counts = raised.map(({ name, parallelism, suggested = 0 }) => `"${name}" from ${parallelism} to ${suggested}`);
  const command = shell`flinkdeck rescale ${facts.job.id} ${vertexFlags(vertices)}`;
  return findings.map((finding) => {
    const { rule, lead, next } = finding;
    if (!SLOW.includes(rule)) return finding;
    if (raised.length > 0) return { ...finding, vertices, next: `${next} Or raise ${counts.join(', ')}: ${command}` };
    const own = sizes.find(({ id }) => lead.to === 'vertex' && id === lead.vertexId);
    const { reason } = [own, ...sizes].find((size) => size && size.suggested === undefined) ?? {};
    return reason === undefined ? finding : { ...finding, next: `${next} No parallelism is suggested: ${reason}.` };
  });
}
