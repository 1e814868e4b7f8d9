import { hasEnded } from '../../flink/jobs';
import { commandToRun } from '../../jobs/commands';
import { JobRecord } from '../../jobs/record';
import type { Operation } from '../../journal/operation';
import { referencesOf } from '../../journal/references';
import { isAllRecorded } from '../../operations/core';
import { Failure } from '../../text/failure';
import { shell } from '../../text/shell-words';
import { announce } from '../announce';
import { defineCommand } from '../command';
import { drive } from '../driver';
import { FORMAT_FLAG } from '../drop-in';
import { matchRow } from '../arguments/job-operand';
import { optionsOf, UPGRADE_FLAGS } from '../arguments/intent-flags';

export const suspend = defineCommand({
  name: 'suspend',
  usage: 'JOB… | --all',
  summary: 'stop jobs with savepoints, for "resume" to bring back',
  example: 'suspend --all',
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
    const { output } = invocation;
    if (args.has('all') === args.operands.length > 0)
      throw new Failure('Name the jobs, or give --all.', 'Usage: flinkdeck suspend JOB… | --all');
    const options = optionsOf(args);
    const cluster = await invocation.onlyRoot();
    const { jobs: all, silent } = await invocation.allJobs(false);

    if (silent[0])
      throw new Failure(
        `${silent[0].cluster.name} cannot be read. ${silent[0].error.message}`,
        'Name the cluster of the jobs.',
      );
    const { workspace } = await announce(invocation, cluster);
    const to = await invocation.destination(args.value('to'));
    const jobs = args.has('all')
      ? all.filter(({ job }) => !hasEnded(job))
      : [...new Set(args.operands.map((word) => matchRow(all, word, cluster.name)))];
    if (jobs.length === 0) output.line(`No job is running on ${cluster.name}.`);
    const intents = jobs.map(
      (row) => ({ ...options, action: 'suspend', job: new JobRecord(workspace, row), changes: {}, to }) as const,
    );
    const { status, operations } = await drive(invocation, intents, { isBatch: true, allOrNothing: to !== undefined });
    const saved = operations.filter(
      ({ outcome, facts }) => outcome?.status === 'succeeded' || facts.path !== undefined,
    );
    const commandFor = ({ request, facts }: Operation): string =>
      `  ${commandToRun(workspace.launches.read(referencesOf(request).launch ?? ''), facts.path ?? '', (to ?? cluster).flags)}`;
    if (!isAllRecorded(workspace))
      output.note('"resume" will not know of this suspend. To bring each job back:', ...saved.map(commandFor));
    else if (saved.some(({ request }) => referencesOf(request).launch !== undefined))
      output.note(shell`To bring them back: flinkdeck resume ${cluster.flags} ${to && ['--to', to.flags[1] ?? '']}`);
    return status;
  },
});
