// A launch that is adopted is only the user's word, so it is held against the job as Flink shows it.
import type { ClusterJob } from '../../clusters/cluster-job';
import { sameName } from '../../clusters/job-key';
import { keepSettings } from '../../jobs/look';
import { readRunningJob, type RunningJob } from '../../jobs/running-job';
import type { EffectiveSettings } from '../../journal/entries';
import { isOnlyUploaded, type Launch } from '../../launch/launch';
import { lookAtJobs } from '../../snapshots/lost-jobs';
import { Failure } from '../../text/failure';
import { needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import type { Workspace } from '../core';
import { planResumedJob } from './comeback';

async function compare(workspace: Workspace, running: RunningJob, given: Launch): Promise<Risk[]> {
  const { cluster, effective: before, detail, parallelism } = running;
  if (before.vertices.length === 0) throw new Failure('Its graph has never been seen.');
  const launch = { ...given, parallelism: parallelism ?? given.parallelism, restore: undefined };
  const { plan, mismatch, expected } = await planResumedJob(workspace, {
    ...{ launch, before, source: undefined, target: cluster },
    runningPlan: detail.plan.length > 0 ? detail.plan : undefined,
  });
  const lacking = (these: Vertices, those: Vertices): string[] =>
    these.filter(({ id }) => !those.some((other) => other.id === id)).map(({ name }) => `"${name}"`);
  const isComparable = plan !== undefined && !plan.batch;
  const [gone, added] = isComparable
    ? [lacking(before.vertices, expected.vertices), lacking(expected.vertices, before.vertices)]
    : [[], []];
  const differences = [
    mismatch,
    plan && !sameName(plan.name, detail.name) && `It calls itself "${plan.name}".`,
    gone.length > 0 && `It lacks the job's ${gone.join(', ')}, or gives that another uid.`,
    added.length > 0 && `It has ${added.join(', ')}, which the job has not.`,
  ].filter(Boolean);
  if (differences.length === 0 && !isComparable) throw new Failure('Its plan has no ids to go by.');
  return risksAmong(
    differences.length > 0 &&
      needsConsent(
        'state-mismatch',
        `That is another program than the job's. ${differences.join(' ')}`,
        'Give the build, the arguments and the settings that the job was started with.',
      ),
  );
}

type Vertices = EffectiveSettings['vertices'];

/** It also keeps how the job runs, which a launch does not say. The program's main() runs, and starts nothing. */
export async function risksOfAdopting(
  workspace: Workspace,
  { cluster, job }: ClusterJob,
  launch: Launch,
): Promise<Risk[]> {
  const { journal } = workspace;
  await orUnknown(lookAtJobs(journal, cluster));
  const running = await readRunningJob(cluster, job.id, journal);
  keepSettings(journal, running);
  const isApplication = launch.target !== undefined || ifKnown(running.settings)?.isApplication === true;
  const risks = isApplication
    ? new Unknown('An application cluster plans no other program.')
    : await orUnknown(compare(workspace, running, launch));
  return risksAmong(
    risks instanceof Unknown
      ? note('unchecked', `The program could not be compared with the job. ${risks.reason}`)
      : risks,
    isOnlyUploaded(launch) &&
      note(
        'unchecked',
        'Only the JobManager has this jar, and a new one may not. Adopt it with a copy on this host, if there is one.',
      ),
  );
}
