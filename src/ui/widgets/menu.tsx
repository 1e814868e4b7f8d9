import { useStdin } from 'ink';
import SelectInput from 'ink-select-input';
import type { ReactNode } from 'react';
import { type Size, useKeys } from '../hooks';
import type { Spans } from '../spans';
import { MenuInput } from '../terminal/menu-input';
import { Line } from './lines';

/** The keys that the menu takes, as Ink reads them. Letters and digits are left for a text field. */
const KEYS: Record<string, string> = {
  up: '\x1b[A',
  'ctrl+p': '\x1b[A',
  down: '\x1b[B',
  'ctrl+n': '\x1b[B',
  enter: '\r',
};

export interface Choice {
  spans: Spans;
  pick: () => void;
}

const NoIndicator = (): null => null;

/** Beside its label, an item is given all its own fields. */
export function MenuLine({
  spans = [],
  width = 0,
  isSelected = false,
}: {
  spans?: Spans;
  width?: number;
  isSelected?: boolean;
  label?: string;
}): ReactNode {
  return <Line spans={[['accent', isSelected ? '▸ ' : '  '], ...spans]} width={width} selected={isSelected} />;
}

/** A short list of choices. ink-select-input keeps the highlight, scrolls, and reports the choice. */
export function Menu({ choices, width, height }: Size & { choices: readonly Choice[] }): ReactNode {
  const { stdin } = useStdin();
  useKeys({
    onKey({ name }) {
      const keys = choices.length > 0 && Object.hasOwn(KEYS, name) ? KEYS[name] : undefined;
      if (keys) (stdin as unknown as MenuInput).write(keys);
      return keys !== undefined;
    },
  });
  return (
    <SelectInput
      items={choices.map(({ spans }, index) => ({ label: '', value: index, spans, width }))}
      limit={Math.max(1, height)}
      onSelect={({ value }) => choices[value]?.pick()}
      indicatorComponent={NoIndicator}
      itemComponent={MenuLine}
    />
  );
}
