// What has happened to a job, from the journal and from what the console has seen.
import { type JobKey, jobKey, sameJob } from '../clusters/job-key';
import { hasEnded } from '../flink/jobs';
import type { JournalState } from '../journal/journal-state';
import { authorOf, isPaused, jobOf, kindOf, type Operation } from '../journal/operation';
import { ancestorsOf } from '../jobs/lineage';
import { referencesOf, restoreOf } from '../journal/references';
import { differences } from '../launch/inheritance';
import { nameOf } from '../launch/launch';
import { launchOf } from '../launch/lookup';
import type { Records } from '../launch/records';
import { duration } from '../text/quantities';
import type { JobRow } from '../store/queries';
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
  if (request.kind === 'rescale') return [`parallelism ${request.parallelism}`];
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
  return journal.latest(SEARCHED_OPERATIONS).filter((operation) => !operation.parent && isOn(operation));
}

/** What Flink shows of a run that none of these operations explains. */
function unexplained(run: JobRow, operations: readonly Operation[], journal: JournalState): JobEvent[] {
  const { job, cluster } = run;
  const endedHere = operations.some(
    (each) =>
      each.outcome?.status !== 'failed' &&
      !['savepoint', 'checkpoint', 'submit', 'deploy', 'resume', 'recover'].includes(kindOf(each)) &&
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

/** The events that need no console to have been open. `clockOffset` turns the journal's time into the cluster's. */
export function recordedEvents(runs: readonly JobRow[], records: Records, clockOffset: number): JobEvent[] {
  const { journal } = records;
  const keys: JobKey[] = [...runs];
  for (const { run } of runs[0] ? ancestorsOf(journal, runs[0]) : []) if (run && keys.push(run) > 50) break;
  const operations = operationsOn(keys, journal);
  return [
    ...operations.map((each) => ({ ...eventOf(each, records), at: each.startedAt + clockOffset })),
    ...runs.flatMap((run) => unexplained(run, operations, journal)),
  ];
}
