// Measures one job for long enough to say how many subtasks it needs.
import type { ClusterJob } from '../clusters/cluster-job';
import { readOverview } from '../flink/cluster';
import { hasEnded } from '../flink/jobs';
import { slotsHeldBy } from '../flink/task-managers';
import { METERS_FILL } from '../health/flow-rules';
import { sizesOf, type VertexSize } from '../health/sizing';
import { readRunningJob } from '../jobs/running-job';
import { slotsFor } from '../operations/checks';
import { Runner } from '../operations/core';
import { rowOf } from '../store/queries';
import { Failure } from '../text/failure';
import { shell } from '../text/shell-words';
import { ifKnown } from '../text/unknown';
import { type Diagnosis, examine } from './examine';
import { localFacts } from './health-input';
import { keptSamples, lineOf } from './job-past';
import { Past } from './past';

export interface Suggestion {
  sizes: VertexSize[];
  /** How long Flink's figures reach back, and how long the kept past does. */
  measured: number;
  kept: number;
  /** What it would hold with the suggested numbers, what it holds, and what is free. */
  slots: { needed: number; held: number; free: number; isElastic: boolean };
}

const [LEAST_ROUNDS, MOST_ROUNDS] = [3, 12];
/** Flink's rates are means over this time. */
const METERS = 60_000;
const DAY = 86_400_000;

export async function suggestSizes(
  runner: Runner,
  row: ClusterJob,
  onWait: (text: string) => void,
): Promise<Suggestion> {
  const { workspace } = runner;
  const { cluster, job } = row;
  if (job.kind === 'absent' || hasEnded(job))
    throw new Failure(
      `"${job.name}" is ${job.state}, and only a job that runs can be measured.`,
      shell`"flinkdeck doctor ${job.id}" says what is known of it.`,
    );
  const { effective, detail, settings } = await readRunningJob(cluster, job.id);
  if (detail.batch) throw new Failure(`"${job.name}" is a batch job.`, 'Flink chooses its parallelism as it runs.');

  const found: Diagnosis[] = [];
  const isSettled = ({ job: { changedAt }, seen }: Diagnosis): boolean => (seen?.at ?? 0) - changedAt >= METERS_FILL;
  await examine(runner, [cluster], [row], [], {
    progress: () => onWait(`Measuring "${job.name}", for 20s; up to 100s if it has only just started`),
    early: () => undefined,
    settled: (some) => found.push(...some),
    needsMore: (each, rounds) => each.health !== 'critical' && rounds < (isSettled(each) ? LEAST_ROUNDS : MOST_ROUNDS),
  });
  const { seen, findings = [], unread = [], job: latest = job }: Partial<Diagnosis> = found[0] ?? {};
  if (!seen?.vertices)
    throw new Failure(`"${job.name}" could not be measured. Not read: ${unread.join(', ')}.`, 'Try again.');

  const past = await keptSamples(
    new Past(workspace.directories.state),
    lineOf(workspace.journal, row, []),
    seen.at - DAY,
  );
  const facts = { ...localFacts(rowOf(row), workspace), job: latest, now: seen.at, seen };
  const sizes = sizesOf(facts, findings, past);
  const after = sizes.map((size) => ({ ...size, parallelism: size.suggested ?? size.parallelism }));
  const [{ freeSlots }, held] = await Promise.all([readOverview(cluster.rest), slotsHeldBy(cluster.rest, job.id)]);
  return {
    sizes,
    measured: seen.at - (seen.vertices[0]?.samples[0]?.at ?? seen.at) + METERS,
    kept: seen.at - (past[0]?.at ?? seen.at),
    slots: {
      needed: slotsFor(effective.vertices, after),
      held,
      free: freeSlots,
      isElastic: ifKnown(settings)?.elastic === true,
    },
  };
}
