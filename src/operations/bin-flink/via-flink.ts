import { findJob } from '../../flink/jobs';
import { savepointInFailure } from '../../flink/triggers';
import type { Outcome, RequestOf } from '../../journal/entries';
import { UseInspector } from '../../snapshots/in-use';
import { markInDoubt, requireDisposable } from '../actions/dispose';
import { checkRestore } from '../checks/restore';
import type { Run } from '../core/execution';
import { NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../core/handler';
import { flinkProgram } from './client';
import { awaitClient, clientFailure, type ClientResult, startClient, submittedJobIn } from './client-steps';

type ClientRun = Run<RequestOf<'via-flink'>>;

const LAST_WORDS =
  /^(Savepoint completed|Cancelled job|Savepoint '.*' disposed|Checkpoint.* completed|Job has been submitted)/m;

function takeNotes(run: ClientRun, stdout: string, stderr: string): void {
  const { action, job } = run.request;
  const path =
    /(?:Savepoint completed\. Path: (.+)|Savepoint stored in (.+)\.)\n/.exec(stdout)?.slice(1).find(Boolean) ??
    savepointInFailure(stderr);
  if (path && job) {
    const origin = action === 'savepoint' ? 'manual' : action;
    run.catalogue({
      path,
      jobId: job.id,
      jobName: job.name,
      origin,
      drained: action === 'drain',
      takenAt: run.operation.startedAt,
    });
    run.note({ path });
  }
  const triggerId = /triggerId: (\w{32})/.exec(stdout)?.[1];
  run.note({
    jobId: submittedJobIn(stdout),
    triggerId,
    accepted: triggerId ? true : undefined,
  });
}

async function judge(run: ClientRun, client: ClientResult, check: Promise<Outcome> | undefined): Promise<Outcome> {
  const { status, stdout, stderr } = client;
  const { action, path } = run.request;
  const { jobId } = run.facts;
  if (jobId) run.note({ jobName: (await findJob(run.rest, jobId).catch(() => undefined))?.name });
  const threw = /finished with the following exception|^Exception in thread/m.test(stderr);
  const done = status === undefined ? LAST_WORDS.test(stdout) && !threw : status === 0;
  if (action === 'dispose' && path) {
    markInDoubt(run.workshop, path);
    if (done) run.catalogue({ path, status: 'disposed' });
  }
  const restored = await check;
  if (restored && restored.status !== 'succeeded') return restored;
  if (done) {
    if (run.facts.triggerId)
      return unknown('bin/flink has triggered it, and does not follow it.', viaFlink.whereToLook(run));
    return SUCCEEDED;
  }
  if (/TimeoutException/.test(stderr) || !(threw || status)) {
    return unknown('bin/flink ended without a result; Flink may have carried on.', viaFlink.whereToLook(run));
  }
  return clientFailure(run, client);
}

export const viaFlink: Verb<RequestOf<'via-flink'>> = {
  async prepare({ action, path }, cluster, workshop, { force }) {
    flinkProgram(workshop.env, '--via-flink');
    if (action === 'dispose' && path && !force) await requireDisposable(path, cluster, new UseInspector(workshop));
    return {};
  },

  send: (run) => startClient(run, flinkProgram(run.workshop.env, '--via-flink')),

  async follow(run) {
    if (run.facts.sentAt === undefined) return NEVER_ARRIVED;
    let check: Promise<Outcome> | undefined;
    const client = await awaitClient(run, (stdout, stderr) => {
      takeNotes(run, stdout, stderr);
      const [{ jobId }, { restore }] = [run.facts, run.request];
      // An attached client stays for as long as its job, and a job without its state must not.
      if (jobId && restore && !check) (check = checkRestore(run, jobId, restore)).catch(() => undefined);
    });
    return judge(run, client, check);
  },

  whereToLook: () => '"flinkdeck list -a" and "flinkdeck savepoints" show what the cluster has done.',
};
