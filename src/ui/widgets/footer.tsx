import type { ReactNode } from 'react';
import type { Subject } from '../commands/command';
import type { CommandId } from '../commands/command-id';
import { keyLabel } from '../commands/keymap';
import { useApp, useLayer } from '../hooks';
import { type Spans, widthOf } from '../spans';
import { Line } from './lines';

/** A command, a command under another word, or a key of a text field with its word. */
export type Hint = CommandId | { command: CommandId; word: string } | { key: string; word: string };

/** Key hints. The last `pinned` stay when room runs out; a command that is unavailable is greyed. */
export function Footer({
  hints,
  pinned = 1,
  subject,
}: {
  hints: readonly Hint[];
  pinned?: number;
  subject?: Subject;
}): ReactNode {
  const app = useApp();
  const { width, onTop } = useLayer();
  const parts = hints.map((hint): Spans => {
    if (typeof hint === 'object' && 'key' in hint) return [['accent', ` ${hint.key}`], ` ${hint.word} `];
    const command = app.parts.keymap.get(typeof hint === 'object' ? hint.command : hint);
    const [key] = command?.keys ?? [];
    if (!command || key === undefined) return [];
    const word = ` ${typeof hint === 'object' ? hint.word : (command.hint ?? '')} `;
    const unavailable = subject && command.unavailable?.({ app, ...subject });
    return unavailable ? [['border', ` ${keyLabel(key)}${word}`]] : [['accent', ` ${keyLabel(key)}`], word];
  });
  while (parts.length > pinned && widthOf(parts.flat()) > width) parts.splice(-pinned - 1, 1);
  return <Line spans={onTop ? parts.flat() : []} width={width} />;
}
