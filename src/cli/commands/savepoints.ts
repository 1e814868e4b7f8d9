import { refOf } from '../../clusters/cluster';
import { namesJob } from '../../clusters/job-key';
import { listJobs } from '../../flink/jobs';
import { type Operation, pathOf } from '../../journal/operation';
import { jobPrefixIn } from '../../journal/snapshot-path';
import { StorageChecker } from '../../snapshots/checker';
import { restoreWarning } from '../../snapshots/restore-warning';
import { isFullPath } from '../../storage/location';
import { Failure } from '../../text/failure';
import { Arguments } from '../../text/flags';
import { suggest } from '../../text/nearest';
import { plural } from '../../text/quantities';
import { Unknown } from '../../text/unknown';
import { announce } from '../announce';
import { defineCommand, EXIT } from '../command';
import { runPlans } from '../driver';
import type { Invocation } from '../invocation';
import { matchJob, matchRecords } from '../arguments/job-operand';
import { listSnapshots, snapshotJson } from '../reports/snapshot-list';

async function add(invocation: Invocation, path: string | undefined, word: string | undefined): Promise<number> {
  if (path === undefined || !isFullPath(path)) {
    throw new Failure(
      'Give the full path of the snapshot, as the cluster sees it.',
      'For example: flinkdeck savepoints add s3://state/savepoint-… orders',
    );
  }
  const cluster = await invocation.cluster();
  const { workspace } = await invocation.runner();
  const { journal, inventory } = workspace;
  const jobs = await listJobs(cluster.rest).catch(() => []);
  const prefix = word ?? jobPrefixIn(path);
  const isKnown = prefix !== undefined && jobs.some((each) => namesJob(prefix, each));
  const job = isKnown ? matchJob(jobs, prefix, cluster.name) : undefined;
  const asId = word !== undefined && /^[\da-f]{32}$/.test(word) ? word : undefined;
  journal.writeOrThrow({
    type: 'snapshot',
    snapshot: {
      path,
      cluster: refOf(cluster),
      origin: 'added',
      jobId: job?.id ?? asId,
      jobName: job?.name ?? (asId ? undefined : word),
    },
  });
  const checked = await new StorageChecker(workspace).check(path, cluster);
  const added = inventory.find(path);
  const warning = checked instanceof Unknown ? `It could not be checked. ${checked.reason}` : restoreWarning(added);
  invocation.output.line(`Added ${path}`);
  invocation.output.note(warning && `Warning: ${warning}`);
  invocation.output.result(added ? [snapshotJson(added)] : []);
  return EXIT.done;
}

async function prune(
  invocation: Invocation,
  job: string | undefined,
  args: Arguments<'keep' | 'olderThan' | 'found'>,
): Promise<number> {
  const [keep, olderThan] = [args.value('keep'), args.value('olderThan')];
  if (keep === undefined && olderThan === undefined)
    throw new Failure('prune needs a rule.', 'Give --keep N, --older-than 30d, or both.');
  const { parsePrunePolicy, planPrune, pruneLabel } = await import('../../operations/plan');
  const policy = { ...parsePrunePolicy(['--keep', keep], ['--older-than', olderThan]), found: args.has('found') };
  const cluster = await invocation.cluster();
  const { workspace } = await announce(invocation, cluster);
  const plans = await planPrune(workspace, cluster, policy, (all) =>
    job === undefined ? all : matchRecords(all, job, ({ jobId, jobName }) => ({ id: jobId, name: jobName })),
  );
  const going = plans.flatMap(({ input, snapshot }) => (input ? snapshot : []));
  if (going.length === 0) invocation.output.line('Nothing to prune.');
  const listed = going.map((snapshot) => `  ${snapshot.path} (${pruneLabel(snapshot, policy.now)})`);
  const summary =
    going.length > 0 ? [`Plan: dispose of ${plural(going.length, 'savepoint')}, for good:`, ...listed] : [];
  const after = (operation: Operation): string[] => [`Savepoint '${pathOf(operation) ?? ''}' disposed.`];
  return (await runPlans(invocation, plans, { isBatch: true, after, summary })).status;
}

export const savepoints = defineCommand({
  name: 'savepoints',
  usage: '[JOB] | add PATH [JOB] | prune [JOB]',
  summary: 'list the snapshots in the journal and in storage, add one, or dispose of old ones',
  example: 'savepoints prune --keep 3 --older-than 30d --dry-run',
  operands: 3,
  flags: {
    keep: { names: ['--keep'], value: 'N', help: "prune: keep each job's newest N; the newest always stays" },
    olderThan: { names: ['--older-than'], value: 'AGE', help: 'prune: only those older than this, such as 30d' },
    found: { names: ['--found'], help: 'prune: also those that were only found in storage' },
    dryRun: { names: ['--dry-run'], help: 'prune: say why each goes or stays, and dispose of none' },
    checkAll: { names: ['--check-all'], help: 'open every snapshot, however long that takes' },
  },

  async run(invocation, args) {
    const [action, ...rest] = args.operands;
    if (action === 'prune' && rest.length <= 1) return prune(invocation, rest[0], args);
    if (args.has('keep') || args.has('olderThan') || args.has('found') || args.has('dryRun'))
      throw new Failure('--keep, --older-than, --found and --dry-run belong to "savepoints prune".');
    if (action === 'add') return add(invocation, rest[0], rest[1]);
    if (action === 'list' && rest.length <= 1) return listSnapshots(invocation, rest[0], args.has('checkAll'));
    if (rest.length === 0) return listSnapshots(invocation, action, args.has('checkAll'));
    throw new Failure(
      `"savepoints ${args.operands.join(' ')}" is not a command.`,
      suggest(action ?? '', ['add', 'prune', 'list']),
    );
  },
});
