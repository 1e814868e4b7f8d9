import type { ReactNode } from 'react';
import { pad } from '../../text/width';
import type { CommandInfo } from '../commands/command';
import { keysLabel } from '../commands/keymap';
import type { Offer } from '../commands/router';
import { sideBySide, type Spans, wrap } from '../spans';
import { TextPage } from './text-page';

const HEADINGS: Record<CommandInfo['group'], string> = {
  Act: 'Actions: capitals take more care',
  View: 'Views',
  Move: 'Moving',
  Read: 'In a text',
  Console: 'The console',
  Yours: 'Your own',
};

/** The groups of each column, for as many columns as fit. */
const COLUMNS: CommandInfo['group'][][][] = [
  [['Yours', 'Act', 'View', 'Move', 'Console']],
  [
    ['Yours', 'Act', 'Console'],
    ['View', 'Move'],
  ],
  [['Yours', 'Act'], ['View'], ['Move', 'Console']],
];
const COLUMN = 38;

function groupLines(group: CommandInfo['group'], offers: readonly Offer[], palette: string): Spans[] {
  const entries = offers
    .filter(({ command }) => command.group === group)
    .map((offer) => ({ ...offer, keys: keysLabel(offer.command) || palette + offer.id }));
  if (entries.length === 0) return [];
  const indent = Math.max(...entries.map(({ keys }) => keys.length)) + 2;
  return [
    [['title', HEADINGS[group]]],
    ...entries.map(({ keys, command, unavailable }): Spans => [
      [unavailable ? 'muted' : 'accent', pad(keys, indent)],
      [unavailable ? 'muted' : 'text', command.brief ?? command.label],
    ]),
    [],
  ];
}

/** Each reason once, with the commands that it rules out. */
function reasonLines(offers: readonly Offer[], width: number): Spans[] {
  const reasons = new Map<string, string[]>();
  for (const { id, unavailable } of offers)
    if (unavailable) reasons.set(unavailable, [...(reasons.get(unavailable) ?? []), id]);
  const text = [...reasons].map(([reason, ids]) => `${ids.join(', ')}: ${reason}`).join('  ');
  return text ? wrap(['muted', text], width, ['title', 'Not now  ']) : [];
}

function helpLines(offers: readonly Offer[], width: number): Spans[] {
  const columns = COLUMNS[Math.max(0, Math.min(COLUMNS.length, Math.floor((width + 2) / COLUMN)) - 1)] ?? [];
  const palette = offers.find(({ id }) => id === 'palette')?.command.keys[0] ?? ':';
  const inText = offers.flatMap(({ command }) =>
    command.group === 'Read' ? `${keysLabel(command)} ${(command.brief ?? command.label).toLowerCase()}` : [],
  );
  const blocks = columns.map((groups) => groups.flatMap((group) => groupLines(group, offers, palette)));
  return [
    ...sideBySide(blocks, Math.min(48, Math.floor((width + 2) / columns.length) - 2)),
    ...wrap(inText.join('  '), width, ['title', `${HEADINGS.Read}  `]),
    ...reasonLines(offers, width),
    ...wrap(
      [
        'muted',
        'Ctrl-C quits and Ctrl-Z suspends. Text fields take Ctrl-A, Ctrl-E, Ctrl-W, Ctrl-U, Ctrl-K, Alt-B and Alt-F.',
      ],
      width,
    ),
  ];
}

export function HelpPage({ offers }: { offers: readonly Offer[] }): ReactNode {
  return <TextPage title="Help" layOut={(width) => helpLines(offers, width)} />;
}
