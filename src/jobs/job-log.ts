// One job's lines from the logs of its JobManager and TaskManagers, in order of time.
import { closeSync, createReadStream, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClusterJob } from '../clusters/cluster-job';
import { tryClusterSettings } from '../flink/cluster';
import { readFailures } from '../flink/exceptions';
import { readJobDetail } from '../flink/job-detail';
import { listJobs } from '../flink/jobs';
import { EntryReader, JobIds, type LogEntry } from '../flink/log-entries';
import { followInterval, type LogSource, mayHaveGrown, streamLog } from '../flink/logs';
import { listTaskManagers } from '../flink/task-managers';
import { hostsOf } from '../flink/vertices';
import { asFailure, Failure } from '../text/failure';
import { bytes } from '../text/quantities';
import { remembered } from '../text/remembered';
import { maskText } from '../text/secrets';
import { ifKnown, orUnknown, Unknown } from '../text/unknown';

export interface JobLogEntry {
  at: number;
  /** `jobmanager`, or a TaskManager's id. */
  source: string;
  /** Masked. */
  text: string;
  tied: boolean;
}

export interface JobLogOptions {
  /** Also the lines that cannot be tied to any job. */
  withUntied: boolean;
  pattern?: RegExp;
  secrets: readonly string[];
  note(text: string): void;
  onProgress(text: string): void;
}

interface Log {
  source: LogSource;
  name: string;
  reader: EntryReader;
  /** How much has been read, how it began, and when it may be downloaded again. */
  size: number;
  head?: Buffer;
  dueAt: number;
  problem?: string;
}

const HEAD = 100;
const HOSTS_EVERY = 15_000;

/** A file with no name, which nobody else can open and a kill does not leave behind. */
function openSpool(): number {
  const folder = mkdtempSync(join(tmpdir(), 'flinkdeck-'));
  try {
    return openSync(join(folder, 'log'), 'w+', 0o600);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function* entriesIn(fd: number): AsyncGenerator<JobLogEntry, undefined> {
  const input = createReadStream('', { fd, start: 0, autoClose: false });
  for await (const line of createInterface({ input })) yield JSON.parse(line) as JobLogEntry;
}

/** Each of these is in order of time already. */
async function* merged(streams: AsyncGenerator<JobLogEntry, undefined>[]): AsyncGenerator<JobLogEntry> {
  const heads = await Promise.all(streams.map(async (stream) => ({ stream, entry: (await stream.next()).value })));
  for (;;) {
    const first = heads.reduce((a, b) => ((b.entry?.at ?? Infinity) < (a.entry?.at ?? Infinity) ? b : a));
    if (!first.entry) return;
    yield first.entry;
    first.entry = (await first.stream.next()).value;
  }
}

export class JobLog {
  private readonly logs = new Map<string, Log>();
  private hostsReadAt = 0;
  /** How many entries were left out because they cannot be tied to a job. */
  untied = 0;

  private constructor(
    private readonly row: ClusterJob,
    readonly ids: JobIds,
    private readonly options: JobLogOptions,
  ) {
    this.add(undefined);
  }

  static async open(row: ClusterJob, options: JobLogOptions): Promise<JobLog> {
    const { rest } = row.cluster;
    const [jobs, settings] = await Promise.all([listJobs(rest), tryClusterSettings(rest)]);
    const ids = jobs.map(({ id }) => id);
    const isAlone = ifKnown(settings)?.isApplication === true && jobs.length === 1;
    return new JobLog(row, new JobIds(row.job.id, ids, isAlone), options);
  }

  /** Whether some log could not be read the last time. */
  get hasGaps(): boolean {
    return [...this.logs.values()].some(({ problem }) => problem !== undefined);
  }

  get lacksTimes(): boolean {
    return [...this.logs.values()].some(({ reader, size }) => size > 0 && !reader.hasTimes);
  }

  /** What has been written since the last time. The logs are downloaded one by one, and wait on disk to be merged. */
  async *read(): AsyncGenerator<JobLogEntry> {
    if (Date.now() - this.hostsReadAt > HOSTS_EVERY) await this.findHosts();
    const spools: number[] = [];
    try {
      for (const log of this.logs.values()) {
        if (log.dueAt > Date.now() || (log.head && !(await mayHaveGrown(this.row.cluster.rest, log.source, log.size))))
          continue;
        await this.download(log, spools[spools.push(openSpool()) - 1] ?? -1);
      }
      if (spools.length > 0) yield* merged(spools.map(entriesIn));
    } finally {
      for (const fd of spools) closeSync(fd);
    }
  }

  pause(): Promise<void> {
    return sleep(followInterval(0));
  }

  private add(taskManagerId: string | undefined): void {
    const name = taskManagerId ?? 'jobmanager';
    const source = { taskManagerId, file: 'log' } as const;
    remembered(this.logs, name, () => ({ source, name, reader: new EntryReader(this.ids), size: 0, dueAt: 0 }));
  }

  /** Where it runs, and where it has failed. A job that Flink has forgotten may have run anywhere. */
  private async findHosts(): Promise<void> {
    const {
      cluster: { rest },
      job,
    } = this.row;
    const find = async (): Promise<(string | undefined)[]> => {
      const present = (await listTaskManagers(rest)).map(({ id }) => id);
      if (job.kind === 'absent' || present.length === 1) return present;
      const failures = await readFailures(rest, job);
      const hosts = await hostsOf(rest, job.id, (await readJobDetail(rest, job.id)).vertices);
      return [...hosts, ...failures.map(({ taskManagerId }) => taskManagerId)];
    };
    const found = await orUnknown(find());
    if (found instanceof Unknown && this.hostsReadAt === 0)
      throw new Failure(`Its TaskManagers cannot be found. ${found.reason}`);
    for (const id of ifKnown(found) ?? []) this.add(id);
    this.hostsReadAt = Date.now();
  }

  private async download(log: Log, spool: number): Promise<void> {
    const { options } = this;
    const keep = (entries: LogEntry[]): void =>
      writeFileSync(spool, entries.flatMap((each) => this.lineFor(each, log)).join(''));
    let read = 0;
    const take = (chunk: Buffer): boolean => {
      const head = chunk.subarray(0, log.head?.length ?? HEAD);
      if (read === 0 && log.head && !head.equals(log.head.subarray(0, head.length))) {
        options.note(`The log of ${log.name} has rolled over. Lines from just before that may be missing.`);
        Object.assign(log, { size: 0, head: undefined, reader: new EntryReader(this.ids) });
      }
      log.head ??= Buffer.from(head);
      if (read + chunk.length > log.size) keep(log.reader.take(chunk.subarray(log.size - read)));
      log.size = Math.max(log.size, (read += chunk.length));
      return true;
    };
    const isFirst = log.size === 0;
    const onProgress = (done: number, size: number): void => {
      if (isFirst && size > 2 ** 24)
        options.onProgress(`Reading the log of ${log.name}: ${Math.floor((100 * done) / size)}% of ${bytes(size)}`);
    };
    const failure = await streamLog(this.row.cluster.rest, log.source, take, { onProgress }).then(
      () => undefined,
      asFailure,
    );
    keep(log.reader.flush());
    const problem = failure && `The log of ${log.name} cannot be read. ${failure.message} ${failure.next ?? ''}`;
    if (problem !== undefined && problem !== log.problem) options.note(problem);
    Object.assign(log, {
      problem,
      dueAt: Date.now() + (failure ? HOSTS_EVERY : followInterval(log.size) - followInterval(0)),
    });
  }

  private lineFor({ at, lines, owner }: LogEntry, { name }: Log): string[] {
    const { withUntied, pattern, secrets } = this.options;
    if (owner === 'untied' && !withUntied) this.untied++;
    if (owner === 'other' || (owner === 'untied' && !withUntied)) return [];
    const whole = lines.join('\n');
    if (pattern && !pattern.test(whole)) return [];
    const text = maskText(whole, secrets);
    // Otherwise a search would tell what a secret is.
    if (pattern && !pattern.test(text)) return [];
    return [`${JSON.stringify({ at, source: name, text, tied: owner === 'job' } satisfies JobLogEntry)}\n`];
  }
}
