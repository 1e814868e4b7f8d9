// bin/flink's flags fit no ready-made parser: `-detached` and `-sae` are single flags, and `-s` takes a value or not.
import { Failure } from './failure';
import { suggest } from './nearest';
import { asItLooks } from './printable';
import { maskArguments } from './secrets';

export interface Flag {
  /** With their dashes. As in bin/flink, a long name is also taken with the other number of dashes. */
  names: readonly string[];
  /** The value's placeholder, for a flag that takes one: `DIR`, or `[DIR]` when it may be left out. */
  value?: string;
  repeats?: boolean;
  help: string;
}

export type Flags = Record<string, Flag>;

export interface Grammar<Name extends string = string> {
  flags: Record<Name, Flag>;
  /** Everything after this many operands belongs to the job. */
  jobArgumentsAfter?: (given: (name: NoInfer<Name>) => boolean) => number;
}

export class Arguments<Name extends string = string> {
  readonly operands: string[] = [];
  readonly jobArguments: string[] = [];
  /** `--` stood before the last operand. */
  flagsEnded = false;
  private readonly found = new Map<string, string[]>();

  has(name: Name): boolean {
    return this.found.has(name);
  }

  value(name: Name): string | undefined {
    return this.found.get(name)?.at(-1);
  }

  values(name: Name): string[] {
    return this.found.get(name) ?? [];
  }

  add(name: string, value?: string): void {
    this.found.set(name, [...(this.found.get(name) ?? []), ...(value === undefined ? [] : [value])]);
  }
}

const bare = (word: string): string => word.replace(/^--?/, '');
const looksLikeFlag = (word: string): boolean => /^-(?!\d+$)./.test(word);

/** The name of a flag that was pasted from a page. Any other word, and a value, stays as it is. */
export function flagAsItLooks(word: string): string {
  const name = word.split('=', 1)[0] ?? '';
  const seen = /^[ -~]*$/.test(name) ? name : asItLooks(name).trim().replace(/^[–—]/, '-');
  return looksLikeFlag(seen) ? seen + word.slice(name.length) : word;
}

export function findFlag(flags: Flags, word: string): [string, Flag] | undefined {
  return Object.entries(flags).find(
    ([, { names }]) => word.startsWith('-') && names.some((name) => bare(name) === bare(word)),
  );
}

/** The flags in one word, each with the value attached to it: `--type=native`, `-Dkey=value`, `-p4`, `-ra`. */
function readWord(flags: Flags, word: string): [name: string, flag: Flag, attached?: string][] | undefined {
  const whole = findFlag(flags, word);
  if (whole) return [whole];
  for (const form of [/^(-D)([^=].*)$/s, /^(--?[^=]+)=(.*)$/s, /^(-[a-z])(\d+)$/]) {
    const [, name = '', attached] = form.exec(word) ?? [];
    const found = findFlag(flags, name);
    if (found?.[1].value !== undefined) return [[...found, attached]];
  }
  const letters = /^-[a-z]{2,3}$/.test(word)
    ? word
        .slice(1)
        .split('')
        .map((letter) => findFlag(flags, `-${letter}`))
    : [];
  const switches = letters.filter((found) => found !== undefined).filter(([, flag]) => flag.value === undefined);
  return letters.length > 0 && switches.length === letters.length ? switches : undefined;
}

export function parseArguments<Name extends string>(words: readonly string[], grammar: Grammar<Name>): Arguments<Name> {
  const flags: Flags = grammar.flags;
  const parsed = new Arguments<Name>();
  const limit = (): number => grammar.jobArgumentsAfter?.((name) => parsed.has(name)) ?? Infinity;
  const queue = [...words];

  for (let typed = queue.shift(); typed !== undefined; typed = queue.shift()) {
    const { flagsEnded } = parsed;
    const word = flagsEnded || parsed.operands.length >= limit() ? typed : flagAsItLooks(typed);
    const found = flagsEnded || !looksLikeFlag(word) ? undefined : readWord(flags, word);
    if (word === '--' && !flagsEnded) {
      parsed.flagsEnded = true;
    } else if (found) {
      for (const [name, flag, attached] of found)
        take(parsed, name, flag, attached ?? valueAfter(flag, queue, flags), word);
    } else if (parsed.operands.length >= limit()) {
      parsed.jobArguments.push(word, ...queue.splice(0));
    } else if (!flagsEnded && looksLikeFlag(word)) {
      const [shown = ''] = maskArguments([word]);
      throw new Failure(
        `Unrecognized option: ${shown}`,
        suggest(
          word.split('=')[0] ?? '',
          Object.values(flags).flatMap(({ names }) => names),
        ),
      );
    } else if (parsed.operands.push(word) === limit()) {
      parsed.jobArguments.push(...queue.splice(0));
    }
  }
  return parsed;
}

function valueAfter(flag: Flag, queue: string[], flags: Flags): string | undefined {
  const [next] = queue;
  if (flag.value === undefined || next === undefined) return undefined;
  // A value may start with a dash, unless it could be left out or is itself a flag.
  const isFlag = looksLikeFlag(next) && (flag.value.startsWith('[') || readWord(flags, next) !== undefined);
  return isFlag ? undefined : queue.shift();
}

function take(parsed: Arguments, name: string, flag: Flag, value: string | undefined, word: string): void {
  const shown = word.split('=')[0] ?? word;
  const required = flag.value !== undefined && !flag.value.startsWith('[');
  // An empty value is what a script passes when its variable is not set, and must not mean "none".
  if (value?.trim() === '' || (required && value === undefined)) {
    throw new Failure(`Missing argument for option: ${shown}`, `Give it as ${shown} ${flag.value ?? ''}.`);
  }
  const before = parsed.value(name);
  if (!flag.repeats && before !== undefined && value !== before)
    throw new Failure(`${shown} is given twice.`, 'Give it once.');
  parsed.add(name, value);
}

/** `key=value` words as a map. A key alone means true, as it does for bin/flink. */
export function parseProperties(words: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    words.map((word) => {
      const [, key, value = 'true'] = /^\s*([^=\s]+)\s*(?:=(.*))?$/s.exec(word) ?? [];
      if (key === undefined)
        throw new Failure(`-D ${maskArguments([word]).join()} names no key.`, 'Write it as -Dkey=value.');
      return [key, value];
    }),
  );
}
