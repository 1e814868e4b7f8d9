// Which state a lost job comes back from, and what is in doubt about that.
import { jobKey, sameJob } from '../../clusters/job-key';
import { millisecondsIn } from '../../flink/durations';
import type { JobIntent } from '../../jobs/intent';
import { newerSnapshot } from '../../jobs/snapshots';
import type { SeenJob } from '../../journal/last-seen';
import { settingOf } from '../../launch/effective-settings';
import { StorageChecker } from '../../snapshots/checker';
import type { ClusterView } from '../../snapshots/directories';
import { lostIn } from '../../snapshots/lost-jobs';
import { type LostState, stateOfLost } from '../../snapshots/lost-state';
import { checkpointsOfJob } from '../../snapshots/stored-checkpoints';
import { ANY_PATH, choosing, SPELLING, START_EMPTY } from '../../text/options';
import { age } from '../../text/quantities';
import { needsConsent, refusal, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, Unknown } from '../../text/unknown';
import { type Planning, STARTS_EMPTY, type Workspace } from '../core';

/** A checkpoint may be so much older than those of the other lost jobs, or three of its intervals. */
const LAGS_BY = 10 * 60_000;

const intervalOf = ({ ran }: SeenJob): string | undefined => ran && settingOf(ran, 'checkpoint interval');

/** Flink forgets a job that ends, so one that ended unseen looks lost too. Only its checkpoints tell. */
function riskOfEnded({ journal, inventory }: Workspace, seen: SeenJob, { checkpoint }: LostState): Risk | false {
  if (checkpoint instanceof Unknown) return false;
  const others = lostIn(journal).filter((each) => each !== seen && each.jobManager === seen.jobManager);
  const latest = inventory
    .ofJobs(others.map(({ job }) => job.name))
    .find(({ clusters, jobId }) => others.some((other) => sameJob(other, jobKey(clusters[0], jobId))));
  const gap = (latest?.takenAt ?? 0) - checkpoint.at;
  return (
    gap > Math.max(LAGS_BY, 3 * (millisecondsIn(intervalOf(seen) ?? '') ?? 0)) &&
    needsConsent(
      'may-have-ended',
      `Its newest checkpoint is ${age(gap)} older than that of "${latest?.jobName ?? ''}", so it may have ended before the loss.`,
      giveUpAdvice(seen),
    )
  );
}

export const giveUpAdvice = ({ job }: SeenJob): string => `${SPELLING.forget} gives it up, with its id: ${job.id}`;

/** Of starting from what it has left. Throws where there may be state that this host cannot find. */
async function risksOfState(
  checker: StorageChecker,
  view: ClusterView,
  seen: SeenJob,
  state: LostState,
): Promise<Risk[]> {
  const { newest, checkpoint } = state;
  if (!(checkpoint instanceof Unknown))
    return newest === checkpoint
      ? checkpoint.passedOver.map((why) => needsConsent('older-state', `A newer checkpoint is passed over: ${why}`))
      : [];
  const hadOne = checker.sources.journal.jobs.find(seen)?.checkpointDirectory !== undefined;
  const isEmpty = ifKnown(await checkpointsOfJob(checker, view, seen.job.id))?.length === 0;
  const isInMemory = seen.ran && settingOf(seen.ran, 'checkpoint storage') === 'jobmanager';
  const takesNone = intervalOf(seen) === 'off' || isInMemory === true;
  const hasNone = isEmpty || takesNone;
  if (!newest && !hasNone)
    throw refusal(
      `No snapshot of it is found. ${checkpoint.reason}`,
      choosing({ from: ANY_PATH }, 'starts it from one that you name'),
      START_EMPTY,
    );
  const lacks = hasNone ? 'It has left no checkpoint.' : checkpoint.reason;
  return risksAmong(
    isEmpty &&
      hadOne &&
      needsConsent(
        'may-have-ended',
        'Its checkpoints are gone. Flink deletes them when a job ends, or its JobManager is shut down.',
        giveUpAdvice(seen),
      ),
    !newest && needsConsent('empty-state', `${lacks} No savepoint of it is known, so it would start empty.`),
    // One that takes checkpoints and has none may have had some, though nobody has seen them.
    newest && (hadOne || !takesNone) && needsConsent('older-state', `${lacks} So it would go back to ${newest.path}`),
  );
}

export async function chooseState(
  workspace: Workspace,
  { from, job: { cluster } }: JobIntent,
  planning: Planning,
  seen: SeenJob,
): Promise<{ newest?: { path: string; at?: number }; risks: Risk[] }> {
  if (from === 'nothing') return { risks: [STARTS_EMPTY] };
  if (typeof from === 'object')
    return { newest: { ...from, at: workspace.inventory.find(from.path)?.takenAt }, risks: [] };
  const [checker, view] = [new StorageChecker(workspace), await planning.survey(cluster)];
  const state = await stateOfLost(checker, view, seen);
  const risks = risksAmong(await risksOfState(checker, view, seen, state), riskOfEnded(workspace, seen, state));
  const { newest } = state;
  if (!newest) return { risks };
  const { id: jobId, name: jobName } = seen.job;
  // The gate knows a snapshot's job and cluster from the record.
  if (newest === state.checkpoint)
    workspace.journal.recordSnapshot({
      path: newest.path,
      takenAt: newest.at,
      cluster: seen.cluster,
      jobId,
      jobName,
      origin: 'retained',
    });
  const newer = newerSnapshot(workspace, newest.path, [cluster]);
  const rewinds =
    newer &&
    needsConsent(
      'older-state',
      `A job of its name has run since, with its state or without, and has left ${newer.path}`,
      choosing({ from: { path: newer.path } }, 'goes on from that run instead'),
    );
  return { newest, risks: risksAmong(risks, rewinds) };
}
