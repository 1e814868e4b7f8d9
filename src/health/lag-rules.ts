// How far a source is behind, and whether it gains.
import { namePartitions } from '../flink/metrics/connector-metrics';
import type { Load } from '../flink/metrics/load';
import { age, amount } from '../text/quantities';
import type { Finding, Rule } from './finding';
import { type HealthInput, lastTwo, runningVertices, type Sample, type VertexObservation } from './observation';
import { isSaturated, recordsBetween, timeBetween } from './source-state';

const BACKLOG_RECORDS = 1000;
const BACKLOG_SECONDS = 60;
const LATE = 30_000;
const STEADY = 0.05;
/** Records whose times lie this close, for the time that it takes to read them, were written in one burst. */
const BURST = 0.1;
const BURST_SPREAD = 3000;

const hasLongBacklog = ({ backlog = 0, rateRead = 0 }: Load): boolean =>
  backlog >= Math.max(BACKLOG_RECORDS, BACKLOG_SECONDS * rateRead);

/** Old records alone may be how its input always is. */
export const mayBeBehind = (load: Load): boolean => hasLongBacklog(load) || (load.emitLag ?? 0) >= LATE;

type Trend =
  | { course: 'falling behind' | 'not catching up'; evidence: string }
  | { course: 'catching up'; evidence: string; takes: number };

function trendOfBacklog(oldest: Sample, earlier: Sample, latest: Sample): Trend | undefined {
  const [first, before, now] = [oldest.backlog, earlier.backlog, latest.backlog];
  if (first === undefined || before === undefined || now === undefined || !hasLongBacklog(latest)) return undefined;
  const elapsed = timeBetween(earlier, latest);
  if (now < before) {
    const evidence = `its backlog fell by ${amount(before - now)} in ${age(elapsed)}`;
    return { course: 'catching up', evidence, takes: (now * elapsed) / (before - now) };
  }
  const evidence = `its backlog grew by ${amount(now - first)} in ${age(latest.at - oldest.at)}`;
  return now > before && now > first ? { course: 'falling behind', evidence } : undefined;
}

/** A slow reader takes its partitions in turns, so the times of its records are those of the ones that moved. */
function shareRead({ offsets: before = [] }: Sample, { offsets: now = [] }: Sample): number {
  const moved = now.filter(({ topic, index, offset }) =>
    before.some((each) => each.topic === topic && each.index === index && each.offset < offset),
  );
  return moved.length > 0 ? moved.length / now.length : 1;
}

/** Seconds of input that it gets through in a second. Negative when it has turned to a partition that is further back. */
function paceOf(earlier: Sample, latest: Sample): number | 'burst' | undefined {
  const elapsed = timeBetween(earlier, latest);
  if (earlier.emitLag === undefined || latest.emitLag === undefined || elapsed <= 0) return undefined;
  const advanced = elapsed - (latest.emitLag - earlier.emitLag);
  return advanced > -BURST_SPREAD && advanced < BURST * elapsed
    ? 'burst'
    : (advanced / elapsed) * shareRead(earlier, latest);
}

function trendOfTime(samples: readonly Sample[], earlier: Sample, latest: Sample): Trend | 'burst' | undefined {
  const before = lastTwo(samples.slice(0, samples.indexOf(earlier) + 1), earlier.at);
  let pace = paceOf(earlier, latest);
  if (typeof pace === 'number' && pace < 0 && before) pace = paceOf(...before);
  if (typeof pace !== 'number') return pace;
  const { emitLag = 0, backlog = 0 } = latest;
  const evidence =
    pace > 0
      ? `in a minute it gets through ${age(60_000 * pace)} of its input`
      : `the age of its records rose from ${age(earlier.emitLag)} to ${age(emitLag)}`;
  if (pace > 1 + STEADY) return { course: 'catching up', evidence, takes: emitLag / (pace - 1) };
  if (pace < 1 - STEADY) return { course: 'falling behind', evidence };
  return backlog > 0 ? { course: 'not catching up', evidence } : undefined;
}

/**
 * A client learns where its partitions end only when it fetches. Between the fetches of a slow reader the backlog
 * falls, though it may be growing, so there the age of the records decides.
 */
function knowsBacklog({ parallelism }: VertexObservation, earlier: Sample, latest: Sample): boolean {
  const fetches = (latest.source?.fetches ?? Infinity) - (earlier.source?.fetches ?? 0);
  return latest.backlog !== undefined && fetches > 2 * parallelism;
}

/** The records a second that are written to the input of a source which reads `rate` of them, and cannot read more. */
export function arrivalAt(vertex: VertexObservation, { job }: HealthInput, rate: number): number | undefined {
  const samples = vertex.samples.filter(({ at }) => at > job.changedAt);
  const [oldest, latest] = [samples[0], samples.at(-1)];
  if (!oldest || !latest || timeBetween(oldest, latest) <= 0) return undefined;
  const pace = knowsBacklog(vertex, oldest, latest) ? undefined : paceOf(oldest, latest);
  if (typeof pace === 'number' && pace > 0) return rate / pace;
  const first = samples.find(({ backlog }) => backlog !== undefined);
  if (first?.backlog === undefined || latest.backlog === undefined || first === latest) return undefined;
  return Math.max(0, rate + (1000 * (latest.backlog - first.backlog)) / timeBetween(first, latest));
}

function trendOf(vertex: VertexObservation, facts: HealthInput): Trend | undefined {
  const samples = vertex.samples.filter(({ at }) => at > facts.job.changedAt);
  const [earlier, latest] = lastTwo(samples, facts.now) ?? [];
  if (!earlier || !latest || !mayBeBehind(latest)) return undefined;

  const isSlow = recordsBetween(earlier, latest) > 0 && isSaturated(earlier, latest);
  const byTime = !knowsBacklog(vertex, earlier, latest) && isSlow ? trendOfTime(samples, earlier, latest) : undefined;
  if (typeof byTime === 'object') return (latest.emitLag ?? 0) >= LATE ? byTime : undefined;
  return trendOfBacklog(samples[0] ?? earlier, earlier, latest);
}

/** The age of its records, or else how long its backlog takes to read. */
function behind({ emitLag, backlog = 0, rateRead }: Load): string {
  if (emitLag !== undefined && emitLag >= 1000) return age(emitLag);
  return rateRead ? age((1000 * backlog) / rateRead) : `${amount(backlog)} records`;
}

export const sourceLag: Rule = (facts) =>
  runningVertices(facts).flatMap((vertex): Finding[] => {
    const [trend, latest] = [trendOf(vertex, facts), vertex.samples.at(-1)];
    if (!trend || !latest) return [];
    const { name, topics = [], slowest, parallelism } = vertex;
    const summary = `${behind(latest)} behind ${topics.length > 0 ? `on ${topics.join(', ')}` : `at "${name}"`}, and ${trend.course}`;
    const evidence = [
      trend.evidence,
      `it reads ${amount(latest.rateRead ?? latest.read?.perSecond)} records a second${latest.backlog ? `, and knows of ${amount(latest.backlog)} more` : ''}`,
      ...(slowest?.partitions.length
        ? [
            `${parallelism > 1 ? `furthest behind is subtask ${slowest.subtask}, which` : 'it'} reads ${namePartitions(slowest.partitions)}`,
          ]
        : []),
    ];
    const lead = { to: 'vertex', vertexId: vertex.id } as const;
    if (trend.course === 'catching up') {
      const next = 'Its output is late until then.';
      const done = `${summary}: about ${age(trend.takes)} to go`;
      return [{ rule: 'catching-up', severity: 'advice', summary: done, evidence, next, lead }];
    }
    const next = 'At this rate it never catches up. Speed up its slowest operator.';
    return [{ rule: 'source-lag', severity: 'warning', summary, evidence, next, lead }];
  });
