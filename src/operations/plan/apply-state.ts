// Which state a job of a job file starts from, when it does not run and is neither suspended nor lost.
import type { ClusterJob } from '../../clusters/cluster-job';
import { jobKey, sameJob } from '../../clusters/job-key';
import { isWithin } from '../../clusters/platform';
import type { JobName } from '../../flink/jobs';
import type { PlannedOperator } from '../../flink/operator-ids';
import { newerSnapshot } from '../../jobs/snapshots';
import { restoreOf } from '../../journal/references';
import { isCheckpointPath, jobIdIn, jobPrefixIn, mayBeSameSnapshot, PREFIX_LENGTH } from '../../journal/snapshot-path';
import type { Launch } from '../../launch/launch';
import { StorageChecker } from '../../snapshots/checker';
import type { ClusterView } from '../../snapshots/directories';
import type { Metadata } from '../../snapshots/metadata/metadata';
import { isGone, type Snapshot } from '../../snapshots/snapshot';
import { NoSnapshot, openSnapshot } from '../../snapshots/stored';
import { checkpointsOfJob } from '../../snapshots/stored-checkpoints';
import { surveyJob } from '../../snapshots/survey';
import { groupBy } from '../../text/group-by';
import { ANY_PATH, choosing, START_EMPTY } from '../../text/options';
import { plural } from '../../text/quantities';
import { needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import type { Workspace } from '../core';
import { modeOf } from '../modes';

const STARTS_FROM_ONE = choosing({ from: ANY_PATH }, 'starts it from one that you name');

/** Of more jobs that have no known name, the snapshots are not opened. */
const MOST_OPENED = 200;
const MOST_NAMED = 10;

export interface ChosenState {
  snapshot?: Pick<Snapshot, 'path' | 'takenAt'>;
  risks: Risk[];
}

/** Whether the last run may have had state that is in no snapshot of its own that this host knows. */
function hadCheckpoints({ journal }: Workspace, last: ClusterJob): boolean {
  const launcher = journal.launcherOf(last.job.id, last.cluster);
  return journal.jobs.find(last)?.checkpointDirectory !== undefined || launcher?.facts.verified === true;
}

function risksOfEmpty({ journal }: Workspace, last: ClusterJob | undefined, isSurveyed: boolean): Risk[] {
  if (!last) return [];
  const { id, state } = last.job;
  const launcher = journal.launcherOf(id, last.cluster);
  const neverRan = launcher?.outcome?.status === 'failed' && !launcher.facts.verified;
  const tookCheckpoints = journal.jobs.find(last)?.checkpointDirectory !== undefined;
  if (neverRan || (isSurveyed && state !== 'FINISHED' && !tookCheckpoints))
    return [note('empty-state', `Its last run, ${id}, has left no snapshot.`)];
  return [
    needsConsent(
      'empty-state',
      `It has run before, as job ${id}, and no snapshot of it is found.`,
      STARTS_FROM_ONE,
      START_EMPTY,
    ),
  ];
}

async function risksOfSnapshot(
  workspace: Workspace,
  view: ClusterView,
  { path, jobId, clusters, origin }: Snapshot,
  last: ClusterJob | undefined,
  isSurveyed: boolean,
): Promise<Risk[]> {
  const replay = note(
    'replay',
    'Everything since that snapshot is processed again, and its output may be written twice.',
  );
  const older = (why: string): Risk[] => [
    needsConsent('older-state', `${why} So it would go back to ${path}`, STARTS_FROM_ONE),
    replay,
  ];
  if (!last) return [];
  if (!sameJob(jobKey(clusters[0], jobId), last)) {
    const source = restoreOf(workspace.journal.launcherOf(last.job.id, last.cluster))?.path ?? '';
    const isRetry = mayBeSameSnapshot(source, path) && !hadCheckpoints(workspace, last);
    return isRetry ? [] : older(`Its last run, ${last.job.id}, has left no snapshot.`);
  }
  if (last.job.state === 'FINISHED' || !['manual', 'seen', 'found', 'retained', 'added'].includes(origin)) return [];
  const unseen =
    isSurveyed || isCheckpointPath(path)
      ? []
      : await checkpointsOfJob(new StorageChecker(workspace), { ...view, cluster: last.cluster }, last.job.id);
  return unseen instanceof Unknown ? older(`It may have left a newer checkpoint. ${unseen.reason}`) : [replay];
}

/** The newest intact snapshot of that name. `last` is its last run, if it has had one. */
export async function newestState(
  workspace: Workspace,
  view: ClusterView,
  name: JobName,
  last: ClusterJob | undefined,
): Promise<ChosenState> {
  const { journal, inventory } = workspace;
  const checker = new StorageChecker(workspace);
  const isSurveyed =
    last?.job.kind === 'listed' && !((await surveyJob(journal, last.cluster, last.job)) instanceof Unknown);
  const known = inventory.ofJobs([name]).filter(({ clusters }) => clusters.some((ref) => isWithin(view.cluster, ref)));
  const passedOver: Snapshot[] = [];
  for (const each of known) {
    if (each.status !== 'disposed') await checker.check(each.path, each.clusters[0]);
    const snapshot = inventory.find(each.path) ?? each;
    // One that this host cannot read may well be there for the cluster.
    if (isGone(snapshot)) {
      passedOver.push(snapshot);
      continue;
    }
    const newer = newerSnapshot(workspace, snapshot.path, [view.cluster]);
    const risks = risksAmong(
      passedOver[0] &&
        needsConsent('older-state', `A newer snapshot is ${passedOver[0].status}: ${passedOver[0].path}`),
      newer &&
        needsConsent(
          'older-state',
          `It has run elsewhere since, and a newer snapshot is known: ${newer.path}`,
          choosing({ from: { path: newer.path } }, 'starts it from that one'),
        ),
      await risksOfSnapshot(workspace, view, snapshot, last, isSurveyed),
    );
    return { snapshot, risks };
  }
  const [gone] = passedOver;
  return {
    risks: gone
      ? [
          needsConsent(
            'empty-state',
            `Its newest snapshot is ${gone.status}, and no other is left: ${gone.path}`,
            STARTS_FROM_ONE,
            START_EMPTY,
          ),
        ]
      : risksOfEmpty(workspace, last, isSurveyed),
  };
}

/** Operators without a uid get the same ids in most programs, so one of those alone says nothing. */
function mayBeStateOf({ operators: stored }: Metadata, operators: readonly PlannedOperator[]): boolean {
  const matches = stored.filter(({ hasState }) => hasState).map((state) => operators.find(({ id }) => id === state.id));
  return matches.some((match) => match?.hasUid) || (matches.length > 0 && matches.every(Boolean));
}

/** Storage has no names. Where neither the record nor Flink has one either, only a snapshot's operators tell whose it is. */
export async function risksOfNamelessState(
  workspace: Workspace,
  view: ClusterView & { unread?: Unknown },
  launch: Launch,
): Promise<Risk[]> {
  const { cluster } = view;
  const nameless = workspace.inventory
    .all()
    .filter(
      (each) => each.jobName === undefined && !isGone(each) && each.clusters.some((ref) => isWithin(cluster, ref)),
    );
  const newest = [
    ...groupBy(nameless, ({ path }) => (jobIdIn(path) ?? jobPrefixIn(path) ?? path).slice(0, PREFIX_LENGTH)).values(),
  ].flatMap((each) => each[0] ?? []);
  const plan = async () =>
    modeOf({ launch }).planOperators(workspace, {
      cluster,
      launch,
      plan: (await modeOf({ launch }).planAlone(workspace, cluster, launch)).plan,
    });
  const operators = newest.length > 0 ? await plan() : [];
  const checker = new StorageChecker(workspace);
  const candidates: string[] = [];
  let isCompared = true;
  for (const [index, { path, clusters }] of newest.entries()) {
    const stored =
      operators instanceof Unknown || index >= MOST_OPENED
        ? undefined
        : await orUnknown(
            openSnapshot(path, checker.storageOf(clusters[0])).catch((error: unknown) => {
              if (error instanceof NoSnapshot) return null;
              throw error;
            }),
          );
    const metadata = ifKnown(stored)?.metadata;
    if (stored === null || (metadata && !mayBeStateOf(metadata, ifKnown(operators) ?? []))) continue;
    candidates.push(path);
    isCompared &&= metadata !== undefined;
  }
  if (candidates.length > 0) {
    const what = isCompared ? 'with state of its operators' : 'that cannot be told from it';
    const more = candidates.length > MOST_NAMED ? ', …' : '';
    return [
      needsConsent(
        'empty-state',
        `It would start empty, though storage has snapshots of ${plural(candidates.length, 'unknown job')} ${what}: ${candidates.slice(0, MOST_NAMED).join(', ')}${more}`,
        'Another job with the same operators may have written them. A path has the id of its job.',
        STARTS_FROM_ONE,
        START_EMPTY,
      ),
    ];
  }
  if (!view.unread) return [];
  const message = `Whether storage has state of it is not known. ${view.unread.reason}`;
  // A team's record would know of a job that an earlier pipeline has started.
  const team = await workspace.teams.of(cluster);
  return [team && !team.trouble ? note('unchecked', message) : needsConsent('empty-state', message, START_EMPTY)];
}
