// Any other store, through the user's own rclone and its remotes.
import { execFile } from 'node:child_process';
import * as v from 'valibot';
import type { Environment } from '../host/directories';
import { lastLine } from '../host/programs';
import { Failure } from '../text/failure';
import { parseLocation } from './location';
import { PATIENCE, type Storage, type StoredEntry, withTimesOf } from './storage';

export interface RcloneAccess {
  /** The program and its first arguments. */
  command: readonly string[];
  env: Environment;
}

const NO_DIRECTORY = 3;
const NO_FILE = 4;
const LARGEST_OUTPUT = 256 * 1024 * 1024;

const entry = v.pipe(
  v.object({ Path: v.string(), Name: v.string(), Size: v.number(), IsDir: v.boolean(), ModTime: v.string() }),
  v.transform(({ Path, Name, Size, IsDir, ModTime }): StoredEntry => ({
    name: Path || Name,
    isDirectory: IsDir,
    size: IsDir ? 0 : Size,
    // For a directory in a bucket, rclone makes a time up.
    modifiedAt: IsDir ? undefined : Date.parse(ModTime) || undefined,
  })),
);

/** `gs://bucket/path` is on the remote `gs`. Azure's `abfs://container@account.host/path` is on the remote `account`. */
export function rcloneTarget(location: string): { remote: string; target: string } {
  const { scheme, authority, path } = parseLocation(location);
  const [, container = authority, remote = scheme] = /^([^@]*)@([a-z\d]+)\./i.exec(authority) ?? [];
  return { remote, target: `${remote}:${[container, path].join('/')}` };
}

export class Rclone implements Storage {
  constructor(private readonly access: RcloneAccess) {}

  async list(directory: string, dated?: string): Promise<StoredEntry[] | undefined> {
    const entries = await this.json(v.array(entry), directory);
    // In a bucket, what is not there lists as empty. A file lists as itself.
    if (!entries?.length) return undefined;
    const [{ name } = { name: '' }, other] = entries;
    const mayBeFile = !other && `/${parseLocation(directory).path}`.endsWith(`/${name}`);
    if (mayBeFile && !(await this.json(entry, directory, '--stat'))?.isDirectory) return undefined;
    if (dated === undefined || !entries.some((each) => each.name.startsWith(dated))) return entries;
    const flags = ['--recursive', '--fast-list', '--files-only', `--include=/${dated}*/*`];
    return withTimesOf((await this.json(v.array(entry), directory, ...flags)) ?? [], entries);
  }

  async *pages(directory: string): AsyncIterable<StoredEntry[]> {
    const entries = await this.list(directory);
    if (entries) yield entries;
  }

  async stat(location: string): Promise<StoredEntry | undefined> {
    const found = await this.json(entry, location, '--stat');
    // In a bucket, what is not there is called a directory.
    return found?.isDirectory && !(await this.list(location)) ? undefined : found;
  }

  async read(location: string, start: number, length: number): Promise<Buffer> {
    const bytes = await this.run(location, 'cat', `--offset=${start}`, `--count=${length}`);
    // In a bucket, what is not there reads as empty.
    if (!bytes || (bytes.length === 0 && !(await this.stat(location))))
      throw new Failure(`Cannot read ${location}: it does not exist.`);
    return bytes;
  }

  private async json<T>(
    schema: v.GenericSchema<unknown, T>,
    location: string,
    ...flags: string[]
  ): Promise<T | undefined> {
    // Without these two, rclone asks a bucket about each file that it lists.
    const output = await this.run(location, 'lsjson', '--no-mimetype', '--use-server-modtime', ...flags);
    if (!output) return undefined;
    const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), output.toString());
    if (result.success) return result.output;
    throw new Failure(
      `Cannot read ${location}: ${this.access.command[0] ?? ''} does not answer as rclone does.`,
      'Check storage.command in the context.',
    );
  }

  /** Undefined when rclone says that there is no such thing. */
  private run(location: string, ...words: string[]): Promise<Buffer | undefined> {
    const [program = '', ...first] = this.access.command;
    const { remote, target } = rcloneTarget(location);
    const args = [...first, ...words, '--ask-password=false', '--retries=1', '--low-level-retries=2', '--', target];
    const options = {
      env: this.access.env,
      encoding: 'buffer',
      maxBuffer: LARGEST_OUTPUT,
      timeout: 2 * PATIENCE,
    } as const;
    return new Promise((resolve, reject) => {
      execFile(program, args, options, (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        if (error.code === NO_DIRECTORY || error.code === NO_FILE) return resolve(undefined);
        const because = (reason: string, next: string): void =>
          reject(new Failure(`Cannot read ${parseLocation(location).scheme}:// storage: ${reason}.`, next));
        const said = lastLine(stderr.toString()).replace(/^[\d/]+ [\d:]+ (\w+ *: )?/, '');
        if (error.code === 'ENOENT')
          because(`${program} is not installed`, `Install rclone, and give it a remote named "${remote}".`);
        else if (said.includes("didn't find section"))
          because(`rclone has no remote named "${remote}"`, 'Add one with "rclone config".');
        else
          because(
            error.killed ? `${program} does not answer` : `${program} says "${said || error.code}"`,
            `Check rclone's remote "${remote}".`,
          );
      });
    });
  }
}
