// Bringing a lost job back from the newest state that it has left, on its own cluster or on another.
import { jobWithId } from '../../flink/jobs';
import type { JobIntent } from '../../jobs/intent';
import type { SeenJob } from '../../journal/last-seen';
import { referencesOf } from '../../journal/references';
import { isCheckpointPath } from '../../journal/snapshot-path';
import { inheritedLaunch, launchFromChanges } from '../../launch/inheritance';
import { wasSubmittedHere } from '../../launch/lookup';
import { isBack } from '../../snapshots/lost-jobs';
import { SPELLING } from '../../text/options';
import { age } from '../../text/quantities';
import { blocks, needsConsent, refusal, risksAmong } from '../../text/risk';
import { type Check, type Planning, type PlanParts, type Workspace } from '../core';
import { chooseState, giveUpAdvice } from './recover-state';
import { planComeback } from './comeback';
import { unknownLaunch } from './replace';

const DOUBTS = {
  running: 'Its cluster does not answer, and its TaskManagers may still run it.',
  highlyAvailable: 'Its cluster has high availability, which may yet bring it back.',
};

export async function planRecovery(workspace: Workspace, intent: JobIntent, planning: Planning): Promise<PlanParts> {
  const { cluster: source, job } = intent.job;
  const seen = workspace.journal.lastSeen.find(intent.job);
  if (!seen) throw refusal(`"${job.name}" is not lost.`);
  const launch =
    inheritedLaunch(workspace, job.id, source, seen.ran?.parallelism) ??
    launchFromChanges(intent.changes, seen.ran?.parallelism);
  if (!launch) throw unknownLaunch(job);
  if (launch.target) throw refusal('It had a cluster of its own.', `${SPELLING.restore} deploys it again.`);
  const { newest, risks } = await chooseState(workspace, intent, planning, seen);
  const before = seen.ran && { vertices: seen.ran.vertices, settings: seen.ran.settings };
  const plan = await planComeback(workspace, intent, {
    name: job.name,
    home: source,
    source: intent.job,
    launch,
    before,
    path: newest?.path,
    undoes: { recovers: job.id },
  });
  const since = newest?.at === undefined ? undefined : age(Date.now() - newest.at);
  return {
    ...plan,
    risks: risksAmong(
      seen.state === 'running' && needsConsent('second-copy', DOUBTS.running),
      seen.state === 'missing' &&
        (seen.highlyAvailable
          ? needsConsent('second-copy', DOUBTS.highlyAvailable)
          : needsConsent(
              'may-have-ended',
              'Its JobManager cannot be told from a new one, so it may have ended.',
              giveUpAdvice(seen),
            )),
      risks,
      plan.risks,
      !before &&
        !wasSubmittedHere(workspace, intent.job) &&
        needsConsent(
          'lost-settings',
          'How it ran was never seen, so it gets only the settings that it was adopted with.',
        ),
    ),
    state: [
      ...(newest
        ? [
            `its ${isCheckpointPath(newest.path) ? 'checkpoint' : 'savepoint'}${since === undefined ? '' : ` is ${since} old`}; what came after it is processed again`,
          ]
        : []),
      ...(plan.state ?? []),
    ],
  };
}

/** Someone may have brought it back, or given it up, since the plan was made. */
export const recoveryCheck: Check = ({ request }, { journal }) => {
  const { recovers } = referencesOf(request);
  const isWaiting = (seen: SeenJob): boolean =>
    jobWithId([seen.job], recovers ?? '') !== undefined && !isBack(journal, seen);
  const isOver = recovers !== undefined && !journal.lastSeen.all().some(isWaiting);
  return Promise.resolve(isOver ? [blocks('second-copy', 'It has just been brought back, or given up.')] : []);
};
