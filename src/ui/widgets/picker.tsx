import { type ReactNode, useState } from 'react';
import { useKeys } from '../hooks';
import { type Span, widthOf } from '../spans';
import { applyKey, type Edit, editSpans } from './line-editor';
import { Line } from './lines';
import { type Choice, MenuLine } from './menu';

interface Props {
  prompt: string;
  edit: Edit;
  onEdit: (edit: Edit) => void;
  placeholder?: string;
  choices: readonly Choice[];
  /** Whether the first choice starts highlighted. If not, Enter takes the typed text. */
  preselect: boolean;
  onTyped?: () => void;
  onTab?: (highlighted: number) => void;
  width: number;
  height: number;
}

/** A text field above a list that may be long, and in which nothing need be highlighted. */
export function Picker({
  prompt,
  edit,
  onEdit,
  placeholder,
  choices,
  preselect,
  onTyped,
  onTab,
  width,
  height,
}: Props): ReactNode {
  const [moved, setMoved] = useState<number>();
  const least = preselect ? 0 : -1;
  const index = Math.min(moved ?? least, choices.length - 1);
  const room = Math.max(1, height - 2);

  useKeys({
    onKey(key) {
      const step = { up: -1, down: 1, 'ctrl+p': -1, 'ctrl+n': 1, pageup: -room, pagedown: room }[key.name];
      const edited = applyKey(edit, key);
      if (step !== undefined) setMoved(Math.max(least, Math.min(index + step, choices.length - 1)));
      else if (key.name === 'enter') (choices[index]?.pick ?? onTyped)?.();
      else if (key.name === 'tab') onTab?.(index);
      else if (edited) onEdit(edited);
      else return false;
      if (edited ?? key.name === 'tab') setMoved(undefined);
      return true;
    },
  });

  const lead: Span = ['accent', `${prompt} `];
  const first = Math.floor(Math.max(0, index) / room) * room;
  const items = choices.slice(first, first + room);
  const more = choices.length > room ? `  ${first + 1}-${first + items.length} of ${choices.length}` : '';
  return (
    <>
      <Line spans={[lead, ...editSpans(edit, width - widthOf([lead]), true, placeholder)]} width={width} />
      <Line spans={[['muted', more]]} width={width} />
      {items.map(({ spans }, offset) => (
        <MenuLine key={offset} spans={spans} width={width} isSelected={first + offset === index} />
      ))}
    </>
  );
}
