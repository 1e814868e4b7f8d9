import { retainedByCancel } from '../../flink/checkpoints';
import { hasEnded } from '../../flink/jobs';
import { keptStateOf } from '../../jobs/record';
import { isCheckpointPath } from '../../journal/snapshot-path';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import { age } from '../../text/quantities';
import type { Span } from '../spans';
import type { CheckpointCheck } from '../../monitor/checkpoint-watch';
import type { JobView } from './use-job-view';

/** What is left of a job's state if it ends now, or was left when it ended. `snapshots` are its own, newest first. */
export function survivalOf(
  { row, seen, checkpoints, now }: JobView,
  snapshots: () => readonly Snapshot[],
  check?: CheckpointCheck,
): Span {
  const settings = seen?.checkpointSettings;
  const newest = checkpoints?.completed;
  const checkpoint = newest && `checkpoint ${newest.id} (${age(now - newest.triggeredAt)} old)`;
  const ended = hasEnded(row.job) || row.job.kind === 'absent';
  if (!ended && typeof check === 'object' && 'flaw' in check) return ['critical', check.flaw];
  if (!ended && retainedByCancel(checkpoints, settings))
    return `If it ended now, ${checkpoint ?? ''} would ${check === 'intact' ? 'survive' : 'be retained; its files are not checked'}.`;
  const kept = keptStateOf(row);
  if (kept !== undefined) return `A resume starts it from ${kept}`;
  if (!seen && row.job.kind === 'listed') return ['muted', 'Its checkpoints have not been read yet.'];

  const snapshot = snapshots().find(({ status, takenAt }) => status === 'available' && takenAt !== undefined);
  const kind =
    snapshot &&
    (isCheckpointPath(snapshot.path) ? 'retained checkpoint' : snapshot.drained ? 'drained savepoint' : 'savepoint');
  const known = snapshot && `a ${kind ?? ''} of ${age(snapshotAge(snapshot, now))} ago`;
  if (ended) return known ? `Its newest known snapshot is ${known}.` : ['muted', 'No snapshot of it is known.'];
  if (settings?.retainedOnFailure && newest?.path)
    return [
      'warning',
      `A failure would leave ${checkpoint ?? ''}; a cancel ${known ? `only ${known}` : 'no known snapshot'}.`,
    ];
  if (known) return `If it ended now, no checkpoint of this run would survive, only ${known}.`;
  return [
    settings ? 'warning' : 'muted',
    'If it ended now, no checkpoint would survive, and no savepoint of it is known.',
  ];
}
