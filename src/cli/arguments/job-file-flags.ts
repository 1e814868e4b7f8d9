// From a job file and its flags to an intent for each job.
import type { ApplyIntent } from '../../jobs/intent';
import { Failure } from '../../text/failure';
import { Arguments, type Flag } from '../../text/flags';
import { suggest } from '../../text/nearest';
import { flagsOf } from '../../text/options';
import { Invocation } from '../invocation';
import { optionsOf } from './intent-flags';

export const FILE_FLAG = { names: ['-f', '--file'], value: 'FILE', help: 'the job file' } satisfies Flag;

/** Of the jobs that the operands name, or else of all. */
export async function applyIntents(invocation: Invocation, args: Arguments): Promise<ApplyIntent[]> {
  const file = args.value('file');
  if (file === undefined)
    throw new Failure('No job file is given.', 'Give it as -f FILE. "flinkdeck export" writes one.');
  const all = await (await import('../../launch/job-file')).readJobFile(file);
  const names = all.map(({ name }) => name);
  const stray = args.operands.find((word) => !names.includes(word));
  if (stray !== undefined) throw new Failure(`${file} has no job "${stray}".`, suggest(stray, names));
  const jobs = all.filter(({ name }) => args.operands.length === 0 || args.operands.includes(name));
  const options = optionsOf(args);
  const { from, noSavepoint, allowNonRestoredState } = options;
  const [ofState] = flagsOf({ from, noSavepoint, allowNonRestoredState });
  if (ofState !== undefined && jobs.length > 1)
    throw new Failure(`${ofState} is for one job, and ${file} has ${jobs.length}.`, 'Name that job after the flags.');
  const cluster = await invocation.onlyRoot();
  // Each job's own parallelism takes a request.
  cluster.rest.allow(Math.min(jobs.length, 200));
  return jobs.map((declared) => ({
    ...options,
    action: 'apply',
    cluster,
    declared,
    names,
    gateway: args.value('gateway'),
  }));
}
