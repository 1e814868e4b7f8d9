import { stripVTControlCharacters } from 'node:util';

// Control characters, and the bidirectional overrides that would reorder the rest of a row.
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** One line that a terminal can only display. */
export function printable(text: string): string {
  if (text.search(UNSAFE) < 0) return text;
  return stripVTControlCharacters(text).replace(UNSAFE, (found) => (/\s/.test(found) ? ' ' : ''));
}

/** The same for text whose line breaks and indentation matter. */
export function printableLines(text: string): string[] {
  return text.split(/\r?\n/).map((line) => printable(line.replaceAll('\t', '    ')));
}

/** JSON leaves DEL, the C1 controls and the overrides raw; escaping them keeps the value and disarms it. */
export function printableJson(value: unknown, indent = 2): string {
  return JSON.stringify(value, null, indent).replace(UNSAFE, (found) =>
    found === '\n' ? found : `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A joiner or a selector inside a word of another script, or in an emoji, is a part of it. */
const INVISIBLE =
  /(?<![^\0-~\p{Default_Ignorable_Code_Point}\p{Z}])\p{Default_Ignorable_Code_Point}+|[\u00ad\u200b\u2060\ufeff]/gu;

/** Pasted text as its reader saw it: without what does not show, and with plain spaces and hyphens. */
export function asItLooks(text: string): string {
  return text
    .replace(INVISIBLE, '')
    .replace(/[\u0085\u2028\u2029]/g, '\n')
    .replace(/[\p{Zs}\u2800]/gu, ' ')
    .replace(/[\u2010-\u2012\u2212\ufe63\uff0d]/g, '-');
}
