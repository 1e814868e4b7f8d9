// The TaskManagers of a JobManager that has died run its tasks on, until they miss its heartbeats.
import { setTimeout as sleep } from 'node:timers/promises';
import { readClusterSettings } from '../../flink/cluster';
import { millisecondsIn } from '../../flink/durations';
import { lostIn } from '../../snapshots/lost-jobs';
import type { SeenJob } from '../../journal/last-seen';
import { asksForJob, startsJob } from '../../journal/operation';
import { referencesOf, restoreOf, startPathOf } from '../../journal/references';
import { jobIdIn, jobPrefixIn, mayBeSameSnapshot } from '../../journal/snapshot-path';
import { timeOfDay } from '../../text/quantities';
import { note, requireAccepted } from '../../text/risk';
import { ifKnown, orUnknown } from '../../text/unknown';
import { risksOfCopies, type Start } from './copies';
import type { Check, OperationInput } from './input';
import { OperationContext } from './operation-context';
import type { Workspace } from './workspace';

const DEFAULT_TIMEOUT = 50_000;
const CANCEL_TAKES = 2000;

/** Until when the lost job whose place a start takes may still write. It died before its loss was first seen. */
async function oldTasksEnd({ journal, clusters }: Workspace, { request }: Start): Promise<number> {
  if (!startsJob(request) && !asksForJob(request)) return 0;
  const { job, recovers } = referencesOf(request);
  const path = startPathOf(request) ?? '';
  const writer = journal.snapshots.find(path)?.jobId ?? jobIdIn(path) ?? jobPrefixIn(path);
  const ids = [recovers, startsJob(request) ? job?.id : undefined, writer].filter((id) => id !== undefined);
  const isIts = ({ job: { id }, cluster }: SeenJob): boolean =>
    ids.some((start) => id.startsWith(start)) ||
    mayBeSameSnapshot(restoreOf(journal.launcherOf(id, cluster))?.path ?? '-', path);
  // With high availability, they are told at once that their leader has gone.
  const [lost] = lostIn(journal)
    .filter((seen) => !seen.highlyAvailable && isIts(seen))
    .sort((a, b) => b.at - a.at);
  if (!lost) return 0;
  const settings = ifKnown(
    await orUnknown(clusters.resolve(lost.cluster).then(({ rest }) => readClusterSettings(rest))),
  );
  const timeout = millisecondsIn(settings?.all['heartbeat.timeout'] ?? '') ?? DEFAULT_TIMEOUT;
  return Math.min(lost.at, Date.now()) + timeout + CANCEL_TAKES;
}

const isWaived = ({ accepted }: OperationInput): boolean => accepted?.includes('second-copy') === true;

export const oldTasksCheck: Check = async (input, workspace) => {
  const end = isWaived(input) ? 0 : await oldTasksEnd(workspace, input);
  const message = `The TaskManagers of the lost JobManager may run the job until ${timeOfDay(end)}, when its heartbeat times out. The start waits until then.`;
  return end > Date.now() ? [note('second-copy', message)] : [];
};

/** Before a start is sent. Another copy may come up meanwhile, so that is asked again. */
export async function waitForOldTasks(context: OperationContext, input: OperationInput): Promise<void> {
  const { workspace } = context;
  const left = isWaived(input) ? 0 : (await oldTasksEnd(workspace, input)) - Date.now();
  if (left <= 0) return;
  context.showProgress('waiting until the old TaskManagers have given it up');
  await sleep(left);
  requireAccepted(await risksOfCopies(workspace, input), input.accepted);
}
