import { type ReactNode, useMemo } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { hasEnded } from '../../flink/jobs';
import { managerOf } from '../../jobs/record';
import type { JobRow } from '../../store/queries';
import { plural } from '../../text/quantities';
import { type Size, useApp, useJournal, useMonitor } from '../hooks';
import { problemLines, type Spans, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { inside, Panel } from '../widgets/panel';
import { absenceLines, staleMark } from '../widgets/reading-lines';
import { scrollCaption, Table } from '../widgets/table';
import { useAnswers, usePulse } from './header';
import type { JobList } from './use-job-list';
import { remembered } from '../../text/remembered';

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

/** How many live jobs could not be started again, since nothing records their launch. */
function useUnadopted(): number {
  const { monitor } = useApp().parts;
  const { latest } = useMonitor(() => monitor.runs);
  const [{ jobStarts }] = useJournal();
  const { revision } = jobStarts;
  // Thousands of rows stay the same from one poll to the next.
  const verdicts = useMemo(() => ({ revision, of: new WeakMap<JobRow, boolean>() }), [revision]);
  return useMemo(() => {
    const isUnknown = (row: JobRow): boolean =>
      !hasEnded(row.job) && !managerOf(row) && jobStarts.of(row.job.id, row.cluster).length === 0;
    return latest.filter((row) => remembered(verdicts.of, row, () => isUnknown(row))).length;
  }, [latest, jobStarts, verdicts]);
}

export function JobsPane({
  cluster,
  jobs,
  focused,
  ...size
}: Size & { cluster: Cluster; jobs: JobList; focused: boolean }): ReactNode {
  const { list, columns, filter, marks, order, folded, jobs: total } = jobs;
  const suspended = useApp().suspended().length;
  const unknown = useUnadopted();
  const { width } = inside(size);
  const now = useMonitor((state) => state.now);

  const pulse = usePulse(cluster);
  const severalContexts = useMonitor((state) => state.roots.length > 1);
  const { answered, awaited, silent } = useAnswers();
  const unread = total === 0 && (awaited > 0 || (severalContexts && answered === 0));
  const reading = severalContexts ? { value: true } : pulse;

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
    [
      'muted',
      order.name === 'name' && !order.reversed ? '' : ` · by ${order.name}${order.reversed ? ', reversed' : ''}`,
    ],
    ['accent', marks.keys.size > 0 ? ` · ${marks.keys.size} marked` : ''],
    ...staleMark(reading, now),
    ...filter.spans,
    ['warning', suspended > 0 ? ` · ${suspended} suspended` : ''],
    ['muted', folded > 0 && !filter.text ? ` · ${plural(folded, 'earlier run')} folded` : ''],
    ['muted', unknown > 0 ? ` · ${unknown} not adopted` : ''],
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
