import { writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { hasEnded } from '../../flink/jobs';
import { expandPath } from '../../host/directories';
import { Failure, fileProblem } from '../../text/failure';
import { matchRow } from '../arguments/job-operand';
import { defineCommand, EXIT } from '../command';

export const exportCommand = defineCommand({
  name: 'export',
  usage: '[JOB…]',
  summary: 'write the running jobs as a job file, for diff and apply',
  example: 'export -f jobs.yaml',
  operands: Infinity,
  flags: { file: { names: ['-f', '--file'], value: 'FILE', help: 'write this new file, in place of standard output' } },
  async run(invocation, args) {
    const { output } = invocation;
    const [{ exportJobs }, { jobFileLines }] = await Promise.all([
      import('../../operations/plan'),
      import('../reports/job-file-text'),
    ]);
    const root = await invocation.onlyRoot();
    const { jobs: rows, silent } = await invocation.allJobs(false);
    for (const { cluster, error } of silent) output.note(`${cluster.name} is left out: ${error.message}`);
    const live = rows.filter(({ job }) => !hasEnded(job)).sort((a, b) => a.job.name.localeCompare(b.job.name));
    const chosen =
      args.operands.length > 0 ? [...new Set(args.operands.map((word) => matchRow(live, word, root.name)))] : live;
    const jobs = await exportJobs((await invocation.runner()).workspace, chosen);

    const file = args.value('file');
    const directory = file === undefined ? undefined : dirname(expandPath(file));
    for (const { entry } of jobs)
      for (const key of ['jar', 'sql'] as const)
        if (directory !== undefined && entry[key]?.startsWith(`${directory}/`))
          entry[key] = relative(directory, entry[key]);
    try {
      if (file === undefined) output.lines(jobFileLines(jobs));
      else writeFileSync(expandPath(file), `${jobFileLines(jobs).join('\n')}\n`, { flag: 'wx' });
    } catch (error) {
      throw new Failure(
        `Cannot write ${file ?? ''}: ${fileProblem(error)}.`,
        'Give a new file in a directory that exists.',
      );
    }

    for (const { name, doubts, isIncomplete } of jobs)
      if (doubts.length > 0) output.note(`"${name}"${isIncomplete ? ' is commented out' : ''}: ${doubts.join(' ')}`);
    const variables = [...new Set(jobs.flatMap((job) => job.variables))];
    if (variables.length > 0) output.note(`"apply" will need these secrets as variables: ${variables.join(', ')}`);
    output.result(
      jobs.map(({ name, entry, isIncomplete, doubts }) => ({ name, ...entry, complete: !isIncomplete, doubts })),
    );
    return silent.length > 0 ? EXIT.unknown : EXIT.done;
  },
});
