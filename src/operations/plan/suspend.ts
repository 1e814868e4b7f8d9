// A suspend is a stop that remembers how to bring its job back.
import type { Cluster } from '../../clusters/cluster';
import { newId } from '../../host/ids';
import type { JobIntent } from '../../jobs/intent';
import { readRunningJob, type RunningJob } from '../../jobs/running-job';
import type { RequestOf } from '../../journal/entries';
import { remoteJar } from '../../launch/flags';
import { inheritedLaunch } from '../../launch/inheritance';
import { findJar, keepJar } from '../../launch/jar-store';
import { type Launch, nameOf, scriptOf } from '../../launch/launch';
import { Failure } from '../../text/failure';
import { needsConsent, note, risksAmong, risksIn } from '../../text/risk';
import { ifKnown } from '../../text/unknown';
import {
  checkChangeable,
  checkRestorable,
  checkSavepoint,
  directoryRisks,
  graphChanges,
  needsClaim,
  risksOfLostVertices,
  slotsFor,
} from '../checks';
import type { OperationInput, PlanParts, Workspace } from '../core';
import { modeOf } from '../modes';
import { compareResumed, planResumedJob } from './comeback';

async function resumableLaunch(workspace: Workspace, running: RunningJob): Promise<Launch> {
  const { cluster, job, parallelism } = running;
  const known = inheritedLaunch(workspace, job.id, cluster, parallelism);
  if (!known) throw new Failure('it was not started with flinkdeck; "flinkdeck adopt" records its jar and arguments');
  const launch = await modeOf({ settings: ifKnown(running.settings), launch: known }).completeLaunch(
    workspace,
    running,
    known,
    {},
  );
  await keepJar(launch.program, workspace);
  // A script, or a jar in an image or in the cluster's storage, needs no copy.
  const needsCopy = !scriptOf(launch.program) && !(launch.target && remoteJar(nameOf(launch.program)));
  if (needsCopy && !(await findJar(launch.program, workspace)))
    throw new Failure(`its jar ${nameOf(launch.program)} is not on this host; "flinkdeck adopt" takes a copy`);
  return launch;
}

/** Has the cluster that is to resume the job plan it, while it still runs. */
async function checkResume(
  workspace: Workspace,
  running: RunningJob,
  launch: Launch,
  target: Cluster,
  { format, accepted }: Pick<JobIntent, 'format' | 'accepted'>,
) {
  const before = running.effective;
  const newJob = await planResumedJob(workspace, {
    launch,
    before,
    source: running,
    runningPlan: running.detail.plan,
    target,
    accepted,
  });
  const { gone } = graphChanges(before.vertices, newJob.expected.vertices);
  const { changes, risks } = compareResumed(newJob, running.job.name, before);
  const adopt = 'Adopt it with the program and the settings that it was started with.';
  return {
    changes,
    // The state of a job that is certain not to come back is safest in the running job.
    risks: risksAmong(
      newJob.mismatch !== undefined && needsConsent('state-mismatch', newJob.mismatch, adopt),
      checkRestorable(before, newJob, { format, claimMode: 'LEGACY' }).map((risk) =>
        risk.level === 'blocks' ? needsConsent('no-resume', risk.message, risk.hint) : risk,
      ),
      newJob.plan && (await risksOfLostVertices(running, gone, [adopt])),
      // A suspend starts nothing, so a secret is for the resume to ask about.
      risks.filter(({ code }) => code !== 'exposed-secret'),
      directoryRisks(workspace, running, launch),
      needsClaim(newJob.expected) && note('setting', 'It uses the changelog, so "resume" will need a claim mode.'),
    ),
    slots: newJob.plan && target !== running.cluster ? slotsFor(before.vertices, newJob.expected.vertices) : 0,
  };
}

export async function planSuspend(workspace: Workspace, intent: JobIntent): Promise<PlanParts> {
  const {
    job: {
      cluster,
      job: { id, name },
    },
    to,
  } = intent;
  const running = await readRunningJob(cluster, id);
  const ofOwner = await checkChangeable(workspace, running);
  const { risks: ofFormat, ...savepoint } = await checkSavepoint(running, intent);
  const request: RequestOf<'stop'> = {
    kind: 'stop',
    purpose: 'suspend',
    job: { id, name },
    ...savepoint,
    before: running.effective,
  };
  const input: OperationInput = { cluster, request };
  const resumed = await resumableLaunch(workspace, running)
    .then((launch) => {
      [input.launch, request.launch] = [launch, newId()];
      return checkResume(workspace, running, launch, to ?? cluster, { ...intent, ...savepoint });
    })
    .catch((error: unknown) => {
      const why = risksIn(error)
        .map(({ message }) => message)
        .join(' ');
      // Its savepoint is kept all the same, so this needs consent only where the job was to be moved.
      const risk = to
        ? needsConsent('no-resume', `It cannot be moved to ${to.name}: ${why}`)
        : note('no-resume', `It would be saved, but "resume" could not bring it back: ${why}`);
      return { risks: [risk] };
    });
  const kept = request.launch === undefined ? '' : ' The journal keeps its launch, for a resume.';
  const steps = [`Writes a savepoint and then ends the job.${kept}`];
  return { ...resumed, input, risks: risksAmong(ofOwner, ofFormat, resumed.risks), steps };
}
