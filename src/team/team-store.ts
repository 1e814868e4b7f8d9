// Where a team keeps its record. docs/reference/files.md has the format.
import * as v from 'valibot';
import { newId } from '../host/ids';
import type { Content, StoredEntry, WritableStorage } from '../storage/storage';
import { Failure } from '../text/failure';

export const TEAM_FORMAT = 1;

const MARKER = 'team.json';
const marker = v.object({ v: v.number(), id: v.string() });
const SMALL = 64 * 1024;

export class TeamStore {
  /** How far the team store's clock is ahead of this host's, and when that was measured. */
  private clock?: { offset: number; at: number };

  constructor(
    readonly location: string,
    private readonly storage: WritableStorage,
  ) {}

  /** Returns its id, which is new if it has been emptied. `wasKnown` forbids that, since it may only not be mounted. */
  async open(wasKnown: string | undefined): Promise<string> {
    const [directory, found] = await Promise.all([this.storage.stat(this.location), this.readJson(MARKER, marker)]);
    const refuse = (why: string, next: string): never => {
      throw new Failure(`${this.location} ${why}.`, next);
    };
    // A bucket has no directories to make.
    if (!(directory ? directory.isDirectory : /^s3/i.test(this.location)))
      refuse('is no directory', "Mount it, or create it for the team's group with mode 2770.");
    if ((directory?.mode ?? 0) & 0o002)
      refuse(
        'can be written by every user, so nothing in it can be trusted',
        "Give it to the team's group, with mode 2770.",
      );
    if (found && found.v !== TEAM_FORMAT) refuse('has the format of a newer flinkdeck', 'Upgrade flinkdeck.');
    if (found) return found.id;
    if (found === null) refuse(`has a damaged ${MARKER}`, 'Delete that file; each member then publishes again.');
    if (wasKnown !== undefined)
      refuse("no longer holds the team's record", `Mount it. If it was emptied on purpose, delete ${wasKnown}.`);

    const create = (): Promise<boolean> => this.writeJson(MARKER, { v: TEAM_FORMAT, id: newId() }, true);
    if ((await create()) && (await create())) {
      await this.remove(MARKER);
      refuse('lets a file be created twice, so no lease would hold', 'Choose a store that has conditional writes.');
    }
    return this.open(MARKER);
  }

  /** Without the drafts of writes that are under way. */
  async list(directory: string): Promise<StoredEntry[]> {
    const entries = (await this.storage.list(this.pathOf(directory))) ?? [];
    return entries.filter(({ name }) => !name.startsWith('.'));
  }

  stat(name: string): Promise<StoredEntry | undefined> {
    return this.storage.stat(this.pathOf(name));
  }

  /** Undefined for a file that is not there, or no longer. */
  async read(name: string, length: number, start = 0): Promise<Buffer | undefined> {
    try {
      return length === 0 ? Buffer.alloc(0) : await this.storage.read(this.pathOf(name), start, length);
    } catch (error) {
      if (await this.stat(name)) throw error;
      return undefined;
    }
  }

  /** Null for one that is damaged. */
  async readJson<T>(name: string, schema: v.GenericSchema<unknown, T>): Promise<T | null | undefined> {
    const text = (await this.read(name, SMALL))?.toString();
    const result = v.safeParse(v.pipe(v.string(), v.trim(), v.parseJson(), schema), text);
    return result.success ? result.output : text === undefined ? undefined : null;
  }

  write(name: string, content: Content, exclusive = false): Promise<boolean> {
    return this.storage.write(this.pathOf(name), content, exclusive);
  }

  writeJson(name: string, value: object, exclusive = false): Promise<boolean> {
    return this.write(name, Buffer.from(`${JSON.stringify(value)}\n`), exclusive);
  }

  remove(name: string): Promise<void> {
    return this.storage.remove(this.pathOf(name));
  }

  /** By the clock that dates its files, which is the same for every member. It errs on the early side. */
  async now(): Promise<number> {
    if (!this.clock || Math.abs(Date.now() - this.clock.at) > 60_000) {
      const name = `.clock-${newId()}`;
      await this.writeJson(name, {});
      const at = Date.now();
      const { modifiedAt = 0 } = (await this.stat(name)) ?? {};
      await this.remove(name);
      this.clock = { offset: modifiedAt - at, at };
    }
    return Date.now() + this.clock.offset;
  }

  private pathOf(name: string): string {
    return `${this.location.replace(/\/+$/, '')}/${name}`;
  }
}
