// A job of a job file: which of the other plans it takes to make it run as the file says.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClusterJob } from '../../clusters/cluster-job';
import { sameName } from '../../clusters/job-key';
import { tryClusterSettings } from '../../flink/cluster';
import { allTasksRun, hasEnded } from '../../flink/jobs';
import { type ApplyIntent, type Asked, type JobIntent, withRestoreOptions } from '../../jobs/intent';
import type { JobRecord } from '../../jobs/record';
import { readRunningJob } from '../../jobs/running-job';
import { authorOf } from '../../journal/operation';
import { changesFor, unsharedSecretsIn, withSecretsHash } from '../../launch/declared';
import { applyChanges, type Changes, differences, launchFromChanges } from '../../launch/inheritance';
import { configuredBy, type Launch, masked, scriptOf } from '../../launch/launch';
import { runArguments } from '../../launch/run-arguments';
import { needsSession } from '../../launch/sql/script';
import { age } from '../../text/quantities';
import { impossible, needsConsent, note, refusal, risksAmong, risksIn } from '../../text/risk';
import { ifKnown, orUnknown } from '../../text/unknown';
import { changesTo, type Planning, type PlanParts, titleOf, verdictOf, type Workspace } from '../core';
import { modeOf } from '../modes';
import { findJob, otherName, risksOfRenaming } from './apply-job';
import { type ChosenState, newestState, risksOfNamelessState } from './apply-state';
import { planComeback } from './comeback';
import { diffOf } from './describe';
import { driftOf, lastLaunchOf } from './drift';
import { savepointOfStop } from './state-origin';

/** So that Kubernetes refuses a second cluster for it, even while the first has no job to show. */
function clusterIdFor(name: string): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, 36)
    .replace(/^[^a-z]+|-+$/g, '');
  return plain === name ? name : `${plain || 'job'}-${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
}

/** On a platform as a whole, a new job gets a cluster of its own. */
function firstLaunch({ cluster, declared }: ApplyIntent, changes: Changes): Launch {
  const launch = launchFromChanges(changes);
  if (!launch)
    throw refusal(
      'It does not run, and the file names no jar to start it with.',
      'Add its jar, such as local:///opt/flink/usrlib/app.jar.',
    );
  if (cluster.kind !== 'platform') return launch;
  if (scriptOf(launch.program)) throw needsSession();
  const { kind } = cluster.platform;
  const configuration = kind === 'kubernetes' ? { 'kubernetes.cluster-id': clusterIdFor(declared.name) } : undefined;
  return { ...launch, target: `${kind}-application`, configuration: configuration ?? {} };
}

async function planStart(
  workspace: Workspace,
  intent: ApplyIntent,
  asked: Asked,
  planning: Planning,
  last: JobRecord | undefined,
  base: Launch | undefined,
): Promise<PlanParts> {
  const { name } = intent.declared;
  const launch = base ?? firstLaunch(intent, asked.changes);
  const wanted = applyChanges(launch, asked.changes);
  if (asked.changes.image !== undefined && launch.target !== 'kubernetes-application')
    throw refusal('Only an application on Kubernetes has an image of its own.', 'Give no image.');
  const defaults =
    launch.target && !planning.comparesOnly ? await modeOf({ launch }).defaultSettings(workspace, intent.cluster) : {};
  const view = await planning.survey(intent.cluster, { ...defaults, ...configuredBy(wanted) });
  const { from } = asked;
  const { snapshot, risks }: ChosenState =
    typeof from === 'object'
      ? { snapshot: from, risks: [] }
      : from === 'nothing'
        ? { risks: [] }
        : await newestState(workspace, view, name, last);
  const { path, takenAt } = snapshot ?? {};
  const state = takenAt === undefined ? [] : [`its newest snapshot is ${age(Date.now() - takenAt)} old`];
  const program = base ? [] : [`program: ${runArguments(masked(wanted)).join(' ')}`];
  if (planning.comparesOnly)
    return { risks, state, changes: program, steps: [`start it ${path === undefined ? 'empty' : `from ${path}`}`] };

  const shown =
    last?.job.kind === 'listed'
      ? ifKnown(await orUnknown(readRunningJob(last.cluster, last.job.id)))?.effective
      : undefined;
  const before = shown?.vertices.length ? shown : undefined;
  const home = base && last && !base.target ? last.cluster : intent.cluster;
  const plan = await planComeback(workspace, asked, { name, home, source: base && last, launch, before, path });
  const nameless = path === undefined && !from && (await risksOfNamelessState(workspace, view, wanted));
  const renamed = path === undefined && !last && (await risksOfRenaming(workspace, intent, planning, wanted, plan));
  return {
    ...plan,
    risks: risksAmong(renamed, risks, nameless, plan.risks),
    changes: [...program, ...(plan.changes ?? [])],
    state: [...state, ...(plan.state ?? [])],
  };
}

/** A batch job that has done its work is not run again. */
async function hasRunToItsEnd({ cluster, job }: ClusterJob): Promise<boolean> {
  if (job.kind !== 'listed' || job.state !== 'FINISHED') return false;
  const running = await readRunningJob(cluster, job.id);
  if (running.detail.batch || savepointOfStop(running) !== undefined) return running.detail.batch;
  // Flink's cache may not have the savepoint of a stop yet.
  await sleep(Math.max(0, job.changedAt + (await cluster.rest.cacheAge()) - running.detail.now));
  return savepointOfStop(await readRunningJob(cluster, job.id)) === undefined;
}

function unchanged({ job }: ClusterJob, { from }: Asked): PlanParts {
  const state = job.state === 'RUNNING' ? 'has tasks that do not run' : `is ${job.state}`;
  return {
    action: 'none',
    risks: risksAmong(
      !allTasksRun(job) && note('unchecked', `"${job.name}" is unchanged, and ${state}.`),
      from &&
        note('setting', `"${job.name}" is unchanged, so it keeps its state. "flinkdeck restart" gives it another.`),
    ),
  };
}

const STEPS = {
  upgrade: ['stop it with a savepoint', 'start the new job from that state, and verify it'],
  resume: ['start it from the state of its suspend, and verify it'],
  recover: ['start it from its newest intact snapshot, and verify it'],
};

type PlanForJob = (intent: JobIntent) => Promise<PlanParts>;

async function planChange(
  workspace: Workspace,
  intent: ApplyIntent,
  planning: Planning,
  planForJob: PlanForJob,
): Promise<PlanParts> {
  const { cluster: root, declared, names: _, gateway, ...options } = intent;
  const found = await findJob(workspace, intent, planning);
  const { job } = found;
  const base = job && lastLaunchOf(workspace, job);
  // A cluster of its own has settings that no file has named.
  const hasOtherSettings = Boolean(
    job?.resource ??
    base?.target ??
    (found.action === 'upgrade' &&
      job?.cluster.platform &&
      ifKnown(await tryClusterSettings(job.cluster.rest))?.isApplication),
  );
  const changes = { ...(await changesFor(declared, base, hasOtherSettings, workspace)), gateway };
  const given: Asked = withRestoreOptions({ ...options, changes });
  const { ofLaunch = [], ofVertices = [] } = job && base ? await driftOf(workspace, job, base, given.changes) : {};
  const differs = ofLaunch.length + ofVertices.length > 0;
  const isAsWanted =
    found.action === 'upgrade'
      ? job?.status !== 'down' || !hasEnded(job.job)
      : found.action === 'start' && job && (await hasRunToItsEnd(job));
  if (job && base && !differs && isAsWanted) return unchanged(job, given);

  const wanted = base ?? launchFromChanges(changes);
  const asked =
    wanted && !planning.comparesOnly
      ? { ...given, changes: withSecretsHash(given.changes, applyChanges(wanted, given.changes)) }
      : given;
  // A rollback needs them.
  for (const [whole, value] of base?.shared === undefined || planning.comparesOnly
    ? []
    : unsharedSecretsIn(base, applyChanges(base, changes)))
    if (base) workspace.secrets.learn(whole, value, base, root);
  const action = found.action === 'resume' && asked.from && !job?.resource ? 'start' : found.action;
  const plan = await (
    action === 'start' || !job
      ? planStart(workspace, intent, asked, planning, job, base)
      : planning.comparesOnly
        ? Promise.resolve<PlanParts>({ risks: [], steps: STEPS[action] })
        : planForJob({ ...asked, action, job })
  ).catch((error: unknown): PlanParts => ({ risks: risksIn(error) }));
  const unknown =
    !base &&
    action !== 'start' &&
    `its launch is not known, since it was not started with flinkdeck${(await workspace.teams.of(root)) ? '' : ' on this host'}`;
  // The plan compares the launches word for word. `ofLaunch` has those of its lines that are a change to the job.
  const literal = base ? differences(base, applyChanges(base, asked.changes)) : [];
  const planned = (plan.changes ?? []).filter((line) => !literal.includes(line) && !ofLaunch.includes(line));
  return {
    ...plan,
    action,
    changes: [...(unknown ? [unknown] : []), ...ofLaunch, ...(planned.length > 0 ? planned : ofVertices)],
    diff: plan.diff ?? (base && differs ? await diffOf(base, applyChanges(base, asked.changes)) : []),
  };
}

/** `planForJob` plans an upgrade, a resume or a recovery. */
export async function planApply(
  workspace: Workspace,
  intent: ApplyIntent,
  planning: Planning,
  planForJob: PlanForJob,
): Promise<PlanParts> {
  const {
    cluster,
    declared: { name, configuration },
  } = intent;
  const plan = await planChange(workspace, intent, planning, planForJob);
  const { newName = plan.input && configuration['pipeline.name'] } = plan;
  const { trouble } = (await workspace.teams.of(cluster)) ?? {};
  const { journal } = workspace;
  const [open] = changesTo(journal, cluster, [name], journal.unsettled());
  return {
    ...plan,
    input: plan.input && { ...plan.input, planned: { name, count: planning.count } },
    risks: risksAmong(
      newName !== undefined && !sameName(newName, name) && otherName(newName).risks,
      trouble &&
        needsConsent(
          'unchecked-team',
          `What the team's record says of it is not known. ${trouble.message}`,
          trouble.next,
        ),
      open &&
        (open.facts.paused?.choice && plan.input
          ? impossible(verdictOf(open).message, '"flinkdeck wait" offers to continue it.')
          : note('unchecked', `${titleOf(open)}, by ${authorOf(open)}, is not finished.`)),
      plan.risks,
    ),
  };
}
