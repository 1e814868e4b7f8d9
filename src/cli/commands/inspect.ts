import { existsSync } from 'node:fs';
import type { ClusterRef } from '../../clusters/cluster';
import { namesJob } from '../../clusters/job-key';
import { readCheckpoints } from '../../flink/checkpoints';
import { hasEnded } from '../../flink/jobs';
import { expandPath } from '../../host/directories';
import type { ClusterView } from '../../snapshots/directories';
import type { Inspection } from '../../snapshots/inspection';
import type { Snapshot } from '../../snapshots/snapshot';
import { isFullPath } from '../../storage/location';
import { Failure } from '../../text/failure';
import { ifKnown, orUnknown } from '../../text/unknown';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';
import { matchRecords } from '../arguments/job-operand';

async function liveCheckpointOf(views: readonly ClusterView[], word: string): Promise<string | undefined> {
  for (const { cluster, jobs = [] } of views) {
    const job = jobs.find((each) => !hasEnded(each) && namesJob(word, each));
    if (job) return ifKnown(await orUnknown(readCheckpoints(cluster.rest, job.id)))?.completed?.path;
  }
  return undefined;
}

/** A path as it is, or a job's newest snapshot in the journal or in storage. */
async function locate(invocation: Invocation, word: string): Promise<{ path: string; clusters?: ClusterRef[] }> {
  if (/^[/.~]/.test(word) || existsSync(word)) return { path: expandPath(word) };
  if (isFullPath(word)) return { path: word };
  const { inventory } = (await invocation.runner()).workspace;
  const { jobWordFor, searchStorage } = await import('../reports/snapshot-list');
  const { checker, views } = await searchStorage(invocation, word);
  const job = await jobWordFor(invocation, inventory.all(), word);
  const snapshots = (): Snapshot[] =>
    matchRecords(inventory.all(), job, ({ jobId, jobName }) => ({ id: jobId, name: jobName }));
  // Only its metadata tells that one with a recent time is the copy of an old one.
  await checker.checkAll(snapshots().slice(0, 20));
  const newest = snapshots().find(({ status }) => status !== 'disposed' && status !== 'missing');
  if (newest) return newest;
  const checkpoint = await liveCheckpointOf(views, job);
  if (checkpoint !== undefined)
    throw new Failure(
      `"${word}" has no savepoint, and its checkpoints come and go.`,
      `Take a savepoint, or inspect this one before it is replaced: ${checkpoint}`,
    );
  throw new Failure(
    `"${word}" is no path here, and no job with a known snapshot.`,
    '"flinkdeck savepoints" lists the known ones.',
  );
}

async function inspectOne(invocation: Invocation, word: string): Promise<Inspection> {
  const [{ path, clusters }, { inspectSnapshot }] = await Promise.all([
    locate(invocation, word),
    import('../../snapshots/inspection'),
  ]);
  return inspectSnapshot(path, invocation.storage(clusters?.[0]), async () => {
    const { namesFor } = await import('../../snapshots/operator-names');
    return namesFor((await invocation.runner()).workspace, path, () => invocation.cluster());
  });
}

export const inspect = defineCommand({
  name: 'inspect',
  usage: 'SNAPSHOT…',
  summary: "show what is in a snapshot: a path, or a job's newest",
  example: 'inspect s3://state/savepoint-1a2b3c-0123456789ab',
  operands: Infinity,
  flags: { diff: { names: ['--diff'], help: 'of two snapshots: which operators came, went and grew' } },

  async run(invocation, args) {
    const { output } = invocation;
    const { operands } = args;
    if (args.has('diff') ? operands.length !== 2 : operands.length === 0)
      throw new Failure(
        args.has('diff') ? '--diff compares two snapshots.' : 'Name a snapshot.',
        'Usage: flinkdeck inspect [--diff] SNAPSHOT…',
      );
    const { diffJson, diffLines, inspectionJson } = await import('../reports/inspection-report');
    const { inspectionLines } = await import('../../snapshots/inspection');

    const inspections: Inspection[] = [];
    for (const word of operands) {
      try {
        inspections.push(await inspectOne(invocation, word));
      } catch (error) {
        // One that cannot be read does not hide the others.
        if (!(error instanceof Failure) || args.has('diff') || operands.length === 1) throw error;
        output.failure(error);
      }
    }
    const [one, other] = inspections;
    if (args.has('diff') && one && other) {
      output.result(diffJson(one, other));
      output.lines(diffLines(one, other));
    } else {
      output.result(inspections.map(inspectionJson));
      output.lines(
        inspections.flatMap((each, index) => [...(index > 0 ? [''] : []), each.directory, ...inspectionLines(each)]),
      );
    }
    if (inspections.length < operands.length) return EXIT.failed;
    if (inspections.some(({ missing }) => missing.length > 0)) return EXIT.unhealthy;
    return inspections.some(({ unchecked }) => unchecked.size > 0) ? EXIT.unknown : EXIT.done;
  },
});
