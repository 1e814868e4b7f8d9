// Hiding secrets. secret-search.ts says what one is.
import { findSecrets, isSecretName, isUnmistakable, looksRandom, MASK, PASSWORD_NAME } from './secret-search';

/** Says where a secret comes from, and is none itself. `ask` stands for one that a colleague has not shared. */
export const SECRET_REFERENCE = /\{\{secret:(env|command|ask):(.{1,1000}?)\}\}/g;

/** What stands in the place of a secret of that name. `owner` is the SQL table that has it. */
export type Hide = (name: string, value: string, owner?: string) => string;

const withMask: Hide = () => MASK;

/** A value that `Hide` is given may be in quotes. */
export const QUOTED = /^(["'])(.*)\1$/s;

/** What references stand for. They are in no launch, and an error may quote them. */
const filledIn = new Set<string>();

export const rememberSecret = (value: string): void => void filledIn.add(value);

export function withoutFilledIn(text: string): string {
  return withoutKnown(text, [...filledIn]);
}

const escapesOf = (secret: string): Record<string, string> => ({
  json: JSON.stringify(secret).slice(1, -1),
  url: new URLSearchParams({ '': secret }).toString().slice(1),
});

const MOST_TAILS = 16;

/** The ways in which a secret can show: escaped, or as the end that an earlier masking left after a space or a comma. */
function formsOf(secret: string): string[] {
  const cuts = [...secret.slice(0, 1000).matchAll(/(?<=.)[\s&;,|'"\]}]/gs)].slice(0, MOST_TAILS);
  return [secret, ...Object.values(escapesOf(secret)), ...cuts.map(({ index }) => MASK + secret.slice(index))];
}

function withoutKnown(text: string, known: readonly string[]): string {
  const forms = new Set(known.filter((secret) => secret.length >= 4).flatMap(formsOf));
  return [...forms].reduce((rest, form) => rest.replaceAll(form, MASK), text);
}

function hideFound(text: string, hide: Hide, isValue: boolean): string {
  let masked = '';
  let done = 0;
  for (const { at, name, value } of findSecrets(text, isValue)) {
    if (at >= done) masked += text.slice(done, at) + hide(name, value);
    done = Math.max(done, at + value.length);
  }
  return masked + text.slice(done);
}

/** Masks what looks secret, and every `known` secret: a job's error often quotes its own arguments. */
export function maskText(text: string, known: readonly string[] = [], hide = withMask): string {
  const rest = withoutKnown(text, hide === withMask ? [...known, ...filledIn] : known);
  const shown = hideFound(rest, hide, false);
  return shown === rest ? shown : repeatsOf((how) => hideFound(rest, how, false), hide)(shown);
}

export const hasReference = (value: string): boolean => value.search(SECRET_REFERENCE) >= 0;

const isSecret = (name: string, value: string): boolean =>
  (isSecretName(name) && !hasReference(value)) || looksRandom(name, value, true);

function hideInside(value: string, hide: Hide): string {
  return hideFound(hide === withMask ? withoutFilledIn(value) : value, hide, true);
}

export function maskValue(name: string, value: string, hide = withMask): string {
  return isSecret(name, value) ? hide(name, value) : hideInside(value, hide);
}

/** Each takes a pass over the text. */
const MOST_SOUGHT = 200;

/** The result hides the secrets that `mask` finds in a text that only repeats them, as `--login admin/PASSWORD` may. */
export function repeatsOf(mask: (hide: Hide) => unknown, hide = withMask): (text: string) => string {
  const found = new Map<string, () => string>();
  mask((name, value, owner) => {
    const [, , bare = value] = QUOTED.exec(value) ?? [];
    if (!isUnmistakable(name, bare) || found.has(bare) || found.size >= MOST_SOUGHT) return MASK;
    for (const [form, escaped] of Object.entries(escapesOf(bare)))
      found.set(escaped, () => hide(`${name}-${form}`, escaped, owner));
    found.set(bare, () => hide(name, bare, owner));
    return MASK;
  });
  const longestFirst = [...found].sort(([a], [b]) => b.length - a.length);
  return (text) =>
    longestFirst.reduce(
      (rest, [secret, hidden]) =>
        rest.includes(secret)
          ? rest
              .split(/(\{\{secret:.{1,1010}?\}\})/)
              .map((part, index) => (index % 2 === 1 ? part : part.replaceAll(secret, hidden)))
              .join('')
          : rest,
      text,
    );
}

export function maskSettings(settings: Record<string, string>, hide = withMask): Record<string, string> {
  const each = (how: Hide): [string, string][] =>
    Object.entries(settings).map(([name, value]) => [name, maskValue(name, value, how)]);
  const hideRepeats = repeatsOf(each, hide);
  return Object.fromEntries(each(hide).map(([name, value]) => [name, hideRepeats(value)]));
}

/** The end of an argument that is secret as a whole: the value of `--password X` or of `--password=X`. */
function secretTail(argument: string, previous = ''): { name: string; value: string } | undefined {
  // A key and its value may be two arguments, as after --conf.
  const isKey = /^\w+\.[\w.-]+$/.test(previous) && PASSWORD_NAME.test(previous);
  const option = isKey || /^-[^=\s]+$/.test(previous) ? previous : '';
  const [, login] = /^(-u|--(proxy-)?user)$/.test(option)
    ? (/^[^:\s{]+:(?!\/\/|\{\{secret:)(.+)$/s.exec(argument) ?? [])
    : [];
  if (login !== undefined) return { name: 'password', value: login };
  // Another option is no value, unless a password has to come.
  const isValue = !argument.startsWith('--') || (PASSWORD_NAME.test(option) && !/^--(no|use|ask|with)-/.test(option));
  const [, name = '', value = ''] = /^([\w.-]+)=(?!=*$)(.+)$/s.exec(argument) ?? [];
  if (isValue && isSecretName(option) && !hasReference(argument)) return { name: option, value: argument };
  if (name !== '') return isSecret(name, value) ? { name, value } : undefined;
  return isValue && looksRandom(option, argument, true) ? { name: option || 'argument', value: argument } : undefined;
}

export function maskArguments(args: readonly string[], hide = withMask): string[] {
  const each = (how: Hide): string[] =>
    args.map((argument, index) => {
      const { name = '', value } = secretTail(argument, args[index - 1]) ?? {};
      return value ? argument.slice(0, -value.length) + how(name, value) : hideInside(argument, how);
    });
  const shown = each(hide);
  return shown.every((word, index) => word === args[index]) ? shown : shown.map(repeatsOf(each, hide));
}

/** The values that the functions above hide, longest first. */
export function secretsIn(args: readonly string[], settings: Record<string, string> = {}): string[] {
  const words = [...args, ...Object.entries(settings).map(([name, value]) => `${name}=${value}`)];
  // One without quotes runs on into the bracket that closes its list.
  const bare = (value: string): string =>
    value.replace(/^(?:\\{0,7}["']|\{|Bearer |Basic )|(?:\\{0,7}["']|\})$/g, '').replace(/^([^"'()]+)\)+$/, '$1');
  const found = words.flatMap((word, index) => [
    secretTail(word, words[index - 1])?.value ?? '',
    ...findSecrets(word, true).map(({ value }) => bare(value)),
  ]);
  return [...new Set(found)].filter(Boolean).sort((a, b) => b.length - a.length);
}

/** A command line and its secrets. The id of its job looks random, and is none. */
export function maskCommand(words: readonly string[], jobId?: string): { words: string[]; secrets: string[] } {
  const others = words.map((word) => (word === jobId ? 'job' : word));
  return {
    words: maskArguments(others).map((word, index) => (words[index] === jobId ? (jobId ?? word) : word)),
    secrets: secretsIn(others),
  };
}

/** The words of a line that may be half typed, without their quotes, and where in the line each character is. */
function typedWords(line: string): { text: string; places: number[] }[] {
  const words = [{ text: '', places: [] as number[] }];
  let quote = '';
  for (let at = 0; at < line.length; at++) {
    const [character, word] = [line.charAt(at), words.at(-1)];
    if (quote === '' && /\s/.test(character)) words.push({ text: '', places: [] });
    else if (character === quote || (quote === '' && /["']/.test(character))) quote = quote ? '' : character;
    else if (word) {
      if (character === '\\' && quote !== "'") at++;
      word.text += line.charAt(at);
      word.places.push(at);
    }
  }
  return words.filter(({ text }) => text !== '');
}

/** For a line that is being edited: hides secrets character by character, so that the cursor keeps its place. */
export function maskInPlace(line: string): string {
  const characters = line.split('');
  const words = typedWords(line);
  for (const [index, { text, places }] of words.entries()) {
    const { value: tail = '' } = secretTail(text, words[index - 1]?.text) ?? {};
    for (const { at, value } of [{ at: text.length - tail.length, value: tail }, ...findSecrets(text, true)])
      if (value) characters.fill('*', places[at], (places[at + value.length - 1] ?? 0) + 1);
  }
  for (const { at, value } of findSecrets(line)) characters.fill('*', at, at + value.length);
  return characters.join('');
}
