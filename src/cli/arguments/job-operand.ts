import type { Cluster } from '../../clusters/cluster';
import { type ClusterJob, isListed } from '../../clusters/cluster-job';
import { isPrefixOf, namesJob, SHORTEST_PREFIX } from '../../clusters/job-key';
import { hasEnded, type Job, type JobRef } from '../../flink/jobs';
import { lastJobOf, otherNameOf } from '../../jobs/record';
import { successorsOf } from '../../jobs/runs';
import { JournalState } from '../../journal/journal-state';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';

export function isJobId(word: string): boolean {
  return /^[\da-f]{32}$/i.test(word);
}

export class NoSuchJob extends Failure {}

/** A job by its id, its name or a prefix of its id. A live job goes before the ended runs of its name. */
export function matchJob<J extends Job & { otherName?: string }>(jobs: readonly J[], word: string, where: string): J {
  const hex = word.toLowerCase();
  const exact = jobs.filter(({ id }) => id === hex);
  const named = jobs.filter(({ name, otherName }) => name === word || otherName === word);
  const liveNamed = named.filter((job) => !hasEnded(job) || job.otherName !== undefined);
  const prefixed = jobs.filter(({ id }) => isPrefixOf(word, id));
  const matches = exact.length > 0 ? exact : [...new Set([...(liveNamed.length > 0 ? liveNamed : named), ...prefixed])];
  const [only] = matches;
  if (only && matches.length === 1) return only;
  if (!only && jobs.some(({ id }) => id.startsWith(hex)))
    throw new Failure(
      `No job is named "${word}" on ${where}, and that is too short for an id.`,
      `Give at least ${SHORTEST_PREFIX} characters of the id.`,
    );
  if (!only) {
    const names = [...new Set(jobs.filter((job) => !hasEnded(job)).map(({ name }) => name))];
    const byName = names.length > 0 && !isJobId(word);
    throw new NoSuchJob(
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

export function matchRow<Row extends ClusterJob>(rows: readonly Row[], word: string, where: string): Row {
  return matchJob(
    rows.map((row) => ({ ...row.job, otherName: otherNameOf(row), row })),
    word,
    where,
  ).row;
}

/** As `matchRow`. A name means the last of its runs, or the cluster without a JobManager that ran it last. */
export async function matchLastRun(
  rows: readonly ClusterJob[],
  word: string,
  roots: readonly Cluster[],
  readLedger: () => Promise<JournalState>,
): Promise<ClusterJob> {
  const where = roots.map(({ name }) => name).join(', ');
  const named = rows.filter((row) => row.job.name === word || otherNameOf(row) === word);
  if (named.length === 0 && rows.some((row) => !isListed(row)) && !rows.some(({ job }) => namesJob(word, job))) {
    const journal = await readLedger();
    const [only, other] = rows.filter((row) => namesJob(word, lastJobOf(row, journal) ?? {}));
    if (only && !other) return only;
  }
  if (named.length < 2 || !named.every(({ job }) => hasEnded(job))) return matchRow(rows, word, where);
  const replaced = successorsOf(named, named, await readLedger(), roots);
  return matchRow(
    rows.filter((row) => !replaced.has(row)),
    word,
    where,
  );
}

/** The records of one job, which may have had many runs: by its name, or by a prefix that fits the runs of one name. */
export function matchRecords<T>(records: readonly T[], word: string, jobOf: (record: T) => Partial<JobRef>): T[] {
  const matches = records.filter((each) => namesJob(word, jobOf(each)));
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
