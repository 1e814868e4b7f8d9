import type { Cluster } from '../../clusters/cluster';
import { readCheckpoints } from '../../flink/checkpoints';
import { readJobDetail } from '../../flink/job-detail';
import { allTasksRun, findJob, hasEnded, type Job } from '../../flink/jobs';
import { putRequirements, readRequirements } from '../../flink/scaling';
import type { RequestOf } from '../../journal/entries';
import { Failure } from '../../text/failure';
import { age } from '../../text/quantities';
import { requireChangeable } from '../checks/before-stop';
import { checkSlots, slotsFor, widthChanges } from '../checks/fit';
import { readRunningJob } from '../checks/running-job';
import type { Execution } from '../core/execution';
import { failed, NEVER_ARRIVED, type OperationHandler, SUCCEEDED, unknown, type Workspace } from '../core/handler';
import { DEFAULT_TIMEOUT, type Intent, wordsOf } from '../upgrade/intent';
import { type Proposal, propose } from '../upgrade/plan';

type RescaleExecution = Execution<RequestOf<'rescale'>>;

/** Whether nothing is asked that takes a restart. */
function mayBeInPlace({ byRestart, from, changes }: Intent): boolean {
  return !byRestart && !from && Object.keys(changes.configuration ?? {}).length === 0;
}

function unusedOptions({ directory, format, allowNonRestoredState, claimMode, noSavepoint }: Intent): string[] {
  const given = {
    '--savepointPath': directory,
    '--type': format,
    '-n': allowNonRestoredState,
    '--claimMode': claimMode,
    '--no-savepoint': noSavepoint,
  };
  const unused = Object.entries(given).flatMap(([flag, value]) => (value ? flag : []));
  return unused.length > 0 ? [`${unused.join(', ')}: not used, since no savepoint is taken. --restart takes one.`] : [];
}

/** In place under the adaptive scheduler once the job has a checkpoint, and otherwise by a restart. */
export async function proposeRescale(
  workspace: Workspace,
  cluster: Cluster,
  job: Job,
  intent: Intent,
): Promise<Proposal> {
  const { rest } = cluster;
  const { parallelism = 1 } = intent.changes;
  // In place means from the newest checkpoint, so without one the state would be lost.
  const inPlace =
    mayBeInPlace(intent) &&
    !hasEnded(job) &&
    (await readRequirements(rest, job.id)) &&
    (await readCheckpoints(rest, job.id))?.completed;
  if (!inPlace) return propose(workspace, cluster, job.id, intent);

  const running = await readRunningJob(cluster, job.id);
  await requireChangeable(cluster, intent.force);
  const before = running.profile.vertices;
  // A vertex that can only have one subtask stays as it is.
  const after = before.map((vertex) => (vertex.maxParallelism === 1 ? vertex : { ...vertex, parallelism }));
  const narrow = after.find((vertex) => vertex.parallelism > (vertex.maxParallelism ?? Infinity));
  if (narrow)
    throw new Failure(
      `"${narrow.name}" has a max parallelism of ${String(narrow.maxParallelism)}.`,
      'Choose a lower parallelism.',
    );
  const slots = await checkSlots(running, slotsFor(before, after), { mayBeNarrower: false, force: intent.force });
  return {
    input: {
      cluster,
      request: {
        kind: 'rescale',
        job: { id: job.id, name: job.name },
        parallelism,
        targets: Object.fromEntries(after.map((vertex) => [vertex.id, vertex.parallelism])),
        timeout: intent.timeout ?? DEFAULT_TIMEOUT,
        words: wordsOf(intent, job.id),
      },
    },
    changes: widthChanges(before, after),
    kept: [],
    steps: ['have the adaptive scheduler rescale it in place, from its newest checkpoint'],
    warnings: [...(slots.warning ? [slots.warning] : []), ...unusedOptions(intent)],
  };
}

async function send(execution: RescaleExecution): Promise<void> {
  const { job, targets } = execution.request;
  const current = (await readRequirements(execution.rest, job.id)) ?? {};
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
  await putRequirements(execution.rest, job.id, Object.fromEntries(bounds));
  execution.recordFacts({ accepted: true });
}

export const rescale: OperationHandler<RequestOf<'rescale'>> = {
  prepare: () => Promise.resolve({}),

  send,

  follow(execution) {
    const { job, targets, timeout } = execution.request;
    const total = Object.values(targets).reduce((sum, count) => sum + count, 0);
    let repeats = 0;
    return execution.until(async () => {
      const now = await findJob(execution.rest, job.id);
      if (!now || hasEnded(now))
        return failed({ message: `The job ${now ? `ended as ${now.state}` : 'is gone'} before it was seen rescaled.` });
      if (!execution.facts.accepted) {
        const current = (await readRequirements(execution.rest, job.id)) ?? {};
        const arrived = Object.entries(targets).every(([id, count]) => current[id]?.parallelism.upperBound === count);
        if (arrived) execution.recordFacts({ accepted: true });
        else return execution.resumed || ++repeats > 2 ? NEVER_ARRIVED : send(execution).then(() => undefined);
      }
      if (allTasksRun(now) && now.tasks.total === total) {
        // Vertices at 2 and 6 have as many tasks as two at 4.
        const { vertices } = await readJobDetail(execution.rest, job.id);
        if (vertices.every(({ id, parallelism }) => parallelism === targets[id])) return SUCCEEDED;
      }
      execution.showProgress('the scheduler waits for its cooldown, a checkpoint and slots');
      if (Date.now() - execution.operation.startedAt < timeout) return undefined;
      return unknown(
        `Flink accepted it, but has not rescaled the job in ${age(timeout)}.`,
        'It does so by itself once it has the slots.',
      );
    }, 1000);
  },

  whereToLook: () => "The job's graph shows its parallelism once the cluster answers.",
};
