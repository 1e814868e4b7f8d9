// What a cancel leaves of a job's state, from what the console has read of it.
import { isListed } from '../../clusters/cluster-job';
import { retainedByCancel } from '../../flink/checkpoints';
import type { Observation } from '../../health/observation';
import { JobRecord } from '../../jobs/record';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import type { CheckpointCheck } from '../../monitor/checkpoint-watch';
import { rowOf } from '../../store/queries';
import { readingOf } from '../../store/store';
import { age } from '../../text/quantities';
import { useApp, useJournal, useMonitor, useNow, useWatch } from '../hooks';
import { checkpointCheckQuery } from '../job/use-checkpoint-flaw';
import { type Spans, warningLines, wrap } from '../spans';

/** `safe` is false when state is lost, or when that could not be read. */
function survivalOfCancel(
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

export function useCancelLines(records: readonly JobRecord[], width: number): Spans[] {
  const { monitor, runner } = useApp().parts;
  useJournal();
  const now = useNow(records[0]?.cluster);
  const readings = useMonitor((state) => state.readings);
  const looks = records.flatMap((record) => {
    const row = rowOf({ cluster: record.cluster, job: record.job });
    if (!isListed(row)) return [];
    const query = monitor.assessor.observationQuery(row);
    const seen = readingOf({ readings }, query).value;
    return { record, query, seen, check: checkpointCheckQuery(runner.workspace, row, seen?.checkpoints) };
  });
  useWatch(
    'focus',
    looks.flatMap(({ query, check }) => (check ? [query, check] : [query])),
  );
  const results = looks.map(({ record, seen, check }) => ({
    name: record.job.name,
    ...survivalOfCancel(seen, record.snapshots, now, readingOf({ readings }, check).value),
  }));
  const [only, other] = results;
  if (only && !other) return only.safe ? wrap(only.text, width) : warningLines(only.text, width);
  const losing = results.filter(({ safe }) => !safe).map(({ name }) => name);
  if (losing.length > 0)
    return warningLines(
      `No intact checkpoint is seen to be retained for ${losing.join(', ')}: their state may be lost.`,
      width,
    );
  return only ? wrap('Each retains its newest checkpoint.', width) : [];
}
