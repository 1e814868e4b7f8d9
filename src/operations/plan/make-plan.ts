// The one way from what the user wants to what would be done.
import type { Cluster } from '../../clusters/cluster';
import { readOverview } from '../../flink/cluster';
import { isLost, type JobName } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { clusterOf, type Intent, type JobIntent, withRestoreOptions } from '../../jobs/intent';
import { ANY_PATH, choosing } from '../../text/options';
import { plural } from '../../text/quantities';
import { note, refusal, risksAmong, risksIn } from '../../text/risk';
import { shell } from '../../text/shell-words';
import { ifKnown, orUnknown } from '../../text/unknown';
import {
  type Plan,
  type Planning,
  type PlanOptions,
  type PlanParts,
  requireFree,
  Runner,
  type Workspace,
} from '../core';
import { planPatch, resourceOfJob } from '../modes/k8s-operator';
import { planningFor } from './planning';
import { planRecovery } from './recover';
import { planReplacement } from './replace';
import { planRescale, planRescaleOfResource } from './rescale';
import { planResume } from './resume';
import { planRollback } from './rollback';
import { withGivenSecrets, withOldSecrets, withSharedSecrets } from './secrets';
import { notManaged, planCommand, planDisposal, planJarDeletion, planKill, planOverRest, planStop } from './simple';
import { planStart } from './start';
import { planSuspend } from './suspend';

async function planForJob(workspace: Workspace, intent: JobIntent, options: Planning): Promise<PlanParts> {
  const { action, job: record } = intent;
  const { cluster, job } = record;
  if (action === 'savepoint' || action === 'checkpoint' || action === 'cancel')
    return planOverRest({ ...intent, action }, options);
  if (action === 'stop' || action === 'drain') return planStop(workspace, { ...intent, action }, options);
  if (action === 'recover') return planRecovery(workspace, intent, options);
  // A job can be stopped while a colleague is at it, which the runner asks about.
  if (action !== 'suspend') await requireFree(workspace, cluster, job.name);
  const resource = record.suspension ? undefined : await resourceOfJob(record);
  if (resource && action === 'rescale' && intent.vertices?.length)
    return planRescaleOfResource(workspace, resource, { ...intent, action });
  if (resource) return planPatch(workspace, resource, { ...intent, action });
  if (action === 'suspend') return planSuspend(workspace, intent);
  if (action === 'resume') return planResume(workspace, intent);
  if (intent.upgradeMode) throw notManaged(intent);
  if (job.kind === 'absent' && !isLost(job))
    throw refusal(
      `Its cluster is ${job.state}, and no JobManager has its job.`,
      shell`"flinkdeck kubernetes kill ${cluster.applicationId ?? ''}" removes the cluster.`,
      choosing({ from: ANY_PATH }, 'then deploys its last job again'),
    );
  const planner = { rollback: planRollback, rescale: planRescale, restart: planReplacement, upgrade: planReplacement }[
    action
  ];
  return planner(workspace, { ...intent, action }, options);
}

async function partsOf(workspace: Workspace, intent: Intent, options: Planning): Promise<PlanParts> {
  switch (intent.action) {
    case 'start':
      return planStart(workspace, intent, options);
    case 'apply':
      return (await import('./apply')).planApply(workspace, intent, options, (each) =>
        planForJob(workspace, each, options),
      );
    case 'dispose':
      return planDisposal(workspace, intent, options);
    case 'clean':
      return (await import('./clean')).planClean(workspace, intent);
    case 'delete-jar':
      return planJarDeletion(workspace, intent.cluster, intent.jar);
    case 'command':
      return planCommand(intent);
    case 'kill':
      return planKill(intent.cluster);
    default:
      return planForJob(workspace, withRestoreOptions(intent), options);
  }
}

function nameIn({ inventory }: Workspace, intent: Intent): JobName | undefined {
  if (intent.action === 'apply') return intent.declared.name;
  return 'job' in intent
    ? intent.job.job.name
    : intent.action === 'dispose'
      ? inventory.find(intent.path)?.jobName
      : undefined;
}

/** It changes no job. What cannot be done is a risk that blocks, and is not thrown. */
async function makePlan(runner: Runner, intent: Intent, options: Planning): Promise<Plan> {
  const parts = await partsOf(runner.workspace, intent, options)
    .then((each) => withGivenSecrets(runner.workspace, each))
    .then((each) => withOldSecrets(runner.workspace, each))
    .catch((error: unknown): PlanParts => ({ risks: risksIn(error) }));
  // The runner finds its own risks again, so it is handed only those of the planner.
  const input = parts.input && { ...parts.input, risks: parts.risks };
  const found =
    input && options.isShown ? await runner.rehearse({ ...input, accepted: intent.accepted }).catch(risksIn) : [];
  const name = nameIn(runner.workspace, intent) ?? parts.graph?.name;
  return {
    ...parts,
    input,
    risks: risksAmong(found, parts.risks),
    intent,
    name,
    cluster: input?.cluster ?? clusterOf(intent),
  };
}

/** Jobs that start on one cluster share its free slots. */
async function withSlotShortage(plans: Plan[]): Promise<Plan[]> {
  const targetOf = ({ intent, cluster }: Plan): Cluster => ('to' in intent && intent.to) || cluster;
  for (const target of new Set(plans.filter(({ slots }) => slots).map(targetOf))) {
    const starting = plans.filter((plan) => plan.slots && targetOf(plan) === target);
    const needed = starting.reduce((sum, { slots = 0 }) => sum + slots, 0);
    const free = ifKnown(await orUnknown(readOverview(target.rest)))?.freeSlots ?? Infinity;
    const who = starting.length > 1 ? 'The jobs need' : 'It needs';
    const text = `${who} ${plural(needed, 'slot')}, and ${target.name} has ${free} free.`;
    const [first] = starting;
    if (needed > free) first?.risks.push(note('too-few-slots', text));
    else if (first?.intent.action === 'recover' && free < Infinity) first.remarks = [text];
  }
  return plans;
}

/** One at a time, since main() may run: a JobManager has few threads for that. */
export async function makePlans(runner: Runner, intents: readonly Intent[], options: PlanOptions): Promise<Plan[]> {
  const planning = planningFor(runner.workspace, options);
  const plans = await fewAtATime(intents, (intent) => makePlan(runner, intent, planning), 1);
  return withSlotShortage(withSharedSecrets(runner.workspace, plans));
}
