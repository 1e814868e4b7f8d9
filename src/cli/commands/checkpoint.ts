import { defineCommand } from '../command';
import { drive } from '../driver';
import { DROP_IN_FLAGS, DRY_RUN_FLAG, mannerOf } from '../drop-in';

export const checkpoint = defineCommand({
  name: 'checkpoint',
  usage: 'JOB',
  summary: 'trigger a checkpoint',
  example: 'checkpoint orders',
  operands: 1,
  flags: {
    full: { names: ['-full', '--full'], help: 'a full checkpoint, even where they are incremental' },
    dryRun: DRY_RUN_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const job = await invocation.job(args.operands[0], 'trigger a checkpoint for');
    const [{ id }, full] = [job.job, args.has('full')];
    const { status } = await drive(
      invocation,
      [{ ...mannerOf(invocation, args), action: 'checkpoint', job, changes: {}, full }],
      {
        before: () => [`Triggering checkpoint for job ${id}.`, 'Waiting for response...'],
        after: ({ facts }) => [
          `Checkpoint${full ? '(FULL)' : ''} ${String(facts.checkpointId)} for job ${id} completed.`,
          'You can resume your program from this checkpoint with the run command.',
        ],
      },
    );
    return status;
  },
});
