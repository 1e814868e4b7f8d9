import type { Script } from '../act';
import { defineCommand } from '../command';
import { DETACHED_FLAG, DROP_IN_FLAGS, dropIn, FORMAT_FLAG, formatOf, formatOfJob } from '../drop-in';
import { jobAndDirectory } from '../job-operand';

export const stop = defineCommand({
  name: 'stop',
  usage: 'JOB',
  summary: 'stop a job with a savepoint',
  operands: 1,
  flags: {
    directory: { names: ['-p', '--savepointPath'], value: '[DIRECTORY]', help: 'where the savepoint goes' },
    drain: { names: ['-d', '--drain'], help: 'fire all event-time timers first; only for a job that ends for good' },
    format: FORMAT_FLAG,
    detached: DETACHED_FLAG,
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const asked = formatOf(args.value('format'));
    const [word, given] = jobAndDirectory(args.operands[0], args.value('directory'));
    const { id, name } = await invocation.job(word, 'stop');
    const directory = given ?? (await invocation.cluster()).savepointDirectory;
    const format = await formatOfJob(invocation, id, asked);
    const kind = args.has('drain') ? 'drain' : 'stop';
    const opening = `${kind === 'drain' ? 'Draining' : 'Suspending'} job "${id}" with a ${format.toUpperCase()} savepoint.`;
    const detach = args.has('detached');
    const script: Script = detach
      ? {
          before: [opening, `Triggering stop-with-savepoint in detached mode for job ${id}.`],
          after: ({ facts }) => [
            `Successfully trigger stop-with-savepoint in detached mode, triggerId: ${facts.triggerId ?? ''}`,
          ],
        }
      : {
          before: [opening, `Triggering stop-with-savepoint for job ${id}.`, 'Waiting for response...'],
          after: ({ facts }) => [`Savepoint completed. Path: ${facts.path ?? ''}`],
        };
    return dropIn(invocation, args, { kind, job: { id, name }, directory, format }, script, detach);
  },
});
