import { type ReactNode, useCallback } from 'react';
import { type Cluster, isNear } from '../../clusters/cluster';
import { standsForMany } from '../../clusters/platform';
import { type Snapshot, snapshotAge } from '../../journal/catalogue';
import { requireDisposable } from '../../operations/actions/dispose';
import type { Order } from '../../operations/core/runner';
import { UseInspector } from '../../snapshots/in-use';
import { groupByJob, snapshotsOfSameJob } from '../../snapshots/same-job';
import { age, plural } from '../../text/quantities';
import { useDeck, useLedger, useNow } from '../hooks';
import { problemLines, type Spans, warningLines, wrap } from '../spans';
import { useAsync } from '../widgets/use-async';
import { ActionDialog } from './action-dialog';
import { useDialogSize } from './dialog';

interface Props {
  snapshots: readonly Snapshot[];
  /** For a snapshot that the journal ties to no cluster. */
  fallback: Cluster;
  onConfirmed?: () => void;
}

export function DisposeDialog({ snapshots, fallback, onConfirmed }: Props): ReactNode {
  const { workshop } = useDeck().parts.runner;
  const { width } = useDialogSize();
  useLedger();
  const now = useNow();
  // The runner checks again; checking here spares the user typing a word for nothing.
  const check = useCallback(async () => {
    const inspector = new UseInspector(workshop);
    const orders: Order[] = [];
    for (const {
      path,
      clusters: [home],
    } of snapshots) {
      // Only the cluster that wrote it is sure to see the path, and only its guards protect it.
      const cluster =
        !home || (isNear(fallback, home) && !standsForMany(fallback))
          ? fallback
          : await workshop.clusters.resolve(home);
      await requireDisposable(path, cluster, inspector);
      orders.push({ cluster, request: { kind: 'dispose', path } });
    }
    return orders;
  }, [snapshots, fallback, workshop]);
  const { value: orders, error } = useAsync(check);

  const [first] = snapshots;
  const jobOf = groupByJob(workshop, snapshots);
  const jobs = [...new Map(snapshots.map((snapshot) => [jobOf(snapshot), snapshot])).values()];
  const fates = jobs.slice(0, 3).flatMap((snapshot): Spans[] => {
    const { jobName: name } = snapshot;
    if (name === undefined) return [];
    const left = snapshotsOfSameJob(workshop, snapshot).find(
      ({ status, path, takenAt }) =>
        status === 'available' && takenAt !== undefined && !snapshots.some((doomed) => doomed.path === path),
    );
    if (left) return wrap(`The newest snapshot left of "${name}" is ${age(snapshotAge(left, now))} old.`, width);
    return warningLines(`No other snapshot of "${name}" is known.`, width);
  });
  const verdict = orders
    ? wrap('No running job uses it.', width)
    : wrap(['muted', 'Checking whether a job uses it…'], width);
  return (
    <ActionDialog
      title="Dispose"
      verb="dispose"
      gesture={{ word: 'dispose' }}
      subject={
        first && snapshots.length === 1
          ? ['Savepoint', first.path]
          : [plural(snapshots.length, 'savepoint'), snapshots.map(({ path }) => path.split('/').at(-1)).join(', ')]
      }
      explanation={
        error
          ? problemLines(error, width)
          : [...wrap('Deletes its files. This cannot be undone.', width), ...fates, ...verdict]
      }
      orders={orders ?? snapshots.map(({ path }) => ({ cluster: fallback, request: { kind: 'dispose', path } }))}
      ready={orders !== undefined}
      onConfirmed={onConfirmed}
    />
  );
}
