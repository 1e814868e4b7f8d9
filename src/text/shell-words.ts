import { split } from 'shlex';
import { Failure } from './failure';
import { printable } from './printable';

/** Splits as a shell would, and expands nothing. */
export function splitWords(line: string): string[] {
  try {
    return split(line);
  } catch {
    throw new Failure('A quote or backslash is left open.', 'Close it, or put a backslash before it.');
  }
}

/** Quotes and backslashes stand outside the quotes, where fish reads them as bash and zsh do. */
function quoted(word: string): string {
  if (/^[\w@+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  return `'${word.replace(/['\\]/g, "'\\$&'")}'`;
}

/** What `splitWords` reads back. Not by shlex, whose quoting loses a backslash before a double quote. */
export function joinWords(words: readonly string[]): string {
  return words.map(quoted).join(' ');
}

/**
 * Every command that is shown to the user is made here. Each value is one word, or a list of words. It is cleaned before
 * it is quoted, since cleaning a quoted word could take its quote away.
 */
export function shell(fixed: TemplateStringsArray, ...values: (string | readonly string[] | undefined)[]): string {
  const words = values.map((value) => joinWords([value ?? []].flat().map(printable)));
  return fixed.reduce((line, part, index) => {
    const word = words[index - 1];
    return (word === '' ? line.trimEnd() : line + (word ?? '')) + part;
  }, '');
}
