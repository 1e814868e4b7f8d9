import { type ReactNode, useMemo } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { standsForMany } from '../../clusters/platform';
import { clockQuery, type JobRow, jobsQuery } from '../../store/queries';
import { readingOf } from '../../store/store';
import textWidth from '../../text/width';
import { type Size, useApp, useMonitor, useWatch } from '../hooks';
import { problemLines, type Spans, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { inside, Panel } from '../widgets/panel';
import { absenceLines, staleMark } from '../widgets/reading-lines';
import { type Column, scrollCaption, Table } from '../widgets/table';
import { useAnswers, usePulse } from './header';
import { jobColumns } from './job-columns';
import type { JobList } from './use-job-list';

/** Above the last data, why it is no longer renewed. */
export function useOutageLines(cluster: Cluster, width: number): Spans[] {
  const { value, error } = usePulse(cluster);
  const alone = useMonitor((state) => state.roots.length === 1);
  return alone && error && value ? problemLines(error, width).slice(0, 3) : [];
}

function firstContactLines(width: number): Spans[] {
  return [
    [],
    ...wrap(['muted', 'Still trying. Your snapshots are in pane 3 meanwhile.'], width),
    [],
    ...[
      ['flinkdeck -m HOST:PORT     ', 'another cluster'],
      ['flinkdeck --context NAME   ', 'one from the configuration'],
      ['flinkdeck sandbox          ', 'a local Flink with demo jobs'],
    ].map(([command = '', meaning = '']): Spans => [
      ['accent', `  ${command}`],
      ['muted', meaning],
    ]),
  ];
}

/** The same array until a cell could read differently, so that moving the cursor works none of them out again. */
function useJobColumns(withCluster: boolean, withGuards: boolean): Column<JobRow>[] {
  const {
    parts: { monitor },
    journal,
  } = useApp();
  const state = useMonitor((whole) => whole);
  const { rows, assessor } = monitor;
  const longestName = useMemo(
    () => rows.reduce((most, { job }) => Math.max(most, Math.min(60, textWidth(job.name))), 0),
    [rows],
  );
  return useMemo(() => {
    const staleSince = (row: JobRow): number | undefined => readingOf(state, jobsQuery(row.cluster)).staleSince;
    const sources = {
      ledger: journal.ledger,
      withGuards,
      isSilent: withCluster ? staleSince : undefined,
      assess: (row: JobRow) => assessor.assess(row),
      observationOf: (row: JobRow) => readingOf(state, assessor.observationQuery(row)).value,
      // While the cluster is silent, ages stand still with the data that they are from.
      nowOf: (row: JobRow) => (staleSince(row) ?? state.now) + (readingOf(state, clockQuery(row.cluster)).value ?? 0),
    };
    return jobColumns(sources, longestName);
  }, [state, journal, assessor, withCluster, withGuards, longestName]);
}

export function JobsPane({
  cluster,
  jobs,
  focused,
  ...size
}: Size & { cluster: Cluster; jobs: JobList; focused: boolean }): ReactNode {
  const { monitor } = useApp().parts;
  const { list, filter, marks, order, total } = jobs;
  const { width } = inside(size);
  const now = useMonitor((state) => state.now);
  useWatch(
    'rows',
    list.visible.map((row) => monitor.assessor.observationQuery(row)),
  );
  const pulse = usePulse(cluster);
  const severalContexts = useMonitor((state) => state.roots.length > 1);
  const { answered, awaited, silent } = useAnswers();
  const unread = total === 0 && (awaited > 0 || (severalContexts && answered === 0));
  const reading = severalContexts ? { value: true } : pulse;
  const columns = useJobColumns(severalContexts || standsForMany(cluster), severalContexts);
  const none =
    awaited > 0
      ? 'Reading…'
      : silent > 0 && !reading.error
        ? 'No job is seen, and not every cluster answers.'
        : 'There are no jobs.';
  const empty = absenceLines(reading, total > 0 ? 'No job matches the filter.' : none, width);
  const title: Spans = [
    [
      focused ? 'title' : 'muted',
      `1 Jobs (${filter.text ? `${list.rows.length} of ` : ''}${reading.value && !unread ? total : '-'})`,
    ],
    ['muted', order === 'name' ? '' : ` · by ${order}`],
    ['accent', marks.keys.size > 0 ? ` · ${marks.keys.size} marked` : ''],
    ...staleMark(reading, now),
    ...filter.spans,
  ];
  return (
    <Panel title={title} caption={scrollCaption(list)} frame={focused ? 'accent' : 'border'} {...size}>
      <Lines lines={useOutageLines(cluster, width)} width={width} />
      <Table
        columns={columns}
        list={list}
        width={width}
        focused={focused}
        marked={marks.keys}
        empty={reading.error && !reading.value ? [...empty, ...firstContactLines(width)] : empty}
      />
    </Panel>
  );
}
