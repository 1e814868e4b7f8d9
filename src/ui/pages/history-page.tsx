import { type ReactNode, useMemo } from 'react';
import { commandOf } from '../../jobs/commands';
import { authorOf, jobOf, kindOf, type Operation, pathOf } from '../../journal/operation';
import { titleOf, verdictOf } from '../../operations/core';
import { matcher } from '../../store/job-order';
import { DASH, duration, timestamp } from '../../text/quantities';
import { shell } from '../../text/shell-words';
import { useApp, useKeys, useJournal } from '../hooks';
import { factLines, type Span, type Spans } from '../spans';
import { Page, usePageSize } from '../widgets/page';
import { type Column, scrollCaption, Table } from '../widgets/table';
import { useFilter } from '../widgets/use-filter';
import { useList } from '../widgets/use-list';
import { TextPage } from './text-page';

const TONES = { succeeded: 'ok', failed: 'critical', unknown: 'warning', pending: 'accent' } as const;

function outcomeCell({ outcome }: Operation): Span {
  return [TONES[outcome?.status ?? 'pending'], outcome?.status ?? 'pending'];
}

const COLUMNS: Column<Operation>[] = [
  { title: 'TIME', width: 14, cell: ({ startedAt }) => ['muted', timestamp(startedAt).slice(5)] },
  { title: 'USER', width: 8, grow: 1, most: 24, drop: 2, cell: authorOf },
  { title: 'CLUSTER', width: 15, drop: 3, cell: ({ cluster }) => cluster.name },
  { title: 'ACTION', width: 10, cell: kindOf },
  { title: 'JOB', width: 12, grow: 1, most: 32, cell: (operation) => jobOf(operation).name ?? DASH },
  { title: 'OUTCOME', width: 9, cell: outcomeCell },
  {
    title: 'DETAILS',
    width: 10,
    grow: 2,
    drop: 1,
    cell: (operation) => [
      'muted',
      operation.outcome && 'message' in operation.outcome
        ? operation.outcome.message
        : (pathOf(operation)?.split('/').at(-1) ?? ''),
    ],
  },
];

function operationLines(operation: Operation, width: number): Spans[] {
  const { id, cluster, startedAt, endedAt, forced, request } = operation;
  const user = authorOf(operation);
  const { message, next } = verdictOf(operation);
  return factLines(
    [
      ['Outcome', outcomeCell(operation)],
      ['Result', message],
      ['Next', next],
      ['Path', pathOf(operation)],
      ['Job id', jobOf(operation).id],
      ['Cluster', `${cluster.name}  ${cluster.url}`],
      ['User', forced ? `${user}, with --force` : user],
      ['Principal', operation.facts.principal],
      ['Started', timestamp(startedAt)],
      ['Took', endedAt === undefined ? undefined : duration(endedAt - startedAt)],
      ['Command', shell`flinkdeck ${commandOf(request)}`],
      ['Operation', id],
    ],
    width,
  );
}

const keyOf = ({ id }: Operation): string => id;

export function HistoryPage(): ReactNode {
  const app = useApp();
  const { width, height } = usePageSize();
  const [journal, revision] = useJournal();
  const filter = useFilter();
  const rows = useMemo(() => {
    const matches = matcher(filter.text);
    const all = revision >= 0 ? journal.latest().reverse() : [];
    return filter.text
      ? all.filter((each) =>
          matches(`${titleOf(each)} ${each.user} ${each.cluster.name} ${each.outcome?.status ?? 'pending'}`),
        )
      : all;
  }, [journal, revision, filter.text]);
  const list = useList(rows, keyOf, height - 1, true);
  const { selected } = list;
  useKeys({
    onKey: filter.onKey,
    commands: {
      ...list.commands,
      ...filter.commands,
      open:
        selected &&
        (() =>
          app.open('page', <TextPage title={titleOf(selected)} layOut={(room) => operationLines(selected, room)} />)),
      copy: selected && (() => app.copy(pathOf(selected) ?? jobOf(selected).id ?? selected.id)),
    },
  });
  return (
    <Page
      title={[['title', `History (${rows.length})`], ...filter.spans]}
      caption={scrollCaption(list)}
      hints={['open', 'filter', 'copy']}
    >
      <Table
        columns={COLUMNS}
        list={list}
        width={width}
        empty={[[['muted', filter.text ? 'Nothing matches.' : 'No operation is recorded yet.']]]}
      />
    </Page>
  );
}
