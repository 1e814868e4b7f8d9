// What was seen of each job, kept apart from the journal: past/DAY/JOB.events and JOB.samples, a line of JSON for each.
// Several processes append to them. Whatever cannot be read or written is left out, and costs nothing else.
import { createHash } from 'node:crypto';
import { appendFile, mkdir, readdir, readFile, rm, stat, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import type { ClusterJob } from '../clusters/cluster-job';
import type { TrendPoint } from '../health/trend';
import { fewAtATime } from '../host/few-at-a-time';
import { Failure, fileProblem } from '../text/failure';
import type { JobEvent } from './run-history';

const DAY = 24 * 60 * 60_000;
export const KEPT_FOR = 14 * DAY;
const MOST_BYTES = 200 * 1024 * 1024;
/** The journal needs the disk more. */
const LEFT_FREE = 100 * 1024 * 1024;
const LARGEST_FILE = 8 * 1024 * 1024;
const MOST_WAITING = 1000;
const TIDY_EVERY = 60 * 60_000;

/** A job over its runs: its name, on its cluster or its platform. */
export interface PastKey {
  place: string;
  name: string;
}

export const pastKeyOf = ({ cluster, job }: ClusterJob): PastKey => ({
  place: (cluster.platform?.home ?? cluster).url,
  name: job.name,
});

/** Enough of a job's id to tell its runs apart. */
export const runOf = (id: string): string => id.slice(0, 12);

const moment = v.pipe(v.number(), v.minValue(0), v.maxValue(8e15));
const figure = v.pipe(
  v.nullable(v.number()),
  v.transform((value) => value ?? undefined),
);
const sampleLine = v.pipe(v.string(), v.parseJson(), v.tuple([v.string(), moment, figure, figure, figure, figure]));
const eventLine = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    run: v.string(),
    at: moment,
    tone: v.picklist(['critical', 'warning', 'ok', 'plain']),
    text: v.string(),
    kind: v.optional(v.string()),
    family: v.optional(v.picklist(['failure', 'checkpoint', 'end'])),
    finding: v.optional(v.string()),
    repeats: v.optional(v.object({ count: v.number(), until: moment })),
    restored: v.optional(v.number()),
  }),
);

export type Kept<T> = T & { run: string };

const dayOf = (at: number): string => new Date(at).toISOString().slice(0, 10);

export class Past {
  /** Why nothing is being kept. */
  trouble?: Failure;
  private readonly directory: string;
  private writing: Promise<void> = Promise.resolve();
  private waiting = 0;
  private tidiedAt = -Infinity;
  private isFull = false;

  constructor(
    stateDirectory: string,
    private readonly mostBytes = MOST_BYTES,
  ) {
    this.directory = join(stateDirectory, 'past');
  }

  addEvent(key: PastKey, run: string, event: JobEvent): void {
    this.append(key, 'events', { run, ...event });
  }

  addSample(key: PastKey, run: string, { at, rate, lag, backlog, checkpoint }: TrendPoint): void {
    const rounded = (value: number | undefined): number | null =>
      value === undefined ? null : Number(value.toPrecision(4));
    this.append(key, 'samples', [run, Math.round(at), ...[rate, lag, backlog, checkpoint].map(rounded)]);
  }

  /** As they were written, so one may be there more than once. */
  events(key: PastKey): Promise<Kept<JobEvent>[]> {
    return this.read(key, 'events', 0, eventLine);
  }

  /** Oldest first. */
  async samples(key: PastKey, since: number): Promise<Kept<TrendPoint>[]> {
    const lines = (await this.read(key, 'samples', since, sampleLine)).filter(([, at]) => at >= since);
    return lines
      .map(([run, at, rate, lag, backlog, checkpoint]) => ({ run, at, rate, lag, backlog, checkpoint }))
      .sort((a, b) => a.at - b.at);
  }

  /** When anyone last wrote a sample of it today. */
  async sampledAt(key: PastKey): Promise<number | undefined> {
    return (await stat(this.fileOf(key, 'samples', dayOf(Date.now()))).catch(() => undefined))?.mtimeMs;
  }

  /** Resolves once all that has been added is written. */
  flush(): Promise<void> {
    return this.writing;
  }

  private fileOf({ place, name }: PastKey, kind: string, day: string): string {
    const hash = createHash('sha256').update(`${place} ${name}`).digest('hex').slice(0, 20);
    return join(this.directory, day, `${hash}.${kind}`);
  }

  private async days(): Promise<string[]> {
    return (await readdir(this.directory).catch(() => [])).filter((name) => /^\d{4}-\d\d-\d\d$/.test(name)).sort();
  }

  private async read<T>(key: PastKey, kind: string, since: number, line: v.GenericSchema<string, T>): Promise<T[]> {
    // A line is filed by this host's clock, and dated by the cluster's.
    const first = dayOf(Math.max(since - DAY / 24, Date.now() - KEPT_FOR));
    const texts = await fewAtATime(
      (await this.days()).filter((day) => day >= first),
      async (day) => {
        const file = this.fileOf(key, kind, day);
        return stat(file)
          .then((found) => (found.isFile() && found.size <= LARGEST_FILE ? readFile(file, 'utf8') : ''))
          .catch(() => '');
      },
    );
    return texts.flatMap((text) =>
      text
        .split('\n')
        .filter(Boolean)
        .map((each) => v.safeParse(line, each))
        .flatMap((parsed) => (parsed.success ? [parsed.output] : [])),
    );
  }

  private append(key: PastKey, kind: string, value: unknown): void {
    const write = async (): Promise<void> => {
      const day = dayOf(Date.now());
      await mkdir(join(this.directory, day), { recursive: true, mode: 0o700 });
      if (Date.now() - this.tidiedAt > TIDY_EVERY) await this.tidy(day);
      if (this.isFull) throw Object.assign(new Error(), { code: 'ENOSPC' });
      // The break comes first, so that a line which a kill has cut short takes no other with it.
      await appendFile(this.fileOf(key, kind, day), `\n${JSON.stringify(value)}`, { mode: 0o600 });
      this.trouble = undefined;
    };
    if (this.waiting >= MOST_WAITING) return;
    this.waiting++;
    this.writing = this.writing
      .then(write)
      .catch((error: unknown) => {
        this.trouble = new Failure(`The jobs' past is not being kept in ${this.directory}: ${fileProblem(error)}.`);
      })
      .finally(() => this.waiting--);
  }

  /** Whole days go, the oldest first. */
  private async tidy(today: string): Promise<void> {
    this.tidiedAt = Date.now();
    const sizeOf = async (directory: string): Promise<number> => {
      const files = await fewAtATime(await readdir(directory).catch(() => []), (name) =>
        stat(join(directory, name)).catch(() => undefined),
      );
      return files.reduce((sum, file) => sum + Math.max(file?.size ?? 0, 4096), 0);
    };
    let total = 0;
    for (const day of (await this.days()).reverse()) {
      total += await sizeOf(join(this.directory, day));
      if (day === today) this.isFull = total > this.mostBytes;
      else if (total > this.mostBytes || day < dayOf(Date.now() - KEPT_FOR))
        await rm(join(this.directory, day), { recursive: true, force: true });
    }
    const { bavail, bsize } = await statfs(this.directory);
    this.isFull ||= bavail * bsize < LEFT_FREE;
  }
}
