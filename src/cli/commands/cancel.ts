import { defineCommand } from '../command';
import { drive } from '../driver';
import { DROP_IN_FLAGS, DRY_RUN_FLAG, FORMAT_FLAG, mannerOf, savepointOf } from '../drop-in';
import { optionsOf } from '../arguments/intent-flags';
import { jobAndDirectory } from '../arguments/job-operand';

export const cancel = defineCommand({
  name: 'cancel',
  usage: 'JOB',
  summary: 'cancel a job, and wait until it is CANCELED',
  example: 'cancel orders',
  operands: 1,
  flags: {
    savepoint: {
      names: ['-s', '--withSavepoint'],
      value: '[DIRECTORY]',
      help: 'take a savepoint first; "stop" does that better',
    },
    format: FORMAT_FLAG,
    dryRun: DRY_RUN_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const [options, withSavepoint] = [optionsOf(args), args.has('savepoint')];
    const [word, directory] = jobAndDirectory(args.operands[0], args.value('savepoint'));
    const job = await invocation.job(word, 'cancel');
    const { id } = job.job;
    const intent = {
      ...options,
      ...mannerOf(invocation, args),
      action: 'cancel',
      job,
      changes: {},
      withSavepoint,
      directory,
    } as const;
    const saving = ({
      format,
      directory = 'default savepoint directory',
    }: ReturnType<typeof savepointOf>): string[] => [
      'DEPRECATION WARNING: Cancelling a job with savepoint is deprecated. Use "stop" instead.',
      `Cancelling job ${id} with ${format} savepoint to ${directory}.`,
    ];
    const { status } = await drive(invocation, [intent], {
      before: (request) => (withSavepoint ? saving(savepointOf(request)) : [`Cancelling job ${id}.`]),
      after: ({ facts }) => [`Cancelled job ${id}.${withSavepoint ? ` Savepoint stored in ${facts.path ?? ''}.` : ''}`],
    });
    return status;
  },
});
