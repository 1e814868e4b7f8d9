import { open, opendir, readdir, rm, rmdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fewAtATime } from '../host/few-at-a-time';
import { errorCode, Failure, fileProblem } from '../text/failure';
import { within } from './timeout';
import { writeShared } from './local-writes';
import { PATIENCE, type StoredEntry, type WritableStorage } from './storage';
import { lstatSync } from 'node:fs';

/** Flink does not escape its paths, so a `file:` URI is the path as it stands. */
const pathOf = (location: string): string => location.replace(/^file:(\/\/(?=\/))?/i, '');

function trouble(location: string, error: unknown): Failure {
  return new Failure(`Cannot read ${location}: ${fileProblem(error)}.`, 'Check the path, and who may read it.');
}

const unwritable =
  (location: string) =>
  (error: unknown): never => {
    throw new Failure(`Cannot write ${location}: ${fileProblem(error)}.`, 'Check the path, and who may write there.');
  };

async function unlessAbsent<T>(location: string, reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw trouble(location, error);
  }
}

async function entryAt(path: string): Promise<StoredEntry | undefined> {
  const found = await unlessAbsent(path, stat(path));
  return (
    found && {
      name: basename(path),
      isDirectory: found.isDirectory(),
      size: found.size,
      modifiedAt: found.mtimeMs,
      mode: found.mode,
      inode: `${found.dev}:${found.ino}`,
    }
  );
}

/** Node has four threads for files and host names. A dead mount keeps each that touches it, so it gets only two. */
const threads: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];
const NAMES_A_TURN = 200;
let turns = 0;

function inTurn<T>(location: string, work: () => Promise<T>): Promise<T> {
  const thread = turns++ % threads.length;
  const done = Promise.resolve(threads[thread]).then(work);
  threads[thread] = done.catch(() => undefined);
  return within(
    PATIENCE,
    done,
    () => new Failure(`Cannot read ${location}: the disk does not answer.`, 'Check its mount.'),
  );
}

async function entriesAt(directory: string, names: readonly string[]): Promise<StoredEntry[]> {
  const entries: (StoredEntry | undefined)[] = [];
  for (const name of names) entries.push(await entryAt(join(directory, name)));
  return entries.filter((entry) => entry !== undefined);
}

/** A call that waits its turn takes ten times as long as one that does not, so only the reading of names does. */
async function* pagesOf(directory: string): AsyncIterable<StoredEntry[]> {
  const path = pathOf(directory);
  const opened = await inTurn(directory, () => unlessAbsent(directory, opendir(path, { bufferSize: NAMES_A_TURN })));
  if (!opened) return;
  let page: StoredEntry[] = [];
  try {
    for await (const { name } of opened) {
      const found = lstatSync(`${path}/${name}`, { throwIfNoEntry: false });
      if (found)
        page.push({
          name,
          isDirectory: found.isDirectory(),
          isLink: found.isSymbolicLink(),
          size: found.size,
          modifiedAt: found.mtimeMs,
        });
      if (page.length < NAMES_A_TURN) continue;
      yield page;
      page = [];
    }
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw trouble(directory, error);
  }
  yield page;
}

async function readRange(location: string, start: number, length: number): Promise<Buffer> {
  try {
    const file = await open(pathOf(location));
    const { buffer, bytesRead } = await file
      .read(Buffer.allocUnsafe(length), 0, length, start)
      .finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    throw trouble(location, error);
  }
}

/** This host's own disks and mounts. */
export const localFiles: WritableStorage = {
  async list(directory) {
    const names = await inTurn(directory, () => unlessAbsent(directory, readdir(pathOf(directory))));
    if (!names) return undefined;
    const parts = Array.from({ length: Math.ceil(names.length / NAMES_A_TURN) }, (_, index) =>
      names.slice(index * NAMES_A_TURN, (index + 1) * NAMES_A_TURN),
    );
    const listPart = (part: string[]) => inTurn(directory, () => entriesAt(pathOf(directory), part));
    return (await fewAtATime(parts, listPart, threads.length)).flat();
  },

  pages: pagesOf,
  stat: (location) => inTurn(location, () => entryAt(pathOf(location))),
  read: (location, start, length) => inTurn(location, () => readRange(location, start, length)),
  write: (location, content, exclusive = false) => {
    const write = (): Promise<boolean> => writeShared(pathOf(location), content, exclusive).catch(unwritable(location));
    // A jar may take long, and must not keep the small files waiting.
    return 'file' in content ? write() : inTurn(location, write);
  },
  remove: (location) => inTurn(location, () => rm(pathOf(location), { force: true }).catch(unwritable(location))),
  removeIfEmpty: (directory) => inTurn(directory, () => rmdir(pathOf(directory)).catch(() => undefined)),
};
