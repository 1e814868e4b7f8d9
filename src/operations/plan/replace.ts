// Everything that can be found out about an upgrade before the job is touched. What is certain to fail throws.
import { listAllJobs } from '../../clusters/all-jobs';
import { refOf } from '../../clusters/cluster';
import { sameJob } from '../../clusters/job-key';
import type { Job } from '../../flink/jobs';
import { startMetricsFetch } from '../../flink/metrics/metrics';
import { newId } from '../../host/ids';
import { wordsOf } from '../../jobs/commands';
import { DEFAULT_TIMEOUT, type UpgradeIntent } from '../../jobs/intent';
import { readRunningJob, type RunningJob } from '../../jobs/running-job';
import type { EffectiveSettings, RequestOf } from '../../journal/entries';
import { applyChanges, inheritedLaunch, launchFromChanges, touchedKeys } from '../../launch/inheritance';
import { masked, scriptOf } from '../../launch/launch';
import { launchOf, wasAdopted, wasSubmittedHere } from '../../launch/lookup';
import { runArguments } from '../../launch/run-arguments';
import { needsSession } from '../../launch/sql/script';
import { VERTEX_PARALLELISM } from '../../flink/vertex-parallelism';
import { recordSnapshots } from '../../snapshots/survey';
import { Failure } from '../../text/failure';
import { leavingOut, SPELLING } from '../../text/options';
import { blocks, impossible, Refusal, type Risk, risksAmong } from '../../text/risk';
import { shell } from '../../text/shell-words';
import { ifKnown, orUnknown } from '../../text/unknown';
import { checkChangeable, checkRestorable, needsClaim, parallelismChanges, readOldSources } from '../checks';
import { lookAlikes, placeOf, type PlanOptions, type PlanParts, requireStartable, type Workspace } from '../core';
import { type JobMode, modeOf, whyUnsupported } from '../modes';
import { planFallback } from './fallback';
import { checkFit } from './fit';
import { type NewJobPlan, planNewJob } from './new-job';
import { planState } from './state';
import { type Checked, describePlan, risksOfUpgrade } from './describe';
import { chooseOrigin } from './state-origin';

interface ReplacementOptions extends PlanOptions {
  /** For a rollback: how the earlier program ran, and the keys that the user has changed beside that. */
  wanted?: { effective: EffectiveSettings; touched: string[] };
  /** The command's words, where they are not those of the intent. */
  words?: string[];
  singles?: ReadonlyMap<string, number>;
}

/** The job was started some other way, and its jar and arguments have to be asked for. */
export function unknownLaunch({ name, id }: Job): Refusal {
  const message = `"${name}" was not started with flinkdeck, and Flink does not keep its jar and arguments.`;
  return new Refusal([
    blocks(
      'unknown-launch',
      message,
      shell`Give them once: flinkdeck adopt ${id} JAR [ARGUMENTS…], or FILE.sql for a script`,
    ),
  ]);
}

/** The new job's mode, once that allows the upgrade. */
function chooseMode(
  workspace: Workspace,
  { cluster, job, settings: read }: RunningJob,
  { changes }: UpgradeIntent,
): JobMode {
  const settings = ifKnown(read);
  const refusal = whyUnsupported('upgrade', { cluster, settings });
  if (refusal) throw refusal;
  const { target, program: old } = launchOf(workspace, job.id, cluster) ?? {};
  const { program = old } = changes;
  if (scriptOf(program) && (target !== undefined || settings?.isApplication)) throw needsSession();
  return modeOf({ settings, launch: { target, program } });
}

/** The new launch, and the running job's if that is known. */
async function chooseLaunches(workspace: Workspace, mode: JobMode, running: RunningJob, { changes }: UpgradeIntent) {
  const { cluster, job, parallelism } = running;
  const inherited = inheritedLaunch(workspace, job.id, cluster, parallelism);
  const known = inherited ?? launchFromChanges(changes, parallelism);
  if (!known) throw unknownLaunch(job);
  const base = await mode.completeLaunch(workspace, running, known, changes.configuration ?? {});
  if (changes.image !== undefined && base.target !== 'kubernetes-application')
    throw new Failure('Only an application on Kubernetes has an image of its own.', 'Give no image.');
  return { launch: applyChanges(base, changes), previous: inherited && base };
}

/** Only the changelog needs a claim mode. Anywhere else the savepoint stays intact, for a rollback. */
function riskOfClaim({ claimMode = 'NO_CLAIM' }: UpgradeIntent, { expected }: NewJobPlan): Risk | false {
  const message = 'An upgrade never claims its savepoint, since a rollback needs it.';
  return claimMode !== 'NO_CLAIM' && !needsClaim(expected) && impossible(message, leavingOut({ claimMode }));
}

/** What goes into the journal: all that another process needs to finish the upgrade. */
function requestFor({ intent, running, launch, origin, newJob, fit, rollback }: Checked): RequestOf<'replace'> {
  const { id, name } = running.job;

  return {
    kind: 'replace',
    purpose: intent.action,
    job: { id, name },
    end: origin.end,
    from: origin.from,
    directory: origin.directory,
    format: origin.format,
    noState: origin.noState,
    launch: newId(),
    command: runArguments(masked(launch)),
    successor: { id: newId(), name: newJob.name ?? name },
    previous: rollback.launch && newId(),
    fallbackId: newId(),
    allowNonRestoredState: intent.allowNonRestoredState ?? false,
    claimMode: intent.claimMode,
    timeout: intent.timeout ?? DEFAULT_TIMEOUT,
    before: running.effective,
    expected: fit.runsOnFewer ? { ...newJob.expected, vertices: [] } : newJob.expected,
  };
}

export async function planReplacement(
  workspace: Workspace,
  intent: UpgradeIntent,
  { onUpload, wanted, singles, words = wordsOf(intent, intent.job.job.id) }: ReplacementOptions,
): Promise<PlanParts> {
  const { cluster, job } = intent.job;
  const running = await readRunningJob(cluster, job.id, workspace.journal);
  // So that they are there when its sources are read.
  await orUnknown(startMetricsFetch(cluster.rest));
  const ofOwner = await checkChangeable(workspace, running);
  recordSnapshots(workspace.journal, cluster, running.job, running.checkpoints);
  const mode = chooseMode(workspace, running, intent);
  const { launch, previous } = await chooseLaunches(workspace, mode, running, intent);
  const origin = await chooseOrigin(workspace, running, intent);
  for (const each of previous && !intent.noRollback ? [launch, previous] : [launch])
    await requireStartable(workspace, cluster, each);

  const needsLastCheckpoint = intent.from === 'checkpoint' && origin.from === undefined;
  const unseen = needsLastCheckpoint
    ? await mode.unseenCheckpoints?.(workspace, running, running.effective)
    : undefined;
  const ofCheckpoint =
    unseen !== undefined &&
    impossible(
      `Cancelling deletes the JobManager pod, so the latest checkpoint could not be found. ${unseen}`,
      `Cancel it, and deploy it with ${SPELLING.restore} and the newest chk-… directory.`,
    );

  const [settings, version] = [await mode.defaultSettings(workspace, cluster), await mode.version(workspace, cluster)];
  const input = { mode, version, cluster, launch, previous, settings, before: running.effective };
  const isAdopted = wasAdopted(workspace, running);
  const newJob = await planNewJob(workspace, {
    ...input,
    runningPlan: running.detail.plan,
    isAdopted,
    wanted: wanted?.effective,
    touched: wanted?.touched ?? touchedKeys(previous, intent.changes),
    rescales: intent.changes.parallelism !== undefined || launch.parallelism !== running.parallelism,
    singles,
    mayHaveSingles: ifKnown(running.settings)?.adaptive === true || VERTEX_PARALLELISM in (previous?.carried ?? {}),
    repeatable: wasSubmittedHere(workspace, running),
    onUpload,
    accepted: intent.accepted,
  });

  const ofRestore = origin.noState
    ? []
    : checkRestorable(running.effective, newJob, { ...intent, format: origin.restoredFormat });
  const state = await planState(workspace, { running, previous, newJob, origin, intent });
  const fit = await checkFit(running, newJob, intent);
  // A script may take the place of a jar.
  const back = { ...input, mode: modeOf({ settings: ifKnown(running.settings), launch: previous }) };
  const limit = await mode.unseenCheckpoints?.(workspace, running, newJob.expected);
  const changesVertices = parallelismChanges(running.effective.vertices, newJob.expected.vertices).length > 0;
  const rollback = {
    ...(await planFallback(workspace, back, origin, intent, changesVertices, isAdopted ? running : undefined)),
    limit,
  };

  const sources = await readOldSources(cluster.rest, running.detail, { previous, launch });

  const checked = { intent, running, launch, previous, origin, newJob, state, fit, rollback, sources };
  const request = { ...requestFor(checked), words, sources };
  // The gate judges these before the stop. After it, any other is a job that has come in between.
  const { jobs } = await listAllJobs([placeOf({ cluster, launch })], false);
  request.unrelated = lookAlikes(workspace.journal, request, jobs)
    .filter((row) => !sameJob(row, running))
    .map((row) => ({ cluster: refOf(row.cluster), job: { id: row.job.id } }));
  return {
    input: { cluster, request, launch: newJob.launch, previous: rollback.launch },
    newName: newJob.name,
    risks: risksAmong(
      ofOwner,
      ofCheckpoint,
      riskOfClaim(intent, newJob),
      ofRestore,
      risksOfUpgrade(workspace, checked),
    ),
    ...(await describePlan(workspace, checked)),
  };
}
