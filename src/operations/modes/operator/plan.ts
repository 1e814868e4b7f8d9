// The patch that a change of an operator's job takes. What is certain to fail or to lose state throws.
import type { ClusterJob } from '../../../clusters/cluster-job';
import { Namespace } from '../../../clusters/kubernetes/namespace';
import { type Resource, titleOfResource } from '../../../clusters/kubernetes/resources';
import { namespaceOf } from '../../../clusters/platform';
import { Forbidden } from '../../../flink/errors';
import { allTasksRun, jobWithId, listJobs, NO_TASKS } from '../../../flink/jobs';
import { newId } from '../../../host/ids';
import type { RequestOf } from '../../../journal/entries';
import { jarAtUri } from '../../../launch/flags';
import { differences } from '../../../launch/inheritance';
import { isSameProgram, type Launch, masked, nameOf } from '../../../launch/launch';
import { Failure } from '../../../text/failure';
import { ifKnown, orUnknown } from '../../../text/unknown';
import { findDuplicate, ownerOf, readRunningJob, sourcesBefore, sourceWarnings } from '../../checks';
import { Overridable, type Workspace } from '../../core';
import { DEFAULT_TIMEOUT, withRestoreOptions, wordsOf } from '../intent';
import type { Proposal } from '../proposal';
import { chooseLaunch } from './launch';
import { undoWarning } from './managers';
import { MayNotPatch } from './refusals';
import { launchOfSpec, merge, patchToLaunch, restartingChanges, rollsBack, type SpecPatch } from './spec';
import { type PatchIntent, starting, stopping } from './state';
import { planSuccessor, requireUsedParallelism } from './successor';

export type { PatchIntent };

/** As it is now. Undefined for a job that is not the operator's, or whose resource cannot be read. */
export async function resourceOfJob({ cluster, job, resource }: ClusterJob): Promise<Resource | undefined> {
  const { namespace } = cluster.platform ?? {};
  if (!namespace) return undefined;
  if (resource) return namespace.resource(resource);
  const owner = ifKnown(await ownerOf(cluster, job.id));
  return owner && 'resource' in owner ? owner.resource : undefined;
}

function requireUsableOptions(
  { directory, format, claimMode, noSavepoint, from, changes }: PatchIntent,
  resource: Resource,
): void {
  const unusable = {
    '--savepointPath': !from && directory,
    '--type': !from && format,
    '--claimMode': claimMode,
    '--no-savepoint': !from && noSavepoint,
  };
  const [flag] = Object.entries(unusable).find(([, isGiven]) => isGiven) ?? [];
  if (flag)
    throw new Failure(
      `The operator saves and restores by its own settings, so ${flag} cannot be used.`,
      'Leave it out.',
    );
  if (changes.program && !jarAtUri(nameOf(changes.program)))
    throw new Failure(
      'The operator cannot read a jar on this host.',
      'Give its URI: local:///… for one in the image, or https://… or the like.',
    );
  if (changes.image !== undefined && resource.kind !== 'FlinkDeployment')
    throw new Failure('A FlinkSessionJob has no image of its own.', 'Leave out --image.');
}

/** The operator acts only on a spec that differs from the one that it has deployed. */
function patchToStart(
  { spec, deployed, lifecycle }: Resource,
  launch: Launch,
  { allowNonRestoredState }: PatchIntent,
  hasPath: boolean,
): SpecPatch {
  const differs = [deployed ?? spec, spec].every((each) => restartingChanges(launchOfSpec(each), launch).length > 0);
  const isEnough = hasPath || !spec.wantsToRun || (differs && lifecycle !== 'ROLLED_BACK');
  return merge(
    spec.wantsToRun ? {} : { job: { state: 'running' } },
    allowNonRestoredState ? { job: { allowNonRestoredState: true } } : {},
    isEnough ? {} : { restartNonce: spec.restartNonce + 1 },
  );
}

/** Kubernetes checks the right and the schema, and keeps nothing. */
async function rehearse(namespace: Namespace, resource: Resource, spec: SpecPatch, dryRun = false): Promise<string[]> {
  try {
    await namespace.patch(resource, { spec }, true);
    return [];
  } catch (error) {
    if (!(error instanceof Forbidden)) throw error;
    const refusal = new MayNotPatch(resource, namespace.name);
    if (dryRun) return [refusal.message];
    throw refusal;
  }
}

function standingWarnings(resource: Resource, { purpose, allowNonRestoredState }: PatchIntent): (string | undefined)[] {
  const { spec, stable, lifecycle } = resource;
  const pending = stable && purpose !== 'rollback' ? restartingChanges(launchOfSpec(stable), launchOfSpec(spec)) : [];
  return [
    undoWarning(resource),
    pending.length > 0
      ? `Its spec holds a change that has not run yet, and this keeps it: ${pending.join('; ')}.`
      : undefined,
    lifecycle === 'UPGRADING' || lifecycle === 'ROLLING_BACK'
      ? `The operator has not finished its last change: it is ${lifecycle}.`
      : undefined,
    allowNonRestoredState ? 'allowNonRestoredState stays in the spec, for later upgrades too.' : undefined,
  ];
}

export async function proposePatch(
  workspace: Workspace,
  given: ClusterJob,
  resource: Resource,
  asked: PatchIntent,
): Promise<Proposal> {
  const { cluster } = given;
  const { purpose, dryRun, timeout = DEFAULT_TIMEOUT } = asked;
  const namespace = namespaceOf(cluster);
  const listed = ifKnown(await orUnknown(listJobs(cluster.rest))) ?? [];
  const job = jobWithId(listed, resource.job.id) ?? { ...given.job, tasks: NO_TASKS, isStandIn: true };
  const row = { cluster, job };
  requireUsableOptions(asked, resource);
  if (purpose === 'resume' && resource.spec.wantsToRun)
    throw new Failure(`${titleOfResource(resource)} is not suspended.`);

  const stops = purpose === 'stop' || purpose === 'drain' || purpose === 'suspend';
  const intent = withRestoreOptions(asked);
  const previous = launchOfSpec(resource.spec);
  const { launch: chosen, from } = chooseLaunch(workspace, resource, intent);
  const launch = await workspace.secrets.fill(chosen, cluster);
  const state = stops ? stopping(row, resource, intent) : await starting(workspace, row, resource, { ...intent, from });
  requireUsedParallelism(resource, launch);
  const running = allTasksRun(job) ? await readRunningJob(cluster, job.id) : undefined;
  const successor =
    running && !stops
      ? planSuccessor(running, resource, launch, {
          ...state,
          force: intent.force,
          version: await cluster.rest.version(),
        })
      : undefined;
  const start = stops ? {} : patchToStart(resource, launch, intent, state.state === 'path');
  const [spec = {}, shown] = [launch, masked(launch)].map((values) =>
    merge(patchToLaunch(resource.spec, launch, values), state.spec, start),
  );

  // It was stopped over REST and submitted by hand, say.
  const others = listed.map((each) => ({ cluster, job: each }));
  const managed = (await namespace.resources(resource.clusterId)).found.map((each) => ({ cluster, job: each.job }));
  const copy =
    stops || resource.kind === 'FlinkDeployment'
      ? undefined
      : findDuplicate(others, { names: [job.name], except: managed })?.job;
  if (copy && !intent.force)
    throw new Overridable(
      `Another job named "${copy.name}" is ${copy.state} (${copy.id}), so two copies would run.`,
      'End it first. If it is another program, add --force.',
    );
  const unrehearsed = await rehearse(namespace, resource, spec, dryRun);
  const sources = stops ? [] : await sourcesBefore(row, { previous, launch });

  const { kind, name, uid, generation } = resource;
  const request: RequestOf<'patch'> = {
    kind: 'patch',
    purpose,
    job: { id: job.id, name: job.name },
    resource: { kind, name, uid, generation },
    spec: JSON.stringify(shown),
    afterwards: state.afterwards && JSON.stringify(state.afterwards.spec),
    state: state.state,
    from: state.from,
    savesFirst: state.savesFirst,
    earlierPath: resource.savepointPath,
    launch: newId(),
    previous: newId(),
    before: running?.profile,
    expected: successor?.expected,
    sources,
    timeout,
    words: [...(purpose === 'drain' ? ['--drain'] : []), ...wordsOf(asked, name)],
  };
  const goesBack = rollsBack(resource, launch) && state.state !== 'path';
  const standing = [...standingWarnings(resource, intent), ...(successor?.warnings ?? [])].filter(
    (warning) => warning !== undefined,
  );
  const isOtherProgram = !isSameProgram(previous, launch) && state.state !== 'none';
  return {
    input: { cluster, request, spec, launch, previous },
    patch: JSON.stringify({ spec: shown }),
    changes: [...differences(previous, launch), ...(successor?.changes ?? [])],
    state: isOtherProgram ? ['not checked: whether the new program takes the state'] : [],
    kept: [],
    steps: [
      ...(state.savesFirst ? ['take a savepoint, which the new job does not get'] : []),
      `patch ${titleOfResource(resource)}`,
      state.effect,
      ...(stops ? [] : [`verify it; if it fails, ${goesBack ? 'the operator may roll it back' : 'leave it as it is'}`]),
      ...(state.afterwards ? [state.afterwards.step] : []),
    ],
    warnings: [
      ...standing,
      ...state.warnings,
      ...unrehearsed,
      ...sourceWarnings(sources, () => state.state !== 'none'),
    ],
    asks: standing.length > 0,
  };
}
