import { listManagedJobs } from '../../clusters/all-jobs';
import { isWithin } from '../../clusters/platform';
import { JobRecord, otherNameOf, suspendedJobs } from '../../jobs/record';
import { kindOf, type Operation } from '../../journal/operation';
import { Failure } from '../../text/failure';
import { announce, recoverBriefly } from '../announce';
import { defineCommand } from '../command';
import { drive } from '../driver';
import { Invocation } from '../invocation';
import { matchRecords } from '../arguments/job-operand';
import { warnOfUnusedProperties } from '../arguments/launch-operands';
import { verdictLines } from '../reports/operation-report';
import { changesOf, COMEBACK_FLAGS, optionsOf, UPGRADE_FLAGS } from '../arguments/intent-flags';

/** Those that the words name, or else all that were suspended with flinkdeck. */
function choose(
  { output }: Invocation,
  all: JobRecord[],
  words: readonly string[],
  where: string,
  hint?: string,
): JobRecord[] {
  const named = (word: string): JobRecord[] => {
    const found = [...all.filter((each) => otherNameOf(each) === word), ...matchRecords(all, word, ({ job }) => job)];
    if (found.length > 0) return found;
    throw new Failure(`No job "${word}" is suspended on ${where}.`, hint ?? '"flinkdeck history" shows what was.');
  };
  if (words.length > 0) return [...new Set(words.flatMap(named))];
  const others = all.filter(({ wasSuspendedHere }) => !wasSuspendedHere).map(otherNameOf);
  if (others.length > 0)
    output.note(
      `Not included, since they were not suspended with flinkdeck: ${others.join(', ')}. Name them to resume them.`,
    );
  return all.filter(({ wasSuspendedHere }) => wasSuspendedHere);
}

export const resume = defineCommand({
  name: 'resume',
  usage: '[JOB…]',
  summary: "bring the cluster's suspended jobs back, here or on another cluster",
  example: 'resume --to new-cluster',
  takesSettings: true,
  operands: Infinity,
  flags: {
    ...COMEBACK_FLAGS,
    upgradeMode: UPGRADE_FLAGS.upgradeMode,
  },

  async run(invocation, args) {
    const { output } = invocation;
    const asked = { ...optionsOf(args), changes: changesOf(args) };
    const [source, to] = [await invocation.onlyRoot(), await invocation.destination(args.value('to'))];
    const runner = await announce(invocation, to ?? source);
    const { journal } = runner.workspace;
    if (to && to !== source) await recoverBriefly(runner, source);

    const { jobs: managed, unread } = await listManagedJobs(source);
    if (unread) output.note(`Not included: ${unread.reason}`);
    const isHere = ({ cluster }: Operation): boolean => isWithin(source, cluster);
    const doubtful = journal
      .unsettled()
      .filter((each) => kindOf(each) === 'suspend' && isHere(each) && !journal.suspended().includes(each));
    for (const each of doubtful) output.note(`Not included: ${verdictLines(each).join(' ')}`);
    const elsewhere = new Set(journal.suspended().flatMap((each) => (isHere(each) ? [] : each.cluster.name)));
    const hint = elsewhere.size > 0 ? `Jobs are suspended on ${[...elsewhere].join(', ')}.` : undefined;
    const jobs = choose(
      invocation,
      suspendedJobs(runner.workspace, [source], managed),
      args.operands,
      source.name,
      hint,
    );
    if (jobs.length === 0) {
      output.line(`No job is suspended on ${source.name}.`);
      output.note(hint);
    }
    warnOfUnusedProperties(invocation);
    const intents = jobs.map((job) => ({ ...asked, action: 'resume', job, to }) as const);
    return (await drive(invocation, intents, { isBatch: true, unsettled: args.operands.length > 0 ? [] : doubtful }))
      .status;
  },
});
