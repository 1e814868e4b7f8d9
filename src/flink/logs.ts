// Flink has no way to ask for a part of a log. Each read streams the whole file, and keeps a bounded part of it.
import * as v from 'valibot';
import { Failure } from '../text/failure';
import { ifKnown, orUnknown } from '../text/unknown';
import { Rejection } from './http/errors';
import { figure, type Rest } from './http/rest';
import { processRoute } from './task-managers';

export interface LogSource {
  /** The JobManager's when missing. */
  taskManagerId?: string;
  file: 'log' | 'stdout';
}

export interface LogPart {
  text: string;
  /** Where the text starts and ends in what was wanted of the file, and the file's whole size, in bytes. */
  start: number;
  end: number;
  size: number;
  reachesEnd: boolean;
}

export interface LogOptions {
  /** Stops soon after this time, by the log's own clock, and so keeps what led up to it. */
  until?: number;
  signal?: AbortSignal;
  onProgress?: (read: number, size: number) => void;
  /** Leaves out what is not wanted, before the last megabyte is taken. It is called once more at the end, with nothing. */
  sieve?: (chunk?: Buffer) => Buffer;
}

const KEPT_BYTES = 1024 * 1024;
const AFTERMATH = KEPT_BYTES / 4;

const TIME = /^(?:\W|\{.{0,60}?")?(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:[,.](\d{3}))?/;

/** The time at the start of a log line, read as if it were UTC: a log does not say its time zone. */
export function timeOfLine(line: string): number | undefined {
  const [, date, time, millis = '000'] = TIME.exec(line) ?? [];
  const at = date === undefined ? NaN : Date.parse(`${date}T${time ?? ''}.${millis}Z`);
  return Number.isNaN(at) ? undefined : at;
}

/** Following a log costs the JobManager its whole size each time, so the pause grows with it. */
const FOLLOW_BYTES_PER_SECOND = 1024 * 1024;

export function followInterval(size: number): number {
  return Math.max(3000, (1000 * size) / FOLLOW_BYTES_PER_SECOND);
}

/** Of the last line that begins in this piece and has one. */
export function lastTimeIn(chunk?: Buffer): number | undefined {
  for (let at = chunk?.length ?? 0; chunk && at > 0;) {
    at = chunk.lastIndexOf('\n', at - 1);
    const time = timeOfLine(chunk.toString('latin1', at + 1, at + 100));
    if (time !== undefined) return time;
  }
  return undefined;
}

/** Hands the file over in pieces, until `take` returns false. Returns its size. */
export async function streamLog(
  rest: Rest,
  { taskManagerId, file }: LogSource,
  take: (chunk: Buffer) => boolean,
  { signal, onProgress }: LogOptions = {},
): Promise<number> {
  // A TaskManager's log is first copied whole to the JobManager, in silence.
  const request = {
    method: 'GET',
    path: `${processRoute(taskManagerId)}/${file}`,
    timeout: 600_000,
    streamed: true,
  } as const;
  try {
    return await rest.read(request, async (body, length) => {
      let read = 0;
      for await (const chunk of body as AsyncIterable<Buffer>) {
        if (signal?.aborted) throw new Failure('The download was given up.');
        read += chunk.length;
        onProgress?.(read, length ?? read);
        if (!take(chunk)) break;
      }
      return Math.max(read, length ?? 0);
    });
  } catch (error) {
    if (error instanceof Rejection && /does not exist|not available/.test(error.trace)) {
      throw new Failure(
        `Flink has no ${file} file for this process.`,
        'In a container it often writes to the console only: try kubectl logs or yarn logs.',
      );
    }
    if (
      error instanceof Rejection &&
      /No TaskExecutor registered|Could not find TaskExecutor|Failed to transfer file/.test(error.trace)
    ) {
      throw new Failure(
        'That TaskManager is gone, and Flink cannot serve its log.',
        "Look on its host, or in the JobManager's log.",
        error.trace,
      );
    }
    throw error;
  }
}

export async function readLog(rest: Rest, source: LogSource, options: LogOptions = {}): Promise<LogPart> {
  const { until, sieve } = options;
  const kept: Buffer[] = [];
  let [start, end, read, stopAt] = [0, 0, 0, Infinity];
  const keep = (chunk: Buffer): void => {
    if (chunk.length > 0) kept.push(chunk);
    end += chunk.length;
    while (end - start - (kept[0]?.length ?? 0) >= KEPT_BYTES) start += kept.shift()?.length ?? 0;
  };
  const take = (chunk: Buffer): boolean => {
    keep(sieve?.(chunk) ?? chunk);
    read += chunk.length;
    if (until !== undefined && stopAt === Infinity && (lastTimeIn(chunk) ?? -Infinity) > until)
      stopAt = read + AFTERMATH;
    return read < stopAt;
  };
  const size = await streamLog(rest, source, take, options);
  if (sieve) keep(sieve());
  const data = Buffer.concat(kept);
  // The first line is cut, and with it perhaps the name of a secret, so it goes.
  const from = start > 0 ? data.indexOf('\n') + 1 : 0;
  return { text: data.toString('utf8', from), start: start + from, end, size, reachesEnd: read === size };
}

const listing = v.object({ logs: v.array(v.object({ name: v.string(), size: v.number(), mtime: figure })) });

/** The list does not say which file is served, so it is told by the size that it has just had. */
export async function findLogFile(
  rest: Rest,
  { taskManagerId }: LogSource,
  size: number,
): Promise<v.InferOutput<typeof listing>['logs'][number] | undefined> {
  const { logs } = await rest.get(`${processRoute(taskManagerId)}/logs`, listing);
  // One that has rolled over keeps its size under another name.
  return logs
    .filter(({ name }) => !/\.(\d+|gz)$/.test(name))
    .sort((a, b) => Math.abs(a.size - size) - Math.abs(b.size - size))[0];
}

/** Spares a follower the download of a log that has not grown. Where the list cannot tell, it may have. */
export async function mayHaveGrown(rest: Rest, source: LogSource, size: number): Promise<boolean> {
  const file = ifKnown(await orUnknown(findLogFile(rest, source, size)));
  return size === 0 || file?.size !== size;
}
