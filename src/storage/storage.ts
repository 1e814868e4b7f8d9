/** How long a store may stay silent, in milliseconds. */
export const PATIENCE = 15_000;

export interface StoredEntry {
  name: string;
  isDirectory: boolean;
  /** Of a file, in bytes. */
  size: number;
  modifiedAt?: number;
  /** The same under every name of one file, where the store has links. */
  inode?: string;
  /** Its permissions, where the store has them. */
  mode?: number;
  /** Only `pages` tells. */
  isLink?: boolean;
}

/**
 * A place that holds snapshots. Locations are whole URIs, as Flink writes them. Undefined means that the store has
 * answered and has no such thing; any other trouble is thrown.
 */
export interface Storage {
  /**
   * One level. A bucket has no time for a directory: those whose name starts with `dated` get that of their newest
   * file, at the price of listing all their files.
   */
  list(directory: string, dated?: string): Promise<StoredEntry[] | undefined>;
  /** As `list`, for a directory of any size. It follows no link, and one that is absent has no pages. */
  pages(directory: string): AsyncIterable<StoredEntry[]>;
  stat(location: string): Promise<StoredEntry | undefined>;
  /** Fewer bytes than were asked for only at the end of the file. */
  read(location: string, start: number, length: number): Promise<Buffer>;
}

/** Bytes, or a file on this host. */
export type Content = Buffer | { file: string; size: number };

/** A store that can hold a team's record. */
export interface WritableStorage extends Storage {
  /** Nobody sees half of it. With `exclusive` it is written only if there is none yet, and false says that there was. */
  write(location: string, content: Content, exclusive?: boolean): Promise<boolean>;
  remove(location: string): Promise<void>;
  /** One that is not empty stays, and so does one that cannot be removed. A bucket has no directories. */
  removeIfEmpty?(directory: string): Promise<void>;
}

/** The storage that holds a location. */
export type StorageFinder = (location: string) => Storage;

/** Undefined if there is no page, not even an empty one. */
export async function allOf(pages: AsyncIterable<StoredEntry[]>): Promise<StoredEntry[] | undefined> {
  const all: StoredEntry[][] = [];
  for await (const page of pages) all.push(page);
  return all.length > 0 ? all.flat() : undefined;
}

/** For a bucket: gives each directory the time of the newest file in it. The files' names start at the same level. */
export function withTimesOf(files: readonly StoredEntry[], entries: readonly StoredEntry[]): StoredEntry[] {
  const times = new Map<string, number>();
  for (const { name, modifiedAt = 0 } of files) {
    const [directory = ''] = name.split('/');
    times.set(directory, Math.max(modifiedAt, times.get(directory) ?? 0));
  }
  return entries.map((entry) => (entry.isDirectory ? { ...entry, modifiedAt: times.get(entry.name) } : entry));
}
