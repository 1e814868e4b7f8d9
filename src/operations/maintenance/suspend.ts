// A suspend is a stop that remembers how to bring its job back.
import type { Cluster } from '../../clusters/cluster';
import { readOverview } from '../../flink/cluster';
import type { Job } from '../../flink/jobs';
import { newId } from '../../host/ids';
import { inheritedLaunch } from '../../launch/inheritance';
import { findJar, keepJar } from '../../launch/jar-store';
import { type Launch, nameOf } from '../../launch/launch';
import { asFailure, Failure } from '../../text/failure';
import {
  checkSavepoint,
  directoryWarning,
  graphChanges,
  readRunningJob,
  requireChangeable,
  requireStateToFit,
  type RunningJob,
  slotsFor,
  type StopOptions,
} from '../checks';
import { type OperationInput, Overridable, type Workspace } from '../core';
import { modeOf } from '../modes';
import { needsClaim, requireRestorable } from '../upgrade';
import { notesOn, planResumedJob } from './resume';

export interface Suspension {
  job: Job;
  /** Or why the job is left running: it cannot take that savepoint. */
  input: OperationInput | Failure;
  /** Why `resume` could not bring it back. */
  obstacle?: string;
  warnings: string[];
  slots: number;
}

async function resumableLaunch(workspace: Workspace, { cluster, job, parallelism }: RunningJob): Promise<Launch> {
  const launch = inheritedLaunch(workspace, job.id, cluster, parallelism);
  if (!launch) throw new Failure('it was not started from here; "flinkdeck adopt" records its jar and arguments');
  const refusal = modeOf({ launch }).unsupported('resume', cluster);
  if (refusal) throw refusal;
  await keepJar(launch.program, workspace);
  if (!(await findJar(launch.program, workspace)))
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
  const newJob = await planResumedJob(workspace, { launch, before, source: running, target });
  requireRestorable(before, newJob, { format, claimMode: 'LEGACY', force });
  if (!force)
    await requireStateToFit(
      running,
      graphChanges(before.vertices, newJob.expected.vertices).gone,
      'Adopt it with the settings that it was started with; --force stops it anyway.',
    );
  const claim = needsClaim(newJob.expected) ? ['It uses the changelog, so "resume" will need --claimMode.'] : [];
  return {
    warnings: [...notesOn(newJob, running.job.name, before), ...directoryWarning(workspace, running, launch), ...claim],
    slots: slotsFor(before.vertices, newJob.expected.vertices),
  };
}

export async function planSuspension(
  workspace: Workspace,
  cluster: Cluster,
  job: Job,
  { target = cluster, ...options }: StopOptions & { target?: Cluster },
): Promise<Suspension> {
  let input: OperationInput | undefined;
  try {
    const running = await readRunningJob(cluster, job.id);
    await requireChangeable(cluster, options.force);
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
  const { freeSlots } = await readOverview(target.rest);
  return needed > freeSlots ? `The jobs need ${needed} slots, and ${target.name} has ${freeSlots} free.` : undefined;
}
