import type { Request } from '../../journal/entries';
import { drive, type Script } from '../driver';
import { defineCommand } from '../command';
import { DETACHED_FLAG, DROP_IN_FLAGS, DRY_RUN_FLAG, FORMAT_FLAG, mannerOf, savepointOf } from '../drop-in';
import { jobAndDirectory } from '../arguments/job-operand';
import { optionsOf, UPGRADE_FLAGS } from '../arguments/intent-flags';

export const stop = defineCommand({
  name: 'stop',
  usage: 'JOB',
  summary: 'stop a job with a savepoint',
  example: 'stop orders',
  operands: 1,
  flags: {
    directory: { names: ['-p', '--savepointPath'], value: '[DIRECTORY]', help: 'where the savepoint goes' },
    drain: { names: ['-d', '--drain'], help: 'fire all event-time timers first; only for a job that ends for good' },
    format: FORMAT_FLAG,
    detached: DETACHED_FLAG,
    upgradeMode: UPGRADE_FLAGS.upgradeMode,
    dryRun: DRY_RUN_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const [options, detach] = [optionsOf(args), args.has('detached')];
    const [word, directory] = jobAndDirectory(args.operands[0], options.directory);
    const job = await invocation.job(word, 'stop');
    const [{ id }, action] = [job.job, args.has('drain') ? 'drain' : 'stop'] as const;
    const opening = (request: Request): string =>
      `${action === 'drain' ? 'Draining' : 'Suspending'} job "${id}" with a ${savepointOf(request).format} savepoint.`;
    const script: Script = detach
      ? {
          before: (request) => [opening(request), `Triggering stop-with-savepoint in detached mode for job ${id}.`],
          after: ({ facts }) => [
            `Successfully trigger stop-with-savepoint in detached mode, triggerId: ${facts.triggerId ?? ''}`,
          ],
        }
      : {
          before: (request) => [
            opening(request),
            `Triggering stop-with-savepoint for job ${id}.`,
            'Waiting for response...',
          ],
          after: ({ facts }) => [`Savepoint completed. Path: ${facts.path ?? ''}`],
        };
    return (
      await drive(
        invocation,
        [{ ...options, ...mannerOf(invocation, args), action, job, changes: {}, directory, detach }],
        script,
      )
    ).status;
  },
});
