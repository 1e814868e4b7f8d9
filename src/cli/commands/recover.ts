import { listAllJobs } from '../../clusters/all-jobs';
import type { Cluster } from '../../clusters/cluster';
import { type ClusterJob } from '../../clusters/cluster-job';
import { isWithin } from '../../clusters/platform';
import { JobRecord, rowOfSeen } from '../../jobs/record';
import { giveUp, isBack } from '../../snapshots/lost-jobs';
import { findLost } from '../../jobs/look';
import { Failure } from '../../text/failure';
import { announce, recoverBriefly } from '../announce';
import { changesOf, COMEBACK_FLAGS, optionsOf, UPGRADE_FLAGS } from '../arguments/intent-flags';
import { matchRecords } from '../arguments/job-operand';
import { warnOfUnusedProperties } from '../arguments/launch-operands';
import { defineCommand, EXIT } from '../command';
import { drive } from '../driver';
import type { Invocation } from '../invocation';
import type { Journal } from '../../journal/journal';

/** A job that is down must not wait for the verification of others. */
const AT_ONCE = 20;

/** About what it takes to check and start one job. */
const REQUESTS_A_JOB = 10;

/** With `anyway`, the jobs that ran on a cluster which does not answer count too. */
async function jobsToRecover(journal: Journal, root: Cluster, anyway: boolean): Promise<ClusterJob[]> {
  const allJobs = await listAllJobs([root], false);
  const { silent } = allJobs;
  if (silent[0] && !anyway)
    throw new Failure(
      `${silent[0].error.message} Its jobs may still run, so none is called lost.`,
      'Start its JobManager again. Or give --to with another cluster, or --forget.',
    );
  const unseen = journal.lastSeen
    .all()
    .filter((seen) => seen.state === 'running' && silent.some(({ cluster }) => isWithin(cluster, seen.cluster)))
    .filter((seen) => !isBack(journal, seen));
  return [...(await findLost(journal, [root], allJobs)), ...unseen.map((seen) => rowOfSeen(root, seen))];
}

async function forget(invocation: Invocation, journal: Journal, root: Cluster, rows: ClusterJob[]): Promise<number> {
  const { output, isDryRun } = invocation;
  const names = rows.map(({ job }) => `"${job.name}" (${job.id})`);
  output.note(
    'Plan: give these jobs up. Their snapshots stay, and are no longer kept from a disposal:',
    ...names.map((name) => `  ${name}`),
  );
  if (!isDryRun) {
    await invocation.confirm(root, []);
    giveUp(
      journal,
      rows.flatMap((row) => journal.lastSeen.find(row) ?? []),
    );
    output.lines(names.map((name) => `Gave up ${name}.`));
  }
  output.result(rows.map(({ job: { id, name } }) => ({ id, name })));
  return EXIT.done;
}

export const recover = defineCommand({
  name: 'recover',
  usage: '[JOB…]',
  summary: 'bring back the jobs that a new JobManager has lost',
  example: 'recover --dry-run',
  takesSettings: true,
  operands: Infinity,
  flags: {
    forget: { names: ['--forget'], help: 'give them up instead' },
    restore: UPGRADE_FLAGS.restore,
    noState: UPGRADE_FLAGS.noState,
    ...COMEBACK_FLAGS,
  },

  async run(invocation, args) {
    const { output } = invocation;
    const asked = { ...optionsOf(args), changes: changesOf(args) };
    if (asked.from && args.operands.length !== 1)
      throw new Failure('--from and --no-state are for one job.', 'Name that job.');
    if (args.has('forget') && (args.has('to') || asked.from))
      throw new Failure('--forget starts nothing.', 'Leave out --to, --from and --no-state.');
    const [source, to] = [await invocation.onlyRoot(), await invocation.destination(args.value('to'))];
    const runner = await (args.has('forget') ? invocation.runner() : announce(invocation, to ?? source));
    const { workspace } = runner;
    if (to && to !== source) await recoverBriefly(runner, source);

    const all = await jobsToRecover(workspace.journal, source, to !== undefined || args.has('forget'));
    const named = (word: string): ClusterJob[] => {
      const found = matchRecords(all, word, ({ job }) => job);
      if (found.length > 1 && asked.from)
        throw new Failure(
          `${found.length} lost jobs are named "${word}".`,
          `Give one of these ids: ${found.map(({ job }) => job.id).join(', ')}`,
        );
      if (found.length > 0) return found;
      throw new Failure(`No job "${word}" is lost on ${source.name}.`, '"flinkdeck doctor" shows those that are.');
    };
    const rows = args.operands.length > 0 ? [...new Set(args.operands.flatMap(named))] : all;
    if (rows.length === 0) output.line(`No job is known to be lost on ${source.name}.`);
    if (args.has('forget') && rows.length > 0) return forget(invocation, workspace.journal, source, rows);
    warnOfUnusedProperties(invocation);
    (to ?? source).rest.allow(REQUESTS_A_JOB * Math.min(rows.length, AT_ONCE));
    const intents = rows.map(
      (row) => ({ ...asked, action: 'recover', job: new JobRecord(workspace, row), to }) as const,
    );
    return (await drive(invocation, intents, { isBatch: true, atOnce: AT_ONCE })).status;
  },
});
