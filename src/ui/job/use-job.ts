import type { JobRow } from '../../store/queries';
import { useApp, useMonitor } from '../hooks';
import { stateCell } from '../main/job-columns';
import type { Spans } from '../spans';

/** A page's job as it is now, or as it last was if the cluster has forgotten it. */
export function useJob(opened: JobRow): { row: JobRow; listed: boolean; title: Spans } {
  const { monitor } = useApp().parts;
  const current = useMonitor(() => monitor.rows.find(({ key }) => key === opened.key));
  const row = current ?? opened;
  return {
    row,
    listed: current !== undefined,
    title: [['title', row.job.name], ' ', current ? stateCell(row.job) : ['warning', 'no longer on the cluster']],
  };
}
