import { adviceFor } from '../../flink/causes';
import { readExceptions } from '../../flink/exceptions';
import { type Run, steadyFor } from '../core/execution';

/** Why the job failed or restarted since then. Waits for Flink's cache to show it, and does without if it cannot. */
export async function failureSince(run: Run, jobId: string, since = 0): Promise<string | undefined> {
  const waitedEnough = steadyFor(await run.rest.cacheAge());
  const found = await run.until(async () => {
    const exceptions = await readExceptions(run.rest, jobId).catch(() => undefined);
    const first = exceptions?.findLast(({ at }) => at >= since);
    return first ?? (!exceptions || waitedEnough(true) ? null : undefined);
  });
  run.trace = found?.trace ?? run.trace;
  return found ? (adviceFor(found.trace)?.cause ?? found.cause) : undefined;
}
