import { readJobDetail } from '../../flink/job-detail';
import { hasEnded } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { JobRecord } from '../../jobs/record';
import { Failure } from '../../text/failure';
import { Arguments } from '../../text/flags';
import { ifKnown, orUnknown } from '../../text/unknown';
import { announce } from '../announce';
import { drive, type Script } from '../driver';
import { defineCommand, EXIT } from '../command';
import { DETACHED_FLAG, DROP_IN_FLAGS, DRY_RUN_FLAG, FORMAT_FLAG, mannerOf } from '../drop-in';
import { optionsOf } from '../arguments/intent-flags';
import { Invocation } from '../invocation';

/** For cron: one job or cluster that fails holds up no other, and fails the command. */
async function saveAll(invocation: Invocation, args: Arguments): Promise<number> {
  const { output } = invocation;
  if (args.operands.length > 1 || args.has('dispose') || args.has('detached'))
    throw new Failure(
      '--all takes a savepoint of every job, and waits for them.',
      'Usage: flinkdeck savepoint --all [DIRECTORY]',
    );
  const [directory] = args.operands;
  if (directory !== undefined && !/[/:]/.test(directory))
    throw new Failure(`"${directory}" is no directory, and --all takes no job.`, 'Leave out one of them.');
  const root = await invocation.onlyRoot();
  const { jobs, silent } = await invocation.allJobs(false);
  const { workspace } = await announce(invocation, root);
  for (const { cluster, error } of silent)
    output.note(`${cluster.name} cannot be read, so its jobs are not saved: ${error.message}`);
  const live = jobs.filter(({ job }) => !hasEnded(job));
  const details = await fewAtATime(live, ({ cluster, job }) => orUnknown(readJobDetail(cluster.rest, job.id)));
  const streaming = live.filter((_, index) => !ifKnown(details[index])?.batch);
  for (const { job } of live.filter((row) => !streaming.includes(row)))
    output.note(`"${job.name}" is a batch job, which has no savepoints.`);
  if (live.length === 0) output.line(`No job is running on ${root.name}.`);
  const asked = {
    ...optionsOf(args),
    ...mannerOf(invocation, args),
    directory,
    action: 'savepoint',
    changes: {},
  } as const;
  const intents = streaming.map((row) => ({ ...asked, job: new JobRecord(workspace, row) }));
  const { status } = await drive(invocation, intents, { isBatch: true, summary: [] });
  return status || (silent.length > 0 ? EXIT.failed : EXIT.done);
}

export const savepoint = defineCommand({
  name: 'savepoint',
  usage: 'JOB [DIRECTORY] | --all [DIRECTORY] | --dispose PATH [JOB]',
  summary: 'take a savepoint, or dispose of one',
  example: 'savepoint orders s3://state/savepoints',
  operands: 2,
  flags: {
    all: { names: ['--all'], help: 'every running job, a few at a time' },
    format: FORMAT_FLAG,
    detached: DETACHED_FLAG,
    dispose: { names: ['-d', '--dispose'], value: 'PATH', help: 'delete this savepoint, unless it is in use' },
    jar: { names: ['-j', '--jarfile'], value: 'JAR', help: 'accepted and unused, as in bin/flink' },
    dryRun: DRY_RUN_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    if (args.has('all')) return saveAll(invocation, args);
    const path = args.value('dispose');
    if (path !== undefined) {
      if (/^[\da-f]{32}$/.test(path)) {
        throw new Failure(
          `-d means --dispose here, and ${path} is a job id.`,
          'Give the path to dispose of, or write -detached.',
        );
      }
      // Where a context has many clusters, the job's is one that sees its savepoints.
      if (args.operands[0] !== undefined && (await invocation.root()).kind === 'platform')
        await invocation.job(args.operands[0], 'dispose for');
      const intent = {
        ...mannerOf(invocation, args),
        action: 'dispose',
        cluster: await invocation.cluster(),
        path,
      } as const;
      const { status } = await drive(invocation, [intent], {
        before: () => [`Disposing savepoint '${path}'.`, 'Waiting for response...'],
        after: () => [`Savepoint '${path}' disposed.`],
      });
      return status;
    }

    const options = { ...optionsOf(args), directory: args.operands[1], detach: args.has('detached') };
    const job = await invocation.job(args.operands[0], 'trigger a savepoint for');
    const { id } = job.job;
    const script: Script = options.detach
      ? {
          before: () => [`Triggering savepoint in detached mode for job ${id}.`],
          after: ({ facts }) => [`Successfully trigger manual savepoint, triggerId: ${facts.triggerId ?? ''}`],
        }
      : {
          before: () => [`Triggering savepoint for job ${id}.`, 'Waiting for response...'],
          after: ({ facts }) => [
            `Savepoint completed. Path: ${facts.path ?? ''}`,
            'You can resume your program from this savepoint with the run command.',
          ],
        };
    return (
      await drive(
        invocation,
        [{ ...options, ...mannerOf(invocation, args), action: 'savepoint', job, changes: {} }],
        script,
      )
    ).status;
  },
});
