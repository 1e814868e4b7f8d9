import { Failure } from './failure';

/** The answer to a question that could not be asked, or was not answered. A guard never takes it for "no". */
export class Unknown {
  /** One whole sentence. */
  constructor(readonly reason: string) {}
}

/** The result of a read, or why there is none. A bug is still thrown. */
export function orUnknown<T>(reading: Promise<T>): Promise<T | Unknown> {
  return reading.catch((error: unknown) => {
    if (error instanceof Failure) return new Unknown(error.message);
    throw error;
  });
}

/** For a default or a hint, where doing without is harmless. Not for a guard. */
export function ifKnown<T>(value: T | Unknown): T | undefined {
  return value instanceof Unknown ? undefined : value;
}

/** A warning, or the reason why nobody can tell whether one is due. */
export function warningOf(answer: string | undefined | Unknown): string | undefined {
  return answer instanceof Unknown ? answer.reason : answer;
}
