// Whether the snapshot that a job is to start from is fit for that, as storage shows it just now.
import type { Cluster, ClusterRef } from '../../clusters/cluster';
import { readCheckpoints } from '../../flink/checkpoints';
import type { JobId } from '../../flink/jobs';
import { StorageChecker } from '../../snapshots/checker';
import { DRAINED, restoreWarning } from '../../snapshots/restore-warning';
import { isGone } from '../../snapshots/snapshot';
import type { StoredSnapshot } from '../../snapshots/stored';
import { flawInLatestCheckpoint } from '../../snapshots/stored-checkpoints';
import { blocks, needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, Unknown } from '../../text/unknown';
import type { Workspace } from '../core';

export interface SnapshotCheck {
  /** The snapshot if it is intact, and else why not. */
  stored: StoredSnapshot | Unknown;
  risks: Risk[];
}

/**
 * `home` is the cluster whose storage has it. Where storage cannot be read, the record is all that is known.
 * No consent ends a job for one that is seen to be broken.
 */
export async function checkSnapshot(
  workspace: Workspace,
  path: string,
  home: ClusterRef,
  endsJob = false,
): Promise<SnapshotCheck> {
  const checked = await new StorageChecker(workspace).check(path, home);
  const known = workspace.inventory.find(path);
  const others = '"flinkdeck savepoints" lists the others.';
  if (!(checked instanceof Unknown) && checked.state !== 'whole') {
    const message =
      checked.state === 'missing'
        ? `Storage has nothing at ${path}.`
        : `The snapshot is broken. ${checked.problem ?? ''}`;
    const hint = checked.stored ? `"flinkdeck inspect" names the files, and ${others}` : others;
    return {
      stored: new Unknown(message),
      risks: [(endsJob && checked.state === 'broken' ? blocks : needsConsent)('broken-snapshot', message, hint)],
    };
  }
  const warning = restoreWarning(known) ?? '';
  return {
    stored: checked instanceof Unknown ? checked : (checked.stored ?? new Unknown('It was not opened.')),
    risks: risksAmong(
      known && isGone(known) && needsConsent('broken-snapshot', warning, others),
      known?.status === 'claimed' && note('unchecked', warning),
      (ifKnown(checked)?.drained ?? known?.drained) && needsConsent('drained-state', DRAINED, others),
    ),
  };
}

/** Of cancelling a live job for the sake of its latest checkpoint. Nothing brings its state back if that is broken. */
export async function risksOfLatestCheckpoint(workspace: Workspace, cluster: Cluster, jobId: JobId): Promise<Risk[]> {
  const named = (await readCheckpoints(cluster.rest, jobId))?.completed?.path;
  const flaw =
    named === undefined ? undefined : await flawInLatestCheckpoint(new StorageChecker(workspace), cluster, named);
  if (flaw instanceof Unknown) return [note('unchecked', `Its checkpoint could not be checked. ${flaw.reason}`)];
  const hint = 'Take the state from a savepoint: a fresh one if the job runs, or else one of "flinkdeck savepoints".';
  return flaw === undefined ? [] : [blocks('broken-snapshot', flaw, hint)];
}

/** Why a snapshot cannot be restored, if that is seen. */
export async function flawOfSnapshot(
  workspace: Workspace,
  path: string,
  home: ClusterRef,
): Promise<string | undefined> {
  return (await checkSnapshot(workspace, path, home)).risks.find(({ code }) => code === 'broken-snapshot')?.message;
}
