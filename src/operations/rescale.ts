import type { Cluster } from '../clusters/cluster';
import { readCheckpoints } from '../flink/checkpoints';
import { readClusterSettings } from '../flink/cluster';
import { readJobDetail } from '../flink/job-detail';
import { allTasksRun, findJob, hasEnded, type Job } from '../flink/jobs';
import { putRequirements, readRequirements } from '../flink/scaling';
import type { RequestOf } from '../journal/entries';
import { Failure } from '../text/failure';
import { age } from '../text/quantities';
import { checkSlots } from './fit';
import { DEFAULT_TIMEOUT, type Intent, type Proposal, propose } from './preflight';
import type { Run } from './run';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb, type Workshop } from './verb';

type RescaleRun = Run<RequestOf<'rescale'>>;

/** In place under the adaptive scheduler once the job has a checkpoint, and otherwise by a restart. */
export async function proposeRescale(
  workshop: Workshop,
  cluster: Cluster,
  job: Job,
  parallelism: number,
  intent: Omit<Intent, 'purpose' | 'changes'>,
  byRestart = false,
): Promise<Proposal> {
  const { rest } = cluster;
  // In place means from the newest checkpoint, so without one the state would be lost.
  const inPlace =
    !byRestart &&
    !hasEnded(job) &&
    !intent.from &&
    (await readRequirements(rest, job.id)) &&
    (await readCheckpoints(rest, job.id))?.completed;
  if (!inPlace) return propose(workshop, cluster, job.id, { ...intent, purpose: 'rescale', changes: { parallelism } });

  const [{ vertices }, settings] = await Promise.all([readJobDetail(rest, job.id), readClusterSettings(rest)]);
  // A vertex that can only have one subtask stays as it is.
  const scalable = vertices.filter(({ maxParallelism }) => maxParallelism !== 1);
  const narrow = scalable.find(({ maxParallelism = Infinity }) => maxParallelism < parallelism);
  if (narrow)
    throw new Failure(
      `"${narrow.name}" has a max parallelism of ${String(narrow.maxParallelism)}.`,
      'Choose a lower parallelism.',
    );
  const warnings = await checkSlots(cluster, { ...settings, adaptive: false }, parallelism, job);
  const targets = Object.fromEntries(
    vertices.map((vertex) => [vertex.id, scalable.includes(vertex) ? parallelism : 1]),
  );
  return {
    order: {
      cluster,
      request: {
        kind: 'rescale',
        job: { id: job.id, name: job.name },
        parallelism,
        targets,
        timeout: intent.timeout ?? DEFAULT_TIMEOUT,
      },
    },
    changes: scalable.flatMap((vertex) =>
      vertex.parallelism === parallelism ? [] : `${vertex.name}: ${vertex.parallelism} -> ${parallelism}`,
    ),
    steps: ['have the adaptive scheduler rescale it in place, from its newest checkpoint'],
    warnings,
  };
}

async function send(run: RescaleRun): Promise<void> {
  const { job, targets } = run.request;
  const current = (await readRequirements(run.rest, job.id)) ?? {};
  // A lower bound above the slots would leave the job down after its next failure, so it is never raised.
  const bounds = Object.entries(targets).map(
    ([id, upperBound]) =>
      [
        id,
        {
          parallelism: {
            lowerBound: Math.max(1, Math.min(current[id]?.parallelism.lowerBound ?? 1, upperBound)),
            upperBound,
          },
        },
      ] as const,
  );
  await putRequirements(run.rest, job.id, Object.fromEntries(bounds));
  run.note({ accepted: true });
}

export const rescale: Verb<RequestOf<'rescale'>> = {
  prepare: () => Promise.resolve({}),

  send,

  follow(run) {
    const { job, targets, timeout } = run.request;
    const total = Object.values(targets).reduce((sum, count) => sum + count, 0);
    let repeats = 0;
    return run.until(async () => {
      const now = await findJob(run.rest, job.id);
      if (!now || hasEnded(now))
        return failed({ message: `The job ${now ? `ended as ${now.state}` : 'is gone'} before it was seen rescaled.` });
      if (!run.facts.accepted) {
        const current = (await readRequirements(run.rest, job.id)) ?? {};
        const arrived = Object.entries(targets).every(([id, count]) => current[id]?.parallelism.upperBound === count);
        if (arrived) run.note({ accepted: true });
        else return run.resumed || ++repeats > 2 ? NEVER_ARRIVED : send(run).then(() => undefined);
      }
      if (allTasksRun(now) && now.tasks.total === total) {
        // Vertices at 2 and 6 have as many tasks as two at 4.
        const { vertices } = await readJobDetail(run.rest, job.id);
        if (vertices.every(({ id, parallelism }) => parallelism === targets[id])) return SUCCEEDED;
      }
      run.report('the scheduler waits for its cooldown, a checkpoint and slots');
      if (Date.now() - run.operation.startedAt < timeout) return undefined;
      return unknown(
        `Flink accepted it, but has not rescaled the job in ${age(timeout)}.`,
        'It does so by itself once it has the slots.',
      );
    }, 1000);
  },

  whereToLook: () => "The job's graph shows its parallelism once the cluster answers.",
};
