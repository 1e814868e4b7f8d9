import type { Cluster } from '../../clusters/cluster';
import { isWithin } from '../../clusters/platform';
import { commandOf } from '../../jobs/commands';
import { authorOf, isPaused, isUnsettled, type Operation } from '../../journal/operation';
import { requirePermission, Runner } from '../../operations/core';
import { asFailure } from '../../text/failure';
import { plural } from '../../text/quantities';
import { shell } from '../../text/shell-words';
import { defineCommand } from '../command';
import type { Invocation } from '../invocation';
import { conclude, reportTrace, verdictLines } from '../reports/operation-report';
import { withProgress } from '../progress';

const RECENT = 60 * 60_000;

/** Whether the cluster's guards, and then the user, allow it. A refusal is said, and does not end the command. */
async function mayGoOn(invocation: Invocation, cluster: Cluster, plan: string[], next?: string): Promise<boolean> {
  try {
    requirePermission(cluster, { confirmed: true });
    await invocation.confirm(cluster, plan);
    return true;
  } catch (error) {
    const failure = asFailure(error);
    invocation.output.note(
      ...(cluster.readOnly ? plan : []),
      failure.message,
      (!cluster.readOnly && next) || failure.next,
    );
    return false;
  }
}

/** A paused upgrade goes on only with a yes. */
async function offer(invocation: Invocation, paused: Operation, cluster: Cluster): Promise<Operation> {
  const runner = await invocation.runner();
  const next = '"flinkdeck wait --yes" continues it, and "flinkdeck wait --abandon" gives it up.';
  const whose = paused.ofColleague ? [`${authorOf(paused)} began this: ${shell`${commandOf(paused.request)}`}`] : [];
  if (!(await mayGoOn(invocation, cluster, [...whose, ...verdictLines(paused)], next))) return paused;
  const after = await withProgress(invocation, runner, () => runner.finish(paused, 'confirmed'));
  report(invocation, after, runner);
  return after;
}

async function abandon(invocation: Invocation, operation: Operation, cluster: Cluster): Promise<Operation> {
  const runner = await invocation.runner();
  // Giving a paused one up leaves its job as it is, which may be down.
  const guarded = isPaused(operation) && (cluster.protected || cluster.readOnly);
  const plan = [...verdictLines(operation).slice(0, 1), 'Plan: give it up.'];
  if (guarded && !(await mayGoOn(invocation, cluster, plan))) return operation;
  await runner.abandon(operation, 'It was given up.');
  return runner.workspace.journal.operation(operation.id) ?? operation;
}

function report({ output }: Invocation, operation: Operation, runner: Runner): void {
  output.lines(verdictLines(operation));
  reportTrace(output, operation, runner);
}

/** Those of the cluster that is named, or else all. A step is finished by its upgrade, and reported as a part of it. */
async function openOperations(invocation: Invocation, unsettled: Operation[]): Promise<Operation[]> {
  const open = unsettled.filter(({ parent }) => !unsettled.some(({ id }) => id === parent?.id));
  if (!invocation.namesCluster) return open;
  const named = await invocation.root();
  // A deployment is recorded at its platform.
  const isThere = ({ cluster, facts }: Operation): boolean =>
    [cluster, facts.deployed ?? cluster].some((ref) => isWithin(named, ref));
  const elsewhere = open.filter((operation) => !isThere(operation));
  const names = [...new Set(elsewhere.map(({ cluster }) => cluster.name))].join(', ');
  if (elsewhere.length > 0) invocation.output.note(`Left alone: ${plural(elsewhere.length, 'operation')} on ${names}.`);
  return open.filter(isThere);
}

export const wait = defineCommand({
  name: 'wait',
  usage: '',
  summary: 'finish the operations that are still under way, and print their outcomes',
  example: 'wait',
  operands: 0,
  flags: { abandon: { names: ['--abandon'], help: 'give up the paused and the unknown ones; starts and ends no job' } },

  async run(invocation, args) {
    const { output } = invocation;
    const runner = await invocation.runner();
    const { journal } = runner.workspace;
    if (journal.trouble) throw journal.trouble;
    const open = await openOperations(invocation, journal.unsettled());
    const abandons = args.has('abandon');

    const follow = async (before: Operation) => {
      const cluster = await invocation.clusters.resolve(before.cluster);
      const policy = abandons || cluster.protected ? 'none' : 'if-recent';
      const after = abandons && isPaused(before) ? before : await runner.finish(before, policy);
      if (!isUnsettled(after)) report(invocation, after, runner);
      return { before, after, cluster };
    };
    const finished: Operation[] = [];
    for (const { before, after, cluster } of await withProgress(invocation, runner, () =>
      Promise.all(open.map(follow)),
    )) {
      if (isPaused(after) && !abandons) {
        finished.push(await offer(invocation, after, cluster));
        continue;
      }
      const last = abandons && isUnsettled(after) ? await abandon(invocation, after, cluster) : after;
      // An unknown outcome from long ago must not fail every later wait.
      if (last.outcome && last.outcome === before.outcome && Date.now() - last.updatedAt > RECENT) continue;
      if (last.outcome && isUnsettled(after)) report(invocation, last, runner);
      finished.push(last);
    }
    if (finished.length === 0) output.note('Nothing is under way.');
    return conclude(output, finished);
  },
});
