import type { JobId } from '../flink/jobs';
import { EntryReader, JobIds } from '../flink/log-entries';
import {
  findLogFile,
  lastTimeIn,
  type LogOptions,
  type LogPart,
  type LogSource,
  readLog,
  timeOfLine,
} from '../flink/logs';
import type { Rest } from '../flink/http/rest';
import { printableLines } from '../text/printable';
import { maskText } from '../text/secrets';

export const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR'] as const;

export interface LogLine {
  text: string;
  /** An index into LEVELS. The lines of a stack trace have the level of their entry. */
  level?: number;
  time?: number;
}

export interface LogView extends Omit<LogPart, 'text'> {
  lines: LogLine[];
  /** The line of the moment that was asked for, if the log reaches back to it. */
  focus?: number;
}

const QUARTER_HOUR = 15 * 60_000;
const LONGEST_LINE = 20_000;
/** Whose lines are shown: the job's alone, or with those that cannot be tied to any job. */
export interface JobFilter {
  id: JobId;
  withUntied: boolean;
}

function sieveFor({ id, withUntied }: JobFilter): LogOptions['sieve'] {
  const reader = new EntryReader(new JobIds(id));
  return (chunk) => {
    const entries = chunk ? reader.take(chunk) : reader.flush();
    const kept = entries.filter(({ owner }) => owner === 'job' || (withUntied && owner === 'untied'));
    return Buffer.from(kept.map(({ lines }) => `${lines.join('\n')}\n`).join(''));
  };
}

function parseLog({ text, ...part }: LogPart, secrets: readonly string[]): LogView {
  let level: number | undefined;
  const lines = printableLines(text.replace(/\n$/, '')).map((whole): LogLine => {
    const line = maskText(whole.length > LONGEST_LINE ? `${whole.slice(0, LONGEST_LINE)}…` : whole, secrets);
    const time = timeOfLine(line);
    const word = /\b(TRACE|DEBUG|INFO|WARN|ERROR|FATAL)\b/.exec(line.slice(0, 80))?.[1];
    if (word && (time !== undefined || !/^\s/.test(line)))
      level = LEVELS.findIndex((name) => name === (word === 'FATAL' ? 'ERROR' : word));
    return { text: line, level, time };
  });
  return { ...part, lines: text === '' ? [] : lines };
}

/** The task's own warning comes just before the JobManager notes the failure. */
function lineAt(lines: readonly LogLine[], moment: number): number | undefined {
  const warning = lines.findLastIndex(
    ({ time, level = 0 }) =>
      time !== undefined && level >= LEVELS.indexOf('WARN') && time <= moment + 200 && time >= moment - 3000,
  );
  const nearest = warning >= 0 ? warning : lines.findLastIndex(({ time }) => time !== undefined && time <= moment);
  return nearest >= 0 ? nearest : undefined;
}

/** The end of a log or, given a moment, the part around it. That may take a second download. */
export async function viewLog(
  rest: Rest,
  source: LogSource,
  moment: number | undefined,
  { secrets = [], job, ...options }: LogOptions & { secrets?: readonly string[]; job?: JobFilter },
): Promise<LogView> {
  let lastTime: number | undefined;
  const read = async (until?: number): Promise<LogView> => {
    const own = job && sieveFor(job);
    const sieve = (chunk?: Buffer): Buffer => {
      if (moment !== undefined) lastTime = lastTimeIn(chunk) ?? lastTime;
      return own?.(chunk) ?? chunk ?? Buffer.alloc(0);
    };
    return parseLog(await readLog(rest, source, { ...options, until, sieve }), secrets);
  };
  const tail = await read();

  if (moment === undefined || lastTime === undefined) return tail;
  // The log's time zone is how far its last line is from when the file was written.
  const writtenAt = (await findLogFile(rest, source, tail.size).catch(() => undefined))?.mtime ?? Date.now();
  const local = moment + Math.round((lastTime - writtenAt) / QUARTER_HOUR) * QUARTER_HOUR;
  const view = lineAt(tail.lines, local) !== undefined || tail.start === 0 ? tail : await read(local);
  return { ...view, focus: lineAt(view.lines, local) };
}
