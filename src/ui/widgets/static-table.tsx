import { Text } from 'ink';
import InkTable from 'ink-table';
import { createContext, memo, type ReactNode, useContext } from 'react';
import { printable } from '../../text/printable';
import textWidth, { pad, shorten } from '../../text/width';
import { useUi } from '../hooks';
import type { Role } from '../theme';

/**
 * ink-table measures by string length, which is wrong for wide and combining characters. So it is given a stand-in of
 * the right width for each cell of the first column, and the real text is put back as the cell is drawn.
 */
const RealTexts = createContext<ReadonlyMap<string, string>>(new Map());

function inRole(role: Role): (props: { children?: ReactNode }) => React.JSX.Element {
  return function Painted({ children }) {
    const paint = useUi((state) => state.paint);
    const real = useContext(RealTexts);
    const text = [children]
      .flat()
      .filter((part) => typeof part === 'string')
      .join('');
    return (
      <Text>
        {paint(
          text.replace(/#\d+#*/, (standIn) => real.get(standIn) ?? standIn),
          role,
        )}
      </Text>
    );
  };
}

const [Header, Cell, Skeleton] = [inRole('muted'), inRole('text'), inRole('border')];

export const staticTableHeight = (rows: number): number => 2 * rows + 3;

/** A small table that does not scroll. Its first column is cut to fit; pass the same `rows` until they change. */
export const StaticTable = memo(function StaticTable({
  rows,
  width,
}: {
  rows: Record<string, string>[];
  width: number;
}): ReactNode {
  const [first = '', ...others] = Object.keys(rows[0] ?? {});
  const taken = others.reduce(
    (sum, title) => sum + 3 + Math.max(title.length, ...rows.map((row) => row[title]?.length ?? 0)),
    4,
  );
  const real = new Map<string, string>();
  const data = rows.map((row, index) => {
    const text = shorten(printable(row[first] ?? ''), Math.max(4, width - taken));
    const standIn = `#${index}`.padEnd(textWidth(text), '#');
    real.set(standIn, pad(text, standIn.length));
    return { ...row, [first]: standIn };
  });
  return (
    <RealTexts value={real}>
      <InkTable data={data} header={Header} cell={Cell} skeleton={Skeleton} />
    </RealTexts>
  );
});
