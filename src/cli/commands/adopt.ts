import type { Cluster } from '../../clusters/cluster';
import { choosesCluster } from '../../clusters/selection';
import { listJars } from '../../flink/jars';
import { isLost } from '../../flink/jobs';
import { expandPath } from '../../host/directories';
import { JournalState } from '../../journal/journal-state';
import { PROGRAM_FLAGS } from '../../launch/flags';
import type { Jar } from '../../launch/launch';
import { Failure } from '../../text/failure';
import { shell } from '../../text/shell-words';
import { existsSync } from 'node:fs';
import { ifKnown, orUnknown } from '../../text/unknown';
import { defineCommand, EXIT } from '../command';
import { launchFrom } from '../arguments/launch-operands';
import { checkedJobArguments } from '../arguments/stray-flags';
import { UPGRADE_FLAGS } from '../arguments/intent-flags';

/** By its id or its name, where this host has no such file. */
async function uploadedJar({ rest }: Cluster, journal: JournalState, word = ''): Promise<Jar | undefined> {
  const jars = existsSync(expandPath(word)) ? [] : (ifKnown(await orUnknown(listJars(rest))) ?? []);
  const [only, ...others] = jars.filter(({ id, name }) => word === id || word === name);
  if (only && others.length > 0)
    throw new Failure(
      `${others.length + 1} uploaded jars are named ${word}.`,
      'Give one of the ids that "flinkdeck jars" lists.',
    );
  return only && { kind: 'jar', ...journal.uploadOf(only.id), id: only.id, name: only.name };
}

export const adopt = defineCommand({
  name: 'adopt',
  usage: 'JOB JAR|FILE.sql [ARGUMENTS…]',
  summary: 'record how a job that was started elsewhere was launched; changes no job',
  example: 'adopt orders app.jar --topic orders',
  takesSettings: true,
  operands: 2,
  jobArgumentsAfter: (given) => (given('jar') ? 1 : 2),
  flags: PROGRAM_FLAGS,

  async run(invocation, args) {
    const [{ adoptJob }, { keepJar }, { risksOfAdopting }] = await Promise.all([
      import('../../launch/inheritance'),
      import('../../launch/jar-store'),
      import('../../operations/plan'),
    ]);
    const record = await invocation.job(args.operands[0], 'adopt', true);
    const { job, cluster, launch: known } = record;
    if (job.kind === 'absent' && !isLost(job))
      throw new Failure(
        `"${job.name}" is ${job.state}, and no JobManager has it.`,
        shell`"flinkdeck doctor ${job.id}" says why.`,
      );
    const { workspace } = await invocation.runner();
    const words = checkedJobArguments(invocation, args, { ...UPGRADE_FLAGS, ...PROGRAM_FLAGS }, known?.args);
    const uploaded = await uploadedJar(cluster, workspace.journal, args.value('jar') ?? args.operands[1]);
    const launch = await launchFrom(invocation, args, words, 1, uploaded);
    const unused = Object.keys(invocation.properties).filter(
      (key) => !(key in launch.configuration) && !choosesCluster(key),
    );
    if (unused.length > 0)
      invocation.output.note(`Warning: -D${unused.join(', -D')}: not recorded, and a restart will do without.`);
    const risks = await risksOfAdopting(workspace, record, launch);
    await invocation.consent.require(risks);
    invocation.consent.show(risks);
    adoptJob(workspace, job, cluster, launch);
    await keepJar(launch.program, workspace);
    invocation.output.line(
      `Recorded how "${job.name}" was launched. It can now be restarted, upgraded, rolled back, resumed and recovered.`,
    );
    invocation.output.note(
      'Flink shows only some settings. If a configuration file gave it others, adopt it again with those as -D.',
    );
    invocation.output.result([{ id: job.id, name: job.name }]);
    return EXIT.done;
  },
});
