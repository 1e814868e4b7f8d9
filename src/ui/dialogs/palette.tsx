import type { ReactNode } from 'react';
import { pad } from '../../text/width';
import { keysLabel } from '../commands/keymap';
import type { Offer } from '../commands/router';
import { useApp } from '../hooks';
import { MenuDialog, type MenuEntry } from './menu-dialog';

/** Every command by name, those without a key too. `offers` were taken before this opened, so their target is frozen. */
export function Palette({ offers }: { offers: readonly Offer[] }): ReactNode {
  const { router } = useApp();
  const entries = offers
    .filter(({ id, run, command }) => run && command.group !== 'Move' && id !== 'palette')
    .map((offer): MenuEntry => {
      const { id, command, unavailable } = offer;
      return {
        name: id,
        keywords: command.label,
        spans: [
          [unavailable ? 'muted' : 'text', pad(id, 14)],
          ['accent', pad(keysLabel(command), 8)],
          ['muted', unavailable ? `unavailable: ${unavailable}` : command.label],
        ],
        pick: () => router.take(offer),
      };
    });
  return <MenuDialog title="Commands" prompt=":" entries={entries} />;
}
