// Savepoint, stop, drain, and cancel with a savepoint: one trigger, with different fates for the job.
import { posix } from 'node:path';
import type { Checkpoint } from '../../flink/checkpoints';
import { type Rejection, Unreachable } from '../../flink/errors';
import { requireFeature } from '../../flink/features';
import { findJob, hasEnded } from '../../flink/jobs';
import { pollSavepoint, savepointInFailure, type SavepointTrigger, triggerSavepoint } from '../../flink/triggers';
import type { Outcome, RequestOf } from '../../journal/entries';
import { mayBeSameSnapshot, snapshotKey } from '../../journal/snapshot-path';
import { failureSince } from '../checks/job-failure';
import { chooseFormat } from '../checks/savepoint-format';
import type { Run } from '../core/execution';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../core/handler';
import { prepareTrigger, readTraces, reportProgress, statisticsAreFresh, type Traces } from './trigger';

type SavepointRequest = RequestOf<'savepoint' | 'stop' | 'drain' | 'cancel'>;
type SavepointRun = Run<SavepointRequest>;

function triggerOf(request: SavepointRequest): SavepointTrigger {
  const { directory, format = 'canonical' } = request.kind === 'cancel' ? (request.savepoint ?? {}) : request;
  return { jobId: request.job.id, then: request.kind === 'savepoint' ? 'continue' : request.kind, directory, format };
}

const kindInStatistics = ({ kind }: SavepointRequest): Checkpoint['kind'] =>
  kind === 'stop' || kind === 'drain' ? 'stop' : 'savepoint';

async function send(run: SavepointRun): Promise<void> {
  const triggerId = await triggerSavepoint(run.rest, { ...triggerOf(run.request), triggerId: run.facts.triggerId });
  run.note({ accepted: true, triggerId });
}

function keepPath(run: SavepointRun, path: string, seen?: Checkpoint): void {
  const { job, kind } = run.request;
  run.catalogue({
    path,
    jobId: job.id,
    jobName: job.name,
    origin: kind === 'savepoint' ? 'manual' : run.request.kind === 'stop' ? (run.request.purpose ?? kind) : kind,
    drained: kind === 'drain',
    jobStartedAt: run.facts.jobStartedAt,
    takenAt: seen?.triggeredAt ?? run.facts.clusterTime,
    size: seen?.size,
  });
  run.note({ path });
}

/** Leaves out those in another directory, and those that another operation is known to have taken. */
function ours(run: SavepointRun, entries: Checkpoint[]): Checkpoint[] {
  const { directory, path: known } = run.facts;
  return entries.filter(({ path }) => {
    if (path === undefined || path === known) return true;
    const origin = run.workshop.journal.ledger.catalogue.find(path)?.origin ?? 'seen';
    const takenByAnother =
      origin !== 'seen' &&
      run.workshop.journal.ledger.operations(run.operation.place - 100).some(({ facts }) => facts.path === path);
    const parent = snapshotKey(path).slice(0, -posix.basename(snapshotKey(path)).length);
    return !takenByAnother && (directory === undefined || mayBeSameSnapshot(parent, directory));
  });
}

function catalogueSeen(run: SavepointRun, entries: Checkpoint[]): void {
  const { id: jobId, name: jobName } = run.request.job;
  for (const { path, size, triggeredAt } of entries)
    if (path) run.catalogue({ path, jobId, jobName, size, takenAt: triggeredAt });
}

async function explain(run: SavepointRun, cause: Rejection): Promise<Outcome> {
  run.trace = cause.trace;
  const path = savepointInFailure(cause.trace);
  if (path) keepPath(run, path);
  // Flink hides a task's own error behind these, and has it only among the job's exceptions.
  const hidden =
    path !== undefined ||
    /Coordinator (is suspending|shutdown)|was declined|FailoverRegion is restarting|Task has failed/.test(cause.trace);
  const reason = hidden ? await failureSince(run, run.request.job.id, run.facts.clusterTime) : undefined;
  if (run.facts.path) {
    const message = `The savepoint was written, but the job failed while stopping: ${reason ?? cause.message}`;
    return failed({ message, next: 'Its transactions may be uncommitted; restoring from it commits them.' });
  }
  return failed(
    reason ? { message: `The job failed during the savepoint: ${reason}`, next: 'Mend that, then try again.' } : cause,
  );
}

/** The savepoint is safe. What is left is to see the job end as it should. */
async function awaitFate(run: SavepointRun, confirmedByFlink: boolean): Promise<Outcome> {
  const { kind, job } = run.request;
  if (kind === 'savepoint') return SUCCEEDED;
  run.report('saved, and the job is ending');
  return run.until(async () => {
    const now = await findJob(run.rest, job.id).catch((error: unknown) => {
      // An application cluster exits with its job; and Flink reports a stop as done only once the job has finished.
      const exited = error instanceof Unreachable && error.refused && run.facts.application === true;
      if (confirmedByFlink && (exited || kind !== 'cancel')) return 'ended' as const;
      throw error;
    });
    if (now !== 'ended') run.note({ downAt: now?.endedAt });
    if (now === 'ended' || now?.state === (kind === 'cancel' ? 'CANCELED' : 'FINISHED')) return SUCCEEDED;
    if (!now && confirmedByFlink && kind !== 'cancel') return SUCCEEDED;
    if (!now)
      return unknown(
        'The savepoint was written, but the cluster no longer knows the job.',
        'See the JobManager log for how it ended.',
      );
    if (hasEnded(now))
      return failed({
        message: `The savepoint was written, but the job ended as ${now.state}.`,
        next: 'See its exceptions.',
      });
    const revived = now.startedAt !== run.facts.jobStartedAt || (!confirmedByFlink && now.state === 'RESTARTING');
    return revived
      ? failed({ message: 'The savepoint was written, but the job is running again.', next: `Run the ${kind} again.` })
      : undefined;
  });
}

function notFound(run: SavepointRun, { job, continuous, since }: Traces): Outcome {
  if (run.facts.path && job && !continuous && !hasEnded(job)) {
    return failed({
      message: 'The savepoint was written, but the JobManager failed over and the job runs on.',
      next: 'Run it again.',
    });
  }
  const why = !job
    ? 'Flink no longer knows the job'
    : continuous
      ? 'Flink has forgotten the request'
      : 'The JobManager has failed over';
  const candidates = since.flatMap(({ path }) => path ?? []);
  const found =
    candidates.length > 0
      ? `; these savepoints may be ours: ${candidates.join(', ')}`
      : ', and shows no savepoint for it';
  return unknown(`${why}${job ? found : ''}.`, savepoint.whereToLook(run));
}

async function follow(run: SavepointRun): Promise<Outcome> {
  const { id } = run.request.job;
  const kind = kindInStatistics(run.request);

  let repeats = 0;

  const ending = await run.until<Outcome | 'confirmed' | 'inferred'>(async () => {
    const { triggerId, accepted } = run.facts;
    const result = triggerId === undefined ? undefined : await pollSavepoint(run.rest, id, triggerId);
    if (result && result.status !== 'forgotten') {
      if (result.status === 'done' && result.path) keepPath(run, result.path);
      run.note({ accepted: true });
      if (result.status === 'failed') return explain(run, result.cause);
      if (result.status === 'done')
        return result.path ? 'confirmed' : unknown('Flink reports no path.', savepoint.whereToLook(run));
      // A stop can hang after its savepoint is written, and that path must not wait for it.
      const seen = await reportProgress(run, id, kind);
      catalogueSeen(run, seen);
      const [written, ...rivals] = ours(run, seen).filter((entry) => entry.path);
      if (kind === 'stop' && written?.path && rivals.length === 0) keepPath(run, written.path, written);
      return undefined;
    }

    run.report("looking in the job's checkpoint statistics");
    const traces = await readTraces(run, id, kind);
    catalogueSeen(run, traces.since);
    const matches = ours(run, traces.timely);
    if (!(await statisticsAreFresh(run)) || matches.some(({ status }) => status === 'in progress')) return undefined;
    const [match] = matches;
    if (match && matches.length === 1) {
      if (!match.path)
        return failed({ message: match.failure ?? 'The savepoint failed.', next: "See the job's exceptions." });
      keepPath(run, match.path, match);
      return 'inferred';
    }
    if (accepted || !result || !traces.continuous || ours(run, traces.since).length > 0) return notFound(run, traces);
    if (run.resumed || ++repeats > 2) return NEVER_ARRIVED;

    run.note({ sentAt: Date.now() });
    return send(run).then(() => undefined);
  });
  if (typeof ending !== 'string') return ending;

  const outcome = await awaitFate(run, ending === 'confirmed');
  // Only the statistics have the size. A sequence has a job down, and does not wait for it.
  const sizing = readTraces(run, id, kind).then(
    ({ since }) => catalogueSeen(run, since),
    () => undefined,
  );
  if (!run.operation.parent) await sizing;
  return outcome;
}

export const savepoint: Verb<SavepointRequest> = {
  async prepare(request, cluster, workshop, { force }) {
    const facts = await prepareTrigger(cluster, request.job, workshop);
    const { directory, format } = triggerOf(request);
    if (format === 'native')
      requireFeature(await cluster.rest.version(), 'nativeFormat', 'Take a canonical savepoint.');
    // A suspend, or the stop of an upgrade, has had this check in its plan.
    if (request.kind !== 'stop' || !request.purpose) await chooseFormat(cluster, request.job.id, format, force);
    return { ...facts, directory: directory ?? facts.directory };
  },
  send,
  follow,
  whereToLook({ request, facts }) {
    if (facts.path) return `The savepoint is safe. "flinkdeck list -a" shows what became of the job.`;
    const directory = facts.directory ?? "the cluster's savepoint directory";
    return `Look in ${directory} for savepoint-${request.job.id.slice(0, 6)}-*; one that holds _metadata is complete.`;
  },
};
