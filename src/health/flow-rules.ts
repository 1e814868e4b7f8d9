// A job that runs, but whose records do not flow freely. Each signal must hold in two samples of the metrics.
import type { Load } from '../flink/metrics/load';
import { amount, percent } from '../text/quantities';
import type { Finding, Rule } from './finding';
import {
  type HealthInput,
  lastTwo,
  lastTwoOfRun,
  runningVertices,
  type Sample,
  type VertexObservation,
} from './observation';

const SPEED_UP = 'Speed it up: its flame graph or a thread dump shows where the time goes.';
const BACKPRESSURED = 0.5;
const SKEW_FACTOR = 3;
const SKEW_BUSY = 0.6;

export function sustained(vertex: VertexObservation, now: number, holds: (load: Load) => boolean): Sample | undefined {
  const pair = lastTwo(vertex.samples, now);
  return pair?.every(holds) ? pair[1] : undefined;
}

export const isHeldBack = ({ backpressured = 0 }: Pick<Load, 'backpressured'>): boolean =>
  backpressured > BACKPRESSURED;

export const backpressure: Rule = (facts) => {
  const vertices = runningVertices(facts);
  const latest = (vertex: VertexObservation): Load => vertex.samples.at(-1) ?? {};
  const culprits = new Map<VertexObservation, VertexObservation>();
  for (const victim of vertices.filter((vertex) => sustained(vertex, facts.now, isHeldBack))) {
    const outputs = vertices.filter(({ inputs }) => inputs.some(({ id }) => id === victim.id));
    // An output that is backpressured itself only passes the pressure on; of the others, the busiest causes it.
    if (outputs.some((output) => isHeldBack(latest(output)))) continue;
    const [culprit] = outputs.sort((a, b) => (latest(b).busy?.max ?? 0) - (latest(a).busy?.max ?? 0));
    if (culprit) culprits.set(culprit, victim);
  }
  return [...culprits].map(([culprit, victim]) => ({
    rule: 'backpressure',
    severity: 'warning',
    summary: `backpressure from "${culprit.name}"`,
    evidence: [
      `"${culprit.name}" is busy ${percent(latest(culprit).busy?.max)} of the time, and takes ${amount(latest(culprit).rateIn?.sum)} records a second`,
      `"${victim.name}" waits for it ${percent(latest(victim).backpressured)} of the time`,
    ],
    next: SPEED_UP,
    lead: { to: 'vertex', vertexId: culprit.id },
  }));
};

const FULLY_BUSY = 0.9;
/** The meters of two tasks are not read at one moment. */
const SURPLUS = 1.15;
const METERS_SPAN = 60_000;
export const METERS_FILL = 80_000;

/** A source that reads as fast as it can is fully busy, and well. */
export const mayBeOverloaded = ({ inputs }: VertexObservation, { busy }: Load): boolean =>
  inputs.length > 0 && (busy?.max ?? 0) >= FULLY_BUSY;

/** A sender that waits this much of its time has filled the buffers, and so sends no more than is taken. */
const WAITS = 0.1;

/** What is sent to a vertex, in each of two samples. Flink counts what a vertex sends over all its outputs. */
function inflowOf(vertex: VertexObservation, vertices: VertexObservation[], now: number) {
  const inflow = { rates: [0, 0] as [number, number], waits: 0 };
  for (const { id, strategy } of vertex.inputs) {
    const sender = vertices.find((each) => each.id === id);
    const outputs = vertices.flatMap(({ inputs }) => inputs.filter((input) => input.id === id));
    const [earlier, latest] = lastTwo(sender?.samples ?? [], now) ?? [];
    if (!earlier || !latest) return undefined;
    // The first is backpressure. A backlog that shrinks is a catch-up.
    if ((isHeldBack(earlier) && isHeldBack(latest)) || (latest.backlog ?? 0) < (earlier.backlog ?? 0)) return undefined;
    if (outputs.length > 1 || strategy === 'BROADCAST') continue;
    inflow.rates[0] += earlier.rateOut ?? 0;
    inflow.rates[1] += latest.rateOut ?? 0;
    inflow.waits = Math.max(inflow.waits, earlier.backpressured ?? 0, latest.backpressured ?? 0);
  }
  return inflow;
}

/** The evidence that a vertex gets more than it can take. `unsure` is for meters that still hold how it started. */
export function overloadOf(vertex: VertexObservation, facts: HealthInput): string[] | 'unsure' | undefined {
  // A batch job has no checkpoint settings.
  if (!facts.seen?.checkpointSettings) return undefined;
  const [pair, inflow] = [lastTwoOfRun(vertex, facts), inflowOf(vertex, runningVertices(facts), facts.now)];
  if (!inflow || !pair?.every((load) => mayBeOverloaded(vertex, load) && !looksSkewed(vertex, load))) return undefined;
  const [[earlier, { busy, rateIn, at, recordsIn = 0 }], { rates, waits }] = [pair, inflow];
  // One that takes nothing is stuck, which more subtasks would not cure.
  if (recordsIn <= (earlier.recordsIn ?? 0)) return undefined;
  const [isBusy, running] = [`it is busy ${percent(busy?.max)} of the time`, at - facts.job.changedAt];
  if (running >= METERS_FILL && waits >= WAITS)
    return [`${isBusy}, and its input waits for it ${percent(waits)} of the time`];
  if (!pair.every((load, index) => (rates[index] ?? 0) > SURPLUS * (load.rateIn?.sum ?? Infinity))) return undefined;
  // In a run's first minute its meters only add up, and hold what piled up while the vertex started.
  const taken = (rateIn?.sum ?? 0) - (earlier.rateIn?.sum ?? 0);
  if (running < METERS_FILL && rates[1] - rates[0] <= SURPLUS * taken)
    return running > METERS_SPAN ? 'unsure' : undefined;
  return [
    `${isBusy}, and takes ${percent((rateIn?.sum ?? 0) / rates[1])} of the records that it is sent`,
    'the rest waits in network buffers, which makes checkpoints slow',
  ];
}

/** Network buffers hide that for minutes, before any backpressure shows. */
export const overloaded: Rule = (facts) =>
  runningVertices(facts).flatMap((vertex): Finding[] => {
    const evidence = overloadOf(vertex, facts);
    if (typeof evidence !== 'object') return [];
    return [
      {
        rule: 'overloaded',
        severity: 'warning',
        summary: `"${vertex.name}" is overloaded`,
        evidence,
        next: SPEED_UP,
        lead: { to: 'vertex', vertexId: vertex.id },
      },
    ];
  });

export function looksSkewed({ parallelism, finished, inputs }: VertexObservation, { rateIn, busy }: Load): boolean {
  // Only a keyed input can be skewed by its keys; a source's subtasks differ by their splits.
  if (parallelism - finished < 2 || !inputs.some(({ strategy }) => strategy === 'HASH') || !rateIn || !busy)
    return false;
  const others = (rateIn.sum - rateIn.max) / (parallelism - finished - 1);
  return rateIn.max > SKEW_FACTOR * others && busy.max >= SKEW_BUSY && busy.min < busy.max / 2;
}

/** Its newest sample shows what a second one would make a finding of. */
export function looksTroubled(vertex: VertexObservation): boolean {
  const latest = vertex.samples.at(-1) ?? {};
  return isHeldBack(latest) || looksSkewed(vertex, latest) || mayBeOverloaded(vertex, latest);
}

export const skew: Rule = (facts) =>
  runningVertices(facts).flatMap((vertex): Finding[] => {
    const { rateIn, busy } = sustained(vertex, facts.now, (load) => looksSkewed(vertex, load)) ?? {};
    if (!rateIn || !busy) return [];
    const who = vertex.busiest === undefined ? 'one subtask' : `subtask ${vertex.busiest}`;
    return [
      {
        rule: 'skew',
        severity: 'warning',
        summary: `skew in "${vertex.name}": ${who} takes ${percent(rateIn.max / rateIn.sum)}`,
        evidence: [
          `${who} of ${vertex.parallelism} takes ${amount(rateIn.max)} of ${amount(rateIn.sum)} records a second`,
          `it is busy ${percent(busy.max)} of the time, and the idlest ${percent(busy.min)}`,
        ],
        next: 'Find the hot key, and salt or pre-aggregate it. More parallelism will not help.',
        lead: { to: 'vertex', vertexId: vertex.id },
      },
    ];
  });
