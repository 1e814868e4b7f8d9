// Which job a key of a job file stands for.
import { isDeepStrictEqual } from 'node:util';
import type { ClusterJob } from '../../clusters/cluster-job';
import { sameJob, sameName } from '../../clusters/job-key';
import { clusterAt, isWithin } from '../../clusters/platform';
import { readJobDetail } from '../../flink/job-detail';
import { hasEnded, type JobName } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import type { ApplyIntent } from '../../jobs/intent';
import { JobRecord, lastJobOf, lostJob, suspendedJobs } from '../../jobs/record';
import { hashOfGraph } from '../../launch/fingerprint';
import { type Launch, nameOf, settingsOf, withoutSecrets } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { needsConsent, refusal, type Refusal, type Risk } from '../../text/risk';
import { ifKnown, orUnknown } from '../../text/unknown';
import type { Planning, PlanParts, Workspace } from '../core';

type Found =
  | { action: 'upgrade' | 'resume' | 'recover'; job: JobRecord }
  /** With its last run, if it has had one. */
  | { action: 'start'; job?: JobRecord };

const newestFirst = (a: ClusterJob, b: ClusterJob): number => b.job.startedAt - a.job.startedAt;

function requireOne<Row extends ClusterJob>(rows: readonly Row[], what: string): Row | undefined {
  if (rows.length < 2) return rows[0];
  const ids = rows.map(({ job }) => job.id).join(', ');
  throw refusal(
    `${rows.length} jobs of that name are ${what}: ${ids}.`,
    'A job file needs a name that only one job has.',
  );
}

export async function findJob(
  workspace: Workspace,
  { cluster: root, declared: { name } }: ApplyIntent,
  planning: Planning,
): Promise<Found> {
  const { journal } = workspace;
  const { jobs, lost, silent } = await planning.jobsOn(root);
  const isNamed = (row: ClusterJob): boolean => sameName((lastJobOf(row, journal) ?? row.job).name, name);
  const record = (row: ClusterJob): JobRecord => new JobRecord(workspace, row);
  const named = jobs.filter(isNamed).sort(newestFirst);
  const managed = named.find(({ resource }) => resource);
  const live =
    requireOne(
      named.filter(({ job }) => !hasEnded(job)),
      'live',
    ) ?? managed;
  if (live) return { action: record(live).status === 'suspended' ? 'resume' : 'upgrade', job: record(live) };
  if (silent[0])
    throw refusal(
      `Whether it runs on ${silent[0].cluster.name} is not known. ${silent[0].error.message}`,
      silent[0].error.next,
    );
  const misnamed = jobs.find(
    ({ job, cluster }) => !hasEnded(job) && sameName(launchOf(workspace, job.id, cluster)?.fromFile?.name, name),
  );
  if (misnamed) throw otherName(misnamed.job.name);

  const [known] = journal.jobs.all().filter(({ job, cluster }) => sameName(job.name, name) && isWithin(root, cluster));
  const forgotten =
    known && !named.some((row) => sameJob(row, known))
      ? [{ cluster: clusterAt(root, known.cluster), job: lostJob(known) }]
      : [];
  const [last] = [...named, ...forgotten].sort(newestFirst);
  const isLast = (row: ClusterJob): boolean => !last || sameJob(row, last);
  const missing = requireOne(lost.filter(isNamed), 'lost');
  if (missing && isLast(missing)) return { action: 'recover', job: record(missing) };
  const suspended = suspendedJobs(workspace, [root]).filter(isNamed).find(isLast);
  return suspended ? { action: 'resume', job: suspended } : { action: 'start', job: last && record(last) };
}

export const otherName = (name: string): Refusal =>
  refusal(
    `The program calls itself "${name}".`,
    "A job's key in the file is its name in Flink: change the key, or the name.",
  );

/** What a launch tells its program to do, whatever its job is called. */
function workOf(launch: Launch, name: JobName): unknown[] {
  const plain = withoutSecrets(launch);
  const isName = (word: string, index: number): boolean =>
    word.endsWith(name) && /name[ =]$/i.test(`${plain.args[index - 1]} ${word.slice(0, -name.length)}`);
  return [
    plain.entryClass,
    plain.args.filter((word, index) => !isName(word, index)),
    settingsOf(plain).filter(([key]) => key !== 'pipeline.name' && key !== 'kubernetes.cluster-id'),
  ];
}

/** A key that was renamed reads as a new job, and the job of the old key as one that is left alone. */
export async function risksOfRenaming(
  workspace: Workspace,
  { cluster: root, declared: { name }, names }: ApplyIntent,
  planning: Planning,
  launch: Launch,
  { input }: PlanParts,
): Promise<Risk[]> {
  const planned = input && 'expected' in input.request ? hashOfGraph(input.request.expected?.vertices) : undefined;
  const work = workOf(launch, name);
  const leftAlone = (await planning.jobsOn(root)).jobs.filter(
    ({ job }) => !hasEnded(job) && !names.some((each) => sameName(each, job.name)),
  );
  const risks = await fewAtATime(leftAlone, async (row) => {
    const { cluster, job, launch: other } = new JobRecord(workspace, row);
    if (!other || !isDeepStrictEqual(workOf(other, job.name), work)) return [];
    // A new build may have another file name, so that counts only where a graph is not known.
    const graph = planned && hashOfGraph(ifKnown(await orUnknown(readJobDetail(cluster.rest, job.id)))?.vertices);
    return (graph ? graph !== planned : nameOf(other.program) !== nameOf(launch.program))
      ? []
      : needsConsent(
          'second-copy',
          `Job "${job.name}" (${job.id}) is not in the file, and differs from it only in its name. It would start empty beside that job.`,
          'To rename a job and keep its state, use "flinkdeck upgrade" first.',
        );
  });
  return risks.flat();
}
