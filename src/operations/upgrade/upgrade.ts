// Upgrade, restart, rollback and rescale by restart: end the job, start its successor, verify it, or go back.
// It is written to be run again from the top: each step that has been begun is only followed.
import { setTimeout as sleep } from 'node:timers/promises';
import { type JobKey, jobKey, sameJob } from '../../clusters/job-key';
import { readTrustedCheckpoints } from '../../flink/checkpoints';
import { readJobDetail } from '../../flink/job-detail';
import { hasEnded } from '../../flink/jobs';
import type { Outcome, RequestOf } from '../../journal/entries';
import { Ledger } from '../../journal/ledger';
import { jobOf, type Operation } from '../../journal/operation';
import { commandToStart } from '../../launch/launch';
import { Failure } from '../../text/failure';
import { Unknown } from '../../text/unknown';
import { compareWithPlan } from '../checks/plan-comparison';
import { failed, type Verb } from '../core/handler';
import { isDrivenElsewhere, sameProcess } from '../core/ownership';
import { checkpointedByLog } from '../modes/application/end';
import { removeUnusedUploads } from '../modes/session/unused-uploads';
import { needsClaim } from './restorable';
import { cancelJob, endPredecessor } from './stop-old-job';
import {
  deadlineOf,
  NO_RESTORE,
  type ReplaceRun,
  startSuccessor,
  type Successor,
  type Verdict,
  verifySuccessor,
} from './verify';

async function establish(run: ReplaceRun, successor: Successor): Promise<Verdict> {
  const started = await startSuccessor(run, successor);
  if (started !== 'good') return started;
  run.note({ jobId: successor.id });
  return verifySuccessor(run, successor);
}

/** Why the old launch must not be started again, if the new job may have committed output. */
async function commitment(run: ReplaceRun, id: string): Promise<{ why: string; checkpointKept: boolean } | undefined> {
  if (run.workshop.launches.read(run.request.launch)?.target) {
    const checkpointed = await checkpointedByLog(run);
    return checkpointed === false
      ? undefined
      : {
          why: checkpointed ? 'it had completed a checkpoint' : 'its checkpoints are gone with its cluster',
          checkpointKept: false,
        };
  }
  const ended = await run.ask(() => run.lookFor(id));
  if (!ended)
    return run.facts.jobId !== undefined
      ? { why: 'Flink no longer shows its checkpoints', checkpointKept: false }
      : undefined;
  // It failed before it had a graph. One that fails while it waits for slots again looks the same, so it must have been watched.
  const watched = !run.resumed || run.stepNamed('submit')?.facts.rejection !== undefined;
  if (ended.state === 'FAILED' && ended.tasks.total === 0 && watched && !run.facts.ran) return undefined;
  // A cached reply could hide a checkpoint that completed just before the end.
  run.report("reading the new job's checkpoints again");
  await sleep(await run.rest.cacheAge());
  const checkpoints = await run.ask(() => readTrustedCheckpoints(run.rest, ended));
  if (checkpoints instanceof Unknown) return { why: 'Flink does not show its checkpoints', checkpointKept: false };
  const { counts, completed } = checkpoints ?? {};
  return counts?.completed
    ? { why: 'it had completed a checkpoint', checkpointKept: completed?.path !== undefined && !completed.discarded }
    : undefined;
}

/** Only a path that Flink has reported is called safe. */
function whereTheStateIs({ facts, request }: ReplaceRun): string {
  if (facts.path === undefined) return 'No savepoint was taken; "flinkdeck savepoints" lists the older ones.';
  return facts.path === request.from
    ? `It was to start from ${facts.path ?? ''}; "flinkdeck savepoints" lists the snapshots that "run -s" can start it from.`
    : `The state is safe in ${facts.path ?? ''}; "run -s" starts a job from it.`;
}

async function rollBack(run: ReplaceRun, { id, name }: Successor, cause: string): Promise<Outcome> {
  const { job, previous, fallbackId, before } = run.request;
  // With an old savepoint asked for, the way back is still the fresh one.
  const { path } = run.facts;
  const successor = { id, name };
  const what = `The new job is no good: ${cause.replace(/\.$/, '')}.`;
  if (previous === undefined || path === undefined) {
    if (cause === NO_RESTORE) await cancelJob(run, 'cancel new job', successor, what);
    const now = await run.ask(() => run.lookFor(successor.id));
    const state = now && !hasEnded(now) ? `It is left as it is, as job ${successor.id}.` : `"${job.name}" is down.`;
    return failed({
      message: `${what} ${state}`,
      next: whereTheStateIs(run),
    });
  }

  if (!run.stepNamed('roll back')) {
    await cancelJob(run, 'cancel new job', successor, what);
    const committed = await commitment(run, id);
    if (committed) {
      const forward = ` To go on from its checkpoint with a mended jar: flinkdeck upgrade --from-checkpoint ${successor.id} JAR`;
      return failed({
        message: `${what} It has ended, but ${committed.why}, so it may have committed output. "${job.name}" is down.`,
        next: `To go back, and write that output again: ${commandToStart(run.workshop.launches.read(previous), job.id, path)}${committed.checkpointKept ? forward : ''}`,
      });
    }
  }

  const back: Successor = {
    id: fallbackId,
    name: job.name,
    step: 'roll back',
    launchId: previous,
    restore: { path, allowNonRestoredState: false, claimMode: needsClaim(before) ? 'LEGACY' : undefined },
  };
  const verdict = await establish(run, back);
  if (verdict === 'good') {
    await compareWithPlan(run, back.id, before, 0);
    run.note({ rolledBack: true });
    const but = run.facts.differences ? ` It does not run as before: ${run.facts.differences.join('; ')}.` : '';
    return failed({
      message: `${what} It was rolled back: the previous launch runs as job ${back.id}, with its state.${but}`,
    });
  }
  if ('bad' in verdict)
    return failed({
      message: `${what} The rollback failed too: ${verdict.bad}`,
      next: whereTheStateIs(run),
    });
  return verdict.end.status === 'succeeded'
    ? verdict.end
    : { ...verdict.end, message: `${what} ${verdict.end.message}` };
}

/** The old job of a sequence, and each new one that it has started. */
function jobsChangedBy({ id, request, cluster }: Operation, ledger: Ledger): (JobKey | undefined)[] {
  if (request.kind !== 'replace') return [];
  const started = ledger.stepsOf(id).map((step) => jobKey(step.facts.deployed ?? step.cluster, jobOf(step).id));
  return [jobKey(cluster, request.job.id), ...started];
}

export const replace: Verb<RequestOf<'replace'>> = {
  sequence: true,

  async prepare({ job }, { rest }) {
    return { clusterTime: (await readJobDetail(rest, job.id)).now };
  },

  /** Of two sequences on one job, the first in the journal has it, unless it was left paused or for dead. */
  send(run) {
    const { journal } = run.workshop;
    const { id, name } = run.request.job;
    const earlier = journal.ledger.unsettled();
    for (const rival of earlier.slice(
      0,
      earlier.findIndex((operation) => operation.id === run.id),
    )) {
      if (!jobsChangedBy(rival, journal.ledger).some((key) => sameJob(key, jobKey(run.origin, id)))) continue;
      if (isDrivenElsewhere(rival) || sameProcess(rival))
        throw new Failure(`"${name}" is being changed already, by ${rival.user}.`, '"flinkdeck wait" follows that.');
      journal.keep({
        type: 'ended',
        id: rival.id,
        outcome: failed({ message: `Operation ${run.id} took its place.` }),
      });
    }
    return Promise.resolve();
  },

  async follow(run) {
    const path = await endPredecessor(run);
    if (typeof path === 'object') return path;
    const { successor, launch, allowNonRestoredState, claimMode, end, noState, expected } = run.request;
    run.note({
      path: run.facts.path ?? path,
      downAt: end === 'none' ? undefined : (run.facts.downAt ?? run.stepNamed(end)?.facts.downAt),
    });

    // The verdict is recorded, so that our own cancel is not later taken for someone else's.
    const restore = noState || path === undefined ? undefined : { path, allowNonRestoredState, claimMode };
    const next: Successor = { ...successor, step: 'submit', launchId: launch, restore };
    const { rejection } = run.facts;
    // A deployment's step is still read back, since only it knows the new cluster and job.
    if (rejection && run.workshop.launches.read(launch)?.target) await startSuccessor(run, next);
    const verdict = rejection ? { bad: rejection.message } : await establish(run, next);
    if (verdict === 'good') return compareWithPlan(run, next.id, expected, deadlineOf(run, 'submit'));
    if ('end' in verdict) return verdict.end;
    if (!run.facts.rejection) run.note({ rejection: { message: run.mask(verdict.bad) } });
    return rollBack(run, next, verdict.bad);
  },

  tidyUp: removeUnusedUploads,

  whereToLook: () => 'Carrying on asks the cluster again.',
};
