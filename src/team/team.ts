// One team, as this process deals with it. Nothing here waits long for a team store that is slow or unreachable.

import { writableStorage } from '../storage/find';
import { within } from '../storage/timeout';
import { asFailure, Failure } from '../text/failure';
import { age } from '../text/quantities';
import { remembered } from '../text/remembered';
import { orUnknown, Unknown } from '../text/unknown';
import { type Claimant, type Holder, holderOf, Lease } from './lease';
import { TeamStore } from './team-store';
import { readProgress } from './progress';
import { type Member, TeamRecord } from './record';
import { fetchJar } from './shared-jars';

/** How long a read, or an action in an incident, waits for the team store. */
export const BRIEFLY = 3000;
/** After a failure, only what cannot do without the place asks it again so soon. */
const REST = 10_000;
const BYTES_A_MILLISECOND = 1000;

/** One after the other. Those that come while one is waiting share it. */
function queued(work: () => Promise<void>): () => Promise<void> {
  let [running, waiting]: [Promise<unknown>, Promise<void>?] = [Promise.resolve()];
  return () =>
    (waiting ??= running.then(() => {
      waiting = undefined;
      const done = work();
      running = done.catch(() => undefined);
      return done;
    }));
}

export interface Held {
  lease: Lease;
  release(): Promise<void>;
}

export class Team {
  /** Why the team store cannot be read, and why it cannot be written, while that lasts. */
  trouble?: Failure;
  unpublished?: Failure;
  private failedAt = 0;
  private readAt?: number;
  private grace = 0;
  private opening?: Promise<{ teamStore: TeamStore; record: TeamRecord }>;
  private record?: TeamRecord;
  private readonly held = new Map<string, { taking: Promise<Lease | Holder>; users: number }>();

  private readonly pulling = queued(async () => {
    const { record } = await this.open();
    await record.pull((bytes) => (this.grace += bytes / BYTES_A_MILLISECOND));
    [this.readAt, this.trouble] = [Date.now(), undefined];
  });
  private readonly publishing = queued(async () => (await this.open()).record.publish());
  private readonly sharing = queued(async () => (await this.open()).record.shareJars());
  private readonly compacting = queued(async () => (await this.open()).record.compact());

  constructor(
    readonly location: string,
    private readonly member: Member,
  ) {}

  /** What a user should know of the record as it stands. */
  get warnings(): string[] {
    return [...this.troubles.values()];
  }

  /** The same, each under a key that stays while its words change with the time. */
  get troubles(): Map<string, string> {
    const { trouble, unpublished, location } = this;
    const seenAt = this.readAt ?? readProgress(this.member.progressFile)?.seenAt;
    const seen = seenAt === undefined ? 'has never been read' : `is as it was ${age(Date.now() - seenAt)} ago`;
    const said = ({ message, next }: Failure): string => [message, next].filter(Boolean).join(' ');
    const found = new Map<string, string>();
    if (trouble) found.set(said(trouble), `The team's record ${seen}. ${said(trouble)}`);
    else if (unpublished)
      found.set(said(unpublished), `The team does not have this user's latest entries yet. ${said(unpublished)}`);
    for (const [name, why] of this.record?.skipped ?? [])
      found.set(name, `${location}/log/${name} is skipped: ${why}.`);
    return found;
  }

  get hasSkipped(): boolean {
    return Boolean(this.record?.skipped.size);
  }

  /** Reads what colleagues have published. It is false when that failed, and `trouble` says why. */
  async pull(patience = BRIEFLY): Promise<boolean> {
    if (patience <= BRIEFLY && this.isResting) return false;
    this.grace = 0;
    const pulled = this.pulling();
    // A first read of a long record gets the time that its size needs.
    const result = await orUnknown(
      this.inTime(patience, pulled)
        .catch((error: unknown) => {
          if (this.grace < 100) throw error;
          return this.inTime(this.grace, pulled);
        })
        .catch((error: unknown) => this.fail(error)),
    );
    return !(result instanceof Unknown);
  }

  /** What cannot be published now stays in the journal, and goes with the next. */
  async publish(patience = BRIEFLY): Promise<boolean> {
    if (patience <= BRIEFLY && this.isResting) return false;
    try {
      await this.whileItAdvances(patience, this.publishing());
      this.unpublished = undefined;
    } catch (error) {
      [this.unpublished, this.failedAt] = [asFailure(error), Date.now()];
    }
    return this.unpublished === undefined;
  }

  async shareJars(): Promise<void> {
    if (await this.publish()) await this.sharing().catch((error: unknown) => (this.unpublished = asFailure(error)));
  }

  /** What is left to do when a command ends, and now and then in the console. */
  async tidy(): Promise<void> {
    await this.shareJars();
    if (!this.isResting) await this.inTime(BRIEFLY, this.compacting()).catch(() => undefined);
  }

  async fetchJar(sha256: string, file: string): Promise<void> {
    if (!this.trouble) await fetchJar((await this.open()).teamStore, sha256, file);
  }

  /** Throws why the team store cannot be written. */
  async probe(): Promise<void> {
    await this.inTime(BRIEFLY, (await this.open()).teamStore.now());
  }

  isHeldHere(key: string): boolean {
    return this.held.has(key);
  }

  holderOf(key: string): Promise<Holder | undefined | Unknown> {
    if (this.isResting) return Promise.resolve(new Unknown(this.trouble?.message ?? ''));
    return orUnknown(
      this.inTime(
        BRIEFLY,
        this.open().then(({ teamStore }) => holderOf(teamStore, key)),
      ),
    );
  }

  /** Or who has it. The operations of one process share a lease. It throws when the team store does not answer in time. */
  async take(key: string, claimant: Claimant, patience: number): Promise<Held | Holder> {
    if (patience <= BRIEFLY && this.isResting) throw this.trouble ?? this.unpublished ?? this.silence(patience);
    const entry = remembered(this.held, key, () => ({
      taking: this.open().then(({ teamStore }) => Lease.take(teamStore, key, claimant)),
      users: 0,
    }));
    entry.users++;
    const release = async (): Promise<void> => {
      if (--entry.users > 0) return;
      this.held.delete(key);
      const released = entry.taking.then((taken) => (taken instanceof Lease ? taken.release() : undefined));
      await this.inTime(this.isResting ? 0 : BRIEFLY, released).catch(() => undefined);
    };
    const taken = await this.inTime(patience, entry.taking).catch((error: unknown) => {
      void release();
      return this.fail(error);
    });
    if (taken instanceof Lease) return { lease: taken, release };
    await release();
    return taken;
  }

  private get isResting(): boolean {
    return (this.trouble ?? this.unpublished) !== undefined && Date.now() - this.failedAt < REST;
  }

  private fail(error: unknown): never {
    [this.trouble, this.failedAt] = [asFailure(error), Date.now()];
    throw this.trouble;
  }

  private silence(limit: number): Failure {
    return new Failure(`${this.location} has not answered in ${age(limit)}.`, 'Check that this host reaches it.');
  }

  /** A long journal is published in parts, and each gets the time anew. */
  private whileItAdvances(limit: number, publishing: Promise<void>): Promise<void> {
    const before = this.record?.written ?? 0;
    return this.inTime(limit, publishing).catch((error: unknown) => {
      if ((this.record?.written ?? 0) === before) throw error;
      return this.whileItAdvances(limit, publishing);
    });
  }

  private inTime<T>(limit: number, work: Promise<T>): Promise<T> {
    return within(limit, work, () => this.silence(limit));
  }

  private open(): Promise<{ teamStore: TeamStore; record: TeamRecord }> {
    const open = async (): Promise<{ teamStore: TeamStore; record: TeamRecord }> => {
      const { location, member } = this;
      const { clusters } = member.store;
      const storage = await writableStorage(location, clusters.storageAccess(member.root));
      if (!storage)
        throw new Failure(`${location} cannot hold a team's record.`, 'Give a directory, or a location in S3 or HDFS.');
      const teamStore = new TeamStore(location, storage);
      const id = await teamStore.open(readProgress(member.progressFile) && member.progressFile);
      return { teamStore, record: (this.record = new TeamRecord(teamStore, id, member)) };
    };
    return (this.opening ??= open().catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    }));
  }
}
