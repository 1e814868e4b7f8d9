// What has happened to a job, from the journal and from what the monitor has seen.
import { type ClusterJob, isListed } from '../clusters/cluster-job';
import { type JobKey, jobKey, sameJob } from '../clusters/job-key';
import { hasEnded } from '../flink/jobs';
import type { JournalState } from '../journal/journal-state';
import { authorOf, isPaused, jobOf, kindOf, type Operation } from '../journal/operation';
import { referencesOf, restoreOf } from '../journal/references';
import { differences } from '../launch/inheritance';
import { nameOf } from '../launch/launch';
import { launchOf } from '../launch/lookup';
import type { Records } from '../launch/records';
import type { Workspace } from '../operations/core';
import { duration } from '../text/quantities';
import { keptEvents, lineOf } from './job-past';
import { type Kept, Past, runOf } from './past';
import type { JobEvent } from './run-history';

const SEARCHED_OPERATIONS = 2000;

const DONE: Record<string, string> = {
  submit: 'started',
  deploy: 'deployed',
  savepoint: 'savepoint taken',
  checkpoint: 'checkpoint triggered',
  stop: 'stopped',
  drain: 'drained',
  cancel: 'cancelled',
  suspend: 'suspended',
  resume: 'resumed',
  recover: 'recovered',
  start: 'started',
  upgrade: 'upgraded',
  rollback: 'rolled back',
  restart: 'restarted',
  rescale: 'rescaled',
};

/** `upgrade` as `upgraded`. */
export function pastTenseOf(kind: string): string | undefined {
  return Object.hasOwn(DONE, kind) ? DONE[kind] : undefined;
}

const lastSegment = (path: string): string => path.replace(/\/+$/, '').split('/').at(-1) ?? path;

function detailsOf(operation: Operation, records: Records): string[] {
  const { request, facts, cluster } = operation;
  const launch = records.launches.read(referencesOf(request).launch ?? '');
  if (request.kind === 'command') return [request.name];
  if (request.kind === 'rescale') return [`parallelism ${request.single ?? request.parallelism}`];
  if (request.kind === 'patch') return [request.spec];
  if (request.kind === 'replace') {
    const before = launchOf(records, request.job.id, cluster, operation.order);
    const changes = before && launch ? differences(before, launch) : [];
    return [
      ...changes,
      ...(request.noState ? ['without its state'] : []),
      ...(facts.downtime === undefined ? [] : [`down for ${duration(facts.downtime)}`]),
    ];
  }
  const restored = restoreOf(operation)?.path;
  if (facts.path !== undefined) return [lastSegment(facts.path)];
  return [
    ...(launch ? [nameOf(launch.program)] : []),
    ...(restored === undefined ? [] : [`from ${lastSegment(restored)}`]),
  ];
}

function eventOf(operation: Operation, records: Records): JobEvent {
  const { startedAt: at, outcome } = operation;
  const user = authorOf(operation);
  const kind = kindOf(operation);
  if (!outcome)
    return { at, tone: 'warning', text: `${kind} by ${user} is ${isPaused(operation) ? 'paused' : 'under way'}` };
  if (outcome.status === 'failed')
    return { at, tone: 'critical', text: `${kind} by ${user} failed: ${outcome.message}` };
  if (outcome.status === 'unknown')
    return {
      at,
      tone: 'warning',
      text: `${kind} by ${user}${operation.facts.differences ? ' is not verified' : ', outcome unknown'}:  ${outcome.message}`,
    };
  const details = detailsOf(operation, records).join(', ');
  return { at, tone: 'plain', text: `${pastTenseOf(kind) ?? kind} by ${user}${details && `: ${details}`}` };
}

function operationsOn(runs: readonly JobKey[], journal: JournalState): Operation[] {
  const ids = new Set(runs.map(({ job }) => job.id));
  const isOn = (operation: Operation): boolean =>
    [jobOf(operation).id, referencesOf(operation.request).job?.id].some(
      (id) =>
        id !== undefined &&
        ids.has(id) &&
        [operation.cluster, operation.facts.deployed].some((cluster) =>
          runs.some((run) => sameJob(run, jobKey(cluster, id))),
        ),
    );
  // A job's start may be older than the search goes, or have gone through another address of its cluster.
  const starts = runs.flatMap(({ job, cluster }) => {
    const launcher = journal.launcherOf(job.id, cluster);
    return (launcher?.parent && journal.operation(launcher.parent.id)) ?? launcher ?? [];
  });
  const recent = journal.latest(SEARCHED_OPERATIONS).filter((operation) => !operation.parent && isOn(operation));
  return [...new Map([...starts, ...recent].map((operation) => [operation.id, operation])).values()];
}

/** What Flink shows of a run that none of these operations explains. */
function unexplained(run: ClusterJob, operations: readonly Operation[], journal: JournalState): JobEvent[] {
  const { job, cluster } = run;
  const endedHere = operations.some(
    (each) =>
      each.outcome?.status !== 'failed' &&
      !['savepoint', 'checkpoint', 'submit', 'deploy', 'resume', 'recover', 'start', 'command'].includes(
        kindOf(each),
      ) &&
      each.request.kind !== 'rescale' &&
      sameJob(run, jobKey(each.cluster, referencesOf(each.request).job?.id)),
  );
  const end: JobEvent =
    job.state === 'FAILED'
      ? { at: job.changedAt, tone: 'critical', text: 'failed for good' }
      : {
          at: job.changedAt,
          tone: 'plain',
          text: job.state === 'FINISHED' ? 'finished' : 'cancelled, not with flinkdeck',
        };
  const savepoints = journal.snapshots
    .ofJobs([job.name])
    .filter(({ origin, jobId, clusters }) => origin === 'seen' && sameJob(run, jobKey(clusters[0], jobId)));
  return [
    ...(journal.launcherOf(job.id, cluster) ? [] : [{ at: job.startedAt, tone: 'plain', text: 'started' } as const]),
    ...savepoints.flatMap(({ takenAt: at, path }): JobEvent[] =>
      at === undefined ? [] : [{ at, tone: 'plain', text: `savepoint seen: ${lastSegment(path)}` }],
    ),
    ...(hasEnded(job) && (job.state === 'FAILED' || !endedHere) ? [end] : []),
  ];
}

/** The events that need nobody to have watched. `runs` have a row, and `clockOffset` turns the journal's time into the cluster's. */
export function recordedEvents(
  runs: readonly ClusterJob[],
  earlier: readonly JobKey[],
  records: Records,
  clockOffset: number,
): JobEvent[] {
  const { journal } = records;
  const operations = operationsOn([...runs, ...earlier], journal);
  return [
    ...operations.map((each) => ({ ...eventOf(each, records), at: each.startedAt + clockOffset })),
    ...runs.flatMap((run) => (run.job.kind === 'listed' ? unexplained(run, operations, journal) : [])),
  ];
}

/** Newest first. How a run that Flink lists has ended is among the recorded ones. */
export function timelineOf(
  runs: readonly ClusterJob[],
  recorded: readonly JobEvent[],
  seen: readonly Kept<JobEvent>[],
): JobEvent[] {
  const listed = runs.filter(isListed).map(({ job }) => runOf(job.id));
  const others = seen.filter(({ family, run }) => family !== 'end' || !listed.includes(run));
  return [...recorded, ...others].reverse().sort((a, b) => b.at - a.at);
}

/** All of it, for a command. `others` are the rows that its cluster has. */
export async function readTimeline(
  workspace: Workspace,
  row: ClusterJob,
  others: readonly ClusterJob[],
): Promise<JobEvent[]> {
  const line = lineOf(workspace.journal, row, others);
  const runs = [row, ...others.filter((other) => !sameJob(other, row) && line.runs.some((run) => sameJob(run, other)))];
  const kept = await keptEvents(new Past(workspace.directories.state), line);
  return timelineOf(runs, recordedEvents(runs, line.runs, workspace, 0), kept);
}

/** With how often it came, and what followed. */
export function eventText({ text, repeats, restored }: JobEvent, timeOf: (at: number) => string): string {
  const again = repeats ? ` (${repeats.count} times, until ${timeOf(repeats.until)})` : '';
  return `${text}${again}${restored === undefined ? '' : `; restored from checkpoint ${restored}`}`;
}
