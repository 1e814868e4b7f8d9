import { type ReactNode, useMemo, useState } from 'react';
import { type Size, useApp, useKeys } from '../hooks';
import { type Spans, spread } from '../spans';
import { Line, Lines } from './lines';
import { foldLines, highlight, lineText } from './pager-text';
import { useFilter } from './use-filter';
import { clamp, movement } from './use-list';

interface Props extends Size {
  /** Pass the same array until it changes: folding a long text takes time. */
  lines: readonly Spans[];
  /** The line to open at. */
  start?: number;
  /** Stays at the end as lines arrive. Scrolling up ends that, and scrolling to the end starts it. */
  following?: boolean;
  onFollow?: (following: boolean) => void;
  status?: Spans;
}

/** The one pager: scrolls and searches traces, logs, dumps and settings. */
export function Pager({ lines, start = 0, following = false, onFollow, status = [], width, height }: Props): ReactNode {
  const app = useApp();
  const search = useFilter();
  const rows = useMemo(() => foldLines(lines, width), [lines, width]);
  const room = Math.max(1, height - 1);
  const last = Math.max(0, rows.length - room);
  const rowOf = (line: number): number =>
    Math.max(
      0,
      rows.findIndex((row) => row.line >= line),
    );
  const [scrolled, setScrolled] = useState<number>();
  const [match, setMatch] = useState<number>();
  const top = following ? last : clamp(scrolled ?? rowOf(start), last);

  const needle = search.text.toLowerCase();
  const matches = useMemo(
    () =>
      needle ? lines.flatMap((spans, index) => (lineText(spans).toLowerCase().includes(needle) ? index : [])) : [],
    [lines, needle],
  );
  const show = (line: number | undefined): void => {
    if (line === undefined) return;
    setMatch(line);
    setScrolled(rowOf(line) - 2);
    onFollow?.(false);
  };
  const from = match ?? (rows[top]?.line ?? 0) - 0.5;
  const next = (after: number): void => show(matches.find((line) => line > after) ?? matches[0]);

  useKeys({
    onKey(key) {
      if (search.editing && key.name === 'enter') next((rows[top]?.line ?? 0) - 1);
      return search.onKey(key);
    },
    commands: {
      ...movement((by) => {
        setScrolled(clamp(top + by, last));
        setMatch(undefined);
        onFollow?.(by === Infinity);
      }, room),
      ...search.commands,
      nextMatch: () => next(from),
      previousMatch: () => show(matches.findLast((line) => line < from) ?? matches.at(-1)),
      copy: () =>
        app.copy(
          rows
            .slice(top, top + room)
            .map(({ spans }) => lineText(spans))
            .join('\n'),
          'the lines in view',
        ),
    },
  });

  const place = match === undefined ? -1 : matches.indexOf(match);
  const found = needle
    ? `  ${place >= 0 ? `${place + 1} of ` : ''}${matches.length} ${matches.length === 1 ? 'line' : 'lines'}  `
    : '';
  const position = rows.length > room ? `${(rows[top]?.line ?? 0) + 1}/${lines.length}` : '';
  const page = Array.from({ length: room }, (_, index) => highlight(rows[top + index]?.spans ?? [], search.text));
  return (
    <>
      <Lines lines={page} width={width} />
      <Line
        spans={spread([...search.spans, ['muted', found], ...status], [['muted', position]], width)}
        width={width}
      />
    </>
  );
}
