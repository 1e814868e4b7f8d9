// A log as entries, each with the job that it can be tied to.
import { StringDecoder } from 'node:string_decoder';
import type { JobId } from './jobs';
import { timeOfLine } from './logs';

/** A line with those that belong to it, such as its stack trace. */
export interface LogEntry {
  /** By the log's own clock. One without a time has that of the entry before it. */
  at: number;
  lines: string[];
  /** `untied` may be of any job, or of none. */
  owner: 'job' | 'other' | 'untied';
}

const LONGEST_LINE = 20_000;
const MOST_LINES = 2000;
const MOST_IDS = 200_000;
const ID = /(?<![\da-f])[\da-f]{32}(?![\da-f])/g;

/** Flink's default pattern has no job id. These lines say which job a slot, a run of its graph or an attempt is of. */
const INTRODUCES = /(?:execution graph|slot request|Allocated slot for|attempt id|Received task .*\() ?([\da-f]{32})/;
const NAMES_JOB = /\b[Jj]ob (?:.*? \()?([\da-f]{32})\b/;

/** One for all the logs of a cluster, since each may use ids that another has introduced. */
export class JobIds {
  /** Whether each id is of this job. */
  private readonly known = new Map<string, boolean>();
  /** Some line had a job's id before its message. */
  hasIdInPattern = false;
  /** A line has introduced one of this job's runs or slots. */
  hasAttempts = false;

  /** With `isAlone`, the cluster runs nothing else. */
  constructor(
    private readonly id: JobId,
    others: readonly JobId[] = [],
    private readonly isAlone = false,
  ) {
    for (const other of others) this.known.set(other, false);
    this.known.set(id, true);
  }

  ownerOf(line: string): LogEntry['owner'] {
    if (this.isAlone) return 'job';
    const ids = line.match(ID);
    if (!ids) return 'untied';
    const named = NAMES_JOB.exec(line)?.[1];
    const verdicts = ids.map((id) => (id === named ? id === this.id : this.known.get(id)));
    const isOwn = verdicts.includes(true);
    if (!isOwn && !verdicts.includes(false)) return 'untied';
    const introduced = INTRODUCES.exec(line)?.[1];
    if (introduced !== undefined && (isOwn || this.known.size < MOST_IDS)) {
      // A slice would keep the whole chunk in memory.
      this.known.set(Buffer.from(introduced).toString(), isOwn);
      this.hasAttempts ||= isOwn;
    }
    this.hasIdInPattern ||= line.indexOf(ids[0]) < line.indexOf(' - ') || line.includes('flink-job-id');
    return isOwn ? 'job' : 'other';
  }
}

const CONTINUES = /^(\s|Caused by:|Suppressed:|$)/;

/** Takes a log in pieces, as it is downloaded or grows. */
export class EntryReader {
  private readonly decoder = new StringDecoder();
  private rest = '';
  private open?: LogEntry;
  hasTimes = false;

  constructor(private readonly ids: JobIds) {}

  /** The entries that this piece has completed. */
  take(chunk: Buffer): LogEntry[] {
    const lines = (this.rest + this.decoder.write(chunk)).split('\n');
    this.rest = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    const done: LogEntry[] = [];
    for (const whole of lines) {
      const line = whole.length > LONGEST_LINE ? `${whole.slice(0, LONGEST_LINE)}…` : whole;
      const at = timeOfLine(line);
      this.hasTimes ||= at !== undefined;
      if (!this.open || at !== undefined || (!this.hasTimes && !CONTINUES.test(line))) {
        done.push(...this.flush());
        this.open = { at: at ?? this.open?.at ?? 0, lines: [line], owner: this.ids.ownerOf(line) };
      } else if (this.open.lines.push(line) >= MOST_LINES) done.push(...this.flush());
    }
    return done;
  }

  /** What has come of the last entry. Lines that follow later still count as its own. */
  flush(): LogEntry[] {
    const { open } = this;
    this.open = open && { ...open, lines: [] };
    return open?.lines.length ? [open] : [];
  }
}
