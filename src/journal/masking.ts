import { maskArguments, maskText, secretsIn } from '../text/secrets';
import type { Entry } from './entries';
import { referencesOf } from './references';

/** Masks entries as they are read, since an older version may have written a secret that it did not recognise. */
export class EntryMasker {
  /** By operation: the secrets of its command, which its errors may quote. */
  private readonly secrets = new Map<string, string[]>();

  mask(entry: Entry): Entry {
    switch (entry.type) {
      case 'began': {
        const { command, words } = referencesOf(entry.request).commands ?? {};
        const secrets = [command, words].flatMap((line) => secretsIn(line ?? []));
        if (secrets.length === 0) return entry;
        this.secrets.set(entry.id, secrets);
        const lines = {
          ...(command && { command: maskArguments(command) }),
          ...(words && { words: maskArguments(words) }),
        };
        return { ...entry, request: { ...entry.request, ...lines } };
      }
      case 'noted': {
        const { rejection, paused } = entry.facts;
        const facts = {
          ...entry.facts,
          ...(rejection && { rejection: this.maskProblem(entry.id, rejection) }),
          ...(paused && { paused: this.maskProblem(entry.id, paused) }),
        };
        return { ...entry, facts };
      }
      case 'ended':
        return 'message' in entry.outcome ? { ...entry, outcome: this.maskProblem(entry.id, entry.outcome) } : entry;
      default:
        return entry;
    }
  }

  private maskProblem<Problem extends { message: string; next?: string }>(id: string, problem: Problem): Problem {
    const secrets = this.secrets.get(id);
    const { message, next } = problem;
    return { ...problem, message: maskText(message, secrets), ...(next && { next: maskText(next, secrets) }) };
  }
}
