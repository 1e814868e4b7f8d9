import type { Cluster, ClusterRef } from '../clusters/cluster';
import { type Checkpoints, readTrustedCheckpoints } from '../flink/checkpoints';
import { tryClusterSettings } from '../flink/cluster';
import { Gone } from '../flink/http/errors';
import { supports } from '../flink/features';
import { takesJars } from '../flink/jars';
import { hasEnded, type Job, listJobs } from '../flink/jobs';
import { Journal } from '../journal/journal';
import type { SeenJob } from '../journal/last-seen';
import { isSecondHand, type RecordedSnapshot } from '../journal/recorded-snapshots';
import type { JournalState } from '../journal/journal-state';
import { jobOf, kindOf, type Operation, startsJob } from '../journal/operation';
import { referencesOf, restoreOf } from '../journal/references';
import { jobPrefixIn, snapshotKey } from '../journal/snapshot-path';
import { isFullPath } from '../storage/location';
import { asFailure, Failure } from '../text/failure';
import { remembered } from '../text/remembered';
import { needsConsent, type Risk, risksAmong } from '../text/risk';
import { ifKnown, orUnknown, Unknown } from '../text/unknown';
import { BorrowedFiles } from './borrowed-files';
import { StorageChecker } from './checker';
import type { ClusterView } from './directories';
import { k8sOperatorObjection } from './k8s-operator-snapshots';
import { lostOn } from './lost-jobs';
import { fallbacksOf, stateOfLost } from './lost-state';
import { riskToOtherFiles } from './own-files';
import { leadsTo, realNameOf, spellingsOf } from './same-place';
import type { SnapshotSources } from './sources';
import { openSnapshot, type StoredSnapshot } from './stored';

interface Use {
  path: string;
  reason: string;
}

interface Reading {
  uses: Use[];
  /** Why there may be more. */
  unread?: Unknown;
  view: ClusterView;
  lost: SeenJob[];
}

function usesOf(job: Job, checkpoints: Checkpoints | null, version: string, launcher: Operation | undefined): Use[] {
  const { restored, completed, savepoint } = checkpoints ?? {};
  const asked = restoreOf(launcher);
  const isNewest = (id: number): boolean => completed === undefined || completed.id <= id;
  const uses: [path: string | undefined, holds: boolean, how: string][] = [
    [restored?.path, restored?.isSavepoint === false, 'has claimed it'],
    [asked?.path, asked?.claimMode === 'CLAIM' || asked?.claimMode === 'LEGACY', 'has claimed it'],
    [restored?.path, isNewest(restored?.id ?? 0), 'was restored from it and has completed no checkpoint since'],
    [asked?.path, restored === undefined && completed === undefined, 'is being restored from it'],
    [completed?.path, true, 'would fail over to it'],
    [
      savepoint?.path,
      isNewest(savepoint?.id ?? 0) && (savepoint?.kind === 'stop' || !supports(version, 'savepointsSkipFailover')),
      'would fail over to it',
    ],
  ];
  return uses.flatMap(([path, holds, how]) => (path && holds ? { path, reason: `job "${job.name}" ${how}` } : []));
}

async function readUses(cluster: Cluster, journal: Journal): Promise<Reading> {
  const { rest, name } = cluster;
  const [version, jobs, settings] = await Promise.all([rest.version(), listJobs(rest), tryClusterSettings(rest)]);
  const live = jobs.filter((job) => !hasEnded(job));
  const uses: Use[] = [];
  let unread: Unknown | undefined;
  for (const job of live) {
    const checkpoints = await readTrustedCheckpoints(rest, job);
    if (checkpoints instanceof Unknown) unread ??= checkpoints;
    uses.push(...usesOf(job, ifKnown(checkpoints) ?? null, version, journal.launcherOf(job.id, cluster)));
  }
  if (live.length > 0) {
    // A session cluster is not deployed from a snapshot, so its settings are not needed.
    if (settings instanceof Unknown && !(await takesJars(rest))) unread ??= settings;
    const path = ifKnown(settings)?.restorePath;
    if (path) uses.push({ path, reason: 'the cluster was deployed from it' });
  }
  const view = { cluster, settings: ifKnown(settings), jobs };
  const lost = await lostOn(journal, cluster, jobs);
  return { uses: uses.map((use) => ({ ...use, reason: `on ${name}, ${use.reason}` })), unread, view, lost };
}

/** Flink has a savepoint before the operation that asked for it has its path, and for longer if that one's host has died. */
function mayHaveTaken(operation: Operation, path: string, journal: JournalState): boolean {
  const { request, id } = operation;
  const { job } = referencesOf(request);
  if (!job || !(startsJob(request) || kindOf(operation) === 'suspend')) return false;
  if ([operation, ...journal.stepsOf(id)].some(({ facts }) => facts.path !== undefined)) return false;
  const isOfAnother = journal.snapshots.alike(path).some((known) => !isSecondHand(known) && known.origin !== 'found');
  return !isOfAnother && jobPrefixIn(realNameOf(path)) === job.id.slice(0, 6);
}

/** Why an operation in the record needs it. */
function needInRecord(journal: JournalState, path: string): string | undefined {
  const isSame = leadsTo(path);
  const pending = journal.unsettled().find((operation) => isSame(restoreOf(operation)?.path));
  if (pending) return `operation ${pending.id} may be starting a job from it`;
  const isIt = ({ facts, request }: Operation): boolean => [facts.path, referencesOf(request).from].some(isSame);
  const titleOf = (operation: Operation): string => `the ${kindOf(operation)} of "${jobOf(operation).name ?? ''}"`;
  const upgrades = journal.unsettled().filter(({ request }) => startsJob(request));
  const upgrading = upgrades.find((upgrade) => [upgrade, ...journal.stepsOf(upgrade.id)].some(isIt));
  if (upgrading) return `it is the way back for ${titleOf(upgrading)}, which is not finished`;
  const stopping = journal.unsettled().find((operation) => mayHaveTaken(operation, path, journal));
  if (stopping) return `it may be the way back for ${titleOf(stopping)}, which has not recorded its savepoint yet`;
  const suspended = journal.suspended().find(isIt);
  return suspended && `it is the way back for "${jobOf(suspended).name ?? ''}", which is suspended`;
}

function canonicalSavepointsIn(journal: JournalState): Set<string> {
  const paths = journal.operations().flatMap(({ request, facts }) => {
    const { format } =
      (request.kind === 'cancel'
        ? request.savepoint
        : 'directory' in request || 'format' in request
          ? request
          : undefined) ?? {};
    return format === 'canonical' && request.kind !== 'replace' && facts.path !== undefined
      ? snapshotKey(facts.path)
      : [];
  });
  return new Set(paths);
}

function asRisk(use: string | Unknown): Risk {
  return use instanceof Unknown
    ? needsConsent('unchecked-use', use.reason, 'Try again where that can be read.')
    : needsConsent('snapshot-in-use', `It is in use: ${use}.`, 'Dispose of it once nothing needs it.');
}

/** Says why a snapshot must be kept. Each cluster is read once, so make a new one for each decision. */
export class UseInspector {
  readonly checker: StorageChecker;
  private readonly readings = new Map<string, Promise<Reading>>();
  private readonly borrowed: BorrowedFiles;
  private canonical?: Set<string>;

  constructor(private readonly sources: SnapshotSources) {
    this.checker = new StorageChecker(sources);
    this.borrowed = new BorrowedFiles(this.checker);
  }

  /** Of disposing of it. There are none only if all that could need it was read, and nothing does. */
  async risks(path: string, here: Cluster): Promise<Risk[]> {
    const { journal } = this.sources;
    const recorded = spellingsOf(journal.snapshots, path);
    const uses: (string | undefined | Unknown)[] = [needInRecord(journal, path)];
    const tied = recorded.flatMap(({ clusters }) => clusters).filter(({ url }) => !here.urls.includes(url));
    uses.push(await this.useOn(here, path, Promise.resolve(here)));
    for (const ref of tied) uses.push(await this.useOn(ref, path, this.sources.clusters.resolve(ref)));

    const checked = await this.checker.examine(path, here);
    const opened =
      checked instanceof Unknown && isFullPath(path)
        ? await orUnknown(openSnapshot(path, this.checker.storageOf(here)))
        : undefined;
    const stored = ifKnown(checked)?.stored ?? ifKnown(opened);
    const borrower = stored
      ? await this.borrowed.borrowerOf(stored, here)
      : checked instanceof Unknown
        ? checked
        : undefined;
    if (typeof borrower === 'string') uses.push(`a kept checkpoint needs its files: ${borrower}`);
    else if (borrower && !this.lendsNoFiles(recorded, stored))
      uses.push(new Unknown(`Whether a kept checkpoint needs its files could not be checked. ${borrower.reason}`));

    return risksAmong(
      riskToOtherFiles(path, stored),
      uses.flatMap((use) => (use === undefined ? [] : asRisk(use))),
      journal.gaps.map((gap) =>
        needsConsent('damaged-record', `Whether a suspended job needs it is not known. ${gap}`),
      ),
    );
  }

  /** Why a job, a deployment or an operation would start from it, on any of these clusters. */
  async userOf(path: string, clusters: readonly Cluster[]): Promise<string | undefined | Unknown> {
    let use: string | undefined | Unknown = needInRecord(this.sources.journal, path);
    for (const cluster of clusters) use ??= await this.useOn(cluster, path, Promise.resolve(cluster));
    return use;
  }

  /** The checkpoints of a job go on using the files of a savepoint only if that is native, or the job has claimed it. */
  private lendsNoFiles(recorded: readonly RecordedSnapshot[], stored: StoredSnapshot | undefined): boolean {
    if (recorded.some(({ status }) => status === 'claimed')) return false;
    if (stored?.metadata.format) return stored.metadata.format === 'canonical';
    const canonical = (this.canonical ??= canonicalSavepointsIn(this.sources.journal));
    return recorded.some(({ path }) => canonical.has(snapshotKey(path)));
  }

  private async needOfLost({ lost, view }: Reading, path: string): Promise<string | undefined> {
    const isSame = leadsTo(path);
    for (const seen of lost) {
      const isIts = path.includes(seen.job.id) || fallbacksOf(this.sources, seen).some((each) => isSame(each.path));
      if (isIts && isSame((await stateOfLost(this.checker, view, seen)).newest?.path))
        return `it is the newest state of "${seen.job.name}", which ${view.cluster.name} has lost`;
    }
    return undefined;
  }

  private async useOn(ref: ClusterRef, path: string, finding: Promise<Cluster>): Promise<string | undefined | Unknown> {
    const isSame = leadsTo(path);
    let byOperator: string | undefined | Unknown;
    try {
      const cluster = await finding;
      byOperator = cluster.platform?.namespace && (await k8sOperatorObjection(cluster.platform.namespace, isSame));
      if (typeof byOperator === 'string' || cluster.kind === 'platform') return byOperator;
      const reading = await remembered(this.readings, ref.url, () => readUses(cluster, this.sources.journal));
      const use = reading.uses.find((each) => isSame(each.path))?.reason ?? (await this.needOfLost(reading, path));
      if (use === undefined && reading.unread) throw new Failure(reading.unread.reason);
      return use ?? byOperator;
    } catch (error) {
      if (error instanceof Gone) return byOperator;
      return new Unknown(`Whether ${ref.name} uses it cannot be read: ${asFailure(error).message}`);
    }
  }
}
