import { defineCommand } from '../command';
import { intentOf, runUpgrade, UPGRADE_FLAGS } from '../upgrade-steps';

export const restart = defineCommand({
  name: 'restart',
  usage: 'JOB',
  summary: 'stop a job with a savepoint and start it again from there',
  takesSettings: true,
  operands: 1,
  flags: UPGRADE_FLAGS,

  async run(invocation, args) {
    const intent = intentOf('restart', args);
    const { propose } = await import('../../operations/upgrade');
    return runUpgrade(invocation, args, 'restart', ({ workspace, cluster, job }) =>
      propose(workspace, cluster, job.id, intent),
    );
  },
});
