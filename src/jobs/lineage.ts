// The runs that came before and after a job or a snapshot.
import type { Cluster } from '../clusters/cluster';
import { type ClusterUrls, type JobKey, jobKey, sameJob } from '../clusters/job-key';
import type { JobId, JobName, JobRef } from '../flink/jobs';
import type { EffectiveSettings } from '../journal/entries';
import type { JournalState } from '../journal/journal-state';
import { jobOf, type Operation, startedOn } from '../journal/operation';
import { referencesOf, restoreOf } from '../journal/references';
import { NO_ID, snapshotKey } from '../journal/snapshot-path';
import { applyChanges, differences, forNextStart } from '../launch/inheritance';
import { type Launch, withoutSecrets } from '../launch/launch';
import { launchOf } from '../launch/lookup';
import type { Records } from '../launch/records';
import { shell } from '../text/shell-words';

export interface Predecessor {
  /** Undefined when the job was restored from a snapshot whose own job is not known. */
  run: JobKey | undefined;
  /** The upgrade that replaced it, if it was one. */
  upgrade?: Operation;
  path?: string;
  /** When it was replaced. A redeployed application can keep its id, so only what came before this is that run's. */
  before: number;
}

/** The run that a job took over from: by an upgrade, or by being restored from its snapshot. */
export function predecessorOf(
  journal: JournalState,
  { job, cluster }: JobKey,
  before?: number,
): Predecessor | undefined {
  const launcher = journal.launcherOf(job.id, cluster, before);
  const upgrade = launcher?.parent && journal.operation(launcher.parent.id);
  const path = restoreOf(launcher)?.path;
  if (upgrade) {
    const run = jobKey(upgrade.cluster, referencesOf(upgrade.request).job?.id);
    return { run, upgrade, path: upgrade.facts.path ?? path, before: upgrade.order };
  }
  if (!launcher || path === undefined) return undefined;
  const snapshot = journal.snapshots.find(path);
  return { run: jobKey(snapshot?.clusters[0], snapshot?.jobId), path, before: launcher.order };
}

/** Every run that a job descends from, the latest first. */
export function* ancestorsOf(journal: JournalState, job: JobKey): Generator<Predecessor> {
  for (let each = predecessorOf(journal, job); each; each = each.run && predecessorOf(journal, each.run, each.before))
    yield each;
}

interface Run {
  cluster: ClusterUrls;
  id?: JobId;
  name?: JobName;
}

/** The starts that took the place of a run, or took one of its snapshots. */
function startsAfter(journal: JournalState, { cluster, id, name }: Run): Operation[] {
  if (id === undefined) return [];
  const paths = journal.snapshots
    .ofJobs([name])
    .filter(({ jobId, clusters }) => sameJob(jobKey(clusters[0], jobId), jobKey(cluster, id)))
    .map(({ path }) => snapshotKey(path));
  return [...(NO_ID.test(id) ? [] : [id]), ...paths].flatMap((key) => journal.startsFrom(key));
}

/** Every start that carries on the state of a snapshot, or later state of its job. */
export function startsSince(journal: JournalState, path: string): Operation[] {
  const { clusters: [cluster] = [], jobId: id, jobName: name, takenAt = 0 } = journal.snapshots.find(path) ?? {};
  const isLater = (start: Operation): boolean =>
    start.parent !== undefined || (journal.snapshots.find(restoreOf(start)?.path ?? '')?.takenAt ?? takenAt) >= takenAt;
  const ofItsJob = cluster ? startsAfter(journal, { cluster, id, name }).filter(isLater) : [];
  const starts = new Set([...journal.startsFrom(snapshotKey(path)), ...ofItsJob]);
  for (const start of starts)
    for (const next of startsAfter(journal, { cluster: startedOn(start), ...jobOf(start) })) starts.add(next);
  return [...starts];
}

export interface EarlierLaunch {
  launch: Launch;
  /** The snapshot at which it handed over to the present program. */
  path: string | undefined;
  /** How it ran, if that was recorded. */
  effective?: EffectiveSettings;
}

/** The last launch of this job's line that was another program: restarts and rescales do not count. */
export function previousProgram(records: Records, jobId: string, cluster: Cluster): EarlierLaunch | undefined {
  const { journal } = records;
  const current = launchOf(records, jobId, cluster);

  if (!current) return undefined;
  for (const { run, upgrade, path, before } of ancestorsOf(journal, { cluster, job: { id: jobId } })) {
    const launch = launchOf(records, run?.job.id, run?.cluster, before);
    // A colleague's copy of a launch differs from it in its secrets alone.
    const same = (one: Launch): Launch =>
      applyChanges((launch?.shared ?? current.shared) ? withoutSecrets(one) : one, { parallelism: 1 });
    if (launch && differences(same(launch), same(current)).length > 0)
      return {
        launch: forNextStart(launch),
        path,
        effective: upgrade?.request.kind === 'replace' ? upgrade.request.before : undefined,
      };
  }
  return undefined;
}

/** For a job that does not come up from this snapshot, where its launch may be the cause. */
export function wayToEarlierLaunch(
  records: Records,
  { cluster, job }: { cluster: Cluster; job: JobRef },
  path: string | undefined,
): string | undefined {
  if (path === undefined || !previousProgram(records, job.id, cluster)) return undefined;
  return shell`"flinkdeck rollback --from ${path} ${job.name}" starts the launch before this one from there.`;
}
