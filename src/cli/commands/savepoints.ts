import { refOf } from '../../clusters/cluster';
import { listJobs } from '../../flink/jobs';
import type { Operation } from '../../journal/operation';
import { jobPrefixIn } from '../../journal/snapshot-path';
import { Overridable } from '../../operations/core';
import { StorageChecker } from '../../snapshots/checker';
import { parsePrunePolicy, planPrune, pruneLabel } from '../../snapshots/prune';
import { restoreWarning } from '../../snapshots/restore-warning';
import type { Snapshot } from '../../snapshots/snapshot';
import { isFullPath } from '../../storage/location';
import { Failure } from '../../text/failure';
import { Arguments } from '../../text/flags';
import { suggest } from '../../text/nearest';
import { plural } from '../../text/quantities';
import { Unknown } from '../../text/unknown';
import { announce, conclude, withProgress } from '../act';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';
import { matchJob, matchRecords, namesJob } from '../job-operand';
import { reportTrouble } from '../operation-report';
import { listSnapshots, snapshotJson } from '../snapshot-list';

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
  const { output } = invocation;
  const [keep, olderThan] = [args.value('keep'), args.value('olderThan')];
  if (keep === undefined && olderThan === undefined)
    throw new Failure('prune needs a rule.', 'Give --keep N, --older-than 30d, or both.');
  const policy = { ...parsePrunePolicy(['--keep', keep], ['--older-than', olderThan]), found: args.has('found') };
  const cluster = await invocation.cluster();
  const runner = await announce(invocation, cluster);

  const choose = (all: readonly Snapshot[]): readonly Snapshot[] =>
    job === undefined ? all : matchRecords(all, job, ({ jobId, jobName }) => ({ id: jobId, name: jobName }));
  const { toDispose, spared, warnings } = await planPrune(runner.workspace, cluster, policy, choose);
  for (const warning of warnings) output.note(`Warning: ${warning}`);
  for (const { snapshot, reason } of spared) output.note(`Sparing ${snapshot.path}. ${reason}`);
  if (toDispose.length === 0) {
    output.line('Nothing to prune.');
    return conclude(invocation, []);
  }

  await invocation.confirm(cluster, [
    `Plan: dispose of ${plural(toDispose.length, 'savepoint')}, for good:`,
    ...toDispose.map((snapshot) => `  ${snapshot.path} (${pruneLabel(snapshot, policy.now)})`),
  ]);
  const operations: Operation[] = [];
  for (const { path } of toDispose) {
    try {
      // The guard runs again for each, without --force: the plan may have waited long for its answer.
      const operation = await withProgress(invocation, runner, () =>
        runner.perform({ cluster, request: { kind: 'dispose', path }, confirmed: true }),
      );
      if (operation.outcome?.status === 'succeeded') output.line(`Savepoint '${path}' disposed.`);
      reportTrouble(output, operation, runner);
      operations.push(operation);
    } catch (error) {
      if (!(error instanceof Overridable)) throw error;
      const isOfThisOne = error.message.includes(path);
      output.note(isOfThisOne ? error.message : `${error.message} ${error.next ?? ''}`);
      if (!isOfThisOne) break;
    }
  }
  return conclude(invocation, operations) || (operations.length < toDispose.length ? EXIT.failed : EXIT.done);
}

export const savepoints = defineCommand({
  name: 'savepoints',
  usage: '[JOB] | add PATH [JOB] | prune [JOB]',
  summary: 'list the snapshots in the journal and in storage, add one, or dispose of old ones',
  operands: 3,
  flags: {
    keep: { names: ['--keep'], value: 'N', help: "prune: keep each job's newest N; the newest always stays" },
    olderThan: { names: ['--older-than'], value: 'AGE', help: 'prune: only those older than this, such as 30d' },
    found: { names: ['--found'], help: 'prune: also those that were only found in storage' },
    checkAll: { names: ['--check-all'], help: 'open every snapshot, however long that takes' },
  },

  run(invocation, args) {
    const [action, ...rest] = args.operands;
    if (action === 'prune' && rest.length <= 1) return prune(invocation, rest[0], args);
    if (args.has('keep') || args.has('olderThan') || args.has('found'))
      throw new Failure('--keep, --older-than and --found belong to "savepoints prune".');
    if (action === 'add') return add(invocation, rest[0], rest[1]);
    if (action === 'list' && rest.length <= 1) return listSnapshots(invocation, rest[0], args.has('checkAll'));
    if (rest.length === 0) return listSnapshots(invocation, action, args.has('checkAll'));
    throw new Failure(
      `"savepoints ${args.operands.join(' ')}" is not a command.`,
      suggest(action ?? '', ['add', 'prune', 'list']),
    );
  },
});
