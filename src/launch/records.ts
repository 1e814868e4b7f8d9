import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { writePrivateFile } from '../host/private-files';
import { Imports } from '../journal/imports';
import { Journal } from '../journal/journal';
import { restoreSchema, targetSchema } from '../journal/request-schema';
import { Failure, fileProblem } from '../text/failure';
import type { Launch } from './launch';

// The stored form, which is a promise to users. Every program is stored as `jar`.
const stored = v.object({
  jar: v.object({
    name: v.string(),
    path: v.optional(v.string()),
    sha256: v.optional(v.string()),
    id: v.optional(v.string()),
    /** For Python, `name` is the script or module, and `path` its jar, if any. */
    python: v.optional(v.boolean()),
    beam: v.optional(v.boolean()),
    /** For SQL: the script, and the statements of it that have been run. */
    sql: v.optional(v.string()),
    ran: v.optional(v.array(v.string())),
  }),
  entryClass: v.optional(v.string()),
  args: v.array(v.string()),
  parallelism: v.optional(v.number()),
  configuration: v.record(v.string(), v.string()),
  carried: v.optional(v.record(v.string(), v.string())),
  restore: v.optional(restoreSchema),
  target: v.optional(targetSchema),
  clientOptions: v.optional(v.array(v.string())),
  gateway: v.optional(v.string()),
  shared: v.optional(v.string()),
  fromFile: v.optional(v.object({ name: v.string(), keys: v.array(v.string()), secrets: v.optional(v.string()) })),
});

type StoredLaunch = v.InferOutput<typeof stored>;

const file = v.pipe(v.string(), v.parseJson(), v.object({ v: v.literal(1), launch: stored }));

const NO_PROGRAM = 'a session';

export function toStored({ program, ...rest }: Launch): StoredLaunch {
  switch (program.kind) {
    case 'jar': {
      const { name, path, sha256, id, beam } = program;
      return { jar: { name, path, sha256, id, beam }, ...rest };
    }
    case 'sql':
      return { jar: { name: program.name, path: program.path, sql: program.text, ran: program.ran }, ...rest };
    case 'python':
      return { jar: { name: program.script, path: program.jar, python: true }, ...rest };
    case 'none':
      return { jar: { name: NO_PROGRAM }, ...rest };
  }
}

function fromStored({ jar: { python, sql, ran, ...jar }, ...rest }: StoredLaunch): Launch {
  if (sql !== undefined) return { program: { kind: 'sql', name: jar.name, path: jar.path, text: sql, ran }, ...rest };
  if (python) return { program: { kind: 'python', script: jar.name, jar: jar.path }, ...rest };
  const isNone = jar.name === NO_PROGRAM && jar.path === undefined && jar.id === undefined;
  return { program: isNone ? { kind: 'none' } : { kind: 'jar', ...jar }, ...rest };
}

/** What is on disk: the journal, and the launch records that it refers to. */
export interface Records {
  journal: Journal;
  launches: Launches;
}

export class Launches {
  private readonly directory: string;
  /** A record never changes. This also lets a forced operation go on when the disk refuses its record. */
  private readonly recent = new Map<string, Launch>();
  private readonly refused = new Map<string, Launch>();

  constructor(
    stateDirectory: string,
    private readonly imports?: Imports,
    private readonly onRead?: (launch: Launch) => void,
  ) {
    this.directory = join(stateDirectory, 'launches');
  }

  /** Whether there are records that only this process's memory holds. */
  get unwritten(): boolean {
    return this.refused.size > 0;
  }

  /** Writes what the disk has refused, if there is room now. */
  retry(): void {
    try {
      for (const [id, record] of this.refused) this.write(id, record);
    } catch {
      // It stays for the next try.
    }
  }

  write(id: string, record: Launch): void {
    this.recent.set(id, record);
    try {
      writePrivateFile(this.fileOf(id), `${JSON.stringify({ v: 1, launch: toStored(record) }, null, 2)}\n`);

      this.refused.delete(id);
    } catch (error) {
      this.refused.set(id, record);
      throw new Failure(
        `Cannot write a launch record in ${this.directory}: ${fileProblem(error)}.`,
        'Make room or set XDG_STATE_HOME.',
      );
    }
  }

  /** Undefined when the record is missing or damaged. */
  read(id: string): Launch | undefined {
    const known = this.recent.get(id);
    const record = known ?? this.readOwn(id) ?? this.readShared(id);
    if (record && !known) {
      this.recent.set(id, record);
      this.onRead?.(record);
    }
    return record;
  }

  private readOwn(id: string): Launch | undefined {
    try {
      return fromStored(v.parse(file, readFileSync(this.fileOf(id), 'utf8')).launch);
    } catch {
      return undefined;
    }
  }

  /** Its paths are of another host, and this user's credentials go only to a gateway that this user names. */
  private readShared(id: string): Launch | undefined {
    const parsed = v.safeParse(stored, this.imports?.launch(id));
    if (!parsed.success) return undefined;
    const { jar, ...rest } = parsed.output;
    return fromStored({ ...rest, jar: { ...jar, path: undefined }, gateway: undefined, shared: id });
  }

  private fileOf(id: string): string {
    return join(this.directory, `${encodeURIComponent(id)}.json`);
  }
}
