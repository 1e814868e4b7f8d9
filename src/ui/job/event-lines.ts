import type { JobEvent } from '../../monitor/run-history';
import { eventText } from '../../monitor/timeline';
import { timeOfDay, timestamp } from '../../text/quantities';
import type { Span, Spans } from '../spans';

const MARKS = { critical: '✖', warning: '▲', ok: '✔', plain: '·' };

/** With its date, unless that is today's. */
export function timeOf(at: number, now: number): string {
  return timestamp(at).slice(0, 10) === timestamp(now).slice(0, 10) ? timeOfDay(at) : timestamp(at).slice(5, 16);
}

export function eventCell(event: JobEvent, now: number): Span {
  const { tone } = event;
  return [tone === 'plain' ? 'text' : tone, `${MARKS[tone]} ${eventText(event, (at) => timeOf(at, now))}`];
}

export function eventLines(events: readonly JobEvent[], now: number): Spans[] {
  const column = Math.max(0, ...events.map(({ at }) => timeOf(at, now).length));
  return events.map((event) => [['muted', `${timeOf(event.at, now).padStart(column)}  `], eventCell(event, now)]);
}
