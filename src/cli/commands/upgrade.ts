import { CLIENT_ONLY_FLAGS, PROGRAM_FLAGS } from '../../launch/flags';
import { launchOf } from '../../launch/lookup';
import { Failure } from '../../text/failure';
import { defineCommand } from '../command';
import { jarAt } from '../launch-operands';
import { checkedJobArguments } from '../stray-flags';
import { intentOf, runUpgrade, UPGRADE_FLAGS } from '../upgrade-steps';

const flags = {
  ...PROGRAM_FLAGS,
  parallelism: { ...PROGRAM_FLAGS.parallelism, help: "the parallelism; by default the running job's" },
  noArguments: { names: ['--no-args'], help: "give the new job no arguments, instead of the old one's" },
  noClass: { names: ['--no-class'], help: "use the manifest's entry class, instead of the old job's" },
  ...UPGRADE_FLAGS,

  detached: { names: ['-d', '--detached'], help: 'accepted and unused: it returns once the job is verified' },
  classpath: { ...CLIENT_ONLY_FLAGS.classpath, help: 'refused: REST cannot carry it' },
};

export const upgrade = defineCommand({
  name: 'upgrade',
  usage: 'JOB JAR [ARGUMENTS…]',
  summary: 'replace a job with a new jar and keep its state; roll back if that fails',
  takesSettings: true,
  operands: 2,
  jobArgumentsAfter: (given) => (given('jar') ? 1 : 2),
  flags,

  async run(invocation, args) {
    const path = args.value('jar') ?? args.operands[1];
    if (path === undefined)
      throw new Failure('upgrade needs a job and a jar.', 'Usage: flinkdeck upgrade [OPTIONS] JOB JAR [ARGUMENTS…]');
    const intent = intentOf('upgrade', args);
    const jar = await jarAt(path);
    const { propose } = await import('../../operations/upgrade');
    return runUpgrade(invocation, args, 'upgrade', ({ workspace, cluster, job }) => {
      const words = checkedJobArguments(invocation, args, flags, launchOf(workspace, job.id, cluster)?.args);
      return propose(workspace, cluster, job.id, {
        ...intent,
        changes: { ...intent.changes, program: jar, args: intent.changes.args && words },
      });
    });
  },
});
