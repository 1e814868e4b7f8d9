import { hasEnded } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { Overridable } from '../../operations/core';
import { Failure } from '../../text/failure';
import { plural } from '../../text/quantities';
import { shell } from '../../text/shell-words';
import { announce, conclude } from '../act';
import { destination, performBatch } from '../batch';
import { defineCommand, EXIT } from '../command';
import { FORMAT_FLAG, formatOf } from '../drop-in';
import { matchRow } from '../job-operand';
import { showPatches, UPGRADE_FLAGS, upgradeModeOf } from '../upgrade-steps';

export const suspend = defineCommand({
  name: 'suspend',
  usage: 'JOB… | --all',
  summary: 'stop jobs with savepoints, for "resume" to bring back',
  operands: Infinity,
  flags: {
    all: { names: ['--all'], help: 'every live job of the cluster' },
    to: {
      names: ['--to'],
      value: 'CONTEXT|URL',
      help: 'first have that cluster plan every job; stop none unless it can',
    },
    directory: { names: ['--savepointPath'], value: 'DIRECTORY', help: 'where the savepoints go' },
    format: FORMAT_FLAG,
    upgradeMode: UPGRADE_FLAGS.upgradeMode,
    dryRun: UPGRADE_FLAGS.dryRun,
  },

  async run(invocation, args) {
    const { output, force } = invocation;
    if (args.has('all') === args.operands.length > 0)
      throw new Failure('Name the jobs, or give --all.', 'Usage: flinkdeck suspend JOB… | --all');
    const { planSuspension, slotShortage } = await import('../../operations/maintenance');
    const format = formatOf(args.value('format'));
    const cluster = await invocation.onlyRoot();
    const { jobs: all, silent } = await invocation.allJobs(false);

    if (silent[0])
      throw new Failure(
        `${silent[0].cluster.name} cannot be read. ${silent[0].error.message}`,
        'Name the cluster of the jobs.',
      );
    const { workspace } = await announce(invocation, cluster);
    const to = args.value('to');
    const target = to === undefined ? undefined : await destination(invocation, to);

    const jobs = args.has('all')
      ? all.filter(({ job }) => !hasEnded(job))
      : [...new Set(args.operands.map((word) => matchRow(all, word, cluster.name)))];
    if (jobs.length === 0) {
      output.line(`No job is running on ${cluster.name}.`);
      return conclude(invocation, []);
    }

    output.status('Checking...');
    const options = {
      directory: args.value('directory'),
      format,
      force,
      target,
      upgradeMode: upgradeModeOf(args),
      dryRun: args.has('dryRun'),
    };
    // One at a time, since main() runs: a JobManager has few threads for that.
    const plans = await fewAtATime(jobs, (row) => planSuspension(workspace, row, options), 1);
    const notResumable = plans.flatMap(({ job, obstacle }) =>
      obstacle === undefined ? [] : `  "${job.name}" (${job.id}): ${obstacle}`,
    );
    if (notResumable.length > 0)
      output.note(
        target
          ? `These cannot be moved to ${target.name}:`
          : 'These would be saved, but "resume" could not bring them back:',
        ...notResumable,
      );
    const refused = plans.flatMap(({ job, input }) =>
      input instanceof Failure ? `  "${job.name}" (${job.id}): ${input.message}` : [],
    );
    if (refused.length > 0) output.note('These cannot be suspended, and are left as they are:', ...refused);
    if (target && !force && (notResumable.length > 0 || plans.some(({ input }) => input instanceof Overridable)))
      throw new Failure('Nothing was stopped.', 'Fix those, or name the other jobs; --force stops them anyway.');
    const shortage =
      target &&
      (await slotShortage(
        target,
        plans.reduce((sum, { slots }) => sum + slots, 0),
      ));
    const plan = [
      ...(shortage ? [`Warning: ${shortage}`] : []),
      `Plan: stop ${plural(plans.length - refused.length, 'job')} with savepoints:`,
      ...plans.flatMap(({ job, input, patch, warnings }) =>
        input instanceof Failure
          ? []
          : [
              `  ${job.name} (${job.id})`,
              ...[...(patch ? [`the patch: ${patch}`] : []), ...warnings].map((line) => `    ${line}`),
            ],
      ),
    ];
    if (args.has('dryRun')) {
      output.note(...plan);
      return showPatches(invocation, plans) || (refused.length > 0 ? EXIT.failed : EXIT.done);
    }
    const overrides = await invocation.confirm(cluster, plan);
    const status = await performBatch(
      invocation,
      plans.map(({ job, input }) => ({
        kind: 'suspend',
        job,
        input: () => (input instanceof Failure ? Promise.reject(input) : Promise.resolve(input)),
      })),
      overrides,
    );
    if (refused.length < plans.length)
      output.note(
        shell`To bring them back: flinkdeck resume ${cluster.flags} ${target && ['--to', target.flags[1] ?? '']}`,
      );
    return status;
  },
});
