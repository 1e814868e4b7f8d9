// bin/flink exits with 0 as soon as the cluster is up, though the job may die a moment later. This follows it further.
import { dirname, join } from 'node:path';
import { type Application, isOver } from '../../../clusters/application';
import { type Platform, refOf } from '../../../clusters/cluster';
import { readOverview } from '../../../flink/cluster';
import { Unreachable } from '../../../flink/http/errors';
import { readExceptions } from '../../../flink/exceptions';
import { allTasksRun, hasEnded, listJobs } from '../../../flink/jobs';
import type { Outcome, RequestOf } from '../../../journal/entries';
import { Failure } from '../../../text/failure';
import { shell } from '../../../text/shell-words';
import { awaitClient, clientFailure, flinkProgram, startClient, submittedJobIn } from '../../bin-flink';
import { checkRestore, recordVertexNames, verifyResumed } from '../../checks';
import {
  type OperationContext,
  failed,
  NEVER_ARRIVED,
  type OperationHandler,
  platformOf,
  steadyFor,
  SUCCEEDED,
  unknown,
} from '../../core';
import { causeInLog, startWatcher } from './pods';

type DeployContext = OperationContext<RequestOf<'deploy'>>;

const LACKS_TICKET =
  /Client cannot authenticate via|No valid credentials provided|does not have Kerberos credentials|Ticket expired/;
export const NO_TICKET = {
  message: 'bin/flink has no Kerberos ticket that is valid.',
  next: 'Run kinit. Java reads only a ticket cache of the type FILE.',
};

export async function causeOfEnd(
  context: OperationContext,
  { id, diagnostics, status }: Application,
): Promise<{ message: string; next?: string }> {
  return (
    (await causeInLog(context, id)) ?? {
      message: diagnostics?.split('\n')[0] ?? `it is ${status}`,
      next: 'Its log could not be read from this host.',
    }
  );
}

/** Kubernetes goes on starting it, and its id stays taken. */
export function leftBehind({ kind, namespace }: Platform, id: string): string {
  const what = namespace ? `The Deployment ${id} is left in ${namespace.name}` : `${id} is left running`;
  return `${what}; "${shell`flinkdeck ${kind} kill ${id}`}" removes it.`;
}

async function awaitJob(context: DeployContext, platform: Platform, id: string): Promise<Outcome | 'running'> {
  const settled = steadyFor(3000);
  const startFailure = startWatcher(context);
  /** A job that fails takes its pod and its log with it within seconds. */
  let lastWords: { message: string; next?: string } | undefined;
  return context.until(async (): Promise<Outcome | 'running' | undefined> => {
    const application = await platform.byId(id);
    if (!application) {
      const { message, next } = lastWords ?? (await causeInLog(context, id)) ?? {};
      return failed({
        message: message === undefined ? `${id} has ended, and is gone with its log.` : `${id} has ended: ${message}`,
        next,
      });
    }
    const stuck = await startFailure(application);
    if (stuck) {
      context.recordFacts({ neverStarted: stuck.neverStarted || undefined });
      return failed({
        message: `${id} does not start: ${stuck.message}`,
        next: [stuck.next, leftBehind(platform, id)].filter(Boolean).join(' '),
      });
    }
    if (application.phase === 'succeeded') return SUCCEEDED;
    if (isOver(application)) {
      const { message, next } = await causeOfEnd(context, application);
      return failed({ message: `${id} is ${application.status}: ${message}`, next });
    }
    context.showProgress(`${id}: ${application.status}`);
    try {
      if (context.request.target === 'yarn-session') return await readOverview(context.rest).then(() => SUCCEEDED);
      const jobs = await listJobs(context.rest);
      const job = jobs.find((each) => !hasEnded(each)) ?? jobs[0];
      if (!job) return undefined;
      context.recordFacts({ jobId: job.id, jobName: job.name, deploymentId: context.cluster.deploymentId?.() });
      if (job.state === 'RUNNING') await recordVertexNames(context, job.id);
      if (job.state === 'FAILED') lastWords ??= await causeInLog(context, id);
      else if (context.operation.parent && job.state !== 'INITIALIZING') return SUCCEEDED;
      context.showProgress('tasks running', job.tasks.running, job.tasks.total);
      // The cluster ends with its job, and then the platform says how.
      if (hasEnded(job)) return job.state === 'FINISHED' ? SUCCEEDED : undefined;
      const exceptions = await readExceptions(context.rest, job.id, 2);
      if (exceptions.length > 1)
        return failed({
          message: `The job keeps restarting: ${exceptions[0]?.cause ?? ''}`,
          next: leftBehind(platform, id),
        });
      return settled(allTasksRun(job)) ? 'running' : undefined;
    } catch (error) {
      // Its JobManager is starting or exiting; the platform says which.
      if (error instanceof Unreachable && error.layer !== 'authentication') return undefined;
      throw error;
    }
  }, 500);
}

export const deploy: OperationHandler<RequestOf<'deploy'>> = {
  async prepare({ tag }, { platform }) {
    // Asking now also shows that the deployment can be followed.
    if (await platform?.byTag(tag))
      throw new Failure(
        `There is a cluster ${tag} already.`,
        shell`Choose another kubernetes.cluster-id, or end that one: flinkdeck kubernetes kill ${tag}`,
      );
    return {};
  },

  send(context) {
    const flink = flinkProgram(context.workspace.env, 'Deploying');
    return startClient(
      context,
      context.request.target === 'yarn-session' ? join(dirname(flink), 'yarn-session.sh') : flink,
    );
  },

  async follow(context) {
    const platform = platformOf(context);
    const { tag, restore } = context.request;
    const client =
      context.facts.sentAt === undefined
        ? undefined
        : await awaitClient(context, (stdout) => context.recordFacts({ jobId: submittedJobIn(stdout) }));
    const application = await context.ask(() => platform.byTag(tag));
    if (!application && context.facts.deployed === undefined) {
      if (!client) return NEVER_ARRIVED;
      if (client.status !== 0) {
        const outcome = clientFailure(context, client);
        return LACKS_TICKET.test(context.trace ?? '') ? failed(NO_TICKET) : outcome;
      }
      context.recordFacts({ accepted: true });
      // Kubernetes forgets a cluster as soon as it has ended, and YARN does not.
      if (platform.kind === 'yarn')
        return unknown('bin/flink has deployed it, and this YARN does not show it.', deploy.whereToLook(context));
      return failed({ message: 'The cluster was created, and has ended and gone already.' });
    }
    const id = application?.id ?? tag;
    const cluster = platform.clusterOf(id);
    context.recordFacts({ accepted: true, deployed: context.facts.deployed ?? refOf(cluster) });
    context.moveTo(cluster);
    if (restore) context.recordSnapshot({ path: restore.path });

    const outcome = await awaitJob(context, platform, id);
    if (outcome !== 'running') {
      const unchecked = restore && outcome.status === 'succeeded' && !context.operation.parent;
      return unchecked ? { ...outcome, warning: 'The job ended before its restore could be checked.' } : outcome;
    }
    const { jobId } = context.facts;
    const restored = restore && jobId ? await checkRestore(context, jobId, restore) : SUCCEEDED;
    return restored.status === 'succeeded' && jobId ? verifyResumed(context, jobId) : restored;
  },

  whereToLook: ({ request }) =>
    `Before deploying again, look for the ${request.target.startsWith('yarn') ? 'YARN tag' : 'cluster id'} ${request.tag}.`,
};
