import { Failure } from '../text/failure';
import { remembered } from '../text/remembered';
import { storeOf } from './location';
import type { StorageFinder } from './storage';

const FIRST_ANSWER = 5000;

/** Rejects if the work takes longer than that. The work goes on. */
export function within<T>(limit: number, work: Promise<T>, failure: () => Failure): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(failure()), limit)));
  return Promise.race([work, overdue]).finally(() => clearTimeout(timer));
}

/**
 * For a look that the user has not asked for. A store has a few seconds for its first answer, and without one nothing
 * more is asked of it. So make a new one for each look.
 */
export function withTimeout(storageOf: StorageFinder): StorageFinder {
  const firstAnswers = new Map<string, Promise<unknown>>();
  return (location) => {
    const [storage, store] = [storageOf(location), storeOf(location)];
    const silent = (): Failure =>
      new Failure(
        `Cannot read ${store}: it has not answered in ${FIRST_ANSWER / 1000} s.`,
        'Check that this host reaches it.',
      );
    // A refusal is an answer too.
    const answered = remembered(firstAnswers, store, () =>
      within(FIRST_ANSWER, Promise.allSettled([storage.stat(location)]), silent),
    );
    return {
      list: (...args) => answered.then(() => storage.list(...args)),
      async *pages(directory) {
        await answered;
        yield* storage.pages(directory);
      },
      stat: (...args) => answered.then(() => storage.stat(...args)),
      read: (...args) => answered.then(() => storage.read(...args)),
    };
  };
}
