// Everything that can be found out about a change before the job is touched. What is certain to fail throws.
import { listAllJobs } from '../../clusters/all-jobs';
import { type Cluster, refOf } from '../../clusters/cluster';
import { clientConf } from '../../clusters/flink-conf';
import { sameJob, sameName } from '../../clusters/job-key';
import { takesJars } from '../../flink/jars';
import type { Job, JobId, JobName } from '../../flink/jobs';
import { newId } from '../../host/ids';
import type { Profile, RequestOf } from '../../journal/entries';
import { beamWarnings } from '../../launch/beam';
import { applyChanges, differences, inheritedLaunch, touchedKeys } from '../../launch/inheritance';
import { findJar } from '../../launch/jar-store';
import { launchOf, masked, restoreWarning, runArguments, wasSubmittedHere } from '../../launch/launch';
import type { Launch } from '../../launch/records';
import { Failure } from '../../text/failure';
import { age } from '../../text/quantities';
import { ifKnown, orUnknown, Unknown, warningOf } from '../../text/unknown';
import { clientEnvironment } from '../bin-flink/client';
import { applicationWarning, requireChangeable } from '../checks/before-stop';
import { findDuplicate, fingerprintOf, unrelatedJobs } from '../checks/duplicates';
import { checkSlots, goneWarning, graphChanges, requireStateToFit, slotsFor } from '../checks/fit';
import { readRunningJob, type RunningJob } from '../checks/running-job';
import type { Workspace } from '../core/handler';
import type { OperationInput } from '../core/runner';
import { asDeployment } from '../modes/application/launch';
import { ensureUploaded, type UploadProgress } from '../modes/session/upload';
import { DEFAULT_TIMEOUT, type Intent, withRestoreOptions, wordsOf } from './intent';
import { type NewJobInput, type NewJobPlan, planNewJob, withRunningSettings } from './plan-new-job';
import { needsClaim, requireRestorable } from './restorable';
import { chooseSource, type Source } from './state-source';

export interface Proposal {
  input: OperationInput;
  /** What will differ, what is carried over from the running job, and what will be done. */
  changes: string[];
  kept: string[];
  steps: string[];
  warnings: string[];
  /** A warning needs an answer, where there is someone to ask. */
  asks?: boolean;
}

export interface ProposalOptions {
  onUpload?: UploadProgress;
  /** For a rollback: how the earlier program ran, and the keys that the user has changed beside that. */
  wanted?: { profile: Profile; touched: string[] };
  /** The command's words, where they are not those of the intent. */
  words?: string[];
}

/** The job was started some other way, and its jar and arguments have to be asked for. */
export class UnknownLaunch extends Failure {
  constructor({ name, id }: Job) {
    super(
      `"${name}" was not started from here, and Flink does not keep its jar and arguments.`,
      `Give them once: flinkdeck adopt ${id} JAR [ARGUMENTS…]`,
    );
  }
}

interface Launches {
  launch: Launch;
  previous: Launch | undefined;
}

/** The new launch and the running job's. In an application cluster both are deployments. */
async function chooseLaunches(workspace: Workspace, running: RunningJob, { changes, from }: Intent): Promise<Launches> {
  const { cluster, job, settings, parallelism } = running;
  if (settings instanceof Unknown && !(await takesJars(cluster.rest)))
    throw new Failure(`${settings.reason} It takes no jars, and a new cluster would need them.`, 'Ask for that route.');
  const own = settings instanceof Unknown || !settings.isApplication ? undefined : settings;
  if (own && from === 'checkpoint' && cluster.platform?.kind === 'kubernetes')
    throw new Failure(
      'Its pod ends with a cancel, and with it all word of which checkpoint was the last.',
      'Cancel it, and deploy it with -s and the newest chk-… directory.',
    );
  const placed = async (launch: Launch): Promise<Launch> =>
    own ? asDeployment(launch, cluster, own, changes.configuration ?? {}, workspace) : launch;

  const inherited = inheritedLaunch(workspace, job.id, cluster, parallelism);
  const previous = inherited && (await placed(inherited));
  const base = previous ?? (changes.jar && { jar: changes.jar, args: [], configuration: {}, parallelism });
  if (!base) throw new UnknownLaunch(job);
  return { launch: applyChanges(await placed(base), changes), previous };
}

async function newJobInput(workspace: Workspace, running: RunningJob, launches: Launches): Promise<NewJobInput> {
  const { cluster, settings, profile } = running;

  return {
    ...launches,
    cluster,
    before: profile,
    // A new cluster starts from the client's configuration.
    settings: launches.launch.target
      ? (await clientConf(clientEnvironment(workspace.env, cluster), {})).values
      : ifKnown(settings)?.all,
    repeatable: wasSubmittedHere(workspace, running),
  };
}

function requireUndisposed({ journal }: Workspace, path: string | undefined): void {
  const snapshot = path === undefined ? undefined : journal.ledger.catalogue.find(path);
  if (snapshot?.status === 'disposed')
    throw new Failure(
      `${snapshot.path} has been disposed of.`,
      '"flinkdeck savepoints" lists the others; if it has been put back, stop the job and give it to "run -s".',
    );
}

/** Returns the jobs that only share its name. */
async function requireOnlyCopy(
  workspace: Workspace,
  running: RunningJob,
  newName: JobName,
): Promise<RequestOf<'replace'>['unrelated']> {
  const { cluster, job, jobs, detail } = running;
  const own = fingerprintOf(detail.vertices, launchOf(workspace, job.id, cluster));
  // The successor of an application must be the only copy on its whole platform.
  const home = ifKnown(running.settings)?.isApplication ? cluster.platform?.home : undefined;
  const rows = home ? (await listAllJobs([home], false)).jobs : jobs.map((each) => ({ cluster, job: each }));
  const others = rows.filter((row) => !sameJob(row, running));
  const unrelated = await unrelatedJobs(workspace, others, job.name, own);
  const copy = findDuplicate(others, { names: [job.name, newName], except: unrelated })?.job;
  if (!copy) return unrelated.map((row) => ({ cluster: refOf(row.cluster), job: { id: row.job.id } }));
  throw new Failure(
    `Another job named "${copy.name}" is ${copy.state} (${copy.id}), so two copies would run.`,
    'End one of them, or give the jobs different names.',
  );
}

type Findings = Pick<Proposal, 'changes' | 'warnings' | 'asks'> & { narrower?: boolean };

/** Whether the new plan has a place for the state, and the cluster has slots for the plan. */
async function checkFit(running: RunningJob, newJob: NewJobPlan, intent: Intent): Promise<Findings> {
  if (!newJob.plan || newJob.plan.batch) return { changes: [], warnings: [] };
  const [before, after] = [running.profile.vertices, newJob.expected.vertices];
  const { gone, changes } = graphChanges(before, after);
  const restores = intent.from !== 'nothing';
  const dropsState = intent.allowNonRestoredState === true;
  if (restores && !dropsState && !intent.force && typeof intent.from !== 'object')
    await requireStateToFit(running, gone);

  const needed = slotsFor(before, after);
  const least = newJob.expected.asked ? Math.min(needed, slotsFor([], after)) : needed;
  const slots = await checkSlots(running, needed, { least, force: intent.force });
  const warnings = [restores && gone.length > 0 ? goneWarning(gone, dropsState) : undefined, slots.warning];
  return {
    changes,
    warnings: warnings.filter((warning) => warning !== undefined),
    asks: restores && gone.length > 0 && !dropsState,
    narrower: slots.narrower,
  };
}

/** A parallelism that main() overrules everywhere. For a rescale that is all there is to it, so it is refused. */
function checkParallelism({ purpose, changes: { parallelism } }: Intent, { plan }: NewJobPlan): string[] {
  if (parallelism === undefined || !plan || plan.nodes.some((node) => node.parallelism === parallelism)) return [];
  const message = `No vertex would get parallelism ${parallelism}: the program sets its own.`;
  if (purpose === 'rescale') throw new Failure(message, 'Upgrade it with other arguments, or with another jar.');
  return [message];
}

/** Why the running launch could not be started again. */
async function rollbackBlocker(workspace: Workspace, cluster: Cluster, previous: Launch | undefined) {
  if (!previous) return 'how the running job was started is not known ("flinkdeck adopt" records it)';
  if (previous.target)
    return previous.jar.sha256 === undefined || (await findJar(previous.jar, workspace))
      ? undefined
      : 'its jar has changed or is gone';
  // Uploaded now, so that a rollback neither waits for it nor finds it missing.
  const upload = await orUnknown(ensureUploaded(previous, cluster, workspace, () => undefined));
  return upload instanceof Unknown ? upload.reason.replace(/\.$/, '') : undefined;
}

/** The launch to go back to, which carries the running job's settings too; or why there is none. */
async function planRollback(
  workspace: Workspace,
  input: NewJobInput,
  source: Source,
  intent: Intent,
): Promise<{ launch?: Launch; blocker?: string }> {
  const { previous, launch, cluster } = input;
  const sameState = source.end !== 'stop' || (source.from === undefined && !source.noState);
  // Going back to the same launch and the same state would fail in the same way.
  if (intent.noRollback || (previous && differences(previous, launch).length === 0 && sameState)) return {};
  if (source.noState && source.end !== 'stop') return { blocker: 'no savepoint is taken' };
  if (intent.claimMode === 'CLAIM') return { blocker: 'Flink may delete a snapshot that it has claimed' };
  const blocker = await rollbackBlocker(workspace, cluster, previous);
  return blocker === undefined && previous ? { launch: await withRunningSettings(input, previous) } : { blocker };
}

async function sourceWarnings({ journal }: Workspace, running: RunningJob, source: Source): Promise<string[]> {
  const { from, end, noState } = source;
  const takenAt = from === undefined ? undefined : journal.ledger.catalogue.find(from)?.takenAt;
  const since = takenAt === undefined ? '' : `, ${age(running.detail.now - takenAt)} of input,`;
  const warnings = [
    noState
      ? 'The new job starts empty: it has none of the state, and reads its input from where a new job would.'
      : (end !== 'stop' || from !== undefined) &&
        `Everything since that snapshot${since} is processed again, and its output may be written twice.`,
    from !== undefined && restoreWarning(from, journal.ledger),
    end === 'cancel' && warningOf(await applicationWarning(running.cluster, running.job.id)),
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}

/** Only the changelog needs a claim mode. Anywhere else the savepoint stays whole, as the way back. */
function requireNeededClaim({ claimMode = 'NO_CLAIM' }: Intent, { expected }: NewJobPlan): void {
  if (claimMode !== 'NO_CLAIM' && !needsClaim(expected))
    throw new Failure('An upgrade never claims its savepoint, which is the way back.', 'Leave the claim mode out.');
}

export async function propose(
  workspace: Workspace,
  cluster: Cluster,
  jobId: JobId,
  asked: Intent,
  { onUpload, wanted, words = wordsOf(asked, jobId) }: ProposalOptions = {},
): Promise<Proposal> {
  const intent = withRestoreOptions(asked);
  const running = await readRunningJob(cluster, jobId);
  const { job, profile: before } = running;
  await requireChangeable(cluster, intent.force);
  const { launch, previous } = await chooseLaunches(workspace, running, intent);
  const source = await chooseSource(running, intent);
  requireUndisposed(workspace, source.from);

  const input = await newJobInput(workspace, running, { launch, previous });
  const touched = wanted?.touched ?? touchedKeys(previous, intent.changes);
  const rescales = intent.changes.parallelism !== undefined || launch.parallelism !== running.parallelism;
  const newJob = await planNewJob(workspace, { ...input, touched, rescales, wanted: wanted?.profile, onUpload });
  const name = newJob.plan?.name ?? job.name;
  const unrelated = await requireOnlyCopy(workspace, running, name);
  requireNeededClaim(intent, newJob);
  if (!source.noState) requireRestorable(before, newJob, { ...intent, format: source.restoredFormat });
  const overruled = checkParallelism(intent, newJob);
  const fit = await checkFit(running, newJob, intent);
  const back = await planRollback(workspace, input, source, intent);

  const request: RequestOf<'replace'> = {
    kind: 'replace',
    purpose: intent.purpose,
    job: { id: jobId, name: job.name },
    end: source.end,
    from: source.from,
    directory: source.directory,
    format: source.format,
    noState: source.noState,
    launch: newId(),
    command: runArguments(masked(launch)),
    words,
    successor: { id: newId(), name },
    previous: back.launch && newId(),
    fallbackId: newId(),
    allowNonRestoredState: intent.allowNonRestoredState ?? false,
    claimMode: intent.claimMode,
    timeout: intent.timeout ?? DEFAULT_TIMEOUT,
    before,
    expected: fit.narrower ? { ...newJob.expected, vertices: [] } : newJob.expected,
    unrelated,
  };
  return {
    input: { cluster, request, launch: newJob.launch, previous: back.launch },
    changes: [
      ...(previous ? differences(previous, launch) : [`program: ${request.command.join(' ')}`]),
      ...(sameName(name, job.name) ? [] : [`name: ${job.name} -> ${name}`]),
      ...fit.changes,
      ...newJob.changes,
    ],
    kept: newJob.kept,
    steps: [
      source.step,
      `start the new job ${source.noState ? 'empty' : 'from that state'}, and verify it`,
      back.launch
        ? 'if it fails before its first checkpoint, go back to the present launch'
        : 'if it fails, leave it as it is',
    ],
    warnings: [
      ...(await sourceWarnings(workspace, running, source)),
      ...(back.blocker ? [`No rollback is possible: ${back.blocker}.`] : []),
      ...(previous || intent.changes.args
        ? []
        : ["The running job's arguments are not known, and the new one gets none."]),
      ...fit.warnings,
      ...overruled,
      ...newJob.warnings,
      ...beamWarnings(launch),
    ],
    asks: fit.asks === true || newJob.asks,
  };
}
