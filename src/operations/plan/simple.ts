// The plans of what is one request to a cluster.
import { type Cluster, isNear } from '../../clusters/cluster';
import { tryClusterSettings } from '../../flink/cluster';
import type { CommandIntent, DisposeIntent, JobIntent } from '../../jobs/intent';
import { snapshotsOfSameJob } from '../../jobs/snapshots';
import type { Request, RequestOf } from '../../journal/entries';
import { mayBeSameSnapshot } from '../../journal/snapshot-path';
import { BEAM_DRAIN_WARNING, isBeamJob } from '../../launch/beam';
import { StorageChecker } from '../../snapshots/checker';
import { snapshotAge } from '../../snapshots/snapshot';
import { Failure } from '../../text/failure';
import { leavingOut, type Options } from '../../text/options';
import { age } from '../../text/quantities';
import { impossible, note, Refusal, refusal, type Risk, risksAmong } from '../../text/risk';
import { shell } from '../../text/shell-words';
import { ifKnown } from '../../text/unknown';
import { killRequest } from '../actions';
import { clientInput } from '../bin-flink';
import { chooseFormat, formatFor } from '../checks';
import type { PlanOptions, PlanParts, Workspace } from '../core';
import { MayNotPatch, planPatch, resourceOfJob, SET_UPGRADE_MODE } from '../modes/k8s-operator';

const EFFECTS = {
  savepoint: 'Writes a savepoint. The job keeps running.',
  checkpoint: 'Triggers a checkpoint now. The job keeps running, and later checkpoints replace this one.',
  stop: 'Writes a savepoint and then ends the job. All its state survives, and it can be restored from there.',
  drain: 'Fires every event-time timer and window, writes a savepoint, and ends the job.',
  cancel: 'Ends the job at once, without a savepoint. Its state is lost, unless it retains its checkpoints.',
  cancelWithSavepoint:
    'Writes a savepoint and then cancels the job. Unlike a stop, it may process some records twice after a restore.',
  dispose: 'Deletes its files. This cannot be undone.',
  deleteJar:
    'Deletes the upload from the JobManager. Jobs that run are not affected, but starting one from it again takes a new upload.',
  yarn: 'YARN ends every container at once: no savepoint is taken, and every job of the application dies.',
  kubernetes:
    'Its Deployment, pods and high availability metadata are deleted: no savepoint is taken, and every job of it dies. Checkpoints go too, unless they are retained.',
};

const DRAIN_WARNING = 'Only for a job that ends for good: restoring a drained savepoint can give wrong results.';

type SimpleIntent = JobIntent<'savepoint' | 'checkpoint' | 'stop' | 'drain' | 'cancel'>;

export async function planOverRest(intent: SimpleIntent, { isShown }: PlanOptions): Promise<PlanParts> {
  const { action, job: record, detach, full = false } = intent;
  const {
    cluster,
    job: { id, name, state, kind },
  } = record;
  if (kind === 'absent')
    throw new Failure(`"${name}" is ${state}, and no JobManager has it.`, shell`"flinkdeck doctor ${id}" says why.`);
  const saves = action === 'cancel' ? intent.withSavepoint : action !== 'checkpoint';
  const { format, risks } = saves ? await chooseFormat(cluster, id, intent.format) : formatFor(undefined);
  const [job, savepoint] = [
    { id, name },
    { directory: intent.directory ?? cluster.savepointDirectory, format },
  ];
  const request: Request =
    action === 'checkpoint'
      ? { kind: action, job, full }
      : action === 'cancel'
        ? { kind: action, job, savepoint: saves ? savepoint : undefined }
        : { kind: action, job, ...savepoint };
  const settings = isShown ? ifKnown(await tryClusterSettings(cluster.rest)) : undefined;
  const endsCluster = settings?.isApplication && action !== 'savepoint' && action !== 'checkpoint';
  const input = { cluster, request, detach };
  return {
    input: intent.viaFlink ? clientInput(input, intent, action) : input,
    risks: risksAmong(
      risks,
      saves &&
        settings &&
        (savepoint.directory ?? settings.savepointDirectory) === undefined &&
        impossible('The cluster has no default savepoint directory.', 'Give a directory.'),
      !saves && intent.format && note('setting', 'The format is not used, since no savepoint is taken.'),
      isShown && action === 'drain' && note('drained-state', DRAIN_WARNING),
      action === 'drain' && isBeamJob(record.launch) && note('drained-state', BEAM_DRAIN_WARNING),
    ),
    steps: [EFFECTS[action === 'cancel' && saves ? 'cancelWithSavepoint' : action]],
    state: endsCluster ? ['This application cluster ends with its job.'] : [],
    remarks: format === 'native' && !intent.format ? ['The savepoint is native, since ForSt can write no other.'] : [],
  };
}

/** A job of the Kubernetes operator is stopped through its resource, where that gives the savepoint as it was asked for. */
export async function planStop(
  workspace: Workspace,
  intent: JobIntent<'stop' | 'drain'>,
  options: PlanOptions,
): Promise<PlanParts> {
  const { job, directory, format, detach, viaFlink, upgradeMode } = intent;
  const resource = job.job.kind === 'listed' && (job.resource ?? upgradeMode) ? await resourceOfJob(job) : undefined;
  if (!resource && upgradeMode) throw notManaged(intent);
  if (!resource || (directory ?? format) !== undefined || detach || viaFlink) return planOverRest(intent, options);
  const instead = async (why: Risk): Promise<PlanParts> => {
    const plan = await planOverRest(intent, options);
    return { ...plan, risks: [why, ...plan.risks] };
  };
  if ((upgradeMode ?? resource.spec.upgradeMode) === 'last-state')
    return instead(
      note('managed-elsewhere', 'Its upgradeMode is last-state, so it is stopped over REST.', SET_UPGRADE_MODE),
    );
  return planPatch(workspace, resource, intent).catch((error: unknown) => {
    if (!(error instanceof MayNotPatch)) throw error;
    return instead(note('managed-elsewhere', `${error.message} ${error.next ?? ''}`));
  });
}

export const notManaged = ({ upgradeMode }: Options): Refusal =>
  refusal('No resource of the Flink Kubernetes Operator manages it.', leavingOut({ upgradeMode }));

export async function planDisposal(
  workspace: Workspace,
  intent: DisposeIntent,
  { isShown }: PlanOptions,
): Promise<PlanParts> {
  const { path, atItsCluster, alongWith = [path] } = intent;
  const known = workspace.inventory.find(path);
  // Only the cluster that wrote it is sure to see the path, and only its guards protect it.
  const [home] = atItsCluster ? (known?.clusters ?? []) : [];
  const isElsewhere = home && (intent.cluster.kind === 'platform' || !isNear(intent.cluster, home));
  const cluster = isElsewhere ? await workspace.clusters.resolve(home) : intent.cluster;
  const checked = isShown ? ifKnown(await new StorageChecker(workspace).examine(path, cluster)) : undefined;
  if (checked && !checked.stored) throw new Failure(`Flink would find no snapshot there. ${checked.problem ?? ''}`);
  const { jobName } = (isShown && known) || {};
  const left =
    known && jobName !== undefined
      ? snapshotsOfSameJob(workspace, known).find(
          (each) =>
            each.status === 'available' &&
            each.takenAt !== undefined &&
            !alongWith.some((gone) => mayBeSameSnapshot(gone, each.path)),
        )
      : undefined;
  const input = { cluster, request: { kind: 'dispose', path } } as const;
  return {
    input: intent.viaFlink ? clientInput(input, intent, 'dispose') : input,
    risks: jobName !== undefined && !left ? [note('unchecked', `No other snapshot of "${jobName}" is known.`)] : [],
    state: left ? [`The newest snapshot left of "${jobName ?? ''}" is ${age(snapshotAge(left, Date.now()))} old.`] : [],
    steps: [EFFECTS.dispose],
  };
}

export function planJarDeletion(
  { journal }: Workspace,
  cluster: Cluster,
  { id, name }: RequestOf<'delete-jar'>['jar'],
): PlanParts {
  return {
    input: { cluster, request: { kind: 'delete-jar', jar: { id, name } } },
    risks: journal.uploadOf(id)
      ? []
      : [note('unchecked', `${name} was not uploaded with flinkdeck, so someone else may need it.`)],
    steps: [EFFECTS.deleteJar],
  };
}

export async function planKill(cluster: Cluster): Promise<PlanParts> {
  const { platform, applicationId = '' } = cluster;
  if (!platform) throw new Failure(`${cluster.name} is no YARN or Kubernetes application.`);
  const { name, user, queueOrNamespace } = (await platform.byId(applicationId)) ?? {};
  return {
    input: { cluster, request: killRequest(platform, applicationId) },
    risks: [],
    state: name === undefined ? [] : [`It is "${name}"${user ? `, of ${user}` : ''}, in ${queueOrNamespace ?? ''}.`],
    steps: [EFFECTS[platform.kind]],
  };
}

export function planCommand(intent: CommandIntent): PlanParts {
  const { cluster, name, on } = intent;
  return {
    input: {
      cluster,
      request: { kind: 'command', name, job: on && { id: on.id, name: on.name } },
      run: () => intent.run(),
    },
    risks: [],
    steps: [
      `Runs your command "${name}", which is marked as changing something. flinkdeck does not check what it does.`,
    ],
  };
}
