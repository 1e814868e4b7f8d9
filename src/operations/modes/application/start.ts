// Deploying the successor of a job that has a cluster of its own.
import { takeCensus } from '../../../clusters/all-jobs';
import { Gone } from '../../../flink/errors';
import type { Outcome } from '../../../journal/entries';
import type { Launch } from '../../../launch/records';
import { findDuplicate } from '../../checks/duplicates';
import { Pause, steadyFor } from '../../core/execution';
import { failed } from '../../core/handler';
import { downWith, overtaken, type ReplaceRun, type Successor, type Verdict } from '../../upgrade/verify';
import { platformOf } from './deploy';
import { deployOrder } from './deployment';

/** Why no successor may start. A namesake of the old application that cannot be looked into yet is left to the user. */
async function findTwin(run: ReplaceRun, successor: Successor): Promise<Outcome | undefined> {
  const { name } = successor;
  const platform = platformOf(run);
  const { jobs, silent } = await run.ask(async () => {
    const census = await takeCensus([platform.home], false);
    const gap = census.silent.find(({ cluster }) => cluster === platform.home);
    if (gap) throw gap.error;
    return census;
  });
  const twin = findDuplicate(jobs, { names: [name], except: run.request.unrelated });
  if (twin)
    return failed({
      message: `A job named "${name}" runs on ${twin.cluster.name}, so no other was started.`,
      next: 'Someone may have stepped in.',
    });

  const old = await run.ask(() => platform.byId(run.origin.application ?? ''));
  const unread = silent.filter(({ error }) => !(error instanceof Gone)).map(({ cluster }) => cluster.application);
  const suspect = (await run.ask(() => platform.list())).find(
    ({ id, name: label, phase, startedAt = 0 }) =>
      label === old?.name &&
      id !== run.cluster.application &&
      startedAt > run.operation.startedAt &&
      (phase === 'starting' || unread.includes(id)),
  );
  if (!suspect || run.chosen) return undefined;
  throw new Pause(
    `${downWith(successor)} ${suspect.id} has started since under its application's name.`,
    'Carrying on deploys it all the same.',
    true,
  );
}

/** Deploys the successor, once the old cluster is gone. Its job id is Flink's choice, and is filled in. */
export async function deploySuccessor(run: ReplaceRun, successor: Successor, launch: Launch): Promise<Verdict> {
  const { step } = successor;
  const platform = platformOf(run);
  for (let attempt = 1; ; attempt++) {
    const stepName = attempt === 1 ? step : `${step} ${attempt}`;
    const earlier = run.stepNamed(stepName);
    if (!earlier) {
      const id = launch.configuration['kubernetes.cluster-id'];
      const waitedEnough = steadyFor(run.workshop.patience);
      run.report('waiting for the old cluster to go');
      const free = await run.until(async () =>
        id === undefined || !(await platform.byId(id)) ? true : waitedEnough(true) ? false : undefined,
      );
      if (!free)
        throw new Pause(
          `${downWith(successor)} Its cluster ${id ?? ''} is still there.`,
          `Delete deployment/${id ?? ''}; carrying on then deploys it.`,
        );
      const end = (await findTwin(run, successor)) ?? (step === 'submit' ? await overtaken(run, successor) : undefined);
      if (end) return { end };
      run.requireMandate(
        downWith(successor),
        `Carrying on deploys the ${step === 'submit' ? 'new' : 'previous'}  launch.`,
      );
    }
    const { facts, outcome } = await run.step(stepName, earlier ?? (await deployOrder(run.workshop, platform, launch)));
    if (facts.deployed) run.moveTo(await run.workshop.clusters.resolve(facts.deployed));
    if (facts.jobId !== undefined) successor.id = facts.jobId;
    if (outcome?.status === 'succeeded') return 'good';
    if (outcome?.status !== 'failed')
      throw new Pause(`How the deployment ended is not known. ${outcome?.message ?? ''}`, 'Carrying on asks again.');
    if (facts.sentAt !== undefined || !earlier) return { bad: outcome.message };
  }
}
