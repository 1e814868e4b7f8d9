import { Fragment, memo, type ReactNode, useMemo } from 'react';
import { pad, shorten } from '../../text/width';
import { areSame, roleOf, type Span, type Spans, textOf } from '../spans';
import { Line, Lines } from './lines';
import type { List } from './use-list';

export interface Column<Row> {
  title: string;
  /** Its least width. */
  width: number;
  /** Its share of the spare room, up to `most` columns. */
  grow?: number;
  most?: number;
  align?: 'right';
  /** `end` cuts a long value at its start. */
  keep?: 'end';
  /** When room runs out, the highest number goes first. One without a number always stays. */
  drop?: number;
  /** A column that is blank in every row in view is the first to go. */
  isBlank?: (row: Row) => boolean;
  cell: (row: Row, width: number) => Span;
}

const GUTTER = 2;
const GAP = 2;

function fitColumns<Row>(columns: readonly Column<Row>[], width: number, blank: string): Column<Row>[] {
  const spare = (kept: readonly Column<Row>[]): number =>
    width - GUTTER + GAP - kept.reduce((sum, column) => sum + column.width + GAP, 0);
  let kept = columns.map((column, index) => ({ ...column, drop: blank[index] === '1' ? Infinity : column.drop }));
  while (spare(kept) < 0 && kept.some(({ drop }) => drop !== undefined)) {
    const first = Math.max(...kept.map(({ drop = 0 }) => drop));
    kept = kept.filter(({ drop }) => drop !== first);
  }
  // Those with a limit go first, and leave what they cannot use to the others.
  const growing = kept.filter(({ grow }) => grow).sort((a, b) => (a.most ?? width) - (b.most ?? width));
  growing.forEach((column, index) => {
    const shares = growing.slice(index).reduce((sum, { grow = 0 }) => sum + grow, 0);
    column.width = Math.max(
      3,
      Math.min(column.most ?? width, column.width + Math.floor((spare(kept) * (column.grow ?? 0)) / shares)),
    );
  });
  return kept;
}

interface RowProps {
  gutter: string;
  cells: Spans;
  columns: readonly Omit<Column<never>, 'cell'>[];
  width: number;
  selected?: boolean;
}

/** Laid out again only when it reads differently, as few rows do from one frame to the next. */
const TableRow = memo(
  function TableRow({ gutter, cells, columns, width, selected }: RowProps): ReactNode {
    const spans = columns.map(({ width: room, keep, align }, index): Span => {
      const cell = cells[index] ?? '';
      return [roleOf(cell), ' '.repeat(index > 0 ? GAP : 0) + pad(shorten(textOf(cell), room, keep), room, align)];
    });
    return <Line spans={[['accent', gutter], ...spans]} width={width} selected={selected} />;
  },
  (a, b) =>
    a.gutter === b.gutter &&
    a.selected === b.selected &&
    a.width === b.width &&
    areSame(a.cells, b.cells) &&
    a.columns.length === b.columns.length &&
    a.columns.every((column, index) => column.width === b.columns[index]?.width),
);

interface Props<Row> {
  /** While this is the same array, the cells are taken to be the same too. */
  columns: readonly Column<Row>[];
  list: List<Row>;
  width: number;
  focused?: boolean;
  /** False hides the cursor, where it means nothing without the focus. */
  cursor?: boolean;
  marked?: ReadonlySet<string>;
  /** A second line for each row. */
  below?: (row: Row) => Spans;
  /** Shown in place of an empty list. */
  empty: readonly Spans[];
}

/** Draws every scrolling list, and only its visible rows. It takes one line more than its list's height. */
export function Table<Row>({
  columns,
  list,
  width,
  focused = true,
  cursor = true,
  marked,
  below,
  empty,
}: Props<Row>): ReactNode {
  const {
    rows,
    offset,
    visible: { length },
  } = list;
  const blank = useMemo(
    () =>
      columns
        .map(({ isBlank }) => Number(isBlank !== undefined && rows.slice(offset, offset + length).every(isBlank)))
        .join(''),
    [columns, rows, offset, length],
  );
  const fitted = useMemo(() => fitColumns(columns, width, blank), [columns, width, blank]);
  const cells = useMemo(
    () => rows.slice(offset, offset + length).map((row) => fitted.map(({ cell, width: room }) => cell(row, room))),
    [fitted, rows, offset, length],
  );
  if (rows.length === 0) return <Lines lines={empty} width={width} />;
  return (
    <>
      <TableRow gutter="  " cells={fitted.map(({ title }) => ['muted', title])} columns={fitted} width={width} />
      {list.visible.map((row, index) => {
        const current = cursor && offset + index === list.index;
        const gutter = `${current ? '▸' : ' '}${marked?.has(list.keyOf(row)) ? '●' : ' '}`;
        return (
          <Fragment key={index}>
            <TableRow
              gutter={gutter}
              cells={cells[index] ?? []}
              columns={fitted}
              width={width}
              selected={current && focused}
            />
            {below && <Line spans={['  ', ...below(row)]} width={width} />}
          </Fragment>
        );
      })}
    </>
  );
}

/** "12-30 of 200", when not all rows are in view. */
export function scrollCaption<Row>({ rows, visible, offset }: List<Row>): Spans {
  return visible.length < rows.length ? [['muted', `${offset + 1}-${offset + visible.length} of ${rows.length}`]] : [];
}
