import type { ReactNode } from 'react';
import { isCheckpointPath } from '../../journal/snapshot-path';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import { age, bytes, DASH } from '../../text/quantities';
import { type Size, useNow } from '../hooks';
import { type Span, type Spans, wrap } from '../spans';
import { inside, Panel } from '../widgets/panel';
import { type Column, scrollCaption, Table } from '../widgets/table';
import type { SnapshotList } from './use-snapshot-list';

const STATUS_ROLES = {
  disposed: 'muted',
  claimed: 'warning',
  unknown: 'warning',
  missing: 'critical',
  broken: 'critical',
} as const;

/** The others are operations, and go by their names. */
const TAKEN_BY: Record<string, string> = {
  seen: 'elsewhere',
  found: 'elsewhere',
  added: 'elsewhere',
  manual: 'savepoint',
  retained: 'checkpoint',
};

/** Undefined unless something is amiss with it. One that is only found is opened once it is in view. */
export function statusCell({ status, drained, origin, problem }: Snapshot): Span | undefined {
  if (status === 'unknown' && origin === 'found' && problem === undefined) return undefined;
  if (status !== 'available') return [STATUS_ROLES[status], status];
  return drained ? ['warning', 'drained'] : undefined;
}

export const originText = ({ origin, path }: Snapshot): string =>
  isCheckpointPath(path) ? 'checkpoint' : (TAKEN_BY[origin] ?? origin);

/** Storage was asked, and could not tell. */
const isUnchecked = (snapshot: Snapshot): boolean => snapshot.problem !== undefined && snapshot.status === 'available';

function columns(now: number, withJob: boolean, withStatus: boolean): Column<Snapshot>[] {
  const job: Column<Snapshot> = { title: 'JOB', width: 10, grow: 1, most: 24, cell: ({ jobName }) => jobName ?? DASH };
  return [
    {
      title: 'AGE',
      width: 6,
      align: 'right',
      cell: (snapshot) => age(snapshotAge(snapshot, now)),
    },
    ...(withJob ? [job] : []),
    { title: 'FROM', width: 10, drop: withStatus ? 1 : undefined, cell: originText },
    ...(withStatus ? [{ title: 'STATUS', width: 8, cell: (snapshot: Snapshot) => statusCell(snapshot) ?? '' }] : []),
    { title: 'SIZE', width: 6, align: 'right', drop: 2, cell: ({ size }) => bytes(size) },
    {
      title: 'PATH',
      width: 16,
      grow: 3,
      keep: 'end',
      cell: ({ path, status }) => [status === 'disposed' ? 'muted' : 'text', path],
    },
  ];
}

export function SavepointsPane({
  snapshots,
  focused,
  alone,
  ...size
}: Size & { snapshots: SnapshotList; focused: boolean; alone: boolean }): ReactNode {
  const { list, filter, marks, all } = snapshots;
  const { width } = inside(size);
  const now = useNow();
  const title: Spans = [
    [focused ? 'title' : 'muted', `3 Savepoints (${list.rows.length})`],
    ['muted', all ? ' · all jobs' : ''],
    ['muted', list.visible.some(isUnchecked) ? ' · not checked' : ''],
    ...filter.spans,
  ];
  const empty = filter.text
    ? 'None matches the filter.'
    : all
      ? 'No snapshot is known yet.'
      : 'No snapshot of this job is known yet.';
  const position = scrollCaption(list);
  const caption: Spans = [
    ...(alone
      ? ([
          ['accent', '2'],
          ['muted', position.length > 0 ? ' Checkpoints · ' : ' Checkpoints'],
        ] as const)
      : []),
    ...position,
  ];
  return (
    <Panel title={title} caption={caption} frame={focused ? 'accent' : 'border'} {...size}>
      <Table
        columns={columns(now, all, list.visible.some(statusCell))}
        list={list}
        width={width}
        focused={focused}
        cursor={focused}
        marked={marks.keys}
        empty={wrap(['muted', empty], width)}
      />
    </Panel>
  );
}
