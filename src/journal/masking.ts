import { maskCommand, maskText } from '../text/secrets';
import type { Entry, Facts } from './entries';
import { referencesOf } from './references';

/** The fields that hold sentences, which may quote a cluster. All others are ids, paths and numbers. */
const PROSE = new Set(['message', 'next', 'warning', 'unchecked', 'errorBefore', 'differences', 'unverified']);

function maskProse<Value>(value: Value, secrets: readonly string[] | undefined, isProse = false): Value {
  if (typeof value === 'string') return (isProse ? maskText(value, secrets) : value) as Value;
  if (Array.isArray(value)) return value.map((each: unknown) => maskProse(each, secrets, isProse)) as Value;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, each]: [string, unknown]) => [key, maskProse(each, secrets, PROSE.has(key))]),
  ) as Value;
}

/** Masks each entry as it is written, and again as it is read: an older version may not have recognised a secret. */
export class EntryMasker {
  /** By operation: the secrets of its command, which its errors may quote. */
  private readonly secrets = new Map<string, string[]>();

  mask(entry: Entry): Entry {
    switch (entry.type) {
      case 'began': {
        const { commands = {}, job } = referencesOf(entry.request);
        const [command, words] = [commands.command, commands.words].map((line) => line && maskCommand(line, job?.id));
        const secrets = [command, words].flatMap((line) => line?.secrets ?? []);
        if (secrets.length === 0) return entry;
        this.secrets.set(entry.id, secrets);
        const lines = { ...(command && { command: command.words }), ...(words && { words: words.words }) };
        return { ...entry, request: { ...entry.request, ...lines } };
      }
      case 'noted':
        return { ...entry, facts: maskProse<Facts>(entry.facts, this.secrets.get(entry.id)) };
      case 'ended':
        return { ...entry, outcome: maskProse(entry.outcome, this.secrets.get(entry.id)) };
      default:
        return entry;
    }
  }
}
