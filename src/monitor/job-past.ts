// The kept past of one job, over all its runs.
import { isNear } from '../clusters/cluster';
import type { ClusterJob } from '../clusters/cluster-job';
import { type JobKey, sameJob, sameName } from '../clusters/job-key';
import { isDefaultName } from '../flink/job-names';
import { hasEnded, type JobRef } from '../flink/jobs';
import type { TrendPoint } from '../health/trend';
import { fewAtATime } from '../host/few-at-a-time';
import { ancestorsOf } from '../jobs/lineage';
import { JournalState } from '../journal/journal-state';
import { type Kept, type Past, type PastKey, pastKeyOf, runOf } from './past';
import { type JobEvent, RunHistory } from './run-history';

/** Two processes that watch one job notice the same within this time. */
const SAME_NEWS = 5 * 60_000;
const MOST_RUNS = 30;

/** Each once, and oldest first. */
function merged(lines: readonly Kept<JobEvent>[]): Kept<JobEvent>[] {
  const events: Kept<JobEvent>[] = [];
  const latest = new Map<string, Kept<JobEvent>>();
  for (const event of lines.toSorted((a, b) => a.at - b.at)) {
    const key = `${event.run} ${event.finding ?? `${event.family ?? ''} ${event.kind ?? ''}`}`;
    const last = latest.get(key);
    const isSame =
      last &&
      (event.finding === undefined
        ? event.at <= (last.repeats?.until ?? last.at)
        : event.tone === last.tone && event.at - last.at < SAME_NEWS);
    if (!isSame) latest.set(key, events[events.push(event) - 1] ?? event);
    else if ((event.repeats?.count ?? 1) >= (last.repeats?.count ?? 1))
      Object.assign(last, { repeats: event.repeats, restored: event.restored });
  }
  return events;
}

/** It goes on from what is kept of the run, and adds to that. */
export async function openRunHistory(past: Past, row: ClusterJob): Promise<RunHistory> {
  const [key, run] = [pastKeyOf(row), runOf(row.job.id)];
  const earlier = merged((await past.events(key)).filter((event) => event.run === run));
  const sampledAt = earlier.length > 0 ? await past.sampledAt(key) : undefined;
  return new RunHistory(
    { event: (event) => past.addEvent(key, run, event), sample: (point) => past.addSample(key, run, point) },
    earlier,
    Date.now() - (sampledAt ?? 0) < SAME_NEWS,
  );
}

export interface JobLine {
  /** The newest first. */
  runs: (JobKey & { job: JobRef })[];
  keys: PastKey[];
  /** Whether a kept line is of this job. */
  has(kept: { run: string }): boolean;
}

/** By its lineage and its name. `others` are the other jobs that its cluster lists, and a default name says nothing. */
export function lineOf(journal: JournalState, row: ClusterJob, others: readonly ClusterJob[]): JobLine {
  const { place, name } = pastKeyOf(row);
  const ancestors: JobLine['runs'] = [];
  for (const { run } of ancestorsOf(journal, row))
    if (
      run &&
      ancestors.push({ cluster: run.cluster, job: journal.jobs.find(run)?.job ?? { id: run.job.id, name } }) >=
        MOST_RUNS
    )
      break;
  const twins = others.filter(
    (other) => sameName(other.job.name, name) && !hasEnded(other.job) && !sameJob(other, row),
  );
  const goesByName = !isDefaultName(name) && (twins.length === 0 || hasEnded(row.job));
  const named = goesByName
    ? journal.jobs.all().filter(({ job, cluster }) => sameName(job.name, name) && isNear(row.cluster, cluster))
    : [];
  const runs = [...new Map([row, ...ancestors, ...named].map((run) => [run.job.id, run])).values()].slice(0, MOST_RUNS);
  const ids = new Set(runs.map(({ job }) => runOf(job.id)));
  return {
    runs,
    keys: [...new Set(runs.map(({ job }) => job.name))].map((each) => ({ place, name: each })),
    has: ({ run }) => goesByName || ids.has(run),
  };
}

export async function keptEvents(past: Past, line: JobLine): Promise<Kept<JobEvent>[]> {
  return merged((await fewAtATime(line.keys, (key) => past.events(key))).flat().filter((each) => line.has(each)));
}

export async function keptSamples(past: Past, line: JobLine, since: number): Promise<TrendPoint[]> {
  const samples = (await fewAtATime(line.keys, (key) => past.samples(key, since))).flat();
  return samples.filter((each) => line.has(each)).sort((a, b) => a.at - b.at);
}

const NEAR = 45_000;

/** `own`, with those of `others` that fall where it has none. Both are in order of time. */
export function filledIn<P extends { at: number }>(own: readonly P[], others: readonly P[]): P[] {
  let index = 0;
  const missing = others.filter(({ at }) => {
    while ((own[index]?.at ?? Infinity) < at - NEAR) index++;
    return (own[index]?.at ?? Infinity) > at + NEAR;
  });
  return [...own, ...missing].sort((a, b) => a.at - b.at);
}
