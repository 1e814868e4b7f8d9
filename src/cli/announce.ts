import { setTimeout as sleep } from 'node:timers/promises';
import { type Cluster, guardLabel, isNear } from '../clusters/cluster';
import { authorOf, isPaused, type Operation } from '../journal/operation';
import { requirePermission, Runner, titleOf } from '../operations/core';
import { Invocation } from './invocation';
import { verdictLines } from './reports/operation-report';

const BRIEFLY = 1500;

/** Settles what this user's dead processes left behind, as far as a moment allows; `wait` does the rest. */
export async function recoverBriefly(runner: Runner, cluster?: Cluster): Promise<Operation[]> {
  const orphans = runner.orphans().filter((orphan) => !cluster || isNear(cluster, orphan.cluster));
  if (orphans.length > 0)
    await Promise.race([
      Promise.allSettled(
        orphans
          .filter((orphan) => !isPaused(orphan) && !orphan.ofColleague)
          .map((orphan) => runner.resume(orphan, 'none')),
      ),
      sleep(BRIEFLY),
    ]);
  const news = orphans.map((before) => ({
    before,
    after: runner.workspace.journal.operation(before.id) ?? before,
  }));
  return news
    .filter(({ before, after }) => !after.parent && (!after.outcome || after.outcome !== before.outcome))
    .map(({ after }) => after);
}

function newsOf(orphan: Operation): string {
  return orphan.ofColleague && !orphan.outcome && !isPaused(orphan)
    ? `${titleOf(orphan)}, by ${authorOf(orphan)}, was left unfinished. "flinkdeck wait" finishes it.`
    : verdictLines(orphan).join(' ');
}

export async function requireMeantCluster(invocation: Invocation, cluster: Cluster, startsJob: boolean): Promise<void> {
  if (!invocation.env.FLINK_HOME || !invocation.usesCurrentContext) return;
  const { risksOfCurrentContext } = await import('../launch/current-context');
  await invocation.consent.require(await risksOfCurrentContext(cluster, invocation.env, startsJob));
}

/** Names the cluster that is about to change, and refuses early where the runner would refuse anyway. */
export async function announce(invocation: Invocation, cluster: Cluster, looksAtEarlier = true): Promise<Runner> {
  if (!invocation.isDryRun) requirePermission(cluster, { confirmed: true });
  await requireMeantCluster(invocation, cluster, false);
  const runner = await invocation.runner();
  const address = cluster.url.endsWith(cluster.name) ? cluster.url : `${cluster.name} (${cluster.url})`;
  invocation.output.note(`Cluster: ${[address, guardLabel(cluster)].filter(Boolean).join(' ')}`);
  for (const earlier of looksAtEarlier ? await recoverBriefly(runner, cluster) : [])
    invocation.output.note(`Earlier: ${newsOf(earlier)}`);
  return runner;
}
