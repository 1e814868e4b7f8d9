import { type ReactNode, useMemo } from 'react';
import type { JobException } from '../../flink/exceptions';
import type { FailureGroup } from '../../health/failure-log';
import type { JobRow } from '../../store/queries';
import { printableLines } from '../../text/printable';
import { age, timestamp } from '../../text/quantities';
import { LogPage } from '../cluster/log-tab';
import type { ConsoleApp } from '../console-app';
import { type Size, useApp, useKeys, useNow } from '../hooks';
import { PAGER_HINTS } from '../pages/text-page';
import { factLines, problemLines, type Spans } from '../spans';
import { Lines } from '../widgets/lines';
import { Page, usePageSize } from '../widgets/page';
import { Pager } from '../widgets/pager';
import { traceLines } from '../widgets/pager-text';
import { absenceLines } from '../widgets/reading-lines';
import { type Column, Table } from '../widgets/table';
import { useList } from '../widgets/use-list';
import { useObservation } from './use-job-view';

/** A failure of the whole job has no TaskManager, and is in the JobManager's log. */
function openLog(app: ConsoleApp, row: JobRow, { taskManagerId, at }: JobException): void {
  app.open('page', <LogPage row={row} first={taskManagerId} moment={at} />);
}

function failureLines(label: string, { cause, at, task, taskManagerId }: JobException, width: number): Spans[] {
  return [
    ...problemLines({ message: cause }, width),
    ...factLines(
      [
        [label, timestamp(at)],
        ['Task', task],
        ['TaskManager', taskManagerId],
      ],
      width,
    ),
  ];
}

export function TracePage({ row, group }: { row: JobRow; group: FailureGroup }): ReactNode {
  const app = useApp();
  const size = usePageSize();
  const lines = useMemo(() => {
    const whole = (label: string, failure: JobException): Spans[] => [
      ...failureLines(label, failure, size.width),
      [],
      ...traceLines(printableLines(failure.trace)),
    ];
    return group.count > 1
      ? [...whole('Latest', group.latest), ...whole('First', group.first)]
      : whole('Time', group.latest);
  }, [group, size.width]);
  useKeys({ commands: { logs: () => openLog(app, row, group.latest) } });
  return (
    <Page
      title={[['title', `Exception of ${row.job.name}`]]}
      hints={[{ command: 'logs', word: 'log at that time' }, ...PAGER_HINTS]}
    >
      <Pager lines={lines} {...size} />
    </Page>
  );
}

const keyOf = ({ first }: FailureGroup): string => String(first.at);

export function ExceptionsTab({ row, width, height }: Size & { row: JobRow }): ReactNode {
  const app = useApp();
  const now = useNow(row.cluster);
  const reading = useObservation(row);
  const { groups = [], partial } = reading.value?.failures ?? {};
  const list = useList(groups, keyOf, Math.max(1, Math.min(groups.length, height - 8)), true);
  const { selected } = list;
  useKeys({
    commands: {
      ...list.commands,
      open: selected && (() => app.open('page', <TracePage row={row} group={selected} />)),
      logs: selected && (() => openLog(app, row, selected.latest)),
      copy: selected && (() => app.copy(selected.latest.trace, 'the stack trace')),
    },
  });
  const columns: Column<FailureGroup>[] = [
    { title: 'COUNT', width: 5, align: 'right', cell: ({ count }) => `${count}${partial ? '+' : ''}` },
    { title: 'FIRST', width: 10, align: 'right', drop: 1, cell: ({ first }) => `${age(now - first.at)} ago` },
    { title: 'LAST', width: 10, align: 'right', cell: ({ latest }) => `${age(now - latest.at)} ago` },
    { title: 'DEEPEST CAUSE', width: 20, grow: 1, cell: ({ latest }) => latest.cause },
  ];
  const read = { ...reading, value: reading.value?.failuresCover };
  const caveat: Spans[] = partial
    ? [[['muted', 'Flink keeps its last 16; any before the first look here are not counted.']]]
    : [];
  return (
    <>
      <Table
        columns={columns}
        list={list}
        width={width}
        empty={absenceLines(read, 'The job has had no exception.', width)}
      />
      {selected && <Lines lines={[[], ...failureLines('Latest', selected.latest, width), ...caveat]} width={width} />}
    </>
  );
}
