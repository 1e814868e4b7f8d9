// Deploying the new job of a job that has a cluster of its own.
import { listAllJobs } from '../../../clusters/all-jobs';
import { Gone } from '../../../flink/http/errors';
import type { Outcome } from '../../../journal/entries';
import { attemptAt } from '../../../journal/operation';
import type { Launch } from '../../../launch/launch';
import { type Verdict } from '../../checks';
import { Pause, platformOf } from '../../core';
import { downWith, type NewJob, obstacleAmong, type UpgradeContext } from '../new-job';
import { NO_TICKET } from './deploy';
import { deploymentInput } from './deployment';

/** Why no new job may start. A new application of the same name that cannot be looked into yet is left to the user. */
async function checkForDuplicate(context: UpgradeContext, newJob: NewJob): Promise<Outcome | undefined> {
  const platform = platformOf(context);
  const { jobs, silent } = await context.ask(async () => {
    const allJobs = await listAllJobs([platform.home], false);
    const gap = allJobs.silent.find(({ cluster }) => cluster === platform.home);
    if (gap) throw gap.error;
    return allJobs;
  });
  const obstacle = await obstacleAmong(context, newJob, jobs);
  if (obstacle) return obstacle;

  const old = await context.ask(() => platform.byId(context.firstCluster.applicationId ?? ''));
  const unread = silent.filter(({ error }) => !(error instanceof Gone)).map(({ cluster }) => cluster.applicationId);
  const suspect = (await context.ask(() => platform.list())).find(
    ({ id, name: label, phase, startedAt = 0 }) =>
      label === old?.name &&
      id !== context.cluster.applicationId &&
      startedAt > context.operation.startedAt &&
      (phase === 'starting' || unread.includes(id)),
  );
  if (!suspect || context.chosen) return undefined;
  throw new Pause(
    `${downWith(context, newJob)} ${suspect.id} has started since under its application's name.`,
    'Continuing deploys it anyway.',
    true,
  );
}

/** Deploys the new job, once the old cluster is gone. Its job id is Flink's choice, and is filled in. */
export async function deployNewJob(context: UpgradeContext, newJob: NewJob, launch: Launch): Promise<Verdict> {
  const { step } = newJob;
  const platform = platformOf(context);
  for (let attempt = 1; ; attempt++) {
    const stepName = attemptAt(step, attempt);
    const earlier = context.stepNamed(stepName);
    if (!earlier) {
      const id = launch.configuration['kubernetes.cluster-id'];

      context.showProgress('waiting for the old cluster to go');
      const free = await context.happens(async () => id === undefined || !(await platform.byId(id)));
      if (!free)
        throw new Pause(
          `${downWith(context, newJob)} Its cluster ${id ?? ''} is still there.`,
          `Delete deployment/${id ?? ''}; continuing then deploys it.`,
        );
      const end = await checkForDuplicate(context, newJob);
      if (end) return { end };
      context.pauseUnlessAllowed(
        downWith(context, newJob),
        `Continuing deploys the ${step === 'submit' ? 'new' : 'previous'} launch.`,
      );
    }
    const { facts, outcome } = await context.step(
      stepName,
      earlier ? { request: earlier.request } : await deploymentInput(context.workspace, platform, launch),
    );
    if (facts.deployed) context.moveTo(await context.workspace.clusters.resolve(facts.deployed));
    if (facts.jobId !== undefined) newJob.id = facts.jobId;
    if (outcome?.status === 'succeeded') return 'good';
    if (outcome?.status !== 'failed')
      throw new Pause(`How the deployment ended is not known. ${outcome?.message ?? ''}`, 'Continuing asks again.');
    // That is no fault of the launch, and a rollback would fail in the same way.
    if (outcome.message === NO_TICKET.message) {
      if (earlier) continue;
      throw new Pause(
        `${downWith(context, newJob)} ${NO_TICKET.message}`,
        `${NO_TICKET.next} Continuing then deploys it.`,
      );
    }
    if (facts.sentAt !== undefined || !earlier) return { bad: outcome.message };
  }
}
