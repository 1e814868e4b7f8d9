import { sameName } from '../../clusters/job-key';
import { readCheckpoints } from '../../flink/checkpoints';
import type { JobId } from '../../flink/jobs';
import { DEFAULT_TIMEOUT } from '../../jobs/intent';
import type { Outcome, RequestOf } from '../../journal/entries';
import { startsKnownJob } from '../../journal/references';
import { shell } from '../../text/shell-words';
import { ifKnown, orUnknown } from '../../text/unknown';
import { OperationContext, failed, SUCCEEDED, unknown } from '../core';
import { failureSince } from './job-failure';
import { hasBeenEnded, jobWatcher } from './job-watcher';
import { compareWithPlan } from './plan-comparison';
import { withUnverified } from './source-watcher';
import type { Verdict } from './verification';

/** A job that is resumed, recovered or started from a job file is verified as a restarted one is, and compared with its plan. It has no launch to go back to. */
export async function verifyResumed(
  context: OperationContext<RequestOf<'submit' | 'deploy'>>,
  id: JobId,
): Promise<Outcome> {
  const { restore, applies, expected, timeout = DEFAULT_TIMEOUT } = context.request;
  if (!startsKnownJob(context.request)) return SUCCEEDED;
  const { jobName } = context.facts;
  if (applies !== undefined && !sameName(applies, jobName))
    return failed({
      message: `Job ${id} runs, and calls itself "${jobName ?? ''}".`,
      next: `Give it that name in the job file, in place of "${applies}".`,
    });
  const deadline = context.operation.startedAt + timeout;
  const watch = await jobWatcher(context, {
    restorePath: restore?.path,
    deadline,
    batch: false,
    timeout,
    sources: [],
  });
  const verdict = await context.until(async (): Promise<Verdict | undefined> => {
    const job = await context.lookFor(id);
    if (!job)
      return {
        end: unknown(`Job ${id} vanished before it was verified.`, 'The JobManager may have restarted; see its log.'),
      };
    return hasBeenEnded(job) ? { bad: (await failureSince(context, id)) ?? `it is ${job.state}` } : watch(job);
  });
  if (verdict !== 'good') {
    if ('end' in verdict) return verdict.end;
    return failed({
      message: `Job ${id} failed verification: ${verdict.bad}`,
      next: shell`If it still runs, cancel it before trying again: flinkdeck cancel ${id}`,
    });
  }
  const checkpoints = ifKnown(await orUnknown(readCheckpoints(context.rest, id)));
  if (checkpoints?.counts.completed) context.recordFacts({ verified: true });
  return withUnverified(context, await compareWithPlan(context, id, expected, Date.now() + context.workspace.patience));
}
