// The one way in for every start: no other may be under way for the same job, and no run of it may be live elsewhere.
// It is asked before a start is recorded, and again after, when the order of the record decides between two.
import { isDeepStrictEqual } from 'node:util';
import { type Cluster, isNear } from '../../clusters/cluster';
import { jobKey, type JobKey, sameJob, sameName } from '../../clusters/job-key';
import { findJob } from '../../flink/jobs';
import type { Request, RequestOf } from '../../journal/entries';
import type { JournalState } from '../../journal/journal-state';
import { asksForJob, authorOf, jobOf, kindOf, type Operation, startedOn, startsJob } from '../../journal/operation';
import { ancestorsOf } from '../../jobs/lineage';
import { referencesOf, startPathOf } from '../../journal/references';
import { jobIdIn, mayBeSameSnapshot } from '../../journal/snapshot-path';
import { SPELLING } from '../../text/options';
import { blocks, needsConsent, type Risk, risksAmong } from '../../text/risk';
import { orUnknown } from '../../text/unknown';
import { topOperationOf } from './colleagues';
import { isPlainRun, looksElsewhere, risksOfCopies, type Start } from './copies';
import { titleOf } from './describe';
import type { Workspace } from './workspace';
import { leadsTo } from '../../snapshots/same-place';

type Asked = Pick<Operation, 'cluster' | 'request'>;

const snapshotOf = ({ request }: Asked): string | undefined => startPathOf(request);

const isSamePath = (a: string | undefined, b: string | undefined): boolean =>
  a !== undefined && b !== undefined && mayBeSameSnapshot(a, b);

/** The runs that a start carries on: the one that it replaces, and the one that wrote its snapshot. */
function originsOf(journal: JournalState, start: Asked): { runs: JobKey[]; name?: string } {
  const path = snapshotOf(start) ?? '';
  const known = journal.snapshots.find(path);
  const { job, recovers } = referencesOf(start.request);
  const old = startsJob(start.request) ? job : recovers === undefined ? undefined : { ...job, id: recovers };
  const writer = jobKey(known?.clusters[0] ?? start.cluster, known?.jobId ?? jobIdIn(path));
  const runs = [jobKey(start.cluster, old?.id), writer].filter((run) => run !== undefined);
  return { runs, name: old?.name ?? known?.jobName };
}

/** But for the cluster id that each was given. */
function isSameDeployment(a: Request, b: Request): boolean {
  const words = ({ command, tag }: RequestOf<'deploy'>): string[] =>
    command.filter((word) => !(/^flink-/.test(tag) && word.endsWith(`=${tag}`)));
  return a.kind === 'deploy' && b.kind === 'deploy' && isDeepStrictEqual(words(a), words(b));
}

/** Two jobs may be forked from one savepoint, so a common ancestor counts only with a common name. */
function areOfOneJob(journal: JournalState, start: Start, other: Operation): boolean {
  const [own, theirs] = [originsOf(journal, start), originsOf(journal, other)];
  const { resumes, applies } = referencesOf(start.request);
  const isHere = isNear(start.cluster, other.cluster);
  const meet = (a: JobKey[], b: JobKey[]): boolean => a.some((run) => b.some((each) => sameJob(run, each)));
  const lineOf = (runs: JobKey[]): JobKey[] =>
    runs.flatMap((run) => [run, ...[...ancestorsOf(journal, run)].flatMap((each) => each.run ?? [])]);
  const started = journal.stepsOf(other.id).flatMap((step) => jobKey(startedOn(step), jobOf(step).id) ?? []);
  return (
    isSameDeployment(start.request, other.request) ||
    // A suspended resource has no job id to go by.
    ([start, other].some(({ request }) => request.kind === 'patch') && sameName(own.name, theirs.name)) ||
    isSamePath(snapshotOf(start), snapshotOf(other)) ||
    (isHere && (sameName(applies, jobOf(other).name) || sameName(own.name, referencesOf(other.request).applies))) ||
    (resumes !== undefined && resumes === referencesOf(other.request).resumes) ||
    meet(own.runs, [...theirs.runs, ...started]) ||
    (sameName(own.name, theirs.name) && meet(lineOf(own.runs), lineOf(theirs.runs)))
  );
}

/** While main() runs, Flink knows nothing of its job, and it goes on when the process that asked for it has died. */
async function mayStillArrive({ clusters }: Workspace, start: Operation): Promise<boolean> {
  const { request, facts, outcome, ofColleague } = start;
  // A colleague may have died before sharing that it was sent.
  const isSent = facts.sentAt !== undefined || ofColleague === true;
  if (!asksForJob(request) || !isSent || facts.rejection || facts.jobId !== undefined) return false;
  // A new cluster is accepted long before it has a job.
  if (request.kind !== 'submit') return !outcome;
  const look = async (): Promise<boolean> =>
    !(await findJob((await clusters.resolve(start.cluster)).rest, request.job.id));
  return !facts.accepted && (await orUnknown(look())) !== false;
}

/** Whether a clean-up could take what a start needs: the checkpoints that it removes, or those of a job that is ended meanwhile. */
function crosses({ request }: Asked, start: Asked): boolean {
  if (request.kind !== 'clean' || !(startsJob(start.request) || asksForJob(start.request))) return false;
  const { job, recovers = job?.id } = referencesOf(start.request);
  const from = snapshotOf(start);
  // A directory is named by the bare id, whichever cluster the job ran on.
  const isOfJob = (path: string, id: string | undefined): boolean => jobIdIn(path) === id;
  return request.removes.some(
    (path) => leadsTo(path)(from) || (from === undefined && isOfJob(path, recovers)) || start.request.kind === 'patch',
  );
}

export class Gate {
  private readonly journal: JournalState;
  private readonly cluster: Cluster;
  /** How many operations the record had when this was first asked. */
  private readonly seen: number;

  /** `isAtWork` says whether a process, this one or another, may yet carry an operation on. */
  constructor(
    private readonly workspace: Workspace,
    private readonly start: Start,
    private readonly isAtWork: (operation: Operation) => boolean,
  ) {
    workspace.journal.refresh();
    [this.journal, this.cluster] = [workspace.journal, start.cluster];
    this.seen = this.journal.count;
  }

  async risks(): Promise<Risk[]> {
    const underWay = this.journal.unsettled().filter((other) => other.request.kind !== 'clean' || this.isAtWork(other));
    return risksAmong(
      this.crossings(underWay),
      await this.rivalRisks(),
      await risksOfCopies(this.workspace, this.start),
    );
  }

  /** Of the unfinished starts of the same job. `ownId` is for an upgrade that is taken up again. */
  async rivalRisks(ownId?: string): Promise<Risk[]> {
    for (const rival of this.rivalsAmong(this.journal.unsettled(), ownId)) {
      if (this.holdsJob(rival)) return [this.riskOf(rival)];
      for (const start of [rival, ...this.journal.stepsOf(rival.id)])
        if (!this.hasIdOf(start) && (await mayStillArrive(this.workspace, start)))
          return [
            needsConsent(
              'second-copy',
              `${titleOf(rival)}, by ${authorOf(rival)} on ${rival.cluster.name}, is not finished, and the job that it asked for may still appear.`,
              rival.outcome
                ? `If you know that its main() has ended, ${SPELLING.abandon} gives it up.`
                : '"flinkdeck wait" finishes that.',
            ),
          ];
    }
    return [];
  }

  /** Once it is in the record under this id: what has got in before it since the first look. */
  overtakenBy(id: string): Risk[] {
    const { journal, start } = this;
    const index = journal.operation(id)?.index ?? Infinity;
    const isBefore = (other: Operation): boolean => other.index < index;
    const since = journal.operations(this.seen).filter(isBefore);
    const takenUp = journal.unsettled().filter((other) => isBefore(other) && !other.parent && this.holdsJob(other));
    const sent = since.filter(({ outcome, facts }) => outcome?.status !== 'failed' || facts.sentAt !== undefined);
    const [rival] = this.rivalsAmong([...sent.map((other) => topOperationOf(other, journal)), ...takenUp], id);
    const disposes = (a: Asked, b: Asked): boolean => isSamePath(referencesOf(a.request).path, snapshotOf(b));
    const user = since.find((other) => disposes(start, other));
    const disposal = since.find((other) => disposes(other, start));
    return risksAmong(
      rival && this.riskOf(rival),
      this.crossings(since),
      user && needsConsent('snapshot-in-use', `${authorOf(user)} has just begun to start a job from it.`),
      disposal && blocks('broken-snapshot', `${authorOf(disposal)} has just begun to dispose of its snapshot.`),
    );
  }

  /** The interrupted upgrades of the job that it replaces, whose place it takes. */
  superseded(id: string): Operation[] {
    const { request } = this.start;
    if (request.kind !== 'replace') return [];
    // A fork from the same savepoint is another job, and its upgrade still needs that savepoint.
    const isOfThisJob = ({ request: theirs, cluster }: Operation): boolean =>
      theirs.kind === 'replace' &&
      isNear(this.cluster, cluster) &&
      [theirs.job, theirs.successor].some(({ name }) => sameName(name, request.job.name));
    return this.rivalsAmong(this.journal.unsettled(), id).filter(
      (other) => isOfThisJob(other) && !this.isAtWork(other),
    );
  }

  private crossings(operations: readonly Operation[]): Risk[] {
    return operations.flatMap((other) => [
      ...(crosses(other, this.start)
        ? [
            blocks(
              'broken-snapshot',
              `${authorOf(other)} is removing checkpoints that it may need.`,
              'Try again when that has ended.',
            ),
          ]
        : []),
      ...(crosses(this.start, other)
        ? [
            blocks(
              'snapshot-in-use',
              `${titleOf(other)}, by ${authorOf(other)}, is not finished, and may need a checkpoint that would be removed.`,
              '"flinkdeck wait" follows that.',
            ),
          ]
        : []),
    ]);
  }

  private rivalsAmong(operations: readonly Operation[], ownId: string | undefined): Operation[] {
    const { start } = this;
    if (!startsJob(start.request) && !asksForJob(start.request)) return [];

    return operations.filter(
      (other) =>
        other.id !== ownId &&
        !other.parent &&
        (startsJob(other.request) || asksForJob(other.request)) &&
        // The Kubernetes operator puts its own changes in order.
        !(start.request.kind === 'patch' && other.request.kind === 'patch') &&
        (isNear(this.cluster, other.cluster) || looksElsewhere(start)) &&
        areOfOneJob(this.journal, start, other),
    );
  }

  /** Flink starts one job under an id, however many ask for it. */
  private hasIdOf({ request, cluster }: Operation): boolean {
    const own = this.start.request;
    return (
      own.kind === 'submit' &&
      request.kind === 'submit' &&
      sameJob({ cluster, job: request.job }, { cluster: this.cluster, job: own.job })
    );
  }

  /** A plain start is over once its job shows. An upgrade may yet roll back. */
  private holdsJob(rival: Operation): boolean {
    return (rival.request.kind === 'replace' || rival.facts.jobId === undefined) && this.isAtWork(rival);
  }

  private riskOf(rival: Operation): Risk {
    const name = originsOf(this.journal, rival).name ?? jobOf(rival).name ?? '';
    const message = `"${name}" is being changed already, by ${authorOf(rival)}: ${kindOf(rival)}.`;
    return (isPlainRun(this.start) ? needsConsent : blocks)('second-copy', message, '"flinkdeck wait" follows that.');
  }
}
