import { type AllJobs, listAllJobs } from '../../clusters/all-jobs';
import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { isWithin } from '../../clusters/platform';
import type { Diagnosis } from '../../monitor/examine';
import type { Workspace } from '../../operations/core';
import { plural, timestamp } from '../../text/quantities';
import { matchLastRun, NoSuchJob } from '../arguments/job-operand';
import { defineCommand, EXIT } from '../command';
import { Invocation } from '../invocation';
import { progressBar } from '../output';

/** The state of a job that only the record and the kept past know. */
const FORGOTTEN = 'FORGOTTEN';

/** The jobs to examine, and all that the clusters have or have lost. */
async function chooseJobs(
  invocation: Invocation,
  workspace: Workspace,
  read: Cluster[],
  allJobs: AllJobs,
  word: string | undefined,
) {
  const [{ foldRuns, needsWatching }, { leftDownBy, rowsLeftDown }, { findLost }] = await Promise.all([
    import('../../jobs/runs'),
    import('../../jobs/record'),
    import('../../jobs/look'),
  ]);
  const [{ journal }, roots] = [workspace, await invocation.roots()];
  const lost = await findLost(journal, read, allJobs);
  const rows = [...allJobs.jobs, ...rowsLeftDown(journal, read, allJobs.jobs), ...lost];
  if (word === undefined)
    return {
      rows,
      jobs: foldRuns(rows, journal, roots).latest.filter((row) => needsWatching(row) || leftDownBy(row, journal)),
    };
  const row = await matchLastRun(rows, word, roots, () => Promise.resolve(journal)).catch(async (error: unknown) => {
    const known = error instanceof NoSuchJob ? await invocation.knownJob(word) : undefined;
    if (!known) throw allJobs.silent[0]?.error ?? error;
    return { ...known, job: { ...known.job, state: read.length > 0 ? FORGOTTEN : 'UNKNOWN' } };
  });
  return { rows, jobs: [row] };
}

export const doctor = defineCommand({
  name: 'doctor',
  usage: '[JOB]',
  summary: 'say what is wrong with the jobs, and why',
  example: 'doctor orders --report incident.md',
  operands: 1,
  flags: {
    report: { names: ['--report'], value: 'FILE', help: 'also write a Markdown summary, for the incident ticket' },
  },
  async run(invocation, args) {
    const { output } = invocation;
    const [{ examine }, { readTimeline, eventText }, { lookAtAll, MOST_READ }, reports] = await Promise.all([
      import('../../monitor/examine'),
      import('../../monitor/timeline'),
      import('../../jobs/look'),
      import('../reports/doctor-report'),
    ]);
    const { DiagnosisPrinter, diagnosisJson, latelyLines, silenceJson, worstFirst } = reports;
    const roots = await invocation.roots();
    const allJobs = await listAllJobs(roots, true);
    const { silent } = allJobs;
    const where = roots.map(({ name }) => name).join(', ');
    const failure = roots.length === 1 ? silent.find(({ cluster }) => cluster === roots[0])?.error : undefined;
    for (const { cluster, error } of failure ? [] : silent)
      output.note(`${cluster.name} is not examined: ${error.message}`);
    const [word] = args.operands;
    const runner = await invocation.runner();
    const { workspace } = runner;
    const read = roots.filter((root) => !silent.some(({ cluster }) => isWithin(root, cluster)));
    const { rows, jobs } = await chooseJobs(invocation, workspace, read, allJobs, word);
    const isForgotten = ({ job }: ClusterJob): boolean => job.state === FORGOTTEN || job.state === 'UNKNOWN';

    let fraction = 0;
    const ticker = setInterval(
      () => output.status(`Examining ${plural(jobs.length, 'job')} ${progressBar(fraction)}`),
      300,
    );
    const diagnoses: Diagnosis[] = [];
    const printer = new DiagnosisPrinter(output, where);
    const settled = (some: Diagnosis[]): void => {
      diagnoses.push(...some);
      for (const diagnosis of some.toSorted(worstFirst)) printer.print(diagnosis);
    };
    const unread = [failure ? 'how it is now' : 'how it is now, since its cluster no longer lists it'];
    settled(jobs.filter(isForgotten).map((row) => ({ ...row, health: 'unknown', findings: [], unread })));
    const looking = lookAtAll(workspace.journal, read, allJobs, MOST_READ);
    await examine(
      runner,
      roots,
      jobs.filter((row) => !isForgotten(row)),
      allJobs.jobs.filter((row) => !jobs.includes(row)),
      {
        progress: (done) => (fraction = done),
        early: (diagnosis) => printer.print(diagnosis),
        settled,
      },
    ).finally(() => clearInterval(ticker));
    await looking;
    diagnoses.sort(worstFirst);
    if (diagnoses.length === 0 && !failure) output.line(`No job is running on ${where}.`);
    const events = word !== undefined && jobs[0] ? await readTimeline(workspace, jobs[0], rows) : undefined;
    output.lines(latelyLines(events ?? []));
    const timeline = events?.map((event) => ({
      at: new Date(event.at).toISOString(),
      text: eventText(event, timestamp),
    }));
    output.result([
      ...diagnoses.map((each) => ({ ...diagnosisJson(each), timeline })),
      ...(word === undefined ? silent.map(silenceJson) : []),
    ]);

    const report = args.value('report');
    if (report !== undefined && !(failure && diagnoses.length === 0))
      await (await import('../reports/incident-report')).writeReport(report, workspace, diagnoses, rows, where);
    if (failure) throw failure;
    if (diagnoses.some(({ health }) => health === 'warning' || health === 'critical')) return EXIT.unhealthy;
    return silent.length > 0 || diagnoses.some(({ health }) => health === 'unknown') ? EXIT.unknown : EXIT.done;
  },
});
