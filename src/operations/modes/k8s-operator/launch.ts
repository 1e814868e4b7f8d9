// Which launch a patch is to start.
import type { Resource } from '../../../clusters/kubernetes/resources';
import { referencesOf } from '../../../journal/references';
import { applyChanges } from '../../../launch/inheritance';
import type { Launch } from '../../../launch/launch';
import { launchOfSpec } from '../../../launch/resource-launch';
import { Failure } from '../../../text/failure';
import { leavingOut } from '../../../text/options';
import { refusal } from '../../../text/risk';
import type { Workspace } from '../../core';
import { restartingChanges, stableLaunchOf, withOperatorSettingsOf, withReferencesOf } from './spec';
import type { PatchIntent } from './state';

const RECENT_OPERATIONS = 5000;

/** The launch before the present one: what still runs, if the spec was refused or rolled back, and else from the journal. */
export function earlierLaunch(
  { journal, launches }: Workspace,
  resource: Resource,
): { launch: Launch; path?: string } | undefined {
  const present = launchOfSpec(resource.spec);
  const isOther = (launch: Launch | undefined): launch is Launch =>
    launch !== undefined &&
    restartingChanges({ ...launch, parallelism: present.parallelism }, withReferencesOf(launch, present)).length > 0;
  const change = journal
    .latest(RECENT_OPERATIONS)
    .findLast(
      ({ request, facts }) =>
        request.kind === 'patch' &&
        request.resource.uid === resource.uid &&
        facts.accepted &&
        isOther(launches.read(request.previous ?? '')),
    );
  const recorded = change && launches.read(referencesOf(change.request).previous ?? '');
  const stable = stableLaunchOf(resource);
  if (stable) return { launch: stable, path: resource.savepointPath };
  if (recorded)
    return {
      launch: { ...withOperatorSettingsOf(present, recorded), parallelism: present.parallelism },
      path: change.facts.path,
    };
  return undefined;
}

/** The ids of the launches that patches have given it, oldest first. */
function sentTo({ journal }: Workspace, { uid }: Resource): string[] {
  return journal
    .latest(RECENT_OPERATIONS)
    .flatMap(({ request, facts }) =>
      request.kind === 'patch' && request.resource.uid === uid && facts.accepted ? (request.launch ?? []) : [],
    );
}

/** For the record: with the references that earlier patches were given, in place of their values. */
export function asRecorded(workspace: Workspace, resource: Resource, launch: Launch): Launch {
  // The one before the last counts too, since a rollback goes back to it.
  const sent = sentTo(workspace, resource)
    .slice(-2)
    .map((id) => workspace.launches.read(id));
  const { fromFile = sent.at(-1)?.fromFile } = launch;
  return sent.reduce<Launch>((rest, each) => withReferencesOf(each, rest), {
    ...launch,
    ...(fromFile && { fromFile }),
  });
}

/** What the Kubernetes operator runs. After it has rolled a spec back, that is not the spec. */
export function launchOfResource(workspace: Workspace, resource: Resource): Launch {
  const stable = resource.lifecycle === 'ROLLED_BACK' ? stableLaunchOf(resource) : undefined;
  return asRecorded(workspace, resource, stable ?? launchOfSpec(resource.spec));
}

export function chooseLaunch(
  workspace: Workspace,
  resource: Resource,
  intent: PatchIntent,
): { launch: Launch; from: PatchIntent['from'] } {
  const earlier = intent.action === 'rollback' ? earlierLaunch(workspace, resource) : undefined;
  if (intent.action === 'rollback' && !earlier)
    throw new Failure('No earlier launch of it is recorded.', 'Upgrade it to the jar or image that you want.');
  const launch = applyChanges(earlier?.launch ?? launchOfSpec(resource.spec), intent.changes);
  if (intent.from !== 'old savepoint') return { launch, from: intent.from };
  if (earlier?.path === undefined)
    throw refusal('The earlier launch left no savepoint.', leavingOut({ from: intent.from }));
  return { launch, from: { path: earlier.path } };
}
