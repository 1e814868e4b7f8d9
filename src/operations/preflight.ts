// Everything that can be found out about a change before the job is touched. What is certain to fail throws.
import type { Cluster } from '../clusters/cluster';
import { readClusterSettings } from '../flink/cluster';
import { hasEnded, type Job, listJobs } from '../flink/jobs';
import type { RequestOf } from '../journal/entries';
import type { Launch } from '../journal/launches';
import { asFailure, Failure } from '../text/failure';
import { age } from '../text/quantities';
import { warningOf } from '../text/unknown';
import { asDeployment, planLocally } from './application-launch';
import { beamWarnings } from './beam';
import { deploymentWarnings, requireClient } from './deployment';
import { checkSlots, compareVertices, compareWidths } from './fit';
import { newId } from './ids';
import {
  applyChanges,
  type Changes,
  differences,
  inheritedLaunch,
  liveParallelism,
  readCurrentDetail,
} from './inheritance';
import { findJar } from './jar-store';
import { masked, restoreWarning, runArguments } from './launch';
import { operatorWarning } from './operator';
import type { Order } from './runner';
import { chooseSource } from './state-source';
import { ensureUploaded, planLaunch, type UploadProgress } from './upload';
import type { Workshop } from './verb';

export type ReplaceRequest = RequestOf<'replace'>;

export interface Intent {
  purpose: ReplaceRequest['purpose'];
  changes: Changes;
  /** Where the state comes from, if not a fresh savepoint. */
  from?: 'checkpoint' | { path: string };
  /** With a path: cancels even a job whose tasks run. */
  noSavepoint?: boolean;
  directory?: string;
  allowNonRestoredState?: boolean;
  noRollback?: boolean;
  timeout?: number;
}

export interface Proposal {
  order: Order;
  /** What will differ, and what will be done. */
  changes: string[];
  steps: string[];
  warnings: string[];
}

export const DEFAULT_TIMEOUT = 15 * 60_000;

/** The job was started some other way, and its jar and arguments have to be asked for. */
export class UnknownLaunch extends Failure {
  constructor({ name, id }: Job) {
    super(
      `"${name}" was not started from here, and Flink does not keep its jar and arguments.`,
      `Give them once: flinkdeck adopt ${id} JAR [ARGUMENTS…]`,
    );
  }
}

async function wayBack(
  previous: Launch | undefined,
  cluster: Cluster,
  workshop: Workshop,
): Promise<string | undefined> {
  if (!previous) return 'how the running job was started is not known ("flinkdeck adopt" records it)';
  if (previous.target)
    return previous.jar.sha256 === undefined || (await findJar(previous.jar, workshop))
      ? undefined
      : 'its jar has changed or is gone';
  // Uploaded now, so that a rollback neither waits for it nor finds it missing.
  return ensureUploaded(previous, cluster, workshop, () => undefined).then(
    () => undefined,
    (error: unknown) => asFailure(error).message.replace(/\.$/, ''),
  );
}

export async function propose(
  workshop: Workshop,
  cluster: Cluster,
  jobId: string,
  intent: Intent,
  onUpload?: UploadProgress,
): Promise<Proposal> {
  const { rest } = cluster;
  const { purpose, changes, allowNonRestoredState = false } = intent;
  const [jobs, settings] = await Promise.all([listJobs(rest), readClusterSettings(rest)]);
  const job = jobs.find(({ id }) => id === jobId);
  if (!job) throw new Failure('The cluster no longer knows the job.');
  const detail = await readCurrentDetail(cluster, job);
  const operator = warningOf(await operatorWarning(cluster));
  if (operator) throw new Failure(operator);
  const limitation = cluster.limitation?.();
  if (limitation) throw new Failure(limitation);
  if (settings.application && intent.from === 'checkpoint' && cluster.platform?.kind === 'kubernetes') {
    throw new Failure(
      'Its pod ends with a cancel, and with it all word of which checkpoint was the last.',
      'Cancel it, and deploy it with -s and the newest chk-… directory.',
    );
  }
  const placed = async (launch: Launch): Promise<Launch> =>
    settings.application ? asDeployment(launch, cluster, settings, changes.configuration ?? {}, workshop) : launch;

  const parallelism = await liveParallelism(cluster, detail);
  const inherited = inheritedLaunch(workshop, jobId, cluster, parallelism);
  const previous = inherited && (await placed(inherited));
  const base = previous ?? (changes.jar && { jar: changes.jar, args: [], configuration: {}, parallelism });
  if (!base) throw new UnknownLaunch(job);
  const launch = applyChanges(await placed(base), changes);
  const source = await chooseSource(cluster, job, detail.now, intent);
  const snapshot = source.from === undefined ? undefined : workshop.journal.ledger.catalogue.find(source.from);
  if (snapshot?.status === 'disposed')
    throw new Failure(
      `${snapshot.path} has been disposed of.`,
      '"flinkdeck savepoints" lists the others; if it has been put back, stop the job and give it to "run -s".',
    );
  const directory = intent.directory ?? cluster.savepointDirectory;
  if (source.end === 'stop' && (directory ?? settings.savepointDirectory) === undefined) {
    throw new Failure(
      'There is no savepoint directory: the cluster has no default.',
      'Give --savepointPath DIRECTORY, or set savepointDir in the context.',
    );
  }

  const local = launch.target && (await planLocally(launch, workshop));
  const plan = launch.target
    ? { name: job.name, nodes: local ?? [], raw: undefined }
    : await planLaunch(launch, cluster, workshop, onUpload);
  const twin = jobs.find(
    (other) => other.id !== jobId && !hasEnded(other) && (other.name === job.name || other.name === plan.name),
  );
  if (twin)
    throw new Failure(
      `Another job named "${twin.name}" is ${twin.state} (${twin.id}), so two copies would run.`,
      'End one of them, or give the jobs different names.',
    );
  const vertices = launch.target ? compareWidths(detail, local) : compareVertices(detail, plan, allowNonRestoredState);
  const slots = launch.target
    ? deploymentWarnings(launch, requireClient(launch.target, workshop.env))
    : await checkSlots(cluster, settings, Math.max(...plan.nodes.map((node) => node.parallelism)), job);
  const differing = previous ? differences(previous, launch) : [`program: ${runArguments(masked(launch)).join(' ')}`];
  const mayRollBack =
    !intent.noRollback && (differing.length > 0 || !previous || (source.end === 'stop' && source.from !== undefined));
  const obstacle = mayRollBack ? await wayBack(previous, cluster, workshop) : undefined;
  const back = mayRollBack && obstacle === undefined ? previous : undefined;

  const request: ReplaceRequest = {
    kind: 'replace',
    purpose,
    job: { id: jobId, name: job.name },
    end: source.end,
    from: source.from,
    directory,
    launch: newId(),
    command: runArguments(masked(launch)),
    successor: { id: newId(), name: plan.name },
    previous: back && newId(),
    fallbackId: newId(),
    allowNonRestoredState,
    timeout: intent.timeout ?? DEFAULT_TIMEOUT,
  };
  const reprocessing = source.end !== 'stop' || source.from !== undefined;
  const takenAt = snapshot?.takenAt;
  return {
    order: { cluster, request, launch, previous: back },
    changes: [
      ...differing,
      ...(plan.name === job.name ? [] : [`name: ${job.name} -> ${plan.name}`]),
      ...vertices.changes,
    ],
    steps: [
      source.step,
      'start the new job from that state, and verify it',
      back
        ? 'if it fails before its first checkpoint, go back to the present launch'
        : 'if it fails, leave it as it is',
    ],
    warnings: [
      ...(reprocessing
        ? [
            `Everything since that snapshot${takenAt === undefined ? '' : `, ${age(detail.now - takenAt)} of input,`} is processed again, and its output may be written twice.`,
          ]
        : []),
      ...(obstacle ? [`No rollback is possible: ${obstacle}.`] : []),
      ...(previous || changes.args ? [] : ["The running job's arguments are not known, and the new one gets none."]),
      ...[source.from && restoreWarning(source.from, workshop.journal.ledger)].flatMap((warning) => warning ?? []),
      ...vertices.warnings,
      ...slots,
      ...beamWarnings(launch),
    ],
  };
}
