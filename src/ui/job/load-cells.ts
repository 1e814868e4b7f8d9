import { isEndOfInput } from '../../flink/metrics/load';
import { isHeldBack } from '../../health/flow-rules';
import { age, DASH, percent } from '../../text/quantities';
import { bar } from '../charts';
import type { Span } from '../spans';
import type { Role } from '../theme';
import type { Column } from '../widgets/table';

const FIGURE = 5;

function barCell(share: number | undefined, role: Role, glyph: string, width: number): Span {
  if (share === undefined) return ['muted', DASH.padStart(FIGURE - 1)];
  return [role, `${percent(share).padStart(FIGURE - 1)} ${bar(share, width - FIGURE, glyph)}`];
}

interface Shares {
  busy?: number;
  backpressured?: number;
  /** It holds others back, which is the only case in which being busy is trouble. */
  isBottleneck: boolean;
}

/** How much of the time something works, and how much of it it waits for what comes after it. */
export function loadColumns<Row>(sharesOf: (row: Row) => Shares): Column<Row>[] {
  const size = { width: 11, grow: 1, most: 25 };
  return [
    {
      ...size,
      title: 'BUSY',
      cell: (row, width) => barCell(sharesOf(row).busy, sharesOf(row).isBottleneck ? 'critical' : 'chart', '█', width),
    },
    {
      ...size,
      width: 13,
      title: 'BACKPRESSURED',
      cell: (row, width) =>
        barCell(sharesOf(row).backpressured, isHeldBack(sharesOf(row)) ? 'warning' : 'muted', '░', width),
    },
  ];
}

export function watermarkCell(watermark: number | null | undefined, now: number): Span {
  if (watermark === undefined) return ['muted', DASH];
  if (watermark === null) return ['muted', 'none'];
  if (isEndOfInput(watermark)) return ['muted', 'ended'];
  return watermark > now + 5000 ? ['warning', 'ahead'] : age(now - watermark);
}
