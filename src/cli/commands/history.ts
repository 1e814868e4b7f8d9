import { namesJob } from '../../clusters/job-key';
import { authorOf, isPaused, jobOf, kindOf, type Operation, pathOf } from '../../journal/operation';
import { DASH, parseCount, timestamp } from '../../text/quantities';
import { recoverBriefly } from '../announce';
import { defineCommand, EXIT } from '../command';
import { operationJson } from '../reports/operation-report';

function row(operation: Operation): string[] {
  const { outcome, startedAt, cluster } = operation;
  const problem = outcome && outcome.status !== 'succeeded' ? outcome.message : undefined;
  const details = [pathOf(operation), problem].filter(Boolean).join('  ');
  return [
    timestamp(startedAt),
    [authorOf(operation), operation.facts.principal].filter(Boolean).join(' as '),
    cluster.name,
    operation.parent ? `  ${kindOf(operation)}` : kindOf(operation),
    jobOf(operation).name ?? DASH,
    outcome?.status ?? (isPaused(operation) ? 'paused' : 'pending'),
    details,
  ];
}

export const history = defineCommand({
  name: 'history',
  usage: '[JOB]',
  summary: 'show who did what, and how it ended',
  example: 'history orders -n 10',
  operands: 1,
  flags: { last: { names: ['-n', '--last'], value: 'N', help: 'only the last N' } },

  async run(invocation, args) {
    const { output } = invocation;
    const last = args.value('last');
    const most = last === undefined ? Infinity : parseCount(last, '--last');
    const runner = await invocation.runner();
    const { journal } = runner.workspace;
    if (journal.trouble) throw journal.trouble;
    await recoverBriefly(runner);

    const [word] = args.operands;

    const operations = journal
      .latest(word === undefined ? most : Infinity)
      .filter((operation) => word === undefined || namesJob(word, jobOf(operation)))
      .slice(-most);
    if (output.json) output.result(operations.map(operationJson));
    else if (operations.length === 0) output.note('No operation is recorded.');
    else output.table(['TIME', 'USER', 'CLUSTER', 'ACTION', 'JOB', 'OUTCOME', 'DETAILS'], operations.map(row));
    return EXIT.done;
  },
});
