// Flink shows a job that an upgrade has stopped as FINISHED, whether or not another has taken its place.
import { sameName } from '../clusters/job-key';
import { isPaused, jobOf, type Operation, startsJob } from './operation';

const MOST_KEPT = 300;

/** Keeps, by the ids of their old and new jobs, the upgrades that failed or paused with their job down. */
export function trackLeftDown(
  down: Map<string, string>,
  operation: Operation,
  operationOf: (id: string) => Operation | undefined,
): void {
  const { id, request, facts, outcome, parent, cluster } = operation;
  const hasStarted =
    !parent &&
    outcome?.status === 'succeeded' &&
    (startsJob(request) || request.kind === 'submit' || request.kind === 'deploy');
  for (const [jobId, upgradeId] of hasStarted || request.kind === 'replace' ? down : []) {
    const upgrade = operationOf(upgradeId);
    // A deployment goes to the platform, whose address begins those of its clusters.
    const isBack =
      hasStarted &&
      upgrade &&
      `${upgrade.cluster.url}/`.startsWith(`${cluster.url}/`) &&
      sameName(jobOf(upgrade).name, jobOf(operation).name);
    if (isBack || upgradeId === id) down.delete(jobId);
  }
  if (request.kind !== 'replace' || ((facts.path ?? facts.downAt) === undefined && request.end !== 'none')) return;
  if (isPaused(operation) || (outcome?.status === 'failed' && !facts.rolledBack))
    for (const jobId of [request.job.id, request.successor.id, request.fallbackId]) down.set(jobId, id);
  for (const jobId of [...down.keys()].slice(0, -MOST_KEPT)) down.delete(jobId);
}
