import { Rejection, Unreachable } from '../../../flink/errors';
import { requireFeature } from '../../../flink/features';
import { runJar } from '../../../flink/jars';
import { findJob } from '../../../flink/jobs';
import type { Outcome, RequestOf } from '../../../journal/entries';
import { Failure } from '../../../text/failure';
import { failureSince } from '../../checks/job-failure';
import { compareWithPlan } from '../../checks/plan-comparison';
import { checkRestore } from '../../checks/restore';
import { type Run, steadyFor } from '../../core/execution';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../../core/handler';
import { removeUnusedUploads } from './unused-uploads';
import { ensureUploaded, programToRun } from './upload';

type SubmitRun = Run<RequestOf<'submit'>>;

const WAITS_FOR_RESULT = /Job Result cannot be fetched|not supported when using Web Submission|when in Web Submission/;
const SECOND_JOB = /has already been submitted/;
const VIA_FLINK = "--via-flink runs main() here, with Flink's own client.";

/** main() threw after it had started the job. */
function startedAnyway(run: SubmitRun, message: string): Outcome {
  if (WAITS_FOR_RESULT.test(message)) {
    return {
      status: 'succeeded',
      warning: `The job runs, but main() cannot wait for its result over REST, and has ended there. ${VIA_FLINK}`,
    };
  }
  const started = `Job ${run.request.job.id} was started, and runs.`;
  if (SECOND_JOB.test(message))
    return failed({ message: `${started} main() has more jobs, which REST cannot start.`, next: VIA_FLINK });
  return failed({
    message: `${started} Then main() failed: ${message}`,
    next: 'Cancel that job before submitting again.',
  });
}

/** Two processes may resume at once; the first in the journal has the job. */
function requireFirstResume({ id, workshop }: SubmitRun, suspensionId: string): void {
  const first = workshop.journal.ledger
    .resumesOf(suspensionId)
    .find(({ outcome }) => !outcome || outcome.status === 'succeeded');
  if (first && first.id !== id) throw new Failure(`It is being resumed already, by ${first.user}.`);
}

export const submit: Verb<RequestOf<'submit'>> = {
  async prepare({ restore }, { rest }) {
    const version = await rest.version();
    // Before claim modes, every restore was what LEGACY is now.
    if (restore?.claimMode && restore.claimMode !== 'LEGACY')
      requireFeature(version, 'claimMode', 'Leave the claim mode out.');
    return {};
  },

  async send(run) {
    const { request, cluster, workshop } = run;
    if (request.resumes !== undefined) requireFirstResume(run, request.resumes);
    const launch = workshop.launches.read(request.launch);
    if (!launch) throw new Failure('The launch record is missing.');
    const stage = async () => {
      const program = await programToRun(launch, cluster);
      const onProgress = (sent: number, size: number): void =>
        run.report('% uploaded', Math.floor((100 * sent) / size), 100);
      return { program, jarId: await ensureUploaded(launch, cluster, workshop, onProgress) };
    };
    const { program, jarId } = await stage().catch((error: unknown) => {
      // Whatever was lost on the way, no job has been asked for yet.
      throw error instanceof Unreachable ? new Failure(`${error.message} No job was started.`, error.next) : error;
    });

    if (request.restore && workshop.journal.ledger.catalogue.find(request.restore.path))
      run.catalogue({ path: request.restore.path });
    run.report('main() is running on the JobManager');
    run.note({ sentAt: Date.now() });
    try {
      await runJar(run.rest, jarId, request.job.id, program, launch.restore);
      run.note({ accepted: true });
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      // An error does not mean that no job started, so it is only noted, and following looks.
      run.trace = error.trace;
      run.note({
        rejection: { message: run.mask(error.message), next: error.next },
      });
    }
  },

  async follow(run) {
    const { id } = run.request.job;
    const { sentAt = 0, accepted, rejection } = run.facts;
    // Flink is asked all the same: a full disk may have swallowed the note that it was sent.
    if (sentAt === 0 && !(await run.ask(() => findJob(run.rest, id)))) return NEVER_ARRIVED;

    // A sequence can safely send the same id again, and verifies the restore by rules of its own.
    const isStep = run.operation.parent !== undefined;
    const patience = isStep ? 2000 : run.workshop.patience;
    const absentForAMoment = steadyFor(300);
    const job = await run.until(async () => {
      const found = await findJob(run.rest, id);
      if (found) return found.state === 'INITIALIZING' ? undefined : found;
      run.report('looking for the job');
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
        message: `Job ${id} has not appeared, but its main() may still be running.`,
        next: submit.whereToLook(run),
        revisit: !isStep,
      };
    }

    run.note({ jobId: id, jobName: job.name });
    if (rejection && job.state === 'FAILED' && job.tasks.total === 0) return failed(rejection);
    const { restore } = run.request;
    const outcome = restore && !isStep ? await checkRestore(run, id, restore) : SUCCEEDED;
    if (outcome.status !== 'succeeded') return outcome;
    if (rejection) return startedAnyway(run, rejection.message);
    if (job.state !== 'FAILED' || job.tasks.total > 0)
      return compareWithPlan(run, id, run.request.expected, Date.now() + run.workshop.patience);
    return failed({ message: `The job failed to start: ${(await failureSince(run, id)) ?? 'Flink gave no reason.'}` });
  },

  tidyUp: removeUnusedUploads,

  whereToLook: ({ request }) => `Before submitting again, look for job ${request.job.id} in "flinkdeck list -a".`,
};
