// Every file of the jobs' directories. A million are kept as a few long strings and arrays, and not as objects.
import { fewAtATime } from '../../host/few-at-a-time';
import type { Storage, StoredEntry } from '../../storage/storage';
import { METADATA } from '../stored';
import { REQUESTS_AT_ONCE } from '../checker';
import { isJob } from '../walk';

export interface Page {
  /** Below the job's directory, such as `shared`. */
  folder: string;
  /** Joined by slashes. */
  names: string;
  sizes: Float64Array;
  /** NaN for a link, and where the store does not tell. */
  times: Float64Array;
}

export interface JobDirectory {
  path: string;
  id: string;
  pages: Page[];
  /** The directories in it that have a `_metadata`. */
  snapshots: string[];
  writtenAt: number;
  /** It is a link, and was not looked into. */
  isLink: boolean;
}

export const pathIn = ({ path }: JobDirectory, folder: string): string => (folder ? `${path}/${folder}` : path);

function pageOf(folder: string, files: readonly StoredEntry[]): Page {
  return {
    folder,
    names: files.map(({ name }) => name).join('/'),
    sizes: Float64Array.from(files, ({ size }) => size),
    times: Float64Array.from(files, ({ isLink, modifiedAt = NaN }) => (isLink ? NaN : modifiedAt)),
  };
}

/** `onFiles` is told of each page's count, and may throw to end the work. Undefined if there is no such directory. */
export async function sweep(
  storage: Storage,
  root: string,
  onFiles: (count: number) => void,
): Promise<JobDirectory[] | undefined> {
  let jobs: JobDirectory[] | undefined;
  for await (const entries of storage.pages(root)) {
    jobs ??= [];
    for (const { name: id, isLink = false } of entries.filter(
      (each) => isJob(each) && (each.isDirectory || each.isLink),
    ))
      jobs.push({ path: `${root}/${id}`, id, pages: [], snapshots: [], writtenAt: 0, isLink });
  }
  const list = async (job: JobDirectory): Promise<void> => {
    const folders = job.isLink ? [] : [''];
    for (const folder of folders)
      for await (const entries of storage.pages(pathIn(job, folder))) {
        const files = entries.filter(({ isDirectory }) => !isDirectory);
        for (const { name, isDirectory, isLink, modifiedAt = 0 } of entries) {
          if (isDirectory) folders.push(folder ? `${folder}/${name}` : name);
          else if (!isLink) job.writtenAt = Math.max(job.writtenAt, modifiedAt);
          if (name === METADATA) job.snapshots.push(pathIn(job, folder));
        }
        if (files.length > 0) job.pages.push(pageOf(folder, files));
        onFiles(files.length);
      }
  };
  await fewAtATime(jobs ?? [], list, REQUESTS_AT_ONCE);
  return jobs;
}
