import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { writePrivateFile } from '../host/private-files';
import { restoreSchema, targetSchema } from '../journal/entries';
import { Failure, fileProblem } from '../text/failure';

const launch = v.object({
  jar: v.object({
    name: v.string(),
    /** Where the file was on this host, and its hash; missing for a jar picked from the cluster. */
    path: v.optional(v.string()),
    sha256: v.optional(v.string()),
    /** Its id on the JobManager, for a jar picked from there. */
    id: v.optional(v.string()),
    /** A Python program: `name` is its script or module, and `path` its extra jar, if any. */
    python: v.optional(v.boolean()),
    beam: v.optional(v.boolean()),
  }),
  entryClass: v.optional(v.string()),
  args: v.array(v.string()),
  parallelism: v.optional(v.number()),
  configuration: v.record(v.string(), v.string()),
  /** Settings that were read from the job before it. `configuration` goes before them. */
  carried: v.optional(v.record(v.string(), v.string())),
  restore: v.optional(restoreSchema),
  /** Set for a job that gets a cluster of its own. */
  target: v.optional(targetSchema),
  /** Set when it goes through bin/flink: the further options that it is given. */
  clientOptions: v.optional(v.array(v.string())),
});

const file = v.pipe(v.string(), v.parseJson(), v.object({ v: v.literal(1), launch }));

/** How a job is started, which Flink does not keep. It holds the real values, secrets included. */
export type Launch = v.InferOutput<typeof launch>;

export class Launches {
  private readonly directory: string;
  /** A record never changes. This also lets a forced operation go on when the disk refuses its record. */
  private readonly recent = new Map<string, Launch>();

  constructor(stateDirectory: string) {
    this.directory = join(stateDirectory, 'launches');
  }

  write(id: string, record: Launch): void {
    this.recent.set(id, record);
    try {
      writePrivateFile(this.fileOf(id), `${JSON.stringify({ v: 1, launch: record }, null, 2)}\n`);
    } catch (error) {
      throw new Failure(
        `Cannot write a launch record in ${this.directory}: ${fileProblem(error)}.`,
        'Make room or set XDG_STATE_HOME; --force goes on without a record.',
      );
    }
  }

  /** Undefined when the record is missing or damaged. */
  read(id: string): Launch | undefined {
    try {
      const record = this.recent.get(id) ?? v.parse(file, readFileSync(this.fileOf(id), 'utf8')).launch;
      this.recent.set(id, record);
      return record;
    } catch {
      return undefined;
    }
  }

  private fileOf(id: string): string {
    return join(this.directory, `${encodeURIComponent(id)}.json`);
  }
}
