// What an action on a job leaves behind, in words.
import { retainedByCancel } from '../../flink/checkpoints';
import type { Observation } from '../../health/observation';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import { age } from '../../text/quantities';
import type { CheckpointCheck } from '../job/use-checkpoint-flaw';

export const EFFECTS = {
  savepoint: 'Writes a savepoint. The job keeps running.',
  checkpoint: 'Triggers a checkpoint now. The job keeps running, and later checkpoints replace this one.',
  stop: 'Writes a savepoint and then ends the job. All its state survives, and it can be restored from there.',
  drain: 'Fires every event-time timer and window, writes a savepoint, and ends the job.',
  cancel: 'Ends the job at once, without a savepoint.',
  cancelWithSavepoint:
    'Writes a savepoint and then cancels the job. Unlike a stop, it may process some records twice after a restore.',
};

export const DRAIN_WARNING = 'Only for a job that ends for good: restoring a drained savepoint can give wrong results.';

/** `safe` is false when state is lost, or when that could not be read. */
export function survivalOfCancel(
  seen: Observation | undefined,
  snapshots: readonly Snapshot[],
  now: number,
  check?: CheckpointCheck,
): { safe: boolean; text: string } {
  const retained = retainedByCancel(seen?.checkpoints, seen?.checkpointSettings);
  const flaw = typeof check === 'object' && 'flaw' in check ? check.flaw : undefined;
  if (retained && flaw === undefined)
    return {
      safe: true,
      text: `Its newest checkpoint, of ${age(now - retained.triggeredAt)} ago, is retained${check === 'intact' ? ' and can be restored' : '; its files are not checked'}.`,
    };
  const savepoint = snapshots.find(({ status, takenAt }) => status === 'available' && takenAt !== undefined);
  const loss = savepoint
    ? `all state since the snapshot of ${age(snapshotAge(savepoint, now))} ago`
    : 'all its state; no savepoint of it is known';
  if (flaw !== undefined) return { safe: false, text: `${flaw} Cancelling loses ${loss}.` };
  return {
    safe: false,
    text: seen
      ? `No retained checkpoint: cancelling loses ${loss}.`
      : `Its checkpoints have not been read: cancelling may lose ${loss}.`,
  };
}
