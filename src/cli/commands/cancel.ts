import { defineCommand } from '../command';
import { DROP_IN_FLAGS, dropIn, FORMAT_FLAG, formatOf, formatOfJob } from '../drop-in';
import { jobAndDirectory } from '../job-operand';

export const cancel = defineCommand({
  name: 'cancel',
  usage: 'JOB',
  summary: 'cancel a job, and wait until it is CANCELED',
  operands: 1,
  flags: {
    savepoint: {
      names: ['-s', '--withSavepoint'],
      value: '[DIRECTORY]',
      help: 'take a savepoint first; "stop" does that better',
    },
    format: FORMAT_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const asked = formatOf(args.value('format'));
    const [word, given] = jobAndDirectory(args.operands[0], args.value('savepoint'));
    const { id, name } = await invocation.job(word, 'cancel');
    const directory = given ?? (await invocation.cluster()).savepointDirectory;
    const job = { id, name };
    if (!args.has('savepoint')) {
      if (asked) invocation.output.note('Warning: --type is not used, since no savepoint is taken without -s.');
      return dropIn(
        invocation,
        args,
        { kind: 'cancel', job },
        { before: [`Cancelling job ${id}.`], after: () => [`Cancelled job ${id}.`] },
      );
    }
    const format = await formatOfJob(invocation, id, asked);
    return dropIn(
      invocation,
      args,
      { kind: 'cancel', job, savepoint: { directory, format } },
      {
        before: [
          'DEPRECATION WARNING: Cancelling a job with savepoint is deprecated. Use "stop" instead.',
          `Cancelling job ${id} with ${format.toUpperCase()} savepoint to ${directory ?? 'default savepoint directory'}.`,
        ],
        after: ({ facts }) => [`Cancelled job ${id}. Savepoint stored in ${facts.path ?? ''}.`],
      },
    );
  },
});
