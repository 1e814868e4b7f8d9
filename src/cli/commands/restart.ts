import { defineCommand } from '../command';
import { change, CHANGE_FLAGS, intentOf } from '../upgrade-steps';

export const restart = defineCommand({
  name: 'restart',
  usage: 'JOB',
  summary: 'stop a job with a savepoint and start it again from there',
  takesSettings: true,
  operands: 1,
  flags: CHANGE_FLAGS,

  async run(invocation, args) {
    const intent = intentOf('restart', args);
    const { propose } = await import('../../operations/upgrade/plan');
    return change(invocation, args, 'restart', ({ workshop, cluster, job }) =>
      propose(workshop, cluster, job.id, intent),
    );
  },
});
