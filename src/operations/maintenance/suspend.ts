// A suspend is a stop that remembers how to bring its job back.
import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { titleOfResource } from '../../clusters/kubernetes/resources';
import { readOverview } from '../../flink/cluster';
import type { Job } from '../../flink/jobs';
import { newId } from '../../host/ids';
import { remoteJar } from '../../launch/flags';
import { inheritedLaunch } from '../../launch/inheritance';
import { findJar, keepJar } from '../../launch/jar-store';
import { type Launch, nameOf, scriptOf } from '../../launch/launch';
import { asFailure, Failure } from '../../text/failure';
import { ifKnown } from '../../text/unknown';
import {
  checkSavepoint,
  directoryWarning,
  graphChanges,
  needsClaim,
  readRunningJob,
  requireChangeable,
  requireRestorable,
  requireStateToFit,
  type RunningJob,
  slotsFor,
  type StopOptions,
} from '../checks';
import { type OperationInput, Overridable, type Workspace } from '../core';
import { type Intent, modeOf } from '../modes';
import { proposePatch, resourceOfJob } from '../modes/operator';
import { notesOn, planResumedJob } from './resume';

export interface Suspension {
  job: Job;
  /** Or why the job is left running: it cannot take that savepoint. */
  input: OperationInput | Failure;
  /** Why `resume` could not bring it back. */
  obstacle?: string;
  /** For an operator's job: the change to its resource. */
  patch?: string;
  warnings: string[];
  slots: number;
}

async function resumableLaunch(workspace: Workspace, running: RunningJob): Promise<Launch> {
  const { cluster, job, parallelism } = running;
  const known = inheritedLaunch(workspace, job.id, cluster, parallelism);
  if (!known) throw new Failure('it was not started from here; "flinkdeck adopt" records its jar and arguments');
  const launch = await modeOf({ settings: ifKnown(running.settings), launch: known }).completeLaunch(
    workspace,
    running,
    known,
    {},
  );
  await keepJar(launch.program, workspace);
  // A script, or a jar in an image or in the cluster's storage, needs no copy.
  const needsCopy = !scriptOf(launch.program) && !(launch.target && remoteJar(nameOf(launch.program)));
  if (needsCopy && !(await findJar(launch.program, workspace)))
    throw new Failure(`its jar ${nameOf(launch.program)} is not on this host; "flinkdeck adopt" takes a copy`);
  return launch;
}

/** Has the cluster that is to resume the job plan it, while it still runs. */
async function checkResume(
  workspace: Workspace,
  running: RunningJob,
  launch: Launch,
  target: Cluster,
  { format, force }: StopOptions,
) {
  const before = running.profile;
  const newJob = await planResumedJob(workspace, {
    launch,
    before,
    source: running,
    runningPlan: running.detail.plan,
    target,
  });
  if (newJob.misfit !== undefined && !force)
    throw new Overridable(newJob.misfit, 'Adopt the script that it was started with; --force stops it anyway.');
  requireRestorable(before, newJob, { format, claimMode: 'LEGACY', force });
  if (!force && newJob.plan)
    await requireStateToFit(
      running,
      graphChanges(before.vertices, newJob.expected.vertices).gone,
      'Adopt it with the settings that it was started with; --force stops it anyway.',
    );
  const claim = needsClaim(newJob.expected) ? ['It uses the changelog, so "resume" will need --claimMode.'] : [];
  return {
    warnings: [...notesOn(newJob, running.job.name, before), ...directoryWarning(workspace, running, launch), ...claim],
    slots: newJob.plan ? slotsFor(before.vertices, newJob.expected.vertices) : 0,
  };
}

export async function planSuspension(
  workspace: Workspace,
  row: ClusterJob,
  { target = row.cluster, ...options }: StopOptions & Pick<Intent, 'upgradeMode' | 'dryRun'> & { target?: Cluster },
): Promise<Suspension> {
  const { cluster, job } = row;
  let input: OperationInput | undefined;
  try {
    const resource = await resourceOfJob(row);
    if (resource) {
      if (target !== cluster)
        throw new Failure(`${titleOfResource(resource)} is the operator's, and is resumed only where it is.`);
      const proposal = await proposePatch(workspace, row, resource, { ...options, purpose: 'suspend', changes: {} });
      return {
        job,
        input: proposal.input,
        patch: proposal.patch,
        warnings: [...proposal.steps.slice(1), ...proposal.warnings],
        slots: 0,
      };
    }
    const running = await readRunningJob(cluster, job.id);
    await requireChangeable(workspace, running, options.force);
    const savepoint = await checkSavepoint(running, options);
    const { id, name } = job;
    const request = {
      kind: 'stop',
      purpose: 'suspend',
      job: { id, name },
      ...savepoint,
      before: running.profile,
    } as const;
    input = { cluster, request };
    const launch = await resumableLaunch(workspace, running);
    input = { cluster, request: { ...request, launch: newId() }, launch };
    return { job, input, ...(await checkResume(workspace, running, launch, target, { ...options, ...savepoint })) };
  } catch (error) {
    const failure = asFailure(error);
    // The state of a job that is certain not to come back is safest in the running job.
    if (failure instanceof Overridable) input = undefined;
    return { job, input: input ?? failure, obstacle: input && failure.message, warnings: [], slots: 0 };
  }
}

export async function slotShortage(target: Cluster, needed: number): Promise<string | undefined> {
  if (needed === 0) return undefined;
  const { freeSlots } = await readOverview(target.rest);
  return needed > freeSlots ? `The jobs need ${needed} slots, and ${target.name} has ${freeSlots} free.` : undefined;
}
