// As much of SQL's syntax as it takes to split a script, and to find its secrets.

export interface Token {
  kind: 'word' | 'string' | 'name' | 'comment' | 'sign' | 'unclosed';
  text: string;
  at: number;
}

const PATTERNS: [Token['kind'], RegExp][] = [
  // A text in a hint may hold the sign that ends a comment, and a SET without quotes may hold a URL.
  ['comment', /(?:--|(?<![:/])\/\/).*|\/\*\+[^'*]*(?:(?:'[^']*'|\*(?!\/))[^'*]*){0,200}\*\/|\/\*[^]*?\*\//u],
  // A quote is escaped by doubling it. A backslash means something only in E'…'.
  ['string', /(?<=(?<![\p{L}\p{N}_$])[Ee])'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*(?:''[^']*)*'/u],
  ['name', /`[^`]*(?:``[^`]*)*`|"[^"]*(?:""[^"]*)*"/u],
  ['unclosed', /(?:['"`]|\/\*)[^]*/u],
  ['word', /[\p{L}\p{N}\p{M}_$]+/u],
  ['sign', /\S/u],
];
const TOKEN = new RegExp(PATTERNS.map(([, { source }]) => `(${source})`).join('|'), 'gu');

export function* eachToken(text: string): Generator<Token> {
  for (const found of text.matchAll(TOKEN)) {
    const [kind = 'sign'] = PATTERNS.find((_, index) => found[index + 1] !== undefined) ?? [];
    yield { kind, text: found[0], at: found.index };
  }
}

export const tokensOf = (text: string): Token[] => [...eachToken(text)];

export const endOf = ({ at, text }: Token): number => at + text.length;

/** It looks like a comment, and changes what its statement does. */
export const isHint = ({ kind, text }: Token): boolean => kind === 'comment' && text.startsWith('/*+');

/** Without its quotes. */
export function valueOf({ kind, text }: Token): string {
  const [quote = ''] = text;
  return kind === 'string' || kind === 'name' ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

export function positionIn(text: string, at: number): { line: number; column: number } {
  const lines = text.slice(0, at).split('\n');
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}
