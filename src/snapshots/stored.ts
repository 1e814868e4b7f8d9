// A snapshot as storage has it: its metadata, and whether the files that it names are there.
import { parseLocation } from '../storage/location';
import type { StorageFinder } from '../storage/storage';
import { Failure } from '../text/failure';
import { groupBy } from '../text/group-by';
import { orUnknown, Unknown } from '../text/unknown';
import { Malformed, Unsupported } from './metadata/fields';
import { type Metadata, readMetadata } from './metadata/metadata';

export const METADATA = '_metadata';

/** Storage has answered, and has no snapshot there that could be restored. */
export class NoSnapshot extends Failure {
  constructor(
    readonly found: 'nothing' | 'no metadata' | 'bad metadata',
    message: string,
    next?: string,
    /** Of the directory, where storage tells. */
    readonly modifiedAt?: number,
  ) {
    super(message, next);
  }
}

/** Its `_metadata` is of a format that this version does not know. */
export class OtherFormat extends Failure {}

export interface StoredSnapshot {
  directory: string;
  /** Its `_metadata`, which may go by another name. */
  file: string;
  metadata: Metadata;
  /** When that was written. */
  takenAt?: number;
  /** The same however its path is spelt, and another for a copy. */
  identity: string;
}

/** `path` names the snapshot's directory or its metadata file, as for a restore. */
export async function openSnapshot(path: string, storageOf: StorageFinder): Promise<StoredSnapshot> {
  const storage = storageOf(path);
  const given = await storage.stat(path);
  if (!given)
    throw new NoSnapshot(
      'nothing',
      `This host finds nothing at ${path}.`,
      parseLocation(path).scheme === 'file'
        ? "A path that Flink reports is on the cluster's disk, which may be another."
        : "Check the path, and that this is the cluster's store.",
    );
  const directory = given.isDirectory ? path.replace(/\/+$/, '') : path.replace(/\/[^/]*$/, '');
  const file = given.isDirectory ? `${directory}/${METADATA}` : path;
  const entry = given.isDirectory ? await storage.stat(file) : given;
  if (!entry || entry.isDirectory)
    throw new NoSnapshot(
      'no metadata',
      `${directory} holds no ${METADATA}: it is no snapshot, or one that is not complete.`,
      'Give a savepoint-… or chk-… directory itself, not its parent.',
      given.modifiedAt,
    );
  try {
    return {
      directory,
      file,
      metadata: await readMetadata((start, length) => storage.read(file, start, length), entry.size),
      takenAt: entry.modifiedAt,
      identity: [entry.inode ?? parseLocation(file).path, entry.size, entry.modifiedAt].join(' '),
    };
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const message = `${file} cannot be read: ${error.message}.`;
    throw error instanceof Unsupported ? new OtherFormat(message) : new NoSnapshot('bad metadata', message);
  }
}

export function locationOf({ directory }: StoredSnapshot, name: string, relative: boolean): string {
  return relative ? `${directory}/${name}` : name;
}

export function sizeOf({ metadata }: StoredSnapshot): number {
  return metadata.operators.reduce((sum, { size }) => sum + size, 0);
}

export interface FileCheck {
  /** Absent, or shorter than the metadata says. */
  missing: string[];
  /** For each reason, how many could not be looked for. */
  unchecked: Map<string, number>;
}

/** With one listing for each directory that the files are in. */
export async function checkFiles(snapshot: StoredSnapshot, storageOf: StorageFinder): Promise<FileCheck> {
  const needed = [...snapshot.metadata.files].map(([name, { relative, least }]) => {
    const location = locationOf(snapshot, name, relative);
    const cut = location.lastIndexOf('/') + 1;
    return { directory: location.slice(0, cut), name: location.slice(cut), least };
  });
  const check: FileCheck = { missing: [], unchecked: new Map() };
  const list = async (directory: string) => storageOf(directory).list(directory);
  for (const [directory, files] of groupBy(needed, (file) => file.directory)) {
    const entries = await orUnknown(list(directory));
    if (entries instanceof Unknown) {
      check.unchecked.set(entries.reason, (check.unchecked.get(entries.reason) ?? 0) + files.length);
      continue;
    }
    const sizes = new Map(entries?.filter(({ isDirectory }) => !isDirectory).map(({ name, size }) => [name, size]));
    for (const { name, least } of files) if ((sizes.get(name) ?? -1) < least) check.missing.push(directory + name);
  }
  return check;
}
