import { Rejection, Unreachable } from '../../../flink/http/errors';
import { isAtLeast, requireFeature } from '../../../flink/features';
import { runJar } from '../../../flink/jars';
import { findJob } from '../../../flink/jobs';
import { readLog } from '../../../flink/logs';
import type { Outcome, RequestOf } from '../../../journal/entries';
import { referencesOf, startsKnownJob } from '../../../journal/references';
import { jarOf, type Launch, scriptOf } from '../../../launch/launch';
import { within } from '../../../storage/timeout';
import { Failure } from '../../../text/failure';
import { SPELLING } from '../../../text/options';
import { ifKnown, orUnknown } from '../../../text/unknown';
import { checkRestore, failureSince, recordVertexNames, verifyResumed } from '../../checks';
import {
  type OperationContext,
  failed,
  NEVER_ARRIVED,
  type OperationHandler,
  steadyFor,
  SUCCEEDED,
  unknown,
} from '../../core';
import { removeUnusedUploads } from './unused-uploads';
import { ensureUploaded, programToRun } from './upload';

type SubmitContext = OperationContext<RequestOf<'submit'>>;

const WAITS_FOR_RESULT = /Job Result cannot be fetched|not supported when using Web Submission|when in Web Submission/;
const SECOND_JOB = /has already been submitted/;
const VIA_FLINK = `${SPELLING.viaFlink} runs main() here, with Flink's own client.`;

const LOG_PATIENCE = 5000;

/** Flink 1 takes a second job under the same id for the first one, recovered. Only its log shows that. */
async function hasSecondJob({ rest, request }: SubmitContext): Promise<boolean> {
  if (isAtLeast(await rest.version(), '2.0')) return false;
  const reading = readLog(rest, { file: 'log' }, { signal: AbortSignal.timeout(LOG_PATIENCE) });
  const log = await orUnknown(within(LOG_PATIENCE, reading, () => new Failure('The log is slow.')));
  return ifKnown(log)?.text.includes(`Job ${request.job.id} was recovered successfully`) === true;
}

const moreJobs = ({ request }: SubmitContext): Outcome =>
  failed({
    message: `Job ${request.job.id} was started. main() has more jobs, which REST cannot start.`,
    next: `Cancel that job before submitting again. ${VIA_FLINK}`,
  });

/** main() did not come to its end, though it has started the job. */
function startedAnyway(context: SubmitContext, message: string): Outcome {
  const started = `Job ${context.request.job.id} was started.`;
  if (WAITS_FOR_RESULT.test(message)) {
    const cut = 'main() cannot wait for its result over REST, so the rest of main() never ran.';
    // A resume or an upgrade asks for this one job alone.
    if (context.operation.parent || startsKnownJob(context.request))
      return { status: 'succeeded', warning: `The job has started, but ${cut}` };
    context.recordFacts({ differences: [cut] });
    return unknown(`${started} ${cut}`, `Cancel that job before submitting again. ${VIA_FLINK}`);
  }
  if (SECOND_JOB.test(message)) return moreJobs(context);
  return failed({
    message: `${started} Then main() failed: ${message}`,
    next: 'Cancel that job before submitting again.',
  });
}

const whereToLook = ({ request }: SubmitContext): string =>
  `Before submitting again, look for job ${request.job.id} in ${SPELLING.listAll}.`;

async function sendJar(context: SubmitContext, launch: Launch): Promise<void> {
  const { request, cluster, workspace } = context;
  const stage = async () => {
    const program = await programToRun(launch, cluster, workspace);
    const onProgress = (sent: number, size: number): void =>
      context.showProgress('uploaded', Math.floor((100 * sent) / size), 100, true);
    return { program, jarId: await ensureUploaded(launch, cluster, workspace, onProgress) };
  };
  const { program, jarId } = await stage().catch((error: unknown) => {
    // Whatever was lost on the way, no job has been asked for yet.
    throw error instanceof Unreachable ? new Failure(`${error.message} No job was started.`, error.next) : error;
  });

  context.showProgress('main() is running on the JobManager');
  context.recordFacts({ sentAt: Date.now() });
  try {
    await runJar(context.rest, jarId, request.job.id, program, launch.restore);
    context.recordFacts({ accepted: true });
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    // An error does not mean that no job started, so it is only noted, and following looks.
    context.trace = error.trace;
    context.recordFacts({
      rejection: { message: context.mask(error.message), next: error.next },
    });
  }
}

type Sender = (context: SubmitContext, launch: Launch) => Promise<void>;

/** A script is sent in its own way, and then followed as a jar is. */
export const submitWith = (sendScript: Sender): OperationHandler<RequestOf<'submit'>> => ({
  async prepare({ restore }, { rest }) {
    const version = await rest.version();
    // Before claim modes, every restore was what LEGACY is now.
    if (restore?.claimMode && restore.claimMode !== 'LEGACY')
      requireFeature(version, 'claimMode', 'Leave the claim mode out.');
    return {};
  },

  async send(context) {
    const { request, workspace } = context;

    const launch = workspace.launches.read(request.launch);
    if (!launch) throw new Failure('The launch record is missing.');
    if (request.restore && workspace.journal.snapshots.find(request.restore.path))
      context.recordSnapshot({ path: request.restore.path });
    await (scriptOf(launch.program) ? sendScript : sendJar)(context, launch);
  },

  async follow(context) {
    const { id } = context.request.job;
    const { sentAt = 0, accepted, rejection } = context.facts;
    // Flink is asked anyway: a full disk may have lost the entry that it was sent.
    if (sentAt === 0 && !(await context.ask(() => findJob(context.rest, id)))) return NEVER_ARRIVED;

    // An upgrade can safely send the same id again, and verifies the restore by rules of its own.
    const isStep = context.operation.parent !== undefined;
    const patience = isStep ? 2000 : context.workspace.patience;
    const absentForAMoment = steadyFor(300);
    const job = await context.until(async () => {
      const found = await findJob(context.rest, id);
      if (found) return found.state === 'INITIALIZING' ? undefined : found;
      context.showProgress('looking for the job');
      // While main() runs, Flink knows nothing of the id: "not found" does not mean "not coming".
      const overdue = accepted === true || rejection !== undefined || Date.now() - sentAt > patience;
      return absentForAMoment(true) && overdue ? null : undefined;
    });
    if (!job) {
      if (rejection)
        return failed({
          message: rejection.message,
          next: rejection.next ?? `main() ran on the JobManager, without this host's files and variables; ${VIA_FLINK}`,
        });
      if (accepted)
        return unknown(
          'Flink accepted the job, and no longer knows it.',
          'The JobManager may have restarted; see its log.',
        );
      return {
        status: 'unknown',
        message: `Job ${id} has not appeared, but it may still be on its way.`,
        next: whereToLook(context),
        revisit: !isStep,
      };
    }

    context.recordFacts({ jobId: id, jobName: job.name });
    if (rejection && job.state === 'FAILED' && job.tasks.total === 0) return failed(rejection);
    await recordVertexNames(context, id);
    const { restore } = context.request;
    const outcome = restore && !isStep ? await checkRestore(context, id, restore) : SUCCEEDED;
    if (outcome.status !== 'succeeded') return outcome;
    if (rejection) return startedAnyway(context, rejection.message);
    const isFirstRun = !isStep && referencesOf(context.request).resumes === undefined;
    if (
      isFirstRun &&
      jarOf(context.workspace.launches.read(context.request.launch)?.program) &&
      (await hasSecondJob(context))
    )
      return moreJobs(context);
    if (job.state !== 'FAILED' || job.tasks.total > 0) return verifyResumed(context, id);
    return failed({
      message: `The job failed to start: ${(await failureSince(context, id)) ?? 'Flink gave no reason.'}`,
    });
  },

  tidyUp: removeUnusedUploads,

  whereToLook,
});
