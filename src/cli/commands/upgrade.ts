import { managerOf } from '../../jobs/record';
import { CLIENT_ONLY_FLAGS, jarAtUri, PROGRAM_FLAGS } from '../../launch/flags';
import { Failure } from '../../text/failure';
import { defineCommand } from '../command';
import { drive } from '../driver';
import { programAt, requireFitting } from '../arguments/launch-operands';
import { checkedJobArguments } from '../arguments/stray-flags';
import { UPGRADE_FLAGS, upgradeIntent } from '../arguments/intent-flags';

const flags = {
  ...PROGRAM_FLAGS,
  parallelism: { ...PROGRAM_FLAGS.parallelism, help: "the parallelism; by default the running job's" },
  image: { names: ['--image'], value: 'REF', help: 'on Kubernetes: the new image; the jar may then be left out' },
  noArguments: { names: ['--no-args'], help: "give the new job no arguments, instead of the old one's" },
  noClass: { names: ['--no-class'], help: "use the manifest's entry class, instead of the old job's" },
  ...UPGRADE_FLAGS,

  detached: { names: ['-d', '--detached'], help: 'accepted and unused: it returns once the job is verified' },
  classpath: { ...CLIENT_ONLY_FLAGS.classpath, help: 'refused: REST cannot carry it' },
};

export const upgrade = defineCommand({
  name: 'upgrade',
  usage: 'JOB JAR|FILE.sql [ARGUMENTS…]',
  summary: 'replace a job with a new jar or script and keep its state; roll back if that fails',
  example: 'upgrade -p 8 orders app.jar',
  takesSettings: true,
  operands: 2,
  jobArgumentsAfter: (given) => (given('jar') ? 1 : 2),
  flags,

  async run(invocation, args) {
    const path = args.value('jar') ?? args.operands[1];
    if (path === undefined && !args.has('image'))
      throw new Failure(
        'upgrade needs a job, and a jar or --image.',
        'Usage: flinkdeck upgrade [OPTIONS] JOB JAR [ARGUMENTS…]',
      );
    const { changes, ...intent } = await upgradeIntent(invocation, args, 'upgrade');
    // What manages a job reads its jar itself, wherever that runs.
    const atUri = managerOf(intent.job) && jarAtUri(path ?? '');
    const program = path === undefined ? undefined : atUri || (await programAt(path, args.values('init')));
    if (program) requireFitting(program, changes);
    const words = checkedJobArguments(invocation, args, flags, intent.job.launch?.args);
    return (await drive(invocation, [{ ...intent, changes: { ...changes, program, args: changes.args && words } }]))
      .status;
  },
});
