// What the team's record says of operations that are driven elsewhere.
import type { Cluster } from '../../clusters/cluster';
import { commandOf } from '../../jobs/commands';
import type { JournalState } from '../../journal/journal-state';
import { kindOf, type Operation, sameOwner } from '../../journal/operation';
import { startsKnownJob } from '../../journal/references';
import { Unknown } from '../../text/unknown';
import { Busy, JobLock } from './job-lock';
import type { OperationInput } from './input';
import { leaseKeysOf } from './lease-rules';
import { hasLiveOwner, sameProcess, thisProcess } from './ownership';
import type { Workspace } from './workspace';

/** By operation: whether its lease was live at the last look. */
const leases = new WeakMap<Workspace, Map<string, boolean>>();

/** The upgrade that it is a step of, or else itself. */
export function topOperationOf(operation: Operation, journal: JournalState): Operation {
  return (operation.parent && journal.operation(operation.parent.id)) ?? operation;
}

/** Whether another process is at work on it. In a team its lease tells, since a process may be alive and stand still. */
export function isDrivenElsewhere(workspace: Workspace, operation: Operation): boolean {
  const { teams, journal } = workspace;
  const whole = topOperationOf(operation, journal);
  const { leases: keys = [] } = whole.facts;
  const team = keys.length > 0 && !whole.outcome ? teams.known(whole.cluster) : undefined;
  if (!team || operation.outcome) return hasLiveOwner(operation);
  if (keys.some((key) => team.isHeldHere(key))) return false;
  return leases.get(workspace)?.get(whole.id) ?? hasLiveOwner(whole);
}

/** Reads the teams of these clusters, and the leases of what is under way. It never fails: each team keeps its trouble. */
export async function refreshTeams(workspace: Workspace, clusters: readonly Cluster[] = []): Promise<void> {
  const { teams, journal } = workspace;
  await Promise.all(clusters.map((cluster) => teams.of(cluster)));
  if (teams.all.length === 0) return;
  await Promise.all(teams.all.flatMap((team) => [team.pull(), team.publish()]));
  const live = new Map<string, boolean>();
  for (const operation of journal.unsettled()) {
    const key = operation.outcome ? undefined : operation.facts.leases?.[0];
    const team = teams.known(operation.cluster);
    if (key === undefined || !team || sameProcess(operation)) continue;
    const holder = await team.holderOf(key);
    if (!(holder instanceof Unknown))
      live.set(operation.id, holder !== undefined && !sameOwner(holder.owner, thisProcess));
  }
  leases.set(workspace, live);
}

/** For a plan, which would otherwise describe a job in the middle of a colleague's change. */
export async function requireFree({ teams }: Workspace, cluster: Cluster, name: string): Promise<void> {
  const team = await teams.of(cluster);
  const holder = team?.isHeldHere(name) ? undefined : await team?.holderOf(name);
  if (holder && !(holder instanceof Unknown)) throw new Busy(name, holder);
  await team?.pull();
}

/** Without the team store, only what is left by a dead process of this user's is taken up. */
export async function lockToResume(
  workspace: Workspace,
  cluster: Cluster,
  whole: Operation,
): Promise<JobLock | undefined | 'busy'> {
  const { request, facts } = whole;
  const keys = facts.leases ?? leaseKeysOf(request, workspace.journal);
  const lock = await JobLock.take(workspace, cluster, {
    request,
    keys,
    doing: `finishing the ${kindOf(whole)}`,
    isResumed: true,
  }).catch((error: unknown) => {
    if (error instanceof Busy) return 'busy' as const;
    throw error;
  });
  if (lock === 'busy' || lock?.doubt === undefined || !whole.ofColleague || workspace.teams.isOptional) return lock;
  await lock.release();
  return 'busy';
}

export function lockToBegin(
  workspace: Workspace,
  { cluster, request, accepted }: OperationInput,
): Promise<JobLock | undefined> {
  const [doing] = startsKnownJob(request) ? [kindOf({ request })] : commandOf(request);
  return JobLock.take(workspace, cluster, {
    request,
    keys: leaseKeysOf(request, workspace.journal),
    doing,
    accepted,
  });
}
