import type { HdfsAccess } from './hdfs';
import { localFiles } from './local';
import { parseLocation } from './location';
import type { RcloneAccess } from './rclone';
import type { S3Access } from './s3';
import type { Storage, StorageFinder, WritableStorage } from './storage';

/** All of it comes from the user's own configuration, so that no credentials go where a cluster or a file points. */
export interface StorageAccess {
  s3: S3Access;
  hdfs: HdfsAccess;
  rclone: RcloneAccess;
}

/** A store's code is loaded when it is first asked for something. */
function onFirstUse(open: () => Promise<Storage>): Storage {
  let opening: Promise<Storage> | undefined;
  const opened = (): Promise<Storage> => (opening ??= open());
  return {
    list: async (directory, dated) => (await opened()).list(directory, dated),
    async *pages(directory) {
      yield* (await opened()).pages(directory);
    },
    stat: async (location) => (await opened()).stat(location),
    read: async (location, start, length) =>
      length === 0 ? Buffer.alloc(0) : (await opened()).read(location, start, length),
  };
}

export function storageFinder(access: StorageAccess): StorageFinder {
  const s3 = onFirstUse(async () => (await import('./s3')).openS3(access.s3));
  const hdfs = onFirstUse(async () => new (await import('./hdfs')).WebHdfs(access.hdfs));
  const rclone = onFirstUse(async () => new (await import('./rclone')).Rclone(access.rclone));
  const byScheme = new Map(Object.entries({ file: localFiles, s3, s3a: s3, s3p: s3, hdfs }));
  return (location) => byScheme.get(parseLocation(location).scheme) ?? rclone;
}

/** Undefined for a scheme that only rclone reaches, which cannot create a file exclusively. */
export async function writableStorage(
  location: string,
  { s3, hdfs }: StorageAccess,
): Promise<WritableStorage | undefined> {
  const { scheme } = parseLocation(location);
  if (/^s3[ap]?$/.test(scheme)) return (await import('./s3')).openS3(s3);
  if (scheme === 'hdfs') return new (await import('./hdfs')).WebHdfs(hdfs);
  return scheme === 'file' ? localFiles : undefined;
}
