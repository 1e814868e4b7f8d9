// The gate's half that asks the clusters: is another copy of this job live?
import type { Request } from '../../journal/entries';
import { isDeepStrictEqual } from 'node:util';
import { listAllJobs, rowsOf } from '../../clusters/all-jobs';
import { type Cluster, type ClusterRef, isNear } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { jobKey, sameCluster, sameJob, sameName } from '../../clusters/job-key';
import { readCheckpoints } from '../../flink/checkpoints';
import { absentIfGone, Gone } from '../../flink/http/errors';
import { readJobDetail } from '../../flink/job-detail';
import { isDefaultName } from '../../flink/job-names';
import { hasEnded, type JobName, listJobs } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { startsSince } from '../../jobs/lineage';
import { suspensionAt } from '../../jobs/record';
import { JournalState } from '../../journal/journal-state';
import { areOtherPrograms, asksForJob, type Fingerprint, jobOf, startedOn, startsJob } from '../../journal/operation';
import { referencesOf, startPathOf, startsKnownJob } from '../../journal/references';
import { jobIdIn, jobPrefixIn, mayBeSameSnapshot, NO_ID } from '../../journal/snapshot-path';
import { fingerprintOf } from '../../launch/fingerprint';
import { configuredBy, type Launch, nameOf } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import type { OperationInput } from './input';
import type { Workspace } from './workspace';

const [MOST_STRANGERS, CLOCK_SKEW] = [30, 60_000];

export type Start = Pick<OperationInput, 'cluster' | 'request' | 'launch'>;

/** `run` does what was typed, as bin/flink's does, and so looks no further than its own cluster. */
export const isPlainRun = ({ request }: Start): boolean => asksForJob(request) && !startsKnownJob(request);

/** One that takes the place of a live job adds no copy to those on other clusters. */
export const looksElsewhere = (start: Start): boolean =>
  start.request.kind === 'replace' ? start.request.end === 'none' : asksForJob(start.request) && !isPlainRun(start);

/** The jobs among which it starts. One with a cluster of its own starts among all of its platform. */
export function placeOf({ cluster, launch }: Omit<Start, 'request'>): Cluster {
  return (launch?.target && cluster.platform?.home) ?? cluster;
}

/** Tells whether a job has written this snapshot, or has carried its state on. */
function sharesState(journal: JournalState, path: string | undefined): (row: ClusterJob) => boolean {
  if (path === undefined) return () => false;
  const writer = journal.snapshots.find(path)?.jobId ?? jobPrefixIn(path) ?? jobIdIn(path);
  const later = startsSince(journal, path).map((start) => jobKey(startedOn(start), jobOf(start).id));
  return (row) =>
    (writer !== undefined && !NO_ID.test(writer) && row.job.id.startsWith(writer)) ||
    later.some((run) => sameJob(run, row));
}

/** The live jobs among `rows` that have one of its names, or its state. It errs on the side of yes. */
export function lookAlikes(
  journal: JournalState,
  request: Request,
  rows: readonly ClusterJob[],
  path = startPathOf(request),
): ClusterJob[] {
  const hasState = sharesState(journal, path);
  const names = [
    referencesOf(request).job?.name ?? referencesOf(request).applies,
    request.kind === 'replace' ? request.successor.name : undefined,
    // A snapshot that the record lacks has its job's name from Flink, which lists an ended job for a while.
    journal.snapshots.find(path ?? '')?.jobName ?? rows.find(hasState)?.job.name,
  ];
  // The Kubernetes operator may not have seen yet that it is to resume a job, or to deploy a cancelled one again.
  const isLive = ({ job, resource }: ClusterJob): boolean =>
    !hasEnded(job) || (['SUSPENDED', 'CANCELED'].includes(job.state) && resource?.spec.wantsToRun === true);
  return rows.filter((row) => isLive(row) && (hasState(row) || names.some((name) => sameName(name, row.job.name))));
}

/** Whether a job only shares the name of the one that is to start. */
async function isOtherJob(workspace: Workspace, { cluster, request }: Start, row: ClusterJob): Promise<boolean> {
  const { journal } = workspace;
  const path = startPathOf(request);
  if (sharesState(journal, path)(row)) return false;
  const isOtherThan = async (name: JobName | undefined, own: Fingerprint): Promise<boolean> => {
    const vertices = ifKnown(await orUnknown(readJobDetail(row.cluster.rest, row.job.id)))?.vertices ?? [];
    return (
      sameName(name, row.job.name) &&
      areOtherPrograms(own, fingerprintOf(vertices, launchOf(workspace, row.job.id, row.cluster)))
    );
  };
  if (request.kind === 'replace' || request.kind === 'patch')
    return isOtherThan(
      request.job.name,
      fingerprintOf(request.before?.vertices ?? [], launchOf(workspace, request.job.id, cluster)),
    );

  const { jobId, jobName, takenAt = 0, clusters: [home] = [] } = journal.snapshots.find(path ?? '') ?? {};
  const suspension = suspensionAt(journal, path);
  const launcher = journal.launcherOf(row.job.id, row.cluster);
  const resumes = launcher && referencesOf(launcher.request).resumes;
  const [own, theirs] = [request, launcher?.request].map((each) => each && referencesOf(each).recovers);
  // Two lost jobs may share a name, and so may two suspended ones.
  if (own !== undefined && theirs !== undefined && !sameJob(jobKey(cluster, own), jobKey(cluster, theirs))) return true;
  if (suspension && launcher && resumes !== undefined && resumes !== suspension.id && launcher.order > suspension.order)
    return true;
  // One that started later may be a new version of the job, whatever it looks like.
  return (
    row.job.startedAt < takenAt &&
    isOtherThan(jobName, suspension?.facts ?? fingerprintOf([], launchOf(workspace, jobId, home)))
  );
}

function riskOfCopy({ cluster, job }: ClusterJob): Risk {
  return needsConsent(
    'second-copy',
    `Job "${job.name}" (${job.id}) is ${job.state} on ${cluster.name}, so two copies would run.`,
    'Stop that job first, or upgrade it.',
  );
}

/** Only Flink can tell where a job that the record does not know has started from, and only until it fails over. */
async function strangersFrom(
  { journal, inventory }: Workspace,
  path: string,
  rows: readonly ClusterJob[],
): Promise<ClusterJob[]> {
  const since = (inventory.find(path)?.takenAt ?? 0) - CLOCK_SKEW;
  const strangers = rows
    .filter(
      ({ job, cluster }) =>
        job.kind === 'listed' && !hasEnded(job) && job.startedAt > since && !journal.launcherOf(job.id, cluster),
    )
    .sort((a, b) => b.job.startedAt - a.job.startedAt);
  const found = await fewAtATime(strangers.slice(0, MOST_STRANGERS), async (row) => {
    const from = ifKnown(await orUnknown(readCheckpoints(row.cluster.rest, row.job.id)))?.restored?.path;
    return from !== undefined && mayBeSameSnapshot(from, path) ? [row] : [];
  });
  return found.flat();
}

async function copiesAmong(workspace: Workspace, start: Start, rows: readonly ClusterJob[]): Promise<Risk[]> {
  const { cluster, request } = start;
  const replaced = startsJob(request) ? jobKey(cluster, referencesOf(request).job?.id) : undefined;
  // The Kubernetes operator keeps the jobs of its own resources apart.
  const others = lookAlikes(workspace.journal, request, rows).filter(
    (row) => !sameJob(row, replaced) && !(request.kind === 'patch' && row.resource),
  );
  const risks = await fewAtATime(others, async (row) =>
    (await isOtherJob(workspace, start, row)) ? [] : [riskOfCopy(row)],
  );
  const path = isPlainRun(start) ? undefined : startPathOf(request);
  const rest = rows.filter((row) => !others.includes(row) && !sameJob(row, replaced) && !row.resource);
  return [...risks.flat(), ...(path === undefined ? [] : await strangersFrom(workspace, path, rest)).map(riskOfCopy)];
}

/** On the cluster where its snapshot was written, and on those where the record has seen that state start. */
async function copiesElsewhere(workspace: Workspace, start: Start, path: string): Promise<Risk[]> {
  const { journal } = workspace;
  const [home] = journal.snapshots.find(path)?.clusters ?? [];
  const since = startsSince(journal, path)
    .filter((each) => jobOf(each).id !== undefined)
    .map(startedOn);
  const places = new Map([...(home ? [home] : []), ...since].map((ref) => [ref.url, ref]));
  const look = async (place: ClusterRef): Promise<Risk[]> => {
    const cluster = await workspace.clusters.resolve(place);
    const rows = cluster.kind === 'platform' ? [] : ((await rowsOf(cluster).catch(absentIfGone)) ?? []);
    // Another cluster may well have a job of its own under that name.
    return copiesAmong(
      workspace,
      start,
      home && sameCluster(home, place) ? rows : rows.filter(sharesState(journal, path)),
    );
  };
  const risks = await fewAtATime(
    [...places.values()].filter((place) => !isNear(start.cluster, place)),
    async (place) => {
      const found = await orUnknown(look(place));
      if (!(found instanceof Unknown)) return found;
      // The old cluster may well be gone for good, which matters only if the job was never seen to end there.
      const isOver =
        suspensionAt(journal, path)?.outcome?.status === 'succeeded' && !since.some((ref) => sameCluster(ref, place));
      return isOver
        ? []
        : [needsConsent('second-copy', `It has run on ${place.name}, and may still run there. ${found.reason}`)];
    },
  );
  return risks.flat();
}

/** Starting one jar twice is what was typed. */
async function noteOfSameLaunch(workspace: Workspace, { cluster, request, launch }: Start): Promise<Risk[]> {
  const jobs = request.kind === 'submit' ? (ifKnown(await orUnknown(listJobs(cluster.rest))) ?? []) : [];
  const twin = jobs.find(
    (job) => !hasEnded(job) && isStartOf({ request, launch }, job.name, launchOf(workspace, job.id, cluster)),
  );
  return twin ? [note('second-copy', riskOfCopy({ cluster, job: twin }).message)] : [];
}

/** Whether a start without state is of the job that has this name and launch. */
export function isStartOf(
  { request, launch }: Omit<Start, 'cluster'>,
  name: JobName | undefined,
  other: Launch | undefined,
): boolean {
  const nameIn = (each: Launch | undefined): string | undefined => each && configuredBy(each)['pipeline.name'];
  const traits = (each: Launch): unknown[] => [nameOf(each.program), each.entryClass, each.args, nameIn(each)];
  const isNamed = [referencesOf(request).job?.name, nameIn(launch)].some((own) => sameName(own, name));
  return (
    (isNamed && !isDefaultName(name ?? '')) || (!!launch && !!other && isDeepStrictEqual(traits(launch), traits(other)))
  );
}

export async function risksOfCopies(workspace: Workspace, start: Start): Promise<Risk[]> {
  const { request } = start;
  const path = startPathOf(request);
  if (!startsJob(request) && !asksForJob(request)) return [];
  if (isPlainRun(start) && path === undefined) return noteOfSameLaunch(workspace, start);
  const place = placeOf(start);
  const { jobs, silent } = await listAllJobs([place], false);
  const unread = silent.filter(({ error }) => !(error instanceof Gone));
  // One stuck cluster must not hold up its whole platform, nor a patch that may mend it.
  const level = request.kind !== 'patch' && unread.some(({ cluster }) => cluster === place) ? needsConsent : note;
  return risksAmong(
    await copiesAmong(workspace, start, jobs),
    unread[0] && level('second-copy', `Whether another copy runs is not known. ${unread[0].error.message}`),
    path !== undefined && looksElsewhere(start) && (await copiesElsewhere(workspace, start, path)),
  );
}
