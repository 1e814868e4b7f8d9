import { fewAtATime } from '../../host/few-at-a-time';
import type { CleanIntent } from '../../jobs/intent';
import type { RoomQuestion } from '../../snapshots/room';
import { isFullPath } from '../../storage/location';
import { Failure } from '../../text/failure';
import { parseDuration } from '../../text/quantities';
import { isBlocked } from '../../text/risk';
import { shell } from '../../text/shell-words';
import { announce } from '../announce';
import { defineCommand, EXIT } from '../command';
import { runPlans } from '../driver';
import type { Invocation } from '../invocation';

const STATUS_EVERY = 200;

async function show(invocation: Invocation, question: RoomQuestion): Promise<number> {
  const { output } = invocation;
  const { flawText, holderText, reportRoom, roomLines } = await import('../../snapshots/room');
  const room = await reportRoom((await invocation.runner()).workspace, question);
  const lines = roomLines(room);
  const isProblem = ([tone]: (typeof lines)[number]): boolean => tone === 'warning' || tone === 'critical';
  output.lines(lines.filter((line) => !isProblem(line)).map(([, text]) => text));
  for (const [, text] of lines.filter(isProblem)) output.note(`Warning: ${text}`);
  output.result(
    room.usages.map(({ job, bytes, needed, unused, unknown, neededBy }) => ({
      ...{ path: job.path, jobId: job.id, jobName: room.needs.standingOf(job.id).name ?? null },
      ...{ bytes, neededBytes: needed, unusedBytes: unused, unknownBytes: unknown },
      neededBy: [...neededBy].map(([holder, used]) => ({
        kind: holder.kind,
        jobId: holder.jobId ?? null,
        jobName: holder.jobName ?? null,
        bytes: used,
        text: holderText(holder),
      })),
      problems: room.flaws.filter(({ holder }) => holder.jobId === job.id).map(flawText),
    })),
  );
  if (room.flaws.some(({ missing }) => Array.isArray(missing))) return EXIT.unhealthy;
  return lines.some(isProblem) ? EXIT.unknown : EXIT.done;
}

async function clean(invocation: Invocation, intent: CleanIntent): Promise<number> {
  const { output, consent, isDryRun: dryRun } = invocation;
  const [{ makePlans }, { unusedFilesIn }] = await Promise.all([
    import('../../operations/plan'),
    import('../../snapshots/room'),
  ]);
  const runner = await announce(invocation, intent.cluster);
  const plans = await makePlans(runner, [{ ...intent, accepted: consent.accepted, dryRun }], { isShown: true });
  const [{ input, risks } = { risks: [] }] = plans;
  if (!input && !isBlocked(risks)) output.line('Nothing to delete.');
  if (dryRun && input?.request.kind === 'clean' && !isBlocked(risks)) {
    output.lines(input.request.removes.map((path) => `${path}/_metadata`));
    for (const usage of input.room?.usages ?? []) for (const files of unusedFilesIn(usage)) output.lines(files);
  }
  return (await runPlans(invocation, plans)).status;
}

export const storage = defineCommand({
  name: 'storage',
  usage: '[clean] [DIRECTORY]',
  summary: 'show what takes the room in the checkpoint directories, or delete the files that nothing needs',
  example: 'storage clean --used-by prod,staging --dry-run',
  operands: 2,
  flags: {
    usedBy: {
      names: ['--used-by'],
      value: 'CONTEXT,…',
      repeats: true,
      help: 'every cluster that uses the directory; clean needs this',
    },
    grace: { names: ['--grace'], value: 'AGE', help: 'an unused file that is younger stays (default: 1d)' },
    checkpointsOf: {
      names: ['--checkpoints-of'],
      value: 'JOB',
      repeats: true,
      help: "clean: also remove this ended job's retained checkpoints",
    },
    checkpointsOlderThan: {
      names: ['--checkpoints-older-than'],
      value: 'AGE',
      help: "clean: also remove ended jobs' checkpoints of this age, such as 30d",
    },
    dryRun: { names: ['--dry-run'], help: 'clean: list the files, and delete none' },
  },
  async run(invocation, args) {
    const cleans = args.operands[0] === 'clean';
    const [directory, extra] = args.operands.slice(cleans ? 1 : 0);
    if (extra !== undefined || (directory !== undefined && !isFullPath(directory)))
      throw new Failure(
        `"storage ${args.operands.join(' ')}" is not a command.`,
        'Usage: flinkdeck storage [clean] [DIRECTORY], with its full path',
      );
    if (!cleans && (args.has('checkpointsOf') || args.has('checkpointsOlderThan') || args.has('dryRun')))
      throw new Failure('--checkpoints-of, --checkpoints-older-than and --dry-run belong to "storage clean".');
    const cluster = await invocation.onlyRoot();
    const words = args.values('usedBy').flatMap((list) =>
      list
        .split(',')
        .map((word) => word.trim())
        .filter(Boolean),
    );
    if (cleans && words.length === 0)
      throw new Failure(
        'Clusters may share a directory, and a job of any of them may need a file in it.',
        shell`Name every cluster that uses it, such as: --used-by ${cluster.name}`,
      );
    const usedBy = await fewAtATime(words, async (word) =>
      word === cluster.name ? cluster : ((await invocation.destination(word)) ?? cluster),
    );
    const ageOf = (name: 'grace' | 'checkpointsOlderThan', flag: string): number | undefined => {
      const text = args.value(name);
      return text === undefined ? undefined : parseDuration(text, flag);
    };
    let shownAt = 0;
    const onProgress = (text: string): void => {
      if (Date.now() - shownAt < STATUS_EVERY) return;
      shownAt = Date.now();
      invocation.output.status(text);
    };
    const question = { cluster, usedBy, directory, grace: ageOf('grace', '--grace'), onProgress };
    if (!cleans) return show(invocation, question);
    return clean(invocation, {
      action: 'clean',
      ...question,
      checkpointsOf: args.values('checkpointsOf'),
      checkpointsOlderThan: ageOf('checkpointsOlderThan', '--checkpoints-older-than'),
    });
  },
});
