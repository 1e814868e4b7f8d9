// Lines of text in roles. All that is drawn passes through here, which is where control sequences are removed.
import wrapAnsi from 'wrap-ansi';
import type { Remedy } from '../text/options';
import { printable } from '../text/printable';
import { adviceOf, type Risk } from '../text/risk';
import width, { shorten } from '../text/width';
import type { Painter, Role } from './theme';

export type Span = string | readonly [role: Role, text: string];
export type Spans = readonly Span[];

export const textOf = (span: Span): string => printable(typeof span === 'string' ? span : span[1]);
export const roleOf = (span: Span): Role => (typeof span === 'string' ? 'text' : span[0]);

export function areSame(a: Spans, b: Spans): boolean {
  const isSame = (span: Span, other: Span | undefined): boolean =>
    span === other ||
    (typeof span === 'object' && typeof other === 'object' && span[0] === other[0] && span[1] === other[1]);
  return a === b || (a.length === b.length && a.every((span, index) => isSame(span, b[index])));
}

export function widthOf(spans: Spans): number {
  return spans.reduce((sum, span) => sum + width(textOf(span)), 0);
}

/** Cut to a width, with an ellipsis. */
export function clip(spans: Spans, columns: number): Spans {
  const kept: Span[] = [];
  for (const span of spans) {
    if (columns <= 0) break;
    const text = shorten(textOf(span), columns);
    kept.push([roleOf(span), text]);
    columns = text === textOf(span) ? columns - width(text) : 0;
  }
  return kept;
}

export function paintLine(spans: Spans, columns: number, paint: Painter, selected = false): string {
  const kept = clip(spans, columns);
  const filled = selected ? [...kept, ' '.repeat(Math.max(0, columns - widthOf(kept)))] : kept;
  return filled.map((span) => paint(textOf(span), roleOf(span), selected)).join('');
}

/** `left`, then `right` at the far end; `left` gives way. */
export function spread(left: Spans, right: Spans, columns: number): Spans {
  const kept = clip(left, columns - widthOf(right) - 1);
  return [...kept, ' '.repeat(Math.max(0, columns - widthOf(kept) - widthOf(right))), ...right];
}

/** A paragraph as lines. `lead` starts the first, and the others are indented to match. */
export function wrap(span: Span, columns: number, lead: Span = ''): Spans[] {
  const indent = widthOf([lead]);
  if (widthOf([span]) <= columns - indent) return [[lead, [roleOf(span), textOf(span).trim()]]];
  const room = Math.max(1, columns - indent);
  // A path that is longer than a line is broken after a slash, so that its ids stay whole.
  const pieces = new RegExp(`.{1,${room}}$|.{0,${room - 1}}/|.{1,${room}}`, 'gu');
  const text = textOf(span)
    .slice(0, 4000)
    .replace(/\S+/g, (word) =>
      word.length > room && word.includes('/') ? (word.match(pieces) ?? []).join('\n') : word,
    );
  return wrapAnsi(text, room, { hard: true })
    .split('\n')
    .map((line, index) => [index === 0 ? lead : ' '.repeat(indent), [roleOf(span), line]]);
}

/** An error and its way out. */
export function problemLines({ message, next }: { message: string; next?: string }, columns: number): Spans[] {
  return [...wrap(['critical', message], columns, ['critical', '✖ ']), ...(next ? wrap(next, columns, '  ') : [])];
}

export function warningLines(warning: string, columns: number): Spans[] {
  return wrap(['warning', warning], columns, ['warning', '▲ ']);
}

/** Labels and values, the values lined up and wrapped. Those without a value are left out. */
export function factLines(
  facts: readonly (readonly [label: string, value: Span | undefined])[],
  columns: number,
): Spans[] {
  const indent = Math.min(Math.floor(columns / 2), Math.max(0, ...facts.map(([label]) => widthOf([label]))) + 2);
  return facts.flatMap(([label, value]) => {
    if (value === undefined) return [];
    const gap = indent - widthOf([label]);
    if (gap >= 2) return wrap(value, columns, ['muted', label + ' '.repeat(gap)]);
    return [...wrap(['muted', label], columns), ...wrap(value, columns, ' '.repeat(indent))];
  });
}

/** Blocks of lines next to each other, each cut or padded to `columns`. */
export function sideBySide(blocks: readonly (readonly Spans[])[], columns: number, gap = 2): Spans[] {
  return Array.from({ length: Math.max(0, ...blocks.map(({ length }) => length)) }, (_, row) =>
    blocks.flatMap((block, index): Spans => {
      const line = clip(block[row] ?? [], columns);
      return index === blocks.length - 1 ? line : [...line, ' '.repeat(columns - widthOf(line) + gap)];
    }),
  );
}

/** No more than `most` lines. If some are left out, the last one says so. */
export function atMost(lines: readonly Spans[], most: number, note: string): Spans[] {
  if (lines.length <= most) return [...lines];
  return most > 0 ? [...lines.slice(0, most - 1), [['muted', note]]] : [];
}

/** What blocks comes first, and a note last. */
export function riskLines(
  risks: readonly Risk[],
  columns: number,
  lead = '',
  spell?: (remedy: Remedy) => string,
): Spans[] {
  const next = (risk: Risk): string | undefined => adviceOf(risk, spell).join(' ') || undefined;
  const of = (wanted: Risk['level']): Risk[] => risks.filter(({ level }) => level === wanted);
  return [
    ...of('blocks').flatMap((risk) => problemLines({ message: lead + risk.message, next: next(risk) }, columns)),
    ...of('needs-consent').flatMap((risk) =>
      problemLines({ message: `${lead}${risk.message} (${risk.code})`, next: next(risk) }, columns),
    ),
    ...of('note').flatMap((risk) => warningLines([lead + risk.message, next(risk)].filter(Boolean).join(' '), columns)),
  ];
}
