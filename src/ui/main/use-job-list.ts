import { useMemo, useState } from 'react';
import { filterJobs, JOB_ORDERS, type JobOrder, sortJobs } from '../../store/job-order';
import type { JobRow } from '../../store/queries';
import { useApp, useMonitor } from '../hooks';
import { type Filter, useFilter } from '../widgets/use-filter';
import { type List, useList } from '../widgets/use-list';
import { type Marks, useMarks } from '../widgets/use-marks';

export interface JobList {
  list: List<JobRow>;
  filter: Filter;
  marks: Marks<JobRow>;
  order: JobOrder;
  nextOrder: () => void;
  /** Before the filter. */
  total: number;
}

const keyOf = ({ key }: JobRow): string => key;

export function useJobList(height: number): JobList {
  const { monitor } = useApp().parts;
  const all = useMonitor(() => monitor.rows);
  const [order, setOrder] = useState<JobOrder>('name');
  const filter = useFilter();
  const sorted = useMemo(() => sortJobs(all, order), [all, order]);
  const rows = useMemo(() => filterJobs(sorted, filter.text), [sorted, filter.text]);
  const list = useList(rows, keyOf, height);
  const nextOrder = (): void => setOrder(JOB_ORDERS[JOB_ORDERS.indexOf(order) + 1] ?? 'name');
  return { list, filter, marks: useMarks(list), order, nextOrder, total: all.length };
}
