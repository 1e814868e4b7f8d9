// What must hold at the moment of sending. A plan lists what these find, and the runner asks them again.
import { isNear } from '../../clusters/cluster';
import { sameName } from '../../clusters/job-key';
import { fewAtATime } from '../../host/few-at-a-time';
import { suspensionAt, waitingJobs } from '../../jobs/record';
import { actionOf, authorOf, jobOf, kindOf, type Operation } from '../../journal/operation';
import { referencesOf, startPathOf, startsKnownJob } from '../../journal/references';
import { StorageChecker } from '../../snapshots/checker';
import { stateOfLost } from '../../snapshots/lost-state';
import { viewOf } from '../../snapshots/survey';
import { SPELLING } from '../../text/options';
import { blocks, needsConsent, note, risksAmong } from '../../text/risk';
import { warningOf } from '../../text/unknown';
import { disposalCheck, jarCheck } from '../actions';
import { checkSnapshot, k8sOperatorWarning, risksOfLatestCheckpoint, riskToOtherJobs } from '../checks';
import { changesTo, type Check, isPlainRun, isStartOf, oldTasksCheck } from '../core';
import { recoveryCheck } from './recover';
import { resumeCheck } from './resume-checks';

/** Who else has a say in a job that is ended, and what else ends with it. */
const ending: Check = async ({ cluster, request }) => {
  const { job } = referencesOf(request);
  const how = request.kind === 'replace' ? request.end : actionOf(request);
  if (!job || !['stop', 'drain', 'cancel'].includes(how)) return [];
  // An upgrade or a suspend has asked in its plan who owns the job.
  const owner =
    'purpose' in request && request.purpose ? undefined : warningOf(await k8sOperatorWarning(cluster, job.id));
  return risksAmong(
    owner !== undefined && note('managed-elsewhere', owner),
    how === 'cancel' && (await riskToOtherJobs(cluster, job.id)),
  );
};

/** Whether the snapshot that a job is to start from is intact. */
const snapshot: Check = async ({ cluster, request }, workspace) => {
  const path = startPathOf(request);
  const endsJob = request.kind === 'replace' && request.end !== 'none';
  const comesBack = startsKnownJob(request);
  const home = (comesBack ? workspace.journal.snapshots.find(path ?? '')?.clusters[0] : undefined) ?? cluster;
  if (path !== undefined) return (await checkSnapshot(workspace, path, home, endsJob)).risks;
  const needsCheckpoint = request.kind === 'replace' && request.end === 'cancel' && !request.noState;
  return needsCheckpoint ? risksOfLatestCheckpoint(workspace, cluster, request.job.id) : [];
};

/** Whether a job that starts empty is one whose state waits for it. */
const emptyStart: Check = async (input, workspace) => {
  const { cluster, request } = input;
  if (!isPlainRun(input) || startPathOf(request) !== undefined) return [];
  const waiting = (await waitingJobs(workspace, cluster)).filter(({ name, launch }) => isStartOf(input, name, launch));
  const risks = await fewAtATime(waiting, async ({ name = '', why, seen, ...rest }) => {
    const { path } = seen
      ? ((await stateOfLost(new StorageChecker(workspace), await viewOf(cluster), seen)).newest ?? {})
      : rest;
    if (seen && path === undefined) return [];
    return needsConsent(
      'empty-state',
      `"${name}" ${why === 'left down' ? 'was left down by an upgrade' : `is ${why}`}, and would start without its state.`,
      why !== 'left down' && `"flinkdeck ${why === 'lost' ? 'recover' : 'resume'}" brings it back.`,
      path && `${SPELLING.restore} starts it from ${path} instead.`,
    );
  });
  return risks.flat();
};

/** Whether a job that waits with its state is started from other state. */
const otherState: Check = (input, { journal, inventory }) => {
  const path = startPathOf(input.request);
  const { jobName } = inventory.find(path ?? '') ?? {};
  const isPassedOver = (each: Operation): boolean =>
    isNear(input.cluster, each.cluster) && sameName(jobOf(each).name, jobName);
  const waiting = isPlainRun(input) && !suspensionAt(journal, path) ? journal.suspended().filter(isPassedOver) : [];
  return Promise.resolve(
    waiting.map(({ facts }) =>
      note('older-state', `"${jobName ?? ''}" is suspended with other state: ${facts.path ?? ''}`),
    ),
  );
};

/** Of two pipelines that have planned the same change, the second would act on a job that is no longer there. */
const stalePlan: Check = ({ cluster, planned }, { journal }) => {
  const [other] = planned ? changesTo(journal, cluster, [planned.name], journal.operations(planned.count)) : [];
  return Promise.resolve(
    other
      ? [blocks('job-busy', `It has been changed since this plan was made, by ${authorOf(other)}: ${kindOf(other)}.`)]
      : [],
  );
};

export const CHECKS: readonly Check[] = [
  stalePlan,
  ending,
  snapshot,
  emptyStart,
  otherState,
  resumeCheck,
  recoveryCheck,
  oldTasksCheck,
  disposalCheck,
  jarCheck,
];
