import { rowsOf } from '../../clusters/all-jobs';
import type { JobLog } from '../../jobs/job-log';
import { JobRecord } from '../../jobs/record';
import { secretsOf } from '../../launch/launch';
import { Failure } from '../../text/failure';
import { printableLines } from '../../text/printable';
import { plural } from '../../text/quantities';
import { defineCommand, EXIT } from '../command';

function parsePattern(text: string | undefined): RegExp | undefined {
  try {
    return text === undefined ? undefined : new RegExp(text, /\p{Lu}/u.test(text.replace(/\\./g, '')) ? 'm' : 'mi');
  } catch (error) {
    throw new Failure(
      `--grep takes a regular expression. ${(error as Error).message}.`,
      'Put \\ before a bracket that is meant as text.',
    );
  }
}

/** What the logs' own pattern and age keep from being shown. */
function limitsOf({ ids, untied, lacksTimes }: JobLog): (string | false)[] {
  const isLimited = untied > 0 && !ids.hasIdInPattern;
  return [
    lacksTimes && 'A log has no time at the start of its lines, so the logs are not merged in order.',
    untied > 0 && `Left out: ${plural(untied, 'line')} that cannot be tied to any job. --all shows them.`,
    isLimited &&
      !ids.hasAttempts &&
      "The job's start is no longer in these logs, so the lines of its tasks are among those.",
    isLimited &&
      "The log's pattern has no job id, so what the job's own code logs is among those. From Flink 1.20, add %X{flink-job-id} to the pattern in conf/log4j*.properties.",
  ];
}

export const logs = defineCommand({
  name: 'logs',
  usage: 'JOB',
  summary: "print a job's lines from the logs of its JobManager and TaskManagers",
  example: 'logs orders --grep Exception --follow',
  operands: 1,
  flags: {
    grep: {
      names: ['--grep'],
      value: 'REGEX',
      help: 'only entries that match, each whole; case counts if it has a capital',
    },
    follow: { names: ['-f', '--follow'], help: 'go on printing new lines; with --json, one object a line' },
    all: { names: ['--all'], help: 'also the lines that cannot be tied to any job' },
  },
  async run(invocation, args) {
    const { output } = invocation;
    const [pattern, follows] = [parsePattern(args.value('grep')), args.has('follow')];
    const [job, { JobLog }] = await Promise.all([
      invocation.job(args.operands[0], 'print the log of', true),
      import('../../jobs/job-log'),
    ]);
    const { workspace } = await invocation.runner();
    // A line that is tied to no job may quote the secret of any.
    const others = args.has('all') ? await rowsOf(job.cluster) : [];
    const log = await JobLog.open(job, {
      withUntied: args.has('all'),
      pattern,
      secrets: [job, ...others].flatMap((row) => secretsOf(new JobRecord(workspace, row).launch)),
      note: (text) => output.note(text),
      onProgress: (text) => output.status(text),
    });
    async function* entries() {
      for (let round = 0; round === 0 || (follows && !output.isClosed); round++) {
        if (round > 0) await log.pause();
        yield* log.read();
        if (round === 0) output.note(...limitsOf(log).filter((line) => line !== false));
      }
    }
    await output.stream(entries(), follows, ({ at, source, text, tied }) => ({
      item: { at: at ? new Date(at).toISOString().slice(0, -1) : null, source, tied, text },
      lines: printableLines(text).map((line, index) => (index === 0 ? `[${source}] ${line}` : line)),
    }));
    return log.hasGaps ? EXIT.unknown : EXIT.done;
  },
});
