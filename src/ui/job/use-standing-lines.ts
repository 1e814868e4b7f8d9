import { useMemo } from 'react';
import { JobRecord } from '../../jobs/record';
import type { Snapshot } from '../../snapshots/snapshot';
import { useApp, useJournal } from '../hooks';
import { type Spans, wrap } from '../spans';
import { flowLine } from './bottleneck';
import { loadedVertices } from './job-facts';
import { survivalOf } from './survival';
import type { JobView } from './use-job-view';

/** Where a job's bottleneck is, and what would survive if it ended now. */
export function useStandingLines(view: JobView | undefined, width: number): Spans[] {
  const {
    runner: { workspace },
    monitor,
  } = useApp().parts;
  const [, revision] = useJournal();
  const row = view?.row;
  // Finding them reads launch records, and most jobs retain a checkpoint that makes them moot.
  const snapshots = useMemo(() => {
    let found: Snapshot[] | undefined;
    return () => (found ??= row && revision >= 0 ? new JobRecord(workspace, row).snapshots : []);
  }, [workspace, row, revision]);

  if (!view) return [];
  const flow = flowLine(loadedVertices(view), width);
  return [
    ...(flow ? [flow] : []),
    ...wrap(survivalOf(view, snapshots, monitor.assessor.checkpoints.checkOf(view.row)), width),
  ];
}
