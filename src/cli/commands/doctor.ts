import { writeFileSync } from 'node:fs';
import { isWithin } from '../../clusters/platform';
import { expandPath } from '../../host/directories';
import type { Diagnosis } from '../../monitor/examination';
import { Failure, fileProblem } from '../../text/failure';
import { plural } from '../../text/quantities';
import { defineCommand, EXIT } from '../command';
import { matchLastRun } from '../arguments/job-operand';
import { progressBar } from '../output';

export const doctor = defineCommand({
  name: 'doctor',
  usage: '[JOB]',
  summary: 'say what is wrong with the jobs, and why',
  operands: 1,
  flags: {
    report: { names: ['--report'], value: 'FILE', help: 'also write a Markdown summary, for the incident ticket' },
  },

  async run(invocation, args) {
    const { output } = invocation;
    const [
      { examine },
      { foldRuns, needsWatching },
      { leftDownBy, rowsLeftDown },
      { findLost, lookAtAll, MOST_READ },
      { DiagnosisPrinter, markdownReport, worstFirst },
    ] = await Promise.all([
      import('../../monitor/examination'),
      import('../../jobs/runs'),
      import('../../jobs/record'),
      import('../../jobs/look'),
      import('../reports/doctor-report'),
    ]);
    const allJobs = await invocation.allJobs(true);

    const roots = await invocation.roots();
    const where = roots.map(({ name }) => name).join(', ');
    for (const { cluster, error } of allJobs.silent) output.note(`${cluster.name} is not examined: ${error.message}`);
    const [word] = args.operands;
    const { workspace } = await invocation.runner();
    const { journal } = workspace;
    const read = roots.filter((root) => !allJobs.silent.some(({ cluster }) => isWithin(root, cluster)));
    const lost = await findLost(journal, read, allJobs);
    const rows = [...allJobs.jobs, ...rowsLeftDown(journal, read, allJobs.jobs), ...lost];
    const { latest } = foldRuns(rows, journal, roots);
    const jobs =
      word === undefined
        ? latest.filter((row) => needsWatching(row) || leftDownBy(row, journal))
        : [await matchLastRun(rows, word, roots, () => Promise.resolve(journal))];

    let fraction = 0;
    const ticker = setInterval(
      () => output.status(`Examining ${plural(jobs.length, 'job')} ${progressBar(fraction)}`),
      300,
    );

    const diagnoses: Diagnosis[] = [];
    const printer = new DiagnosisPrinter(output, where);
    const others = allJobs.jobs.filter((row) => !jobs.includes(row));
    const looking = lookAtAll(journal, read, allJobs, MOST_READ);
    await examine(jobs, others, workspace, {
      progress: (done) => (fraction = done),
      early: (diagnosis) => printer.print(diagnosis),
      settled(some) {
        diagnoses.push(...some);
        for (const diagnosis of some.toSorted(worstFirst)) printer.print(diagnosis);
      },
    }).finally(() => clearInterval(ticker));
    await looking;
    diagnoses.sort(worstFirst);

    if (diagnoses.length === 0) output.line(`No job is running on ${where}.`);
    output.result(
      diagnoses.map(({ job: { id, name, state }, cluster, health, findings, unread }) => ({
        id,
        name,
        state,
        cluster: cluster.name,
        health,
        findings: findings.map(({ rule, severity, summary, evidence, next }) => ({
          rule,
          severity,
          summary,
          evidence,
          next,
        })),
        unread,
      })),
    );
    const report = args.value('report');
    try {
      if (report !== undefined)
        writeFileSync(expandPath(report), markdownReport(diagnoses, where, Date.now()), { mode: 0o600 });
    } catch (error) {
      throw new Failure(
        `Cannot write the report ${report ?? ''}: ${fileProblem(error)}.`,
        'Give a file in a directory that exists.',
      );
    }
    if (diagnoses.some(({ health }) => health === 'warning' || health === 'critical')) return EXIT.unhealthy;
    return allJobs.silent.length > 0 || diagnoses.some(({ health }) => health === 'unknown') ? EXIT.unknown : EXIT.done;
  },
});
