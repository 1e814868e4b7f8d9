import type { Cluster } from '../../clusters/cluster';
import type { ApplyIntent } from '../../jobs/intent';
import { authorOf, type Operation } from '../../journal/operation';
import { type Plan, Runner, titleOf } from '../../operations/core';
import { asFailure, Failure } from '../../text/failure';
import { announce } from '../announce';
import { UPGRADE_FLAGS } from '../arguments/intent-flags';
import { applyIntents, FILE_FLAG } from '../arguments/job-file-flags';
import { defineCommand, EXIT, Interruption } from '../command';
import { carryOut, drive } from '../driver';
import { Invocation } from '../invocation';
import { withProgress } from '../progress';
import { operationJson, subjectOf, verdictLines } from '../reports/operation-report';

/** After so many plans that others have overtaken, the refusal stands. */
const MOST_PLANS = 20;

/** A killed `apply` leaves one unfinished, and a second pipeline may be at work. */
async function finishEarlier(invocation: Invocation, runner: Runner, cluster: Cluster, names: string[]): Promise<void> {
  const { finishChangesTo } = await import('../../operations/core');
  const allow = async (earlier: Operation): Promise<void> => {
    const plan = [
      `${titleOf(earlier)}, by ${authorOf(earlier)}, is not finished. It is waited for, and continued if nobody else does.`,
    ];
    if (cluster.protected) await invocation.confirm(cluster, plan);
    else invocation.output.note(...plan);
  };
  const finished = await withProgress(invocation, runner, () => finishChangesTo(runner, cluster, names, allow));
  for (const each of finished) invocation.output.note(`Earlier: ${verdictLines(each).join(' ')}`);
}

interface Outcome {
  plan: Plan;
  operation?: Operation;
}

function report({ output }: Invocation, outcomes: Outcome[], planJson: (plan: Plan) => object): void {
  const fateOf = ({ plan }: Outcome): string => (plan.action === 'none' ? 'unchanged' : 'not applied');
  const untouched = outcomes.filter(({ operation }) => !operation);
  output.lines(untouched.map((each) => `${subjectOf(each.plan)} is ${fateOf(each)}.`));
  output.result(
    outcomes.map((each) => ({
      ...(each.operation ? operationJson(each.operation) : { outcome: fateOf(each) }),
      ...planJson(each.plan),
    })),
  );
}

async function applyAll(
  invocation: Invocation,
  runner: Runner,
  intents: ApplyIntent[],
  cluster: Cluster,
): Promise<number> {
  const { output, consent } = invocation;
  const { workspace } = runner;
  const [{ makePlans }, { haveOthersActed }, { planJson }] = await Promise.all([
    import('../../operations/plan'),
    import('../../operations/core'),
    import('../reports/dry-run'),
  ]);
  const outcomes = new Map<string | undefined, Outcome>();
  for (let round = 1; ; round++) {
    const open = intents.filter(
      ({ declared }) => outcomes.get(declared.name)?.operation?.outcome?.status !== 'succeeded',
    );
    const names = open.map(({ declared }) => declared.name);
    await finishEarlier(invocation, runner, cluster, names);
    const { count } = workspace.journal;
    output.status('Checking...');
    const plans = await makePlans(
      runner,
      open.map((intent) => ({ ...intent, accepted: consent.accepted })),
      { isShown: true },
    );
    for (const plan of plans) outcomes.set(plan.name, { plan });
    let refusal: Failure | undefined;
    const { status } = await carryOut(invocation, plans, {
      onEnded: (plan, operation) => outcomes.set(plan.name, { plan, operation }),
    }).catch((error: unknown) => {
      if (!(error instanceof Failure) || error instanceof Interruption) throw error;
      refusal = error;
      return { status: EXIT.failed };
    });
    if (status !== EXIT.failed || round === MOST_PLANS || !(await haveOthersActed(workspace, cluster, names, count))) {
      if (refusal) output.failure(refusal);
      report(invocation, [...outcomes.values()], planJson);
      return status;
    }
    output.note('Someone else has been changing these jobs, so they are planned again.');
  }
}

export const apply = defineCommand({
  name: 'apply',
  usage: '-f FILE [JOB…]',
  summary: 'start and upgrade jobs until they run as a job file has them',
  example: 'apply -f jobs.yaml --yes',
  operands: Infinity,
  flags: { file: FILE_FLAG, ...UPGRADE_FLAGS },
  async run(invocation, args) {
    const intents = await applyIntents(invocation, args);
    const cluster = await invocation.onlyRoot();
    const runner = await announce(invocation, cluster, false);
    for (const { name, references } of intents.map(({ declared }) => declared))
      for (const { whole, blame } of references)
        await runner.workspace.secrets.requireOwn(whole, name, cluster).catch((error: unknown) => {
          throw blame(asFailure(error));
        });
    if (invocation.isDryRun) return (await drive(invocation, intents, { isAnnounced: true })).status;
    return applyAll(invocation, runner, intents, cluster);
  },
});
