import type { ReactNode } from 'react';
import type { JobRow } from '../../store/queries';
import { age } from '../../text/quantities';
import { type Size } from '../hooks';
import { type Spans, wrap } from '../spans';
import { Pager } from '../widgets/pager';
import { eventCell, timeOf } from './event-lines';
import { useEvents, useJobView } from './use-job-view';
import { usePast } from './use-past';

export function TimelineTab({ row, width, height }: Size & { row: JobRow }): ReactNode {
  const view = useJobView(row);
  const { now } = view;
  const events = useEvents(view, usePast(row));
  const column = Math.max(0, ...events.map(({ at }) => timeOf(at, now).length));
  const lines = events.flatMap((event) =>
    wrap(eventCell(event, now), width, [
      'muted',
      `${timeOf(event.at, now).padStart(column)}  ${`${age(now - event.at)} ago`.padStart(11)}  `,
    ]),
  );
  const status: Spans = [['muted', 'health and failures are known for the times when someone looked']];
  return <Pager lines={lines} status={status} width={width} height={height} />;
}
