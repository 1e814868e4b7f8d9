// Which job a key of a job file stands for.
import { isDeepStrictEqual } from 'node:util';
import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { sameJob, sameName } from '../../clusters/job-key';
import { clusterAt, isWithin } from '../../clusters/platform';
import { readJobDetail } from '../../flink/job-detail';
import { hasEnded, type JobName } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import type { ApplyIntent } from '../../jobs/intent';
import { JobRecord, lastJobOf, lostJob, suspendedJobs } from '../../jobs/record';
import { hashOfGraph } from '../../launch/fingerprint';
import { type Launch, mapValues, nameOf, settingsOf, withoutSecrets } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { isGone } from '../../snapshots/snapshot';
import { groupBy } from '../../text/group-by';
import { ANY_PATH, choosing, START_EMPTY } from '../../text/options';
import { needsConsent, refusal, type Refusal, type Risk } from '../../text/risk';
import { MASK } from '../../text/secret-search';
import { SECRET_REFERENCE } from '../../text/secrets';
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
function workOf(launch: Launch, name: JobName): Pick<Launch, 'entryClass' | 'args'> & { settings: string[][] } {
  const plain = withoutSecrets(mapValues(launch, (value) => value.replace(SECRET_REFERENCE, MASK)));
  const isOption = (word = ''): boolean => /^-[\w.-]*name$/i.test(word);
  const givesName = (word: string, index: number, all: string[]): boolean =>
    (isOption(word) && sameName(all[index + 1], name)) ||
    (sameName(word, name) && isOption(all[index - 1])) ||
    (word.endsWith(`=${name}`) && isOption(word.slice(0, -name.length - 1)));
  return {
    entryClass: plain.entryClass,
    args: plain.args.filter((word, index) => !givesName(word, index, plain.args)),
    settings: settingsOf(plain).filter(([key]) => key !== 'pipeline.name' && key !== 'kubernetes.cluster-id'),
  };
}

/** The live jobs, and of each other name the last run, if it has left state. */
async function jobsWithState(workspace: Workspace, root: Cluster, planning: Planning): Promise<ClusterJob[]> {
  const { jobs, lost } = await planning.jobsOn(root);
  const live = jobs.filter(({ job }) => !hasEnded(job));
  const saved = new Set(workspace.inventory.all().flatMap((each) => (isGone(each) ? [] : (each.jobName ?? []))));
  const known = workspace.journal.jobs
    .all()
    .filter(({ job, cluster }) => saved.has(job.name) && isWithin(root, cluster))
    .map((run) => ({ cluster: clusterAt(root, run.cluster), job: lostJob(run) }));
  const ended = [...groupBy([...lost, ...known], ({ job }) => job.name).values()].flatMap(([last]) =>
    last ? (jobs.find((row) => sameJob(row, last)) ?? last) : [],
  );
  return [...live, ...ended.filter(({ job }) => !live.some((row) => sameName(row.job.name, job.name)))];
}

/** A key that was renamed reads as a new job, and the job of the old key as one that is left alone. */
export async function risksOfRenaming(
  workspace: Workspace,
  { cluster: root, declared: { name }, names, from }: ApplyIntent,
  planning: Planning,
  launch: Launch,
  { input }: PlanParts,
): Promise<Risk[]> {
  const planned = input && 'expected' in input.request ? hashOfGraph(input.request.expected?.vertices) : undefined;
  const work = workOf(launch, name);
  const others = (await jobsWithState(workspace, root, planning)).filter(
    ({ job }) => !names.some((each) => sameName(each, job.name)) && !(from && hasEnded(job)),
  );
  const risks = await fewAtATime(others, async (row) => {
    const { cluster, job, launch: other } = new JobRecord(workspace, row);
    if (!other || !isDeepStrictEqual(workOf(other, job.name), work)) return [];
    const detail = planned && job.kind === 'listed' ? await orUnknown(readJobDetail(cluster.rest, job.id)) : undefined;
    const graph = hashOfGraph(ifKnown(detail)?.vertices);
    // A new build may have another file name, so that counts only where nothing else tells two programs apart.
    const isSame = graph ? graph === planned : work.args.length > 0 || nameOf(other.program) === nameOf(launch.program);
    const alike = `Job "${job.name}" (${job.id}) is not in the file, and differs from it only in its name.`;
    if (!isSame) return [];
    return hasEnded(job)
      ? needsConsent(
          'empty-state',
          `${alike} It would start without the state of that job.`,
          choosing({ from: ANY_PATH }, "starts it from that job's snapshot"),
          START_EMPTY,
        )
      : needsConsent(
          'second-copy',
          `${alike} It would start empty beside that job.`,
          'To rename a job and keep its state, use "flinkdeck upgrade" first.',
        );
  });
  return risks.flat();
}
