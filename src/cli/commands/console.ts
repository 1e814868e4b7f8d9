import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { namesJob } from '../../clusters/job-key';
import { turns } from '../../host/turns';
import { Failure } from '../../text/failure';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';
import { matchRow } from '../arguments/job-operand';
import { verdictLines } from '../reports/operation-report';
import { withProgress } from '../progress';

export function requireTerminal(alternative: string): void {
  const next = `Over SSH, ask for one with "ssh -t". ${alternative}`;
  if (!process.stdin.isTTY || !process.stdout.isTTY)
    throw new Failure('The console needs a terminal, and has none.', next);
  if (process.env.TERM === 'dumb')
    throw new Failure('The console needs a terminal that can move its cursor, and TERM is "dumb".', next);
}

export async function openConsole(invocation: Invocation, roots: Cluster[], job?: ClusterJob): Promise<number> {
  const { output, config, env } = invocation;
  const [{ Monitor }, runner] = await Promise.all([import('../../monitor/monitor'), invocation.runner(false)]);
  // The first requests travel while the console's code loads.
  const monitor = new Monitor(runner, roots);
  monitor.start();
  await turns(3);
  const { runConsole } = await import('../../ui/run-console');
  const { driven, crash } = await runConsole({ runner, monitor, config, env, job });
  try {
    if (runner.busy) output.note('Finishing what is under way. Ctrl-C leaves it to Flink and "flinkdeck wait".');
    await withProgress(invocation, runner, () => runner.idle());
  } finally {
    // The screen is gone, so what matters is left in the scrollback.
    for (const id of driven) {
      const operation = runner.workspace.journal.operation(id);
      if (
        operation &&
        !operation.parent &&
        (operation.facts.path !== undefined || operation.outcome?.status !== 'succeeded')
      )
        output.lines(verdictLines(operation));
    }
  }
  if (crash) throw crash;
  return EXIT.done;
}

/** A name means the job's latest run, and an id any run. */
async function findJob(invocation: Invocation, word: string): Promise<ClusterJob> {
  const [roots, { jobs }, { workspace }, { foldRuns }] = await Promise.all([
    invocation.roots(),
    invocation.allJobs(true),
    invocation.runner(false),
    import('../../jobs/runs'),
  ]);
  const { latest } = foldRuns(jobs, workspace.journal, roots);
  const candidates = latest.some(({ job }) => namesJob(word, job)) ? latest : jobs;
  const where = roots.map(({ name }) => name).join(', ');
  return matchRow(candidates, word, where);
}

export const consoleCommand = defineCommand({
  name: '',
  usage: '',
  summary: 'open the console',
  example: '--context prod --job orders',
  operands: 0,
  flags: { job: { names: ['--job'], value: 'JOB', help: 'open the console at this job' } },

  async run(invocation, args) {
    requireTerminal('"flinkdeck --help" lists the commands that need none.');
    const word = args.value('job');
    return openConsole(
      invocation,
      await invocation.roots(),
      word === undefined ? undefined : await findJob(invocation, word),
    );
  },
});
