import { hasEnded, type Job, type JobRef } from '../flink/jobs';
import { Failure } from '../text/failure';
import { suggest } from '../text/nearest';

export function isJobId(word: string): boolean {
  return /^[\da-f]{32}$/i.test(word);
}

/** A job by its id, its name or a prefix of its id. A live job goes before the ended runs of its name. */
export function matchJob<J extends Job>(jobs: readonly J[], word: string, where: string): J {
  const hex = word.toLowerCase();
  const exact = jobs.filter(({ id }) => id === hex);
  const named = jobs.filter(({ name }) => name === word);
  const liveNamed = named.filter((job) => !hasEnded(job));
  const prefixed = word === '' ? [] : jobs.filter(({ id }) => id.startsWith(hex));
  const matches = exact.length > 0 ? exact : [...new Set([...(liveNamed.length > 0 ? liveNamed : named), ...prefixed])];
  const [only] = matches;
  if (only && matches.length === 1) return only;
  if (!only) {
    const names = [...new Set(jobs.filter((job) => !hasEnded(job)).map(({ name }) => name))];
    const byName = names.length > 0 && !isJobId(word);
    throw new Failure(
      `There is no job "${word}" on ${where}.`,
      byName ? suggest(word, names) : '"flinkdeck list -a" shows its jobs.',
    );
  }
  const candidates = matches.slice(0, 12).map(({ id, name, state }) => `${id} (${name}, ${state})`);
  throw new Failure(
    `"${word}" matches ${matches.length} jobs on ${where}.`,
    `Give one of these ids: ${candidates.join(', ')}`,
  );
}

/** The records of one job, which may have had many runs: by its name, or by a prefix that fits the runs of one name. */
export function matchRecords<T>(records: readonly T[], word: string, jobOf: (record: T) => Partial<JobRef>): T[] {
  const matches = records.filter((each) => jobOf(each).name === word || jobOf(each).id?.startsWith(word.toLowerCase()));
  const jobs = new Map(matches.map(jobOf).map(({ id, name }) => [name, `${id ?? ''} (${name ?? ''})`]));
  jobs.delete(undefined);
  if (jobs.size > 1)
    throw new Failure(
      `"${word}" matches ${jobs.size} jobs.`,
      `Give one of these ids: ${[...jobs.values()].slice(0, 12).join(', ')}`,
    );
  return matches;
}

/** In `stop -p X` and `cancel -s X` with no other operand, X is the job. */
export function jobAndDirectory(
  operand: string | undefined,
  flagValue: string | undefined,
): [job?: string, directory?: string] {
  return operand === undefined ? [flagValue] : [operand, flagValue];
}
