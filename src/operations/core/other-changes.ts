// What others are doing, or have done, to the jobs of some names.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Cluster, isNear } from '../../clusters/cluster';
import { sameName } from '../../clusters/job-key';
import type { JobName } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { JournalState } from '../../journal/journal-state';
import { jobOf, kindOf, type Operation } from '../../journal/operation';
import { ifKnown } from '../../text/unknown';
import { refreshTeams, topOperationOf } from './colleagues';
import { sameProcess } from './ownership';
import type { Runner } from './runner';
import type { Workspace } from './workspace';

/** Those of these operations that have ended or started such a job, or may yet. */
export function changesTo(
  journal: JournalState,
  cluster: Cluster,
  names: readonly JobName[],
  operations: readonly Operation[],
): Operation[] {
  const wasNotSent = ({ id, outcome, facts }: Operation): boolean =>
    outcome?.status === 'failed' && facts.sentAt === undefined && journal.stepsOf(id).length === 0;
  return [...new Set(operations.map((each) => topOperationOf(each, journal)))].filter(
    (each) =>
      isNear(cluster, each.cluster) &&
      names.some((name) => sameName(name, jobOf(each).name)) &&
      !['savepoint', 'checkpoint'].includes(kindOf(each)) &&
      !wasNotSent(each),
  );
}

/** A lease is taken a moment before its operation is recorded. */
async function isLeased({ teams }: Workspace, cluster: Cluster, names: readonly JobName[]): Promise<boolean> {
  const team = await teams.of(cluster);
  return (
    team !== undefined && (await fewAtATime(names, (name) => team.holderOf(name))).some((holder) => ifKnown(holder))
  );
}

/** Whether a plan that was made when the record had `count` operations may be out of date.  */
export async function haveOthersActed(
  workspace: Workspace,
  cluster: Cluster,
  names: readonly JobName[],
  count: number,
): Promise<boolean> {
  const { journal } = workspace;
  const isBusy = await isLeased(workspace, cluster, names);
  await refreshTeams(workspace);
  journal.refresh();
  const changes = changesTo(journal, cluster, names, journal.operations(count));
  // What this process has tried and failed at is its result, whatever others have done.
  if (changes.some((each) => sameProcess(each) && each.outcome?.status !== 'succeeded')) return false;
  return isBusy || changes.some((each) => !sameProcess(each));
}

/**
 * Waits for those that others drive, and finishes those that nobody does. `allow` is asked before each, and throws to
 * refuse. One that waits for a person's choice is left as it is.
 */
export async function finishChangesTo(
  runner: Runner,
  cluster: Cluster,
  names: readonly JobName[],
  allow: (operation: Operation) => Promise<void>,
): Promise<Operation[]> {
  const { workspace } = runner;
  const { journal } = workspace;
  const finished = new Map<string, Operation>();
  for (;;) {
    const isBusy = await isLeased(workspace, cluster, names);
    await refreshTeams(workspace);
    journal.refresh();
    const open = changesTo(journal, cluster, names, journal.unsettled());
    const next = open.find(({ id, facts }) => !finished.has(id) && !facts.paused?.choice);
    if (!next && !isBusy) return [...finished.values()];
    if (next) await allow(next);
    if (next) finished.set(next.id, await runner.finish(next, 'confirmed'));
    else await sleep(700);
  }
}
