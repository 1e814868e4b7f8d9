// What an operation holds in its team while this process drives it.
import type { Cluster } from '../../clusters/cluster';
import type { Request } from '../../journal/entries';
import { referencesOf } from '../../journal/references';
import type { Holder, Lease } from '../../team/lease';
import type { Held, Team } from '../../team/team';
import { asFailure, Failure } from '../../text/failure';
import { SPELLING } from '../../text/options';
import { needsConsent, note, Refusal, type Risk, type RiskCode, risksAmong } from '../../text/risk';
import { needsTeam } from './lease-rules';
import { currentUser, thisProcess } from './ownership';
import { LeaseLost, Pause } from './pause';
import type { Workspace } from './workspace';

const DEFAULT_LEASE = 30_000;
const SHORTEST_LEASE = 3000;
/** How long the team store is waited for, by an operation that needs it and by one that does not. */
const [PATIENTLY, BRIEFLY] = [10_000, 3000];

/** Someone else is changing the job. */
export class Busy extends Failure {
  constructor(name: string, { user, owner, doing }: Holder) {
    super(
      `"${name}" is being changed already, by ${user} on ${owner.host}: ${doing}.`,
      '"flinkdeck wait" follows that.',
    );
  }
}

export interface Wanted {
  request: Request;
  /** The leases, and what they are for, in words. */
  keys: readonly string[];
  doing: string;
  accepted?: readonly RiskCode[];
  /** Another process began the operation. */
  isResumed?: boolean;
}

export class JobLock {
  /** Why the team could not be asked. */
  doubt?: string;
  private busy?: Risk;
  private readonly held = new Map<string, Held>();

  private constructor(
    private readonly team: Team,
    /** It goes on where its lease cannot be checked. */
    private readonly isLenient: boolean,
  ) {}

  /** Takes the leases, and then reads what the last holder did. Undefined for a cluster without a team. */
  static async take(
    workspace: Workspace,
    cluster: Cluster,
    { request, keys, doing, accepted = [], isResumed = false }: Wanted,
  ): Promise<JobLock | undefined> {
    const { teams, clusters, env } = workspace;
    const team = await teams.of(cluster);
    if (!team) return undefined;
    const lock = new JobLock(team, accepted.includes('unchecked-team') || teams.isOptional || !needsTeam(request));
    const deadline = Date.now() + (lock.isLenient || isResumed ? BRIEFLY : PATIENTLY);
    const left = (): number => Math.max(0, deadline - Date.now());
    const lasts = Math.max(SHORTEST_LEASE, clusters.config.lease ?? DEFAULT_LEASE);
    try {
      for (const key of keys) {
        const taken = await team.take(key, { user: currentUser(env), owner: thisProcess, doing, lasts }, left());
        if ('lease' in taken) lock.held.set(key, taken);
        // A job that does harm must be stoppable, whoever is at it.
        else if (isResumed || needsTeam(request)) throw new Busy(key, taken);
        else {
          const { message, next } = new Busy(key, taken);
          lock.busy = needsConsent('job-busy', message, next);
        }
      }
      if (!(await team.pull(left())) && team.trouble) throw team.trouble;
    } catch (error) {
      if (error instanceof Busy) throw await lock.release().then(() => error);
      lock.doubt = asFailure(error).message;
    }
    return lock;
  }

  get keys(): string[] {
    return [...this.held.keys()];
  }

  get isLost(): boolean {
    return this.leases.some(({ isLost }) => isLost);
  }

  /** Before an operation begins. What changes no launch goes on in an incident, and is only told. */
  risksOf(request: Request): Risk[] {
    const { doubt, team } = this;
    const disposes = referencesOf(request).path !== undefined || request.kind === 'clean';
    // A file that is skipped may be the one that says who needs the snapshot.
    const why = doubt ?? (disposes && team.hasSkipped ? team.warnings.join(' ') : undefined);
    if (why === undefined) return risksAmong(this.busy);
    const what = disposes ? 'needs that snapshot' : 'is changing or has changed this job';
    const unchecked = `Whether a colleague ${what} could not be checked. ${why}`;
    return risksAmong(
      this.busy,
      needsTeam(request)
        ? needsConsent('unchecked-team', unchecked, 'Ask your colleagues.')
        : note('unchecked-team', unchecked),
    );
  }

  /** For a process that may have been paused. A team store that is unreachable is no reason to stop looking. */
  async requireKept(): Promise<void> {
    await this.holds();
    if (this.isLost) throw new LeaseLost();
  }

  /** Before each step that changes a cluster. The team gets all that it would need to finish from here. */
  async requireHeld(): Promise<void> {
    const isShared = await this.team.publish(this.isLenient ? BRIEFLY : PATIENTLY);
    const holds = await this.holds();
    if (this.isLost) throw new LeaseLost();
    if (this.isLenient || (holds && isShared && this.doubt === undefined)) return;
    const why = this.doubt ?? this.team.unpublished?.message ?? 'Its lease cannot be renewed.';
    throw new Pause(
      `Whether a colleague has taken it over cannot be checked. ${why}`,
      `Continuing asks the team again; ${SPELLING.waitWithoutTeam} goes on without.`,
    );
  }

  /** Once an operation is in the journal. A step has been let through by `requireHeld` a moment ago. */
  async beforeSending(isStep: boolean): Promise<void> {
    const isShared = await this.team.publish(this.isLenient ? BRIEFLY : PATIENTLY);
    if (isShared && !isStep && !this.isLenient) await this.team.shareJars();
    await this.requireKept();
    if (isShared || isStep || this.isLenient) return;
    const why = this.team.unpublished?.message ?? '';
    throw new Refusal([needsConsent('unchecked-team', `The team cannot be told of it. ${why} Nothing was sent.`)]);
  }

  /** The outcome is published first, so that the next holder finds it. */
  async release(): Promise<void> {
    await this.team.publish();
    await Promise.all([...this.held.values()].map((each) => each.release()));
  }

  private get leases(): Lease[] {
    return [...this.held.values()].map(({ lease }) => lease);
  }

  private async holds(): Promise<boolean> {
    if (this.leases.every(({ isFresh }) => isFresh)) return true;
    const silence = new Promise<boolean[]>((resolve) => setTimeout(resolve, BRIEFLY, [false]).unref());
    return (await Promise.race([Promise.all(this.leases.map((lease) => lease.holds())), silence])).every(Boolean);
  }
}
